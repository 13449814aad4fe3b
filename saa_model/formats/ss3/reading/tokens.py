"""A Stock Synthesis file as a stream of tokens, each of which remembers its line."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from saa_model.errors import InputError
from saa_model.formats.ss3.findings import Findings
from saa_model.formats.ss3.ledger import Code, Number, Place, as_code, use

END_OF_LIST = -9999
END_OF_FILE = 999
UNUSED = "Stock Synthesis reads it and never uses it"
# ADMB reads up to the next space, and keeps the number that this starts with.
NUMBER = re.compile(r"([+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)(.*)")
# What may follow a number and leave its meaning plain. ",000" could be thousands.
HARMLESS_ENDING = re.compile(r"(?:,00?|[,;_]*)(?:#.*)?")


def malformed(found: Number | Code, expected: str) -> InputError:
    return InputError(
        f"{found.place}: expected {expected}, but found {found:g}. "
        "Look for a missing or extra value on this line or just above it."
    )


def checked(number: Number, field: str, allowed: Collection[int]) -> Code:
    code = as_code(number)
    if int(code) not in allowed:
        if isinstance(allowed, range) and len(allowed) != 1:
            choices = f"{allowed.start} to {allowed.stop - 1}" if allowed else "none is defined"
        else:
            choices = ", ".join(map(str, allowed))
        raise malformed(number, f"{field} ({choices})")
    return code


def between(low: int, high: int) -> range:
    return range(low, high + 1)


def find_file(folder: Path, name: str) -> Path | None:
    """The file `name`, whatever its case: these folders usually come from Windows."""
    path = folder
    try:
        for part in Path(name.replace("\\", "/")).parts:
            if (path / part).exists():
                path = path / part
                continue
            matches = sorted(p for p in path.iterdir() if p.name.lower() == part.lower())
            if len(matches) > 1:
                names = " and ".join(match.name for match in matches)
                raise InputError(f"{path} has {names}, but no {part}. Rename the right one.")
            if not matches:
                return None
            path = matches[0]
        return path if path.is_file() else None
    except InputError:
        raise
    except (OSError, ValueError):
        return None


class Tokens:
    """Reads fields in order. Layout and comments carry no meaning, as in Stock Synthesis."""

    def __init__(self, name: str, text: str, findings: Findings | None = None) -> None:
        lines = re.split(r"\r\n|\r|\n", text.rstrip())
        self.name, self.text = name, text
        self.findings = findings or Findings()
        self.end = Place(name, len(lines))
        self._tokens = [
            (token, number)
            for number, line in enumerate(lines, 1)
            for token in re.split(r"(?:^|\s)#", line, maxsplit=1)[0].split()
        ]
        self._position = 0
        self._false_comment: Place | None = None
        self._noted_ending = False
        self._held: tuple[str, list[tuple[Number, InputError]]] | None = None

    @classmethod
    def open(cls, folder: Path, name: str, purpose: str, findings: Findings) -> "Tokens":
        path = find_file(folder, name)
        if path is None:
            raise InputError(f"{folder} has no file {name!r}, {purpose}.")
        try:
            content = path.read_bytes()
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from error
        encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        return cls(path.name, content.decode(encoding, errors="replace"), findings)

    @property
    def remaining(self) -> int:
        return len(self._tokens) - self._position

    @property
    def place(self) -> Place:
        """Where the next token stands."""
        return Place(self.name, self._tokens[self._position][1]) if self.remaining else self.end

    def word(self, field: str) -> str:
        if not self.remaining:
            raise InputError(
                f"{self.end}: expected {field}, but the file ends. "
                "It is cut short, or a value is missing earlier."
            )
        if self._false_comment and self._false_comment == self.place:
            raise InputError(
                f"{self.place}: a # that touches a number starts no comment, so Stock Synthesis "
                f"misreads the next word as {field}. Put a space before the #."
            )
        self._position += 1
        return self._tokens[self._position - 1][0]

    def number(self, field: str) -> Number:
        place = self.place
        token = self.word(field)
        match = NUMBER.fullmatch(token)
        if not match or not math.isfinite(float(match[1])):
            raise InputError(
                f"{place}: expected {field}, but found {token[:40]!r}. "
                "Write a number there, or start a comment with #."
            )
        number = self.findings.ledger.number(place, field, match[1])
        try:
            if match[2]:
                self._check_ending(place, field, match[1], match[2])
        except InputError as error:
            if not (self._held and field.startswith(self._held[0]) and match[2][0] == ","):
                raise
            self._held[1].append((number, error))
        return number

    @contextmanager
    def decimal_commas(self, fields: str) -> Iterator[list[tuple[Number, InputError]]]:
        """Hold back their errors in fields that start so, until it is known if those matter."""
        self._held = (fields, [])
        yield self._held[1]
        self._held = None

    def _check_ending(self, place: Place, field: str, number: str, ending: str) -> None:
        token = (number + ending)[:40]
        if not HARMLESS_ENDING.fullmatch(ending):
            remedy = (
                "Write decimals with a point, and put only spaces between numbers."
                if ending.startswith(",")
                else "Write only a number there, or put a space and # before a comment."
            )
            raise InputError(
                f"{place}: expected {field}, but found {token!r}, "
                f"which Stock Synthesis misreads as {number}. {remedy}"
            )
        if "#" in ending:
            self._false_comment = place
        if not self._noted_ending:
            self._noted_ending = True
            self.findings.note(f"{place}: {token!r} is read as {number}, as in Stock Synthesis.")

    def code(self, field: str, allowed: Collection[int] | None = None) -> Code:
        number = self.number(field)
        text = number.entry.text
        if "e" in text.lower() and (start := re.split("[.eE]", text)[0]) != str(int(number)):
            raise InputError(
                f"{number.place}: expected {field}, but found {text!r}, which Stock Synthesis can "
                f"misread as {start or 0}. Write it as a whole number."
            )
        return as_code(number) if allowed is None else checked(number, field, allowed)

    def switch(self, field: str, allowed: Collection[int] | None = None) -> Code:
        """A value that says only which values follow. Those are accounted for themselves."""
        code = self.code(field, allowed)
        use(code)
        return code

    def count(self, field: str, least: int = 0) -> Code:
        return self.switch(field, between(least, 100_000))

    def numbers(self, count: int, field: str) -> list[Number]:
        return [self.number(f"{field} (value {i} of {count})") for i in between(1, count)]

    def row(self, what: str, columns: Sequence[str]) -> list[Number]:
        return [self.number(f"the {column} of {what}") for column in columns]

    def rows(
        self, what: str, columns: Sequence[str], count: int | None = None
    ) -> Iterator[list[Number]]:
        """`count` rows, or else those before the row that starts with -9999."""
        if count is not None:
            for _ in range(count):
                yield self.row(what, columns)
            return
        while (row := self.row(f"{what} or the closing -9999 row", columns))[0] != END_OF_LIST:
            yield row
        use(row)

    def skip_rows(self, what: str, width: int, count: int | None = None) -> list[list[Number]]:
        """Rows whose columns need no names, because they are never translated."""
        return list(self.rows(what, ["next value"] * width, count))

    def finish(self) -> None:
        """Check the closing 999. Any text may follow it."""
        self.switch("the closing value of the file", [END_OF_FILE])
