"""Cells as numbers, yes or no, and text."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from saa_model.files.writing import FORMULA_STARTS

MISSING_TEXT = {"", "na", "n/a", "#n/a", "<na>", "nan"}
MISSING = MISSING_TEXT | {"n.a.", "null", "none", "\\n", "-", "--", "–", "—", "."}
BOOLEANS = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0", "0.0"), False
)
SIGNS = str.maketrans({"−": "-", "–": "-", "‐": "-", "’": "'"})
NUMBER_WITH_DECIMAL_MARK = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}([{grouping} '])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    )
    for mark, grouping in (".,", ",.")
}
# 1,234 and 1.234 are numbers with either decimal mark, a thousandfold apart.
TWO_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
YEAR_SPAN = re.compile(r"(\d{4}) ?[/_—-] ?(\d{4}|\d\d?)")


class CellError(Exception):
    """What is wrong with a cell, and the remedy. The table reader adds the place and value."""


def is_missing(cell: Any, *, text: bool = False) -> bool:
    return isinstance(cell, str) and cell.lower() in (MISSING_TEXT if text else MISSING)


def is_number(cell: Any) -> bool:
    return bool(_possible_marks(_plain(cell)))


def year_span(cell: Any) -> tuple[int, int] | None:
    """The two years of 1992/93, 1999-00 or 1992-1993."""
    if not (span := YEAR_SPAN.fullmatch(_plain(cell))):
        return None
    first, end = int(span[1]), span[2]
    return first, int(end) if len(end) == 4 else first + (int(end) - first) % 10 ** len(end)


def parse_text(cell: Any) -> str:
    """The text, without the apostrophe that keeps a spreadsheet from running it as a formula."""
    text = unicodedata.normalize("NFC", str(cell)).replace("\xa0", " ")
    return text[1:] if text.startswith("'") and text[1:].startswith(FORMULA_STARTS) else text


def parse_boolean(cell: Any) -> bool:
    if (value := BOOLEANS.get(str(cell).lower())) is None:
        raise CellError("is not yes or no. Write yes, no, true, false, 1 or 0.")
    return value


def decimal_marks(cells: Iterable[Any], delimiter: str | None) -> set[str]:
    """The decimal marks that these cells prove to be in use."""
    marks = set()
    for text in {_plain(cell) for cell in cells if isinstance(cell, str)}:
        possible = _possible_marks(text)
        if len(possible) == 1:
            marks.add(possible[0])
        elif possible and delimiter == "," and "." in text:
            marks.add(".")  # commas between cells go with decimal points
    return marks


class NumberReader:
    """Reads one column, by the decimal mark that it or else the rest of the file proves."""

    def __init__(self, cells: list[Any], marks: set[str], *, whole: bool) -> None:
        self.cells, self.marks, self.whole = cells, marks, whole

    def __call__(self, cell: Any) -> float:
        value = cell if isinstance(cell, float) else self._parse(_plain(cell))
        if not math.isfinite(value):
            raise CellError("is not a finite number. Write the value that was measured.")
        if self.whole and not (value.is_integer() and abs(value) < 2**53):
            raise CellError("is not a whole number of at most 15 digits. Correct it.")
        return value

    def _parse(self, text: str) -> float:
        if text.isdecimal():
            return float(text)
        possible = _possible_marks(text)
        if year_span(text):
            raise CellError("spans two years, but one number is needed here. Write one.")
        if not possible:
            raise CellError(
                "is not a number. Write one finite number, with no unit, % or remark "
                "(a row that starts with # is skipped)."
            )
        if len(self.marks) > 1 and "," in text:
            raise CellError(
                "has a comma, among numbers that mix decimal points and decimal commas. "
                "Use one decimal mark throughout, and no thousands separators."
            )
        mark = possible[0]
        if TWO_WAY.fullmatch(text):
            mark = next(iter(self.marks)) if len(self.marks) == 1 else ""
            if not mark or (mark not in text and self._may_be_mistyped):
                raise CellError(
                    f"could be {re.sub('[.,]', '', text)} or {text.replace(',', '.')}. Write it "
                    f"without a thousands separator, or as {text}0 if those are decimals."
                )
        return float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))

    @cached_property
    def _may_be_mistyped(self) -> bool:
        """True for 464,883 beside 1435.404: likelier a slip than a thousands separator."""
        (mark,) = self.marks
        texts = [_plain(cell) for cell in self.cells]
        grouping = "," if mark == "." else "."
        proven = any(grouping in text and _possible_marks(text) == [mark] for text in texts)
        decimals = re.compile(rf"[+-]?(\d+[{mark}]\d{{3}}|\d{{4,}}[{mark}]\d+)")
        return not proven and any(decimals.fullmatch(text) for text in texts)


def _plain(cell: Any) -> str:
    text = str(cell)
    if not text.isascii():
        # Not NFKC on the whole, which would turn the footnote in 12² into a digit.
        text = re.sub(r"\s", " ", text).translate(SIGNS)
        text = re.sub("[\uff01-\uff5e]", lambda wide: chr(ord(wide[0]) - 0xFEE0), text)
    return text.removeprefix("'")


def _possible_marks(text: str) -> list[str]:
    return [mark for mark, pattern in NUMBER_WITH_DECIMAL_MARK.items() if pattern.fullmatch(text)]
