"""Which heading in a file is which column, and whether its unit agrees."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise
from typing import Any, Literal

Kind = Literal["number", "integer", "text", "boolean", "date", "time", "datetime"]

# Each entry holds the spellings of one unit, without spaces or punctuation.
UNITS = [
    spellings.split()
    for spellings in (
        "t mt tonne tonnes metrictons metrictonnes",
        "kt 000t 1000t",
        "kg kgs kilograms",
        "g gram grams",
        "mg milligrams",
        "lb lbs pounds",
        "km kilometres kilometers",
        "m metres meters",
        "cm centimetres centimeters",
        "mm millimetres millimeters",
        "ft feet",
        "km2 sqkm",
        "m2 sqm",
        "m3 cubicmetres cubicmeters",
        "l litres liters",
        "years year y yr yrs",
        "days day d",
        "hours hour h hr hrs",
        "c degc degreesc celsius oc",
        "degf degreesf fahrenheit",
        "% percent pct",
    )
]
SPELLINGS = {spelling: spellings for spellings in UNITS for spelling in spellings}
MULTIPLIER = re.compile(r"%|percent|000|^x?10\d|^1e\d|thousand|million|billion|^kt$")


@dataclass(frozen=True)
class Column:
    """A column that a table may hold.

    `required`: the column must exist. `blank`: its cells may be empty or NA. `units`: the units
    that its heading may state; a name that ends in a unit (`catch_t`) states its own.
    """

    name: str
    kind: Kind = "number"
    required: bool = True
    blank: bool = False
    aliases: tuple[str, ...] = ()
    units: tuple[str, ...] = ()


@dataclass(frozen=True)
class Series:
    """Columns such as size_10, size_12, ... Unless `whole`, size_12.5 is one too.
    If `ordered`, a heading out of order is taken for a mistyped one."""

    prefix: str
    whole: bool = True
    ordered: bool = False

    def name(self, number: float) -> str:
        return f"{self.prefix}_{number:.10g}"


@dataclass
class Header:
    """A row read as headings: the columns it holds by position, and what is wrong with it."""

    headings: list[str]
    found: dict[int, Column] = field(default_factory=dict)
    wrong_unit: dict[int, Column] = field(default_factory=dict)
    named: int = 0  # how many columns were recognised by name, whatever their unit


def match_header(cells: list[Any], columns: Sequence[Column], numbered: Sequence[Series]) -> Header:
    """Match each cell to a column. `found` is in the order of `columns`, then of the numbers."""
    header = Header([str(cell) for cell in cells])
    order: dict[int, tuple[int, float]] = {}
    prefixes = {"": 0, "x": 0} if numbered else {}  # R writes the heading 0 as X0
    prefixes |= {_key(series.prefix): rank for rank, series in enumerate(numbered)}
    for position, heading in enumerate(header.headings):
        fits = [_fit(heading, column) for column in columns]
        if best := max(fits, default=0):
            rank = fits.index(best)
            (header.found if best > 1 else header.wrong_unit)[position] = columns[rank]
            order[position] = (rank, 0)
        elif (parts := _numbered(heading)) and parts[0] in prefixes:
            rank, number = prefixes[parts[0]], parts[1]
            if numbered[rank].whole and parts[2]:
                continue
            header.found[position] = Column(numbered[rank].name(number), blank=True)
            order[position] = (len(columns) + rank, number)
    header.named = len({rank for rank, _ in order.values() if rank < len(columns)})
    header.found = dict(sorted(header.found.items(), key=lambda item: order[item[0]]))
    return header


def header_fault(
    header: Header,
    columns: Sequence[Column],
    numbered: Sequence[Series],
    numbered_units: Sequence[str],
) -> str | None:
    """What stops these headings from being used, with the remedy."""
    seen: dict[str, str] = {}
    for position, column in header.found.items():
        heading = header.headings[position]
        if column.name in seen:
            return (
                f"{seen[column.name]!r} and {heading!r} are both the column {column.name!r}. "
                "Remove or rename one of them."
            )
        seen[column.name] = heading
        if numbered_units and column not in columns and (unit := _split_unit(heading)[1]):
            with_units = replace(column, units=tuple(numbered_units))
            if _key(unit) not in _vocabulary(with_units)[2]:
                return _wrong_unit(heading, with_units)
    for position, column in header.wrong_unit.items():
        if column.name not in seen:
            return _wrong_unit(header.headings[position], column)
    unknown = [
        heading
        for position, heading in enumerate(header.headings)
        if heading and position not in header.found and position not in header.wrong_unit
    ]
    for column in columns:
        if column.name in seen:
            continue
        near = next((text for text in unknown if _resembles(text, column)), None)
        if column.required:
            headings = ", ".join(repr(text[:40]) for text in header.headings[:20] if text)
            remedy = f"If {near!r} is that column, rename it." if near else "Add or rename one."
            return f"there is no column {column.name!r}; the headings are {headings}. {remedy}"
        if near:
            return _misspelt(near, column.name)
    return _numbered_fault(seen, unknown, numbered) or _order_fault(header, numbered)


def _order_fault(header: Header, numbered: Sequence[Series]) -> str | None:
    for prefix in (series.prefix for series in numbered if series.ordered):
        places = [at for at, x in header.found.items() if re.fullmatch(rf"{prefix}_[\d.]+", x.name)]
        for lower, higher in pairwise(places):
            if higher < lower:
                return (
                    f"the bins are out of order: {header.headings[higher]!r} comes before "
                    f"{header.headings[lower]!r}. Correct the heading, or sort the columns from "
                    "the smallest to the largest."
                )
    return None


def _numbered_fault(
    seen: dict[str, str], unknown: list[str], numbered: Sequence[Series]
) -> str | None:
    for prefix, whole in ((series.prefix, series.whole) for series in numbered):
        series = [text for name, text in seen.items() if re.fullmatch(rf"{prefix}_[\d.]+", name)]
        if early := [text for text in series[:-1] if re.search(r"\+|plus", text.lower())]:
            return (
                f"{early[0]!r} is a plus group, but {series[-1]!r} is higher. "
                "Make only the highest a plus group."
            )
        for heading in unknown:
            letters = re.sub(r"\d|plus", "", _key(_split_unit(heading)[0]))
            if re.search(r"\d", heading) and _similar(letters, _key(prefix)):
                return _misspelt(heading, f"{prefix}_N, with one {'whole ' * whole}number N")
    return None


def _wrong_unit(heading: str, column: Column) -> str:
    units = ["local time"] if column.kind in ("time", "datetime") else _vocabulary(column)[2]
    return (
        f"the heading {heading!r} gives another unit, but {column.name!r} must be "
        f"{f'in {units[0]}' if units else 'unscaled'}. Convert the values if need be, and name "
        f"the column {column.name!r}."
    )


def _misspelt(heading: str, name: str) -> str:
    return (
        f"the heading {heading!r} is not known, but looks like {name}. "
        "Correct it, or rename it to something like 'notes' to have it ignored."
    )


@lru_cache(maxsize=4096)
def _key(text: str) -> str:
    """Letters, digits and % alone, without case or accents."""
    return re.sub(r"[^\w%]|_", "", unicodedata.normalize("NFKD", text).casefold())


def _split_unit(heading: str) -> tuple[str, str]:
    bracketed = re.fullmatch(r"(.+?)[(\[{（]([^(\[{]*)[)\]}）][\s*:.]*", heading, re.DOTALL)
    return (bracketed[1], bracketed[2]) if bracketed else (heading, "")


@lru_cache(maxsize=1024)
def _vocabulary(column: Column) -> tuple[set[str], set[str], list[str]]:
    """A column's names, those names with and without their unit, and its unit's spellings."""
    names = {_key(name) for name in (column.name, *column.aliases)}
    stems, units = set(names), [_key(unit) for unit in column.units]
    for name in (column.name, *column.aliases):
        stem, _, ending = name.rpartition("_")
        if stem and column.kind == "number" and (ending in SPELLINGS or ending in units):
            stems.add(_key(stem))
            if name == column.name:
                units.append(ending)
    return names, stems, units + [other for unit in units for other in SPELLINGS.get(unit, ())]


def _fit(heading: str, column: Column) -> int:
    """3: the column's own name; 2: with an agreeing unit; 1: with another unit; 0: no match."""
    names, stems, units = _vocabulary(column)
    whole = _key(heading)
    if whole in names:
        return 3
    stem, unit = map(_key, _split_unit(heading))
    if units and unit and stem in stems:
        return 2 if unit in units else 1
    if stem in names:
        if column.kind in ("time", "datetime"):
            return 1 if unit in ("utc", "gmt", "z") else 2
        return 1 if column.kind in ("number", "integer") and MULTIPLIER.search(unit) else 2
    endings = [whole[len(stem) :].removeprefix("in") for stem in stems if whole.startswith(stem)]
    if any(ending in units for ending in endings):
        return 2
    return int(bool(units) and any(ending in SPELLINGS for ending in endings))


def _numbered(heading: str) -> tuple[str, float, bool] | None:
    """A heading's prefix and number, and whether the number has decimals."""
    text = _split_unit(heading)[0].strip().lower()
    parts = re.fullmatch(r"(\D*)(\d{1,4}(\.\d+|,\d\d?)?)[\s_]*(\+|plus|\.)?", text)
    return (_key(parts[1]), float(parts[2].replace(",", ".")), bool(parts[3])) if parts else None


def _resembles(heading: str, column: Column) -> bool:
    stem = _key(_split_unit(heading)[0])
    return any(_similar(stem, name) for name in _vocabulary(column)[1])


def _similar(first: str, second: str) -> bool:
    shuffled = len(first) > 2 and sorted(first) == sorted(second)
    return shuffled or difflib.SequenceMatcher(None, first, second).ratio() >= 0.8
