"""Assessment folders: `assessment.toml` beside its tables."""

import json
import tomllib
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from saa_model.assessment import Assessment
from saa_model.assessment.sections.settings import FORMAT_VERSION, Settings
from saa_model.assessment.tables import COLUMNS, age_columns, checked_tables
from saa_model.errors import InputError
from saa_model.files.paths import user_path
from saa_model.files.tables.reader import find_table, read_table
from saa_model.files.toml_text import toml_text
from saa_model.files.writing import Content, write_files
from saa_model.formats.folder.layouts import AGES, layouts

SETTINGS_FILE = "assessment.toml"
ROUNDING = 0.03  # how far from 1 a row of rounded proportions may add up


def read_folder(folder: Path) -> Assessment:
    path = next(path for path in folder.iterdir() if path.name.lower() == SETTINGS_FILE)
    settings = Settings.read(read_toml(path), str(path))
    tables = {}
    for name, layout in layouts(settings).items():
        if found := find_table(folder, name):
            tables[name] = read_table(found, **layout._asdict(), allow_empty=True)
        elif reason := _why_needed(settings, name):
            raise InputError(f"{folder} has no {name}.csv (or .xlsx), but {reason}. Add it.")
    notes = [note for table in tables.values() for note in table.attrs["notes"]]
    tables = checked_tables(settings, tables)
    return Assessment(settings, tables, str(path), (*notes, *_doubts(settings, tables)))


def _doubts(settings: Settings, tables: dict[str, pd.DataFrame]) -> Iterator[str]:
    """Data that can be fitted, but that look as if part of a file was lost or mistyped."""
    indices, ages = tables["indices"], tables["age_compositions"]
    for name, fleet in settings.fleets.items():
        if fleet.index and name not in set(indices["fleet"]):
            yield f"{indices.attrs['source']} has no values for the index of {name}."
        if "ages" in fleet.model_fields_set and name not in set(ages["fleet"]):
            yield f"{ages.attrs['source']} has no samples for {name}, which has an ages section."
    totals = ages[[name for prefix in AGES for name in age_columns(ages, prefix).values()]].sum(
        axis=1
    )
    sexed = ages.assign(total=totals)[ages["sex"].isin(("female", "male"))]
    samples = sexed.groupby(["year", "fleet", "season", "month", "sample"], dropna=False)["total"]
    is_joint = (samples.size() == 2) & ((samples.sum() - 1).abs() <= ROUNDING)
    if is_joint.any():
        yield (
            f"{ages.attrs['source']}: females and males add up to 1 together, but each sex is "
            'fitted as a sample of its own, with the whole sample_size. Use sex = "split" for one '
            "sample of both."
        )
    for whole in (1, 100):
        is_off = (totals / whole - 1).abs() > ROUNDING
        # Counts that happen to be near 100 are not percentages.
        if 0 < is_off.sum() < len(totals) / 2 and (
            whole == 1 or (ages["sample_size"] != totals).all()
        ):
            yield (
                f"{ages.attrs['source']}, row {is_off.idxmax()}: the ages add up to "
                f"{totals[is_off].iloc[0]:g}, where most rows add up to {whole}. Each row is "
                "rescaled, so check for a mistyped value or a missing column."
            )


def _why_needed(settings: Settings, table: str) -> str | None:
    """A misnamed file must not quietly drop its data from the fit."""
    fleets = settings.fleets.values()
    needed, reason = {
        "catch": (True, "every assessment needs catches"),
        "indices": (any(fleet.index for fleet in fleets), "a fleet has an index"),
        "age_compositions": (
            any("ages" in fleet.model_fields_set for fleet in fleets),
            "a fleet has an ages section",
        ),
        "at_age": (settings.population.weights == "table", 'population.weights is "table"'),
    }[table]
    return reason if needed else None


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


def write_folder(assessment: Assessment, folder: str | Path) -> Path:
    """Write an assessment as a folder that `load` reads back. Existing files are never replaced."""
    keys = {"format_version": FORMAT_VERSION} | assessment.settings.as_dict()
    files: dict[str, Content] = {SETTINGS_FILE: toml_text(keys)}
    for name, table in assessment.tables.items():
        if len(table) or _why_needed(assessment.settings, name):
            files[f"{name}.csv"] = _without_defaults(name, table)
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
    return json.dumps(whole)


def assessment_from_json(text: str) -> Assessment:
    whole = json.loads(text)
    tables = {name: pd.DataFrame(columns) for name, columns in whole["tables"].items()}
    return Assessment.build(whole["settings"], tables, notes=tuple(whole["notes"]))
