"""Which file of a Lowestoft stock holds what: by SAM's names, or from an index file."""

import re
from pathlib import Path

from saa_model.errors import InputError
from saa_model.formats.lines import NUMBER, Line, read_lines
from saa_model.formats.lowestoft.reading import kind_code
from saa_model.formats.ss3.reading.tokens import find_file

SURVEYS = "surveys"
SAM_NAMES = {
    "cn.dat": "catch_numbers",
    "cw.dat": "catch_weight",
    "sw.dat": "stock_weight",
    "nm.dat": "natural_mortality",
    "mo.dat": "maturity",
    "pf.dat": "f_before_spawning",
    "pm.dat": "m_before_spawning",
    "lf.dat": "landed_share",
    "lw.dat": "landings_weight",
    "dw.dat": "discards_weight",
    "survey.dat": SURVEYS,
}
# By the code on a file's second line. Those above 20 are FLCore's.
KINDS = {
    2: "landings_numbers",
    3: "landings_weight",
    4: "stock_weight",
    5: "natural_mortality",
    6: "maturity",
    7: "f_before_spawning",
    8: "m_before_spawning",
    22: "discards_numbers",
    23: "discards_weight",
    25: "catch_numbers",
    26: "catch_weight",
}
# Totals, which follow from the numbers and weights, and the results or starts of other models.
NOT_NEEDED = (1, 9, 10, 12, 13, 21, 24, 27, 28)
LARGEST_INDEX_BYTES, LARGEST_FILE_BYTES = 10_000, 5_000_000


def is_lowestoft(path: Path) -> bool:
    if not path.is_dir():
        return _is_index(path)
    return _has_sam_names(path) or any(map(_is_index, path.iterdir()))


def find_files(path: Path, notes: list[str]) -> dict[str, Path]:
    """By what each holds. `path` is a folder or an index file."""
    if path.is_dir() and _has_sam_names(path):
        return _by_name(path, notes)
    indexes = sorted(filter(_is_index, path.iterdir())) if path.is_dir() else [path]
    if len(indexes) > 1:
        names = " and ".join(index.name for index in indexes)
        raise InputError(f"{path} has several index files, {names}. Give the path of one.")
    return _by_index(indexes[0], notes)


def _has_sam_names(folder: Path) -> bool:
    names = {entry.name.lower() for entry in folder.iterdir()}
    return "cn.dat" in names or len(names & SAM_NAMES.keys()) > 3


def _by_name(folder: Path, notes: list[str]) -> dict[str, Path]:
    names = sorted(entry.name for entry in folder.iterdir())
    if fleets := [name for name in names if re.fullmatch(r"cn_\d+\.dat", name.lower())]:
        raise InputError(
            f"{folder} has catches by fleet ({', '.join(fleets)}), which are not read. Add them "
            "up as cn.dat, and move them away."
        )
    if tags := [name for name in names if re.match(r"(tag|recap).*\.dat", name.lower())]:
        notes.append(f"Tags ({', '.join(tags)}) are left out, so the fit does not use them.")
    return {kind: path for name, kind in SAM_NAMES.items() if (path := find_file(folder, name))}


def _listed(index: Path) -> list[Line]:
    """After a title and the number of sexes. Stars stand for a file that is not given."""
    return [line for line in read_lines(index)[2:] if line.text.strip("*")]


def _is_index(path: Path) -> bool:
    if not path.is_file() or path.stat().st_size > LARGEST_INDEX_BYTES:
        return False
    lines = read_lines(path)
    if len(lines) < 7 or lines[1].words[:1] not in (["1"], ["2"]):
        return False
    names = [line.words[0] for line in _listed(path) if line.words]
    return len(names) > 4 and not any(NUMBER.fullmatch(name.split(",")[0]) for name in names)


def _by_index(index: Path, notes: list[str]) -> dict[str, Path]:
    if (sexes := read_lines(index)[1]).words[0] != "1":
        raise sexes.error("files for two sexes are not read. Combine them, and write 1 here.")
    listed = {}
    for line in _listed(index):
        # A path from another machine is looked for beside the index.
        name = line.text.strip("\"'")
        places = (name, re.split(r"[\\/]", name)[-1])
        path = next(filter(None, (find_file(index.parent, place) for place in places)), None)
        if path is None:
            notes.append(f"{line}: there is no file {name!r}.")
        else:
            listed[path] = kind_code(path) or 0
    surveys = [path for path, code in listed.items() if code > 100]
    codes = {path: code for path, code in listed.items() if code <= 100}
    known = [code for code in codes.values() if code in KINDS]
    if len(set(known)) < len(known) or set(codes.values()) - {*KINDS, *NOT_NEEDED}:
        if len(codes) < 8:
            raise InputError(
                f"{index}: the codes on its files' second lines do not tell them apart. List "
                "landings, catch numbers, catch weights, stock weights, M, maturity, and the "
                "shares of F and of M before spawning, in that order."
            )
        rest = ", ".join(path.name for path in list(codes)[8:])
        notes.append(
            f"{index}: the codes on its files' second lines are not the usual ones, so the first "
            "eight files are taken in the usual order." + f" Left out: {rest}." * bool(rest)
        )
        codes = dict(zip(codes, range(1, 9), strict=False))
    found = {KINDS[code]: path for path, code in codes.items() if code in KINDS}
    return found | _survey_file(index, surveys, notes)


def _survey_file(index: Path, listed: list[Path], notes: list[str]) -> dict[str, Path]:
    """FLCore's index files list none, so one that lies beside the index serves."""
    beside = (path for path in sorted(index.parent.iterdir()) if path.is_file())
    found = listed or [
        path
        for path in beside
        if path.stat().st_size < LARGEST_FILE_BYTES and 100 < (kind_code(path) or 0) < 1000
    ]
    if len(found) > 1:
        names = " and ".join(path.name for path in found)
        raise InputError(f"{index}: {names} each hold surveys. List just one in the index file.")
    if found and not listed:
        notes.append(f"{index} lists no file of surveys, so {found[0].name} is used.")
    return {SURVEYS: found[0]} if found else {}
