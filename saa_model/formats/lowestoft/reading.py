"""Single Lowestoft files (Darby and Flatman 1994): values by year and age, and surveys."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from saa_model.formats.lines import NUMBER, Line, read_lines

# Whether each layout code has a row for each year, and a column for each age.
LAYOUTS = {1: (True, True), 2: (False, True), 3: (False, False), 5: (True, False)}
MISSING = ("na", "nan")
MOST_YEARS, OLDEST_AGE = 500, 100


@dataclass(frozen=True)
class Quantity:
    values: pd.DataFrame  # [year, age], NaN where missing
    years_line: Line
    ages_line: Line
    rows: list[Line]  # by year


@dataclass(frozen=True)
class Survey:
    name: str
    values: pd.DataFrame  # [year, age] per unit of effort, NaN where missing
    effort: pd.Series
    timing: tuple[float, float]  # its start and end, as parts of the year
    years_line: Line
    ages_line: Line

    @property
    def is_biomass(self) -> bool:
        """SAM's mark of an index of spawning biomass is an age of -1."""
        return bool(self.values.columns[0] < 0)


def read_quantity(path: Path, notes: list[str]) -> Quantity:
    """A title, the sex and kind, the years, the ages, a layout code, and then the values."""
    title, lines = _filled(path)
    if len(lines) < 5:
        raise (lines or [title])[-1].error(
            "the file ends here. Expected a title, then lines of sex and kind, years, ages and "
            "layout code, and then the values."
        )
    _, years_line, ages_line, layout_line, *rows = lines
    years, ages = _span(years_line, "year", MOST_YEARS), _span(ages_line, "age", OLDEST_AGE + 1)
    (layout,) = _header(layout_line, 1, "the layout code")
    if layout not in LAYOUTS:
        raise layout_line.error(
            f"the layout code is {layout:g}. Expected 1 (by year and age), 2 (by age), "
            "3 (one value) or 5 (by year)."
        )
    by_year, by_age = LAYOUTS[int(layout)]
    _require_rows(rows, len(years) if by_year else 1, years_line if by_year else layout_line)
    _refuse_labels(rows, years)
    what = f"ages {ages[0]}-{ages[-1]}" if by_age else f"layout code {layout:g}"
    values = _matrix(rows, len(ages) if by_age else 1, what, notes)
    table = pd.DataFrame(np.broadcast_to(values, (len(years), len(ages))).copy(), years, ages)
    return Quantity(table, years_line, ages_line, rows if by_year else rows * len(years))


def read_surveys(path: Path, notes: list[str]) -> list[Survey]:
    """A title and 100 + the number of surveys, which is not relied on. Then each has a name, its
    years, its sex, effort code and timing, its ages, and a row for each year: effort, then ages."""
    lines, surveys = _filled(path, names=True)[1][1:], []
    while lines:
        if len(lines) < 5 or _is_row(lines[0]):
            raise lines[0].error(
                "expected a survey's name, then lines of its years, timing and ages, then values."
            )
        name, years_line, timing_line, ages_line, *lines = lines
        count = next((i for i, line in enumerate(lines) if not _is_row(line)), len(lines))
        rows, lines = lines[:count], lines[count:]
        years = _span(years_line, "year", MOST_YEARS)
        ages = _span(ages_line, "age", OLDEST_AGE + 1, lowest=-1)
        if ages[0] < 0 and len(ages) > 1:
            raise ages_line.error("an index of spawning biomass has the ages -1 -1. Write those.")
        *_, start, end = _header(timing_line, 4, "the sex, effort code, start and end of a survey")
        if not 0 <= start <= end <= 1:
            raise timing_line.error(
                f"the survey runs from {start:g} to {end:g}. Expected parts of the year, "
                "from 0 to 1 and in order."
            )
        _require_rows(rows, len(years), years_line)
        _refuse_labels(rows, years)
        what = "effort and " + (f"ages {ages[0]}-{ages[-1]}" if ages[0] >= 0 else "the index")
        values = _matrix(rows, len(ages) + 1, what, notes)
        effort = pd.Series(np.where(values[:, 0] > 0, values[:, 0], np.nan), years)
        table = pd.DataFrame(values[:, 1:], years, ages).div(effort, axis=0)
        label = " ".join(name.text.strip("#, \t").split())
        surveys.append(Survey(label, table, effort, (start, end), years_line, ages_line))
    return surveys


def kind_code(path: Path) -> int | None:
    """The second number of the second line; 100 or more for surveys. None for other files."""
    words = _words(lines[0]) if (lines := _filled(path)[1]) else []
    codes = [int(word) for word in words[:2] if re.fullmatch("[0-9]{1,4}", word)]
    if codes and codes[0] > 100:
        return codes[0]
    return codes[1] if len(codes) == 2 else None


def _filled(path: Path, names: bool = False) -> tuple[Line, list[Line]]:
    """The title, and the other lines that hold something. SAM lets a survey's name start with #."""
    title, *lines = read_lines(path)
    for line in lines:
        if re.match(r"#+'\s*@", line.text):
            raise line.error(
                "this gives SAM an attribute as R code, which is not read. Remove it, and put "
                "what it says in the converted folder's settings."
            )
    kept: list[Line] = []
    for line, following in zip(lines, [*lines[1:], title], strict=False):
        is_name = names and line.text.startswith("#") and _is_years(following)
        if _words(line) or (is_name and kept and (len(kept) == 1 or _is_row(kept[-1]))):
            kept.append(line)
    return title, kept


def _words(line: Line) -> list[str]:
    """Commas part values too, unless they stand between digits in a line that also has spaces."""
    words = [word for word in (word.strip(",") for word in line.words) if word]
    return [word for word in words[0].split(",") if word] if len(words) == 1 else words


def _is_row(line: Line) -> bool:
    """A name may start with a number, but has more words than numbers."""
    is_number = [bool(NUMBER.match(word) or word.lower() in MISSING) for word in _words(line)]
    is_named = len(is_number) == 1 or 2 * sum(is_number) <= len(is_number)
    return bool(is_number) and (all(map(NUMBER.fullmatch, _words(line))) or not is_named)


def _is_years(line: Line) -> bool:
    words = _words(line)
    return len(words) == 2 and all(re.fullmatch("[12][0-9]{3}", word) for word in words)


def _header(line: Line, count: int, field: str) -> list[float]:
    words = _words(line)
    if len(words) < count:
        raise line.error(f"expected {field}, which is {count} numbers, but found {len(words)}.")
    return [line.value(word, field) for word in words[:count]]


def _span(line: Line, noun: str, most: int, lowest: int = 0) -> list[int]:
    first, last = _header(line, 2, f"the first and last {noun}")
    is_whole = first % 1 == last % 1 == 0
    if not (is_whole and lowest <= first <= last < (most if noun == "age" else first + most)):
        raise line.error(
            f"expected the first and last {noun}, as whole numbers in order that span at most "
            f"{most}, but found {first:g} and {last:g}."
        )
    return list(range(int(first), int(last) + 1))


def _require_rows(rows: list[Line], count: int, header: Line) -> None:
    if len(rows) != count:
        end = f", ending on line {rows[-1].number}" if rows else ""
        raise header.error(
            f"this calls for {count} row{'s' * (count > 1)} of values, but {len(rows)} "
            f"follow{end}. Correct this line, or the rows."
        )


def _refuse_labels(rows: list[Line], years: list[int]) -> None:
    """A column of years would be read as the first age, or as effort."""
    if len(rows) > 1 and [_words(row)[0] for row in rows] == [str(year) for year in years]:
        raise rows[0].error(
            "each row starts with its year, which this format does not have. Remove that column; "
            "a survey's rows start with effort, or with 1."
        )


def _matrix(rows: list[Line], width: int, what: str, notes: list[str]) -> np.ndarray:
    """Further columns are left out, as in SAM and FLCore, but only if every row has them."""
    cells = [
        [np.nan if x.lower() in MISSING else row.value(x, "a value") for x in _words(row)]
        for row in rows
    ]
    shortest = min(map(len, cells))
    for row, found in zip(rows, cells, strict=True):
        could_be_decimals = len(row.words) == 1 and "." not in row.text
        if len(found) < width or (len(found) > width and (shortest == width or could_be_decimals)):
            raise row.error(
                f"expected {width} value{'s' * (width > 1)} for {what}, but found {len(found)}. "
                "Give each one, with a decimal point, and -1 for any that is missing."
            )
    if shortest > width:
        notes.append(f"{rows[0]}: the columns after those for {what} are left out.")
    values = np.array([found[:width] for found in cells])
    return np.where(values < 0, np.nan, values)
