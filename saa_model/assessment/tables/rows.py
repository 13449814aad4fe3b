"""One table being checked, with errors that name the file and the row."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from saa_model.assessment.tables.columns import COLUMNS, PREFIXES, REQUIRED, bin_columns
from saa_model.errors import InputError, suggest

MAXIMUM_ROWS = {"indices": 20_000, "age_compositions": 5_000}
MAXIMUM_OTHER_ROWS = 100_000


class Rows:
    """Held as arrays because refits check thousands of them."""

    def __init__(self, name: str, table: pd.DataFrame) -> None:
        self.source = table.attrs.get("source", f"the {name} table")
        self.numbers = table.index.to_numpy()
        self.name, prefix = name, PREFIXES.get(name)
        self.bins = list(bin_columns(table, prefix).values()) if prefix else []
        self.male_bins = list(bin_columns(table, f"male_{prefix}").values())
        if len(table) > (most := MAXIMUM_ROWS.get(name, MAXIMUM_OTHER_ROWS)):
            raise InputError(f"{self.source}: the limit is {most} rows. Pool some.")
        defaults = COLUMNS[name] | dict.fromkeys(self.bins + self.male_bins, np.nan)
        self.columns = {key: self._column(table, key, blank) for key, blank in defaults.items()}

    def _column(self, table: pd.DataFrame, name: str, default: Any) -> np.ndarray:
        if name not in table:
            if default is REQUIRED and len(table):
                raise InputError(f"{self.source}: the column {name!r} is missing. Add it.")
            return np.full(
                len(table),
                np.nan if default is REQUIRED else default,
                object if isinstance(default, str) else None,
            )
        cells = table[name].to_numpy()
        if isinstance(default, str):
            return np.array(
                [default if pd.isna(cell) or cell == "" else str(cell) for cell in cells], object
            )
        try:
            values = cells.astype(float)
        except (TypeError, ValueError):
            raise InputError(f"{self.source}: the column {name!r} must hold numbers.") from None
        self.refuse(np.isinf(values), f"{name} is infinite. Give a finite number")
        values = np.where(np.isnan(values), np.nan if default is REQUIRED else default, values)
        return values.astype(bool) if isinstance(default, bool) else values

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name]

    def matrix(self, names: list[str]) -> np.ndarray:
        return np.array([self[name] for name in names]).reshape(len(names), len(self.numbers)).T

    def keep(self, rows: np.ndarray) -> None:
        self.numbers = self.numbers[rows]
        self.columns = {name: values[rows] for name, values in self.columns.items()}

    def refuse(self, wrong: np.ndarray, problem: str | Callable[[int], str]) -> None:
        if wrong.any():
            row = int(wrong.argmax())
            message = problem(row) if callable(problem) else problem
            raise InputError(
                f"{self.source}, row {self.numbers[row]}: {message.rstrip('.')}"
                + ("" if message.endswith("?") else ".")
            )

    def require(self, name: str, right: np.ndarray, expected: str) -> None:
        def problem(row: int) -> str:
            found = "blank" if np.isnan(self[name][row]) else f"{self[name][row]:g}"
            return f"{name} is {found}; expected {expected}"

        self.refuse(~right, problem)

    def choose(self, name: str, valid: Iterable[str]) -> None:
        names = list(valid)
        self.refuse(
            ~np.isin(self[name], names),
            lambda row: (
                f"{name} {self[name][row]!r} does not fit this table. "
                + suggest(self[name][row], filter(None, names))
            ),
        )

    def assign_fleets(self, candidates: list[str], needs: str) -> None:
        blank = self["fleet"] == ""
        self.refuse(np.full(len(blank), not candidates), f"no fleet has {needs}. Add it")
        if len(candidates) == 1:
            self["fleet"][blank] = candidates[0]
        else:
            self.refuse(
                blank, f"the fleet is not given. Add a fleet column naming one of {candidates}"
            )
        self.choose("fleet", candidates)

    def refuse_repeats(
        self, names: list[str], remedy: str, among: np.ndarray | None = None
    ) -> None:
        seen: dict[tuple[str, ...], int] = {}
        for row, key in enumerate(zip(*(self[name].astype(str) for name in names), strict=True)):
            if (among is None or among[row]) and seen.setdefault(key, row) != row:
                year = "" if np.isnan(self["year"][row]) else f" (year {self['year'][row]:.0f})"
                raise InputError(
                    f"{self.source}, row {self.numbers[row]}: repeats row "
                    f"{self.numbers[seen[key]]}{year}. {remedy}."
                )

    def table(self) -> pd.DataFrame:
        """In time order, so that the order of a file's rows changes nothing."""
        keys = [name for name in ("sex", "fleet") if name in self.columns]
        times = [self[name] for name in ("month", "season", "year") if name in self.columns]
        ages = [self["age"]] if self.name == "numbers_at_age" else []
        self.keep(np.lexsort([*ages, *(self[name].astype(str) for name in keys), *times]))
        for name in ("year", "season"):
            if name in self.columns and not np.isnan(self[name]).any():
                self.columns[name] = self[name].astype(int)
        table = pd.DataFrame(self.columns, index=self.numbers)
        table.attrs["source"] = self.source
        return table
