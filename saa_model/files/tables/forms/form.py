"""What the forms share: the file being read, and the steps that the reader takes with each."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol, TypeAlias

import numpy as np
import pandas as pd

from saa_model.errors import InputError
from saa_model.files.tables.headings import Column, Header, Series, match_header
from saa_model.files.tables.layout import Layout, is_comment
from saa_model.files.tables.sheets import Row


@dataclass
class Reading:
    """A located table, and the columns to be read from it, which a form may change.

    `tentative` names the columns that are dropped if absent, so that no other heading is taken
    for a misspelling of one.
    """

    path: str | Path
    layout: Layout
    columns: list[Column]
    numbered: tuple[Series, ...]
    tentative: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)

    @property
    def rows(self) -> list[Row]:
        return [x for x in self.layout.sheet.rows[self.layout.start + 1 :] if not is_comment(x)]

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    def header(self, columns: Sequence[Column] | None = None) -> Header:
        wanted = self.columns if columns is None else columns
        return match_header(self.layout.header.headings, wanted, self.numbered)

    def positions(self, columns: Sequence[Column] | None = None) -> dict[str, int]:
        """Where each column lies, whatever unit its heading gives."""
        header = self.header(columns)
        return {column.name: at for at, column in (header.wrong_unit | header.found).items()}

    def cells(self, position: int) -> list[Any]:
        return [row.cells[position] for row in self.rows if position < len(row.cells)]

    def offer(self, columns: Iterable[Column]) -> None:
        for column in columns:
            self.columns.append(column)
            self.tentative.add(column.name)

    def header_error(self, fault: str) -> InputError:
        number = self.layout.sheet.rows[self.layout.start].number
        return InputError(f"{self.path}, row {number}: {fault}")

    def note(self, text: str) -> None:
        self.notes.append(f"{self.path}: {text}")


@dataclass(frozen=True)
class Part:
    """Rows that were read under one set of headings, indexed by their row in the file."""

    path: str | Path
    table: pd.DataFrame
    headings: dict[str, str]

    def refuse(self, wrong: Any, name: str, fault: str) -> None:
        """Stop at the first row where `wrong` holds, quoting its cell in the column `name`."""
        if np.any(wrong):
            row = int(np.argmax(wrong))
            cell = self.table[name].iloc[row]
            shown = f"{cell:g}" if isinstance(cell, float) else repr(str(cell))
            raise InputError(
                f"{self.path}, row {self.table.index[row]}, column {self.headings[name]!r}: "
                f"{'the empty cell' if pd.isna(cell) or cell == '' else shown} {fault}"
            )


Finish: TypeAlias = Callable[[Part], list[Part]]


class Form(Protocol):
    def hints(self, columns: Sequence[Column]) -> list[Column]:
        """Further columns by which the row of headings can be recognised."""

    def prepare(self, reading: Reading) -> Finish | None:
        """If the file has this form, adapt `reading`, and return what makes its rows plain."""
