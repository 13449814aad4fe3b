"""The one table reader: CSV, text and workbooks as people save them."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from saa_model.errors import InputError
from saa_model.files.paths import user_path
from saa_model.files.tables import cells, dates
from saa_model.files.tables.forms.form import Form, Part, Reading
from saa_model.files.tables.forms.log_error import LogError
from saa_model.files.tables.forms.long import Long
from saa_model.files.tables.forms.split_years import SplitYears
from saa_model.files.tables.forms.wide import Wide
from saa_model.files.tables.headings import Column, Series, header_fault
from saa_model.files.tables.layout import data_rows, locate_table
from saa_model.files.tables.sheets import Row, read_sheets

__all__ = ["Column", "LogError", "Long", "Series", "SplitYears", "Wide", "find_table", "read_table"]

# Each form works on the columns as those before it leave them.
ORDER = (SplitYears, LogError, Wide, Long)

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
DTYPES = {
    "number": "float64",
    "integer": "int64",
    "text": "object",
    "boolean": "bool",
    "date": "datetime64[us]",
    "datetime": "datetime64[us]",
    "time": "timedelta64[us]",
}


def read_table(
    path: str | Path,
    columns: Sequence[Column],
    *,
    numbered: Sequence[str | Series] = (),
    numbered_units: Sequence[str] = (),
    day_first: bool | None = None,
    allow_empty: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
    forms: Sequence[Form] = (),
) -> pd.DataFrame:
    """Read `columns` from a file, or raise an InputError that names the place and the remedy.

    Rows keep the file's order and are indexed by their row number in it; `attrs["source"]` is
    the path, and `attrs["headings"]` each column's heading as written. `numbered=("age",)` also
    reads age_0, age_1, ..., whose headings may state any unit unless `numbered_units` is given.
    Dates are timestamps, and times are timedeltas since midnight, so that the two can be added.

    `forms` declares the other forms that the file may have. `attrs["notes"]` says what was
    converted, and should be shown to the user.
    """
    series = tuple(Series(x) if isinstance(x, str) else x for x in numbered)
    sheets = read_sheets(user_path(path), sheet=sheet, encoding=encoding)
    hints = [hint for form in forms for hint in form.hints(columns)]
    reading = Reading(path, locate_table(path, sheets, columns, series, hints), [*columns], series)
    steps = [form.prepare(reading) for kind in ORDER for form in forms if isinstance(form, kind)]
    parts = [_read_cells(reading, numbered_units, day_first, allow_empty)]
    for finish in filter(None, reversed(steps)):
        parts = [finished for part in parts for finished in finish(part)]
    result = pd.concat([part.table for part in parts]).sort_index(kind="stable")
    result.attrs = {"source": str(path), "headings": parts[0].headings, "notes": reading.notes}
    return result


def _read_cells(
    reading: Reading, numbered_units: Sequence[str], day_first: bool | None, allow_empty: bool
) -> Part:
    path, header = reading.path, reading.header()
    absent = reading.tentative - reading.positions().keys()
    columns = [column for column in reading.columns if column.name not in absent]
    if fault := header_fault(header, columns, reading.numbered, numbered_units):
        raise reading.header_error(fault)
    table = reading.layout._replace(header=header)
    header_row = table.sheet.rows[table.start].number
    rows = data_rows(path, table)
    if not rows and not allow_empty:
        raise InputError(f"{path} has no rows below its headings (row {header_row}). Add the data.")

    raw = {
        position: [row.cells[position] if position < len(row.cells) else "" for row in rows]
        for position in header.found
    }
    marks = {
        position: cells.decimal_marks(raw[position], table.sheet.delimiter)
        for position, column in header.found.items()
        if column.kind in ("number", "integer")
    }
    values = {}
    for position, column in header.found.items():
        heading = header.headings[position]
        column_marks = marks.get(position) or set().union(*marks.values())
        parse = _parser(column, heading, raw[position], column_marks, day_first)
        values[column.name] = _convert(path, column, heading, rows, raw[position], parse)
    result = pd.DataFrame(values, index=np.array([row.number for row in rows], dtype=int))
    return Part(path, result, {x.name: header.headings[at] for at, x in header.found.items()})


def find_table(folder: str | Path, stem: str) -> Path | None:
    """The one file in `folder` called `stem`, in any case and with any table suffix."""
    names = {f"{stem}{suffix}".casefold() for suffix in SUFFIXES}
    try:
        found = sorted(
            path for path in user_path(folder).iterdir() if path.name.casefold() in names
        )
    except OSError as error:
        raise InputError(f"Cannot read {folder}: {error.strerror}. Check the path.") from error
    if len(found) > 1:
        raise InputError(
            f"{folder} holds more than one {stem} table: {', '.join(p.name for p in found)}. "
            "Keep the one to be used, and move or rename the rest."
        )
    return found[0] if found else None


def _parser(
    column: Column, heading: str, raw: list[Any], marks: set[str], day_first: bool | None
) -> Callable[[Any], Any]:
    match column.kind:
        case "number" | "integer":
            return cells.NumberReader(raw, marks, whole=column.kind == "integer")
        case "date" | "datetime":
            parse = dates.parse_date if column.kind == "date" else dates.parse_datetime
            if dates.half_converted(raw):
                return dates.refuse_typed_date
            return partial(parse, day_first=dates.day_comes_first(raw, heading, day_first))
        case "time":
            return dates.parse_time
        case "boolean":
            return cells.parse_boolean
        case "text":
            return cells.parse_text


def _convert(
    path: str | Path,
    column: Column,
    heading: str,
    rows: list[Row],
    raw: list[Any],
    parse: Callable[[Any], Any],
) -> np.ndarray:
    dtype, is_text = DTYPES[column.kind], column.kind == "text"
    values: list[Any] = []
    for row, cell in zip(rows, raw, strict=True):
        try:
            if not cells.is_missing(cell, text=is_text):
                values.append(parse(cell))
            elif not column.blank:
                raise cells.CellError("gives no value. Fill it in, or remove the row.")
            elif column.kind in ("number", "integer", "boolean"):
                dtype = "object" if column.kind == "boolean" else "float64"
                values.append(np.nan)
            else:
                values.append("" if is_text else None)
        except cells.CellError as error:
            shown = repr(str(cell)[:60]) if cell != "" else "the empty cell"
            raise InputError(
                f"{path}, row {row.number}, column {heading!r}: {shown} {error}"
            ) from None
    return np.array(values, dtype=dtype)
