"""An ASAP file as a stream of numbers. Its layout means nothing to ASAP, but shows where a value
was lost."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from saa_model.errors import InputError
from saa_model.formats.lines import Line


class Word(NamedTuple):
    text: str
    line: Line
    ends_line: bool


class Stream:
    def __init__(self, lines: list[Line]) -> None:
        self.lines, self.position = lines, 0
        self.words: list[Word] = []
        for line in lines:
            words = line.words
            self.words += [Word(x, line, i == len(words)) for i, x in enumerate(words, 1)]
        self.rows: dict[str, list[Line]] = {}  # where each row of each field starts
        self.doubt: InputError | None = None  # about the first field that does not fit its lines

    def fail(self, error: InputError) -> InputError:
        """A lost value shows only later, so the first doubt is the likelier cause."""
        return self.doubt or error

    def vector(self, field: str, count: int, allowed: Collection[int] | None = None) -> np.ndarray:
        words = self.words[self.position : self.position + count]
        if len(words) < count:
            cut = f"expected {field}, but the file ends. It is cut short, or a value is missing."
            raise self.fail(self.lines[-1].error(cut))
        self.position += count
        if not words:
            return np.zeros(0)
        self.rows.setdefault(field, []).append(words[0].line)
        first, last = words[0].line.number, words[-1].line.number
        has_comment = any(x.text.startswith("#") for x in self.lines[first : last - 1])
        if not self.doubt and (has_comment or not words[-1].ends_line):
            self.doubt = self._misfit(field, words)
        try:
            values = np.array([word.line.value(word.text, field) for word in words])
        except InputError as error:
            raise self.fail(error) from None
        if allowed is None:
            return values
        for word, value in zip(words, values, strict=True):
            if value % 1 or int(value) not in allowed:
                is_range = isinstance(allowed, range) and len(allowed) > 2
                choices = f"{min(allowed)} to {max(allowed)}" if is_range else str([*allowed])[1:-1]
                found = f"expected {field} ({choices}), but found {word.text}."
                raise self.fail(word.line.error(found))
        return values.astype(int)

    def number(self, field: str) -> float:
        return float(self.vector(field, 1)[0])

    def code(self, field: str, allowed: Collection[int] = range(-(10**6), 10**6)) -> int:
        return int(self.vector(field, 1, allowed)[0])

    def matrix(self, field: str, rows: int, columns: int) -> np.ndarray:
        """If its first row ends with a line, every row must."""
        values, is_by_line = [], False
        for row in range(rows):
            values.append(self.vector(field, columns))
            words = self.words[self.position - columns : self.position]
            if is_by_line and not words[-1].ends_line:
                raise self._misfit(field, words)
            is_by_line |= row == 0 and words[-1].ends_line
        return np.reshape(values, (rows, columns))

    def matrices(self, field: str, count: int, rows: int, columns: int) -> np.ndarray:
        found = [self.matrix(f"{field} {i + 1}", rows, columns) for i in range(count)]
        return np.reshape(found, (count, rows, columns))

    def _misfit(self, field: str, words: list[Word]) -> InputError:
        line = words[0].line
        found = len(line.words)
        if found == 1:
            following = self.lines[line.number - 1 :]
            block = next((i for i, x in enumerate(following) if x.text.startswith("#")), 0)
            found = sum(len(x.words) for x in following[:block]) or 1
        return line.error(
            f"expected {len(words)} value{'s' * (len(words) > 1)} of {field} from here, but "
            f"found {found}. Add what is missing, or remove what is extra."
        )
