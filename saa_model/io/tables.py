"""The one table reader: CSV, text and workbooks as people save them."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from saa_model.errors import InputError
from saa_model.io import cells, dates
from saa_model.io.headings import Column, Header, header_fault, match_header
from saa_model.io.sheets import Row, Sheet, read_sheets

__all__ = ["Column", "find_table", "read_table"]

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
ROWS_SEARCHED_FOR_HEADER = 100
DTYPES = {
    "number": "float64",
    "integer": "int64",
    "text": "object",
    "boolean": "bool",
    "date": "datetime64[us]",
    "datetime": "datetime64[us]",
    "time": "timedelta64[us]",
}


class _Table(NamedTuple):
    sheet: Sheet
    start: int  # the position of the header among the sheet's rows
    header: Header


def read_table(
    path: str | Path,
    columns: Sequence[Column],
    *,
    numbered: Sequence[str] = (),
    day_first: bool | None = None,
    allow_empty: bool = False,
    sheet: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read `columns` from a file, or raise an InputError that names the place and the remedy.

    Rows keep the file's order and are indexed by their row number in it; `attrs["source"]` is
    the path. `numbered=("age",)` also reads age_0, age_1, ... Dates are timestamps, and times are
    timedeltas since midnight, so that the two can be added.
    """
    sheets = read_sheets(Path(path), sheet=sheet, encoding=encoding)
    table = _locate(path, sheets, columns, numbered)
    header, header_row = table.header, table.sheet.rows[table.start].number
    if fault := header_fault(header, columns, numbered):
        raise InputError(f"{path}, row {header_row}: {fault}")
    rows = _data_rows(path, table)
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
    result.attrs["source"] = str(path)
    return result


def find_table(folder: str | Path, stem: str) -> Path | None:
    """The one file in `folder` called `stem`, in any case and with any table suffix."""
    names = {f"{stem}{suffix}".casefold() for suffix in SUFFIXES}
    try:
        found = sorted(path for path in Path(folder).iterdir() if path.name.casefold() in names)
    except OSError as error:
        raise InputError(f"Cannot read {folder}: {error.strerror}. Check the path.") from error
    if len(found) > 1:
        raise InputError(
            f"{folder} holds more than one {stem} table: {', '.join(p.name for p in found)}. "
            "Keep the one to be used, and move or rename the rest."
        )
    return found[0] if found else None


def _locate(
    path: str | Path, sheets: Iterable[Sheet], columns: Sequence[Column], numbered: Sequence[str]
) -> _Table:
    """The sheet, or the delimiter, and the row at which the most columns are recognised."""
    tables = [table for sheet in sheets if (table := _best_header(sheet, columns, numbered))]
    if not tables:
        raise InputError(
            f"{path} has no row of headings. It needs one, above the data, with the columns "
            f"{', '.join(column.name for column in columns if column.required) or 'described'}."
        )
    worksheets = [table for table in tables if table.sheet.delimiter is None]
    complete = [table for table in worksheets if _is_complete(table.header, columns)]
    if len(complete) > 1:
        names = ", ".join(repr(table.sheet.name) for table in complete)
        raise InputError(
            f"{path} has this table on several sheets: {names}. "
            "Save the one to be used as a file of its own."
        )
    # Spaces come last: they also split the words of headings that have another delimiter.
    table = max(
        complete or tables,
        key=lambda table: (
            _is_complete(table.header, columns),
            table.sheet.delimiter != " " or table.header.named > 1,
            table.header.named,
        ),
    )
    if table.sheet.fault:
        raise InputError(f"{path}, {table.sheet.fault}. Close the quotation or remove the mark.")
    return table


def _is_complete(header: Header, columns: Sequence[Column]) -> bool:
    present = {*header.found.values(), *header.wrong_unit.values()}
    return all(column in present for column in columns if column.required)


def _best_header(sheet: Sheet, columns: Sequence[Column], numbered: Sequence[str]) -> _Table | None:
    best, best_score = None, (0, False, 0)
    for start, row in enumerate(sheet.rows[:ROWS_SEARCHED_FOR_HEADER]):
        # Stock Synthesis and NumPy write "# year catch", so a comment may be the header.
        headings = row.cells[1:] if sheet.delimiter == " " and row.cells[:1] == ["#"] else row.cells
        if columns and all(not cell or cells.is_number(cell) for cell in headings[:2]):
            headings = headings if any(re.search("[a-z]", str(c), re.I) for c in headings) else []
        header = match_header(headings, columns, numbered)
        score = (header.named, not _is_comment(row), len(header.found))
        if (header.named or (header.found and not columns)) and score > best_score:
            best, best_score = _Table(sheet, start, header), score
        if best and _is_complete(best.header, columns) and _holds_data(row, best, start):
            break
    return best


def _holds_data(row: Row, table: _Table, position: int) -> bool:
    return position > table.start and not _is_comment(row) and any(map(cells.is_number, row.cells))


def _is_comment(row: Row) -> bool:
    first = str(row.cells[0]) if row.cells else ""
    spreadsheet_error = re.fullmatch(r"#N/A|#[A-Z/0]+[!?]", first)
    return first.startswith("#") and not spreadsheet_error


def _data_rows(path: str | Path, table: _Table) -> list[Row]:
    header, below = table.header, table.sheet.rows[table.start + 1 :]
    filled = [row for row in below if any(cell != "" for cell in row.cells)]
    first_column = header.found.get(0)
    for row in filled if first_column and first_column.kind == "text" else ():
        if re.match(r"#\w", str(row.cells[0])) and any(map(cells.is_number, row.cells[1:])):
            raise InputError(
                f"{path}, row {row.number}: {row.cells[0]!r} could be a name or a comment. "
                "Remove the # to use the row, or put a space after it to skip the row."
            )
    rows = [row for row in filled if not _is_comment(row) and row.cells != header.headings]
    if len(header.found) > 1:
        rows = _without_footnotes(rows)
    if table.sheet.delimiter is not None:
        _require_aligned(path, header, rows, table.sheet.delimiter)
    return rows


def _without_footnotes(rows: list[Row]) -> list[Row]:
    """Drop lone sentences at the end, such as a source, when a gap sets them off from the data."""
    end = len(rows)
    while end and re.match(r"\W*[^\W\d]+\W* \S", str(rows[end - 1].cells[0])):
        if any(cell != "" for cell in rows[end - 1].cells[1:]):
            break
        end -= 1
    is_set_off = 0 < end < len(rows) and rows[end].number > rows[end - 1].number + 1
    return rows[:end] if is_set_off else rows


def _require_aligned(path: str | Path, header: Header, rows: list[Row], delimiter: str) -> None:
    """Refuse a row whose cells may have slipped into the wrong columns."""
    width = max(position for position, text in enumerate(header.headings, 1) if text)
    lengths = {len(row.cells) for row in rows}
    if lengths <= {width}:
        return
    # Unused columns of text at the right, such as notes, may be left off a row.
    needed = max(header.found, default=0) + 1
    for row in rows:
        numbers = [end for end in range(needed, len(row.cells)) if cells.is_number(row.cells[end])]
        needed = min(width, numbers[-1] + 1) if numbers else needed
    for row in rows:
        beyond = row.cells[width:]
        spills = any(row.cells[len(header.headings) :]) or any(map(cells.is_number, beyond))
        pushed = beyond and len(lengths) > 1 and width - 1 not in header.found
        if spills or (pushed and cells.is_number(row.cells[width - 1])):
            remedy = "Give every column a heading, and quote any cell that holds"
            _ragged(path, row, width, delimiter, f"{remedy} {delimiter!r}.")
    for row in rows:
        if len(row.cells) < needed:
            remedy = "Write NA for a missing value, or start the row with # to skip it."
            _ragged(path, row, width, delimiter, remedy)


def _ragged(path: str | Path, row: Row, width: int, delimiter: str, remedy: str) -> None:
    raise InputError(
        f"{path}, row {row.number}: there are {width} headings, but "
        f"{delimiter.join(row.cells)[:80]!r} has {len(row.cells)} "
        f"{'cell' if len(row.cells) == 1 else 'cells'}. {remedy}"
    )


def _parser(
    column: Column, heading: str, raw: list[Any], marks: set[str], day_first: bool | None
) -> Callable[[Any], Any]:
    match column.kind:
        case "number" | "integer":
            return cells.NumberReader(raw, marks, whole=column.kind == "integer")
        case "date" | "datetime":
            parse = dates.parse_date if column.kind == "date" else dates.parse_datetime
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
