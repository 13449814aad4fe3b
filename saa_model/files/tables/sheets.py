"""A text file or workbook as numbered rows of cells, before any column is understood."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from saa_model.errors import InputError, suggest

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950"]
WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\u202a-\u202e\x1a]")


class Row(NamedTuple):
    number: int  # the line of a text file or the row of a worksheet, from 1
    cells: list[Any]  # trimmed text, or a workbook's own numbers, dates and times


@dataclass(frozen=True)
class Sheet:
    """One worksheet, or one way of splitting a text file into cells."""

    rows: list[Row]
    name: str = ""
    delimiter: str | None = None  # None for a worksheet
    fault: str = ""  # why the text could not be split to its end


def read_sheets(path: Path, *, sheet: str | None, encoding: str | None) -> Iterator[Sheet]:
    """Every reading of the file that might hold the table. The content decides, not the suffix."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. Check that the path names a table file."
        ) from error
    if data.startswith(WORKBOOK_SIGNATURES):
        return _worksheets(path, data, sheet)
    return _splittings(_decode(path, data, encoding))


def _decode(path: Path, data: bytes, encoding: str | None) -> str:
    marked = next((name for mark, name in BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    try:
        text = data.decode(marked or encoding or _unmarked_encoding(data))
    except (UnicodeError, LookupError):
        text = None
    if text is None or "\0" in text.rstrip("\0"):
        raise InputError(
            f"{path} is not a readable table: it is damaged, or its text encoding is mixed or "
            "unknown. Save it again as CSV UTF-8 or .xlsx."
        )
    return re.sub(r"\r+\n?" if "\n" in text else "\r", "\n", INVISIBLE.sub("", text.rstrip("\0")))


def _unmarked_encoding(data: bytes) -> str:
    if data.count(0) > len(data) / 4:
        return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        data.decode()
    except UnicodeDecodeError:
        code_page = _code_page(data)
        # Accents in UTF-8 beside accents in a code page: neither reads the whole file.
        if code_page != "cp1252" or not re.search(rb"[\xc2\xc3][\x80-\xbf]", data):
            return code_page
    return "utf-8"


def _code_page(data: bytes) -> str:
    # A few accents among digits are too little for statistical detection, and are nearly always
    # Western; other scripts show as runs of high bytes, or bytes that cp1252 lacks.
    if not re.search(rb"[\x80-\x9f\xa1-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _splittings(text: str) -> Iterator[Sheet]:
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*(?=\n)', text, re.IGNORECASE):
        yield _split(text[declared.end() :], declared[1])
        return
    yield _split(text, ",")
    yield from (_split(text, delimiter) for delimiter in ";\t|" if delimiter in text)
    if " " in text:
        yield _split(re.sub(r"(?m)[ \t]+$", "", text).replace("\t", " "), " ")


def _split(text: str, delimiter: str) -> Sheet:
    if delimiter != " ":
        text = re.sub(rf'" +(?={re.escape(delimiter)}|\n|\Z)', '"', text)
    # Strict, because a stray quotation mark would otherwise swallow the rows after it.
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows: list[Row] = []
    fault, line = "", 1
    while True:
        try:
            rows.append(Row(line, [cell.strip() for cell in next(reader)]))
        except StopIteration:
            return Sheet(rows, delimiter=delimiter, fault=fault)
        except csv.Error:
            is_comment = text.split("\n", line)[line - 1].startswith("#")
            if not fault and not (is_comment and reader.line_num == line):
                fault = f"row {line}: a quotation mark is not closed at the end of its cell"
        line = reader.line_num + 1


def _worksheets(path: Path, data: bytes, wanted: str | None) -> Iterator[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        if wanted is not None and wanted not in book.sheet_names:
            raise InputError(f"{path} has no sheet {wanted!r}. {suggest(wanted, book.sheet_names)}")
        for name in book.sheet_names if wanted is None else [wanted]:
            grid = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            rows = [Row(number, list(map(_tidy, cells))) for number, cells in enumerate(grid, 1)]
            yield Sheet(rows, name=name)
    except CalamineError as error:
        raise InputError(
            f"{path} cannot be opened as a workbook ({error}). "
            "Save it again as .xlsx or CSV, without a password."
        ) from error


def _tidy(cell: Any) -> Any:
    if isinstance(cell, str):
        return INVISIBLE.sub("", cell).strip()
    # Workbooks store 3 as 3.0; a station or an age heading must read as it is shown.
    is_whole = type(cell) in (int, float) and abs(cell) < 1e15 and cell == int(cell)
    return str(int(cell)) if is_whole else cell
