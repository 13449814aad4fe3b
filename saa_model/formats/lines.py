"""A text file of numbers as lines that know their place."""

import codecs
import math
import re
from pathlib import Path
from typing import NamedTuple

from saa_model.errors import InputError

# Fortran writes exponents with a D.
NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?")


class Line(NamedTuple):
    path: Path
    number: int
    text: str

    def __str__(self) -> str:
        return f"{self.path}, line {self.number}"

    @property
    def words(self) -> list[str]:
        """Those before any comment."""
        return self.text.partition("#")[0].split()

    def error(self, text: str) -> InputError:
        return InputError(f"{self}: {text}")

    def value(self, word: str, field: str) -> float:
        value = float(re.sub("[dD]", "e", word)) if NUMBER.fullmatch(word) else math.nan
        if not math.isfinite(value):
            raise self.error(
                f"expected {field}, but found {word[:40]!r}. Write a number with a decimal "
                "point, or start a comment with #."
            )
        return value


def read_lines(path: Path) -> list[Line]:
    """Every line, blank or not. DOS ends a file with Ctrl-Z."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    is_wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    whole = raw.decode("utf-16" if is_wide else "utf-8-sig", errors="replace")
    texts = re.split(r"\r*\n|\r", whole.replace("\x1a", "").rstrip())
    return [Line(path, number, text.strip()) for number, text in enumerate(texts, 1)]
