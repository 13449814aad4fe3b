"""Assessment folders: `assessment.toml` beside its tables."""

import base64
import json
import tomllib
import zlib
from collections.abc import Iterator, Mapping
from functools import lru_cache
from pathlib import Path

import pandas as pd

from saa_model.assessment import Assessment
from saa_model.assessment.sections.settings import FORMAT_VERSION, Settings
from saa_model.assessment.specification import ATTACHED, WITHHELD
from saa_model.assessment.tables import COLUMNS, checked_tables
from saa_model.assessment.tables.replacing import ROWS, as_rows
from saa_model.errors import InputError, suggest
from saa_model.files.paths import user_path
from saa_model.files.tables.reader import SUFFIXES, Column, find_table, read_table
from saa_model.files.toml_text import toml_text
from saa_model.files.writing import Content, write_files
from saa_model.formats.folder.doubts import doubts, missing_tables, unread_files
from saa_model.formats.folder.layouts import layouts

SETTINGS_FILE, SCENARIO_FOLDER = "assessment.toml", "scenarios"
SIMULATED = Column("simulated", "boolean", required=False)


def read_folder(folder: Path) -> Assessment:
    path = next(path for path in folder.iterdir() if path.name.lower() == SETTINGS_FILE)
    settings = Settings.read(read_toml(path), str(path))
    found = {name: file for name in COLUMNS if (file := find_table(folder, name))}
    for name, reason in missing_tables(settings, found).items():
        raise InputError(f"{folder} has no {name}.csv (or .xlsx), but {reason}. Add it.")
    tables, others = _read_tables(settings, found), dict[Path, dict[str, Path]]()
    read, keys = list(tables.values()), settings.as_dict()
    for own in _scenario_folders(folder, settings):
        others[own] = {name: file for name in COLUMNS if (file := find_table(own, name))}
        for name, table in _read_tables(settings, others[own]).items():
            rows = keys["scenarios"][own.name].setdefault(ROWS, {})
            if not isinstance(rows, dict) or name in rows:
                raise InputError(f"{others[own][name]}: {path} also gives these rows. Keep one.")
            if table.empty:
                raise InputError(f"{others[own][name]} has no rows. Add some, or remove the file.")
            rows[name] = as_rows(table.drop(columns=SIMULATED.name, errors="ignore"))
            read.append(table)
    notes = [note for table in read for note in table.attrs["notes"]]
    # The name heads every summary, figure and page, so the label goes wherever the results do.
    if simulated := [x.attrs["source"] for x in read if any(x.get(SIMULATED.name, ()))]:
        names = ", ".join(Path(source).relative_to(folder).as_posix() for source in simulated)
        notes.append(f"SIMULATED data are in {names}, so no result describes a real stock.")
        keys["name"] += " (SIMULATED data)"
    if simulated or others:
        settings = Settings.read(keys, str(path))
    tables = checked_tables(settings, tables)
    attached = {name: file for name in ATTACHED if (file := find_table(folder, name))}
    notes += [*doubts(settings, tables, found), *unread_files(folder, found | attached)]
    notes += (note for place, own in others.items() for note in unread_files(place, own))
    try:
        files = {file.name.lower(): file.read_bytes() for file in attached.values()}
    except OSError as error:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from error
    return Assessment(settings, tables, str(path), tuple(notes), attachments=files)


def _read_tables(settings: Settings, files: dict[str, Path]) -> dict[str, pd.DataFrame]:
    marked = {k: x._replace(columns=(*x.columns, SIMULATED)) for k, x in layouts(settings).items()}
    return {
        name: read_table(files[name], **layout._asdict(), allow_empty=True)
        for name, layout in marked.items()
        if name in files
    }


def _scenario_folders(folder: Path, settings: Settings) -> Iterator[Path]:
    """Those that hold tables. One of results, say, is left alone."""
    for own in sorted(folder.glob(f"{SCENARIO_FOLDER}/*/")):
        if own.name in settings.scenarios:
            yield own
        elif any(find_table(own, name) for name in COLUMNS) and not any(own.glob("*.nc")):
            raise InputError(
                f"{own} holds tables, but there is no scenario {own.name!r}. "
                + suggest(own.name, settings.scenarios)
            )


def read_toml(path: Path) -> dict:
    try:
        raw = path.read_bytes()
        is_utf_16 = raw.startswith((b"\xff\xfe", b"\xfe\xff"))
        return tomllib.loads(raw.decode("utf-16" if is_utf_16 else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        raise InputError(f"{path}, line {line}: not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: {error}. Expected TOML: key = value, with text in quotes and decimal points."
        ) from None


def write_folder(
    assessment: Assessment, folder: str | Path, comments: Mapping[str, str] | None = None
) -> Path:
    """Write an assessment as a folder that `load` reads back. Existing files are never replaced."""
    keys = {"format_version": FORMAT_VERSION} | assessment.settings.as_dict()
    files: dict[str, Content] = {SETTINGS_FILE: toml_text(keys, comments)}
    tables = {name: table for name, table in assessment.tables.items() if len(table)}
    files |= {f"{name}.csv": _without_defaults(name, table) for name, table in tables.items()}
    for name in missing_tables(assessment.settings, tables):
        files[f"{name}.csv"] = pd.DataFrame(columns=list(COLUMNS[name]))
    files |= {name: x for name, x in assessment.attachments.items() if not name.endswith(WITHHELD)}
    return write_new_files(folder, files)


def write_new_files(folder: str | Path, files: dict[str, Content]) -> Path:
    if taken := [name for name in files if (user_path(folder) / name).exists()]:
        raise InputError(
            f"{folder} already holds {', '.join(taken)}. Choose another folder, or move them."
        )
    return write_files(folder, files)


def _without_defaults(name: str, table: pd.DataFrame) -> pd.DataFrame:
    unused = [
        column
        for column, default in COLUMNS[name].items()
        if default is not None and (table[column].isna() | (table[column] == default)).all()
    ]
    table = table.drop(columns=unused)
    return table.astype({key: "Int64" for key in ("year", "season") if key in table})


def assessment_as_json(assessment: Assessment) -> str:
    """The whole assessment as text, for a saved result to hold."""
    tables = {name: table.to_dict("list") for name, table in assessment.tables.items()}
    whole = {"settings": assessment.settings.as_dict(), "tables": tables, "notes": assessment.notes}
    if assessment.attachments:
        whole["attachments"] = {
            name: base64.b64encode(zlib.compress(content)).decode()
            for name, content in assessment.attachments.items()
        }
    return json.dumps(whole)


@lru_cache(maxsize=4)  # the results of one run share a few assessments
def assessment_from_json(text: str) -> Assessment:
    whole = json.loads(text)
    tables = {name: pd.DataFrame(columns) for name, columns in whole["tables"].items()}
    # Only these names, since they are written as files again.
    names = {f"{table}{suffix}" for table in ATTACHED for suffix in (*SUFFIXES, WITHHELD)}
    files = {
        name: zlib.decompress(base64.b64decode(text))
        for name, text in whole.get("attachments", {}).items()
        if name in names
    }
    notes = tuple(whole["notes"])
    return Assessment.build(whole["settings"], tables, notes=notes, attachments=files)
