"""Tables as the sheets of one Excel workbook, in which text is never a formula, link or number."""

import io
import math
import re
from collections.abc import Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

CONTENTS = "Contents"
# Excel's limits.
MOST_ROWS, MOST_COLUMNS, LONGEST_NAME = 1_048_576, 16_384, 31
WIDEST_COLUMN = 60


class Sheet(NamedTuple):
    name: str
    about: str
    table: pd.DataFrame  # with its index if that is named


def workbook_bytes(sheets: Sequence[Sheet]) -> bytes:
    """The first sheet lists the others. Each of those has its headings in the first row."""
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        # Excel would read the text of an unformatted cell afresh when it is edited.
        text = book.add_format({"num_format": "@"})
        bold = book.add_format({"num_format": "@", "bold": True, "bottom": 1})
        contents = book.add_worksheet(CONTENTS)
        taken = {CONTENTS.lower(), "history"}  # Excel keeps that name for itself
        rows: list[tuple[str | None, str, str]] = []
        for given, about, table in sheets:
            if any(name is not None for name in table.index.names):
                table = table.reset_index()
            if len(table) >= MOST_ROWS or table.shape[1] > MOST_COLUMNS:
                rows.append((None, given, f"Too large for a sheet. {about}"))
                continue
            name = _free_name(given, taken)
            _fill(book.add_worksheet(name), table, text, bold)
            rows.append((name, given, about))
        _fill(contents, pd.DataFrame(rows, columns=["Sheet", "Table", "What it holds"]), text, bold)
        for row, (link, _, _) in enumerate(rows, 1):
            if link:
                contents.write_url(row, 0, f"internal:'{link}'!A1", string=link)
    return buffer.getvalue()


def _free_name(given: str, taken: set[str]) -> str:
    stem = re.sub(r"[^\w -]+", " ", given.removesuffix(".csv")).strip() or "Table"
    name, copy = stem[:LONGEST_NAME], 1
    while name.lower() in taken:
        copy += 1
        name = f"{stem[: LONGEST_NAME - len(str(copy)) - 1]} {copy}"
    taken.add(name.lower())
    return name


def _fill(sheet: Any, table: pd.DataFrame, text: Any, bold: Any) -> None:
    sheet.freeze_panes(1, 0)
    for column, (heading, values) in enumerate(table.items()):
        cells = values.tolist()
        _write_text(sheet, 0, column, str(heading), bold)
        lengths = (len(cell) for cell in (str(heading), *cells) if isinstance(cell, str))
        sheet.set_column(column, column, min(max(10, *lengths) + 2, WIDEST_COLUMN))
        for row, cell in enumerate(cells, 1):
            if isinstance(cell, bool | np.bool_):
                sheet.write_boolean(row, column, bool(cell))
            elif isinstance(cell, float | Real) and math.isfinite(cell):
                sheet.write_number(row, column, cell)
            elif not (pd.api.types.is_scalar(cell) and pd.isna(cell)):
                _write_text(sheet, row, column, str(cell), text)


def _write_text(sheet: Any, row: int, column: int, cell: str, style: Any) -> None:
    if cell.startswith("<r>") and cell.endswith("</r>"):  # XlsxWriter would take it for its markup
        sheet.write_rich_string(row, column, cell[0], cell[1], cell[2:], style)
    elif cell:
        sheet.write_string(row, column, cell, style)
