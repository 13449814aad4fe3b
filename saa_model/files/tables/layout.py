"""Where the table lies in a sheet: its header, and which of the rows below are data."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from saa_model.errors import InputError
from saa_model.files.tables.cells import is_number, year_span
from saa_model.files.tables.headings import Column, Header, Series, match_header
from saa_model.files.tables.sheets import Row, Sheet

ROWS_SEARCHED_FOR_HEADER = 100
SUMMARY_LABEL = re.compile(r"((grand|sub) ?)?totals?:?|sum:?|mean:?|average:?", re.IGNORECASE)
HOW_TO_SKIP = "start the row with # to skip it"


class Layout(NamedTuple):
    sheet: Sheet
    start: int  # the position of the header among the sheet's rows
    header: Header


def locate_table(
    path: str | Path,
    sheets: Iterable[Sheet],
    columns: Sequence[Column],
    numbered: Sequence[Series],
    hints: Sequence[Column] = (),
) -> Layout:
    """The sheet, or the delimiter, and the row at which the most columns are recognised.

    `hints` are the columns of the table's other forms.
    """
    known = [*columns, *hints]
    layouts = [layout for sheet in sheets if (layout := _best_header(sheet, known, numbered))]
    if not layouts:
        wanted = [column.name for column in columns] + [f"{x.prefix}_N" for x in numbered]
        raise InputError(
            f"{path} has no row of headings that names any of {', '.join(wanted)}. "
            "Add one above the data."
        )
    worksheets = [layout for layout in layouts if layout.sheet.delimiter is None]
    complete = [layout for layout in worksheets if _is_complete(layout.header, columns)]
    if hints and not complete:
        most = max([2, *(layout.header.named for layout in worksheets)])
        complete = [layout for layout in worksheets if layout.header.named == most]
    if len(complete) > 1:
        names = ", ".join(repr(layout.sheet.name) for layout in complete)
        raise InputError(
            f"{path} has this table on several sheets: {names}. "
            "Save the one to be used as a file of its own."
        )
    # Spaces come last, or the title "Catch by year" would pass for a header.
    layout = max(
        complete or layouts,
        key=lambda layout: (
            layout.sheet.delimiter != " " and len(layout.header.headings) > 1,
            layout.header.named,
        ),
    )
    if layout.sheet.fault:
        raise InputError(f"{path}, {layout.sheet.fault}. Close the quotation or remove the mark.")
    return layout


def data_rows(path: str | Path, layout: Layout) -> list[Row]:
    """The rows below the header, without blank rows, comments, footnotes or repeated headers."""
    header, rows = layout.header, layout.sheet.rows
    for row in rows[: layout.start]:
        if not is_comment(row) and _looks_like_data(row, header):
            raise InputError(
                f"{path}, row {row.number}: this looks like data, but the headings come after it, "
                f"in row {rows[layout.start].number}. Move them to the top, or {HOW_TO_SKIP}."
            )
    rows = [row for row in rows[layout.start + 1 :] if any(cell != "" for cell in row.cells)]
    _require_no_hidden_names(path, header, rows)
    rows = [row for row in rows if not is_comment(row) and row.cells != header.headings]
    if len(header.found) > 1:
        rows = _without_footnotes(rows)
    if layout.sheet.delimiter is not None:
        _require_aligned(path, header, rows, layout.sheet.delimiter)
    _require_no_summary(path, header, rows)
    return rows


def _is_complete(header: Header, columns: Sequence[Column]) -> bool:
    present = {*header.found.values(), *header.wrong_unit.values()}
    return all(column in present for column in columns if column.required)


def _best_header(
    sheet: Sheet, columns: Sequence[Column], numbered: Sequence[Series]
) -> Layout | None:
    best, best_score = None, (0, False, 0)
    for start, row in enumerate(sheet.rows[:ROWS_SEARCHED_FOR_HEADER]):
        # Stock Synthesis and NumPy write "# year catch", so a comment may be the header.
        headings = row.cells[1:] if sheet.delimiter == " " and row.cells[:1] == ["#"] else row.cells
        header = match_header(headings, columns, numbered)
        score = (header.named, not is_comment(row), len(header.found))
        if (header.named or (header.found and not columns)) and score > best_score:
            best, best_score = Layout(sheet, start, header), score
        elif best and _is_complete(best.header, columns) and _looks_like_data(row, best.header):
            break
    return best


def is_comment(row: Row) -> bool:
    first = str(row.cells[0]) if row.cells else ""
    spreadsheet_error = re.fullmatch(r"#N/A|#[A-Z/0]+[!?]", first)
    return first.startswith(("#", "```")) and not spreadsheet_error


def _looks_like_data(row: Row, header: Header) -> bool:
    numeric = [at for at, column in header.found.items() if column.kind in ("number", "integer")]
    return len(numeric) > 1 and all(
        at < len(row.cells) and (is_number(row.cells[at]) or year_span(row.cells[at]))
        for at in numeric
    )


def _require_no_hidden_names(path: str | Path, header: Header, rows: list[Row]) -> None:
    """Station #12 must not vanish as a comment."""
    if 0 in header.found and header.found[0].kind != "text":
        return
    for row in rows:
        if re.match(r"#\w", str(row.cells[0])) and any(map(is_number, row.cells[1:])):
            raise InputError(
                f"{path}, row {row.number}: {row.cells[0]!r} could be a name or a comment. "
                "Remove the # to use the row, or put a space after it to skip the row."
            )


def _require_no_summary(path: str | Path, header: Header, rows: list[Row]) -> None:
    """A last row of totals would otherwise count as one more station or sample."""
    labels = [SUMMARY_LABEL.fullmatch(str(row.cells[0])) for row in rows]
    if len(rows) > 1 and labels[-1] and not all(labels):
        raise InputError(
            f"{path}, row {rows[-1].number}: {rows[-1].cells[0]!r} under {header.headings[0]!r} "
            f"looks like a summary of the other rows. Remove it, or {HOW_TO_SKIP}."
        )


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

    def ragged(row: Row, remedy: str) -> InputError:
        return InputError(
            f"{path}, row {row.number}: there are {width} headings, but "
            f"{delimiter.join(row.cells)[:80]!r} has {len(row.cells)} "
            f"{'cell' if len(row.cells) == 1 else 'cells'}. {remedy}"
        )

    # Unused columns of text at the right, such as notes, may be left off a row.
    needed = max(header.found, default=0) + 1
    for row in rows:
        numbers = [
            at for at in range(needed, min(width, len(row.cells))) if is_number(row.cells[at])
        ]
        needed = numbers[-1] + 1 if numbers else needed
        beyond = row.cells[width:]
        spills = any(row.cells[len(header.headings) :]) or any(map(is_number, beyond))
        # 1992,1,234, under year,catch,notes pushes only an empty cell past the headings.
        pushed = beyond and len(lengths) > 1 and width - 1 not in header.found
        if spills or (pushed and is_number(row.cells[width - 1])):
            raise ragged(
                row, f"Give every column a heading, and quote any cell that holds {delimiter!r}."
            )
    for row in rows:
        if len(row.cells) < needed:
            raise ragged(row, f"Write NA for a missing value, or {HOW_TO_SKIP}.")
