"""The account of every value read, so that none can vanish on its way to the assessment.

A value is accounted for once the translation computes with it or compares it, or once any code
passes it to `use` or `ignore`. What the readers do with it does not count, so a value that they
convert, check or drop stays open unless they say why. An open value is a refusal.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, is_dataclass
from typing import Any

OPERATIONS = [
    *("eq", "ne", "lt", "le", "gt", "ge", "hash", "bool", "int", "float", "abs", "neg", "round"),
    *(
        side + name
        for name in ("add", "sub", "mul", "truediv", "floordiv", "mod", "divmod", "pow")
        for side in ("", "r")
    ),
]


@dataclass(frozen=True, order=True)
class Place:
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"


@dataclass(slots=True)
class Entry:
    place: Place
    field: str
    text: str
    consulted: bool = False
    reason: str = ""


class Read:
    """A value that knows where it was read."""

    entry: Entry

    @property
    def place(self) -> Place:
        return self.entry.place


def _recording(operation: Callable[..., Any]) -> Callable[..., Any]:
    def record(*operands: Any) -> Any:
        for operand in operands:
            if isinstance(operand, Read):
                operand.entry.consulted = True
        return operation(*operands)

    return record


class Number(Read, float):
    """A value as written."""


class Code(Read, int):
    """A value without its fraction."""


for _kind, _plain in ((Number, float), (Code, int)):
    for _name in OPERATIONS:
        setattr(_kind, f"__{_name}__", _recording(getattr(_plain, f"__{_name}__")))


def as_code(number: Number) -> Code:
    """Drop the fraction, as Stock Synthesis does wherever it wants a whole number."""
    code = Code(number)
    code.entry = number.entry
    return code


def use(*values: object) -> None:
    """Account for values that reach the assessment in another form, such as a range of years."""
    ignore("used", *values)


def ignore(reason: str, *values: object) -> None:
    """Account for values that cannot affect the fit. Lists and records stand for all they hold."""
    for entry in _entries(values):
        entry.reason = entry.reason or reason


def _entries(value: object) -> Iterator[Entry]:
    if isinstance(value, Read):
        yield value.entry
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _entries(item)
    elif isinstance(value, dict):
        yield from _entries(list(value.items()))
    elif is_dataclass(value):
        yield from _entries(list(vars(value).values()))


class Ledger:
    def __init__(self) -> None:
        self.entries: list[Entry] = []

    def number(self, place: Place, field: str, text: str) -> Number:
        number = Number(text)
        number.entry = Entry(place, field, text)
        self.entries.append(number.entry)
        return number

    def start_translation(self) -> None:
        for entry in self.entries:
            entry.consulted = False

    def open_entries(self) -> list[Entry]:
        return [entry for entry in self.entries if not (entry.consulted or entry.reason)]
