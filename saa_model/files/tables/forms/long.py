"""A row for each number of a series, in place of a column for each: as databases give them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from saa_model.errors import InputError
from saa_model.files.tables.forms.form import Finish, Part, Reading
from saa_model.files.tables.headings import Column, Series


@dataclass(frozen=True)
class Long:
    """The table's first series may be given as a column `key` of its numbers and one of `values`.

    Rows that agree in the columns `by` become one row, and must agree in all others. A number
    that such a row lacks gets the value `absent`. A further series such as `left_size`, beside
    `size`, takes its values from a column such as `left_count`.

    `last_resort` are headings that hold the values only if no other does, and otherwise keep any
    other meaning. With `named_in`, all of `values` may be given at once: each makes rows of its
    own, with its name in that column, unless it is called `value`.
    """

    key: Column
    values: tuple[Column, ...]
    by: tuple[str, ...]
    absent: float = math.nan
    last_resort: tuple[str, ...] = ()
    named_in: str | None = None

    def hints(self, columns: Sequence[Column]) -> list[Column]:
        return [replace(column, required=False) for column in (self.key, *self.values)]

    def prepare(self, reading: Reading) -> Finish | None:
        series, plain = reading.numbered, reading.positions()
        found = reading.positions([self.key, *self.values])
        if self.key.name not in found or plain.keys() - {x.name for x in reading.columns}:
            return None
        values = [replace(x, required=False, blank=True) for x in self.values]
        if len(found) == 1:
            values = self._last_resort(reading)
        given = [column.name for column in values if len(found) == 1 or column.name in found]
        headings = reading.layout.header.headings
        if len(given) > 1 and not (self.named_in and "value" not in given):
            both = " and ".join(repr(headings[found[name]]) for name in given)
            raise reading.header_error(f"{both} could each hold the values. Keep one.")
        if self.named_in in plain and given != ["value"]:
            raise reading.header_error(
                f"both {self.named_in!r} and the heading {headings[found[given[0]]]!r} say what "
                f"the values are. Remove {self.named_in!r}, or head the values 'value'."
            )
        reading.numbered = ()
        # As text, because the highest is often written 8+.
        reading.columns.append(replace(self.key, kind="text", blank=True))
        reading.columns += [column for column in values if self.named_in or column.name in given]
        for other in series[1:]:
            start = other.prefix.removesuffix(series[0].prefix)
            reading.offer(
                replace(x, name=start + x.name, aliases=tuple(start + y for y in x.aliases))
                for x in values
                if x.name in given
            )
        return partial(self._spread, reading, series, given)

    def _last_resort(self, reading: Reading) -> list[Column]:
        for name in self.last_resort:
            if name in reading.positions([column := Column(name, blank=True)]):
                reading.columns = [
                    replace(x, aliases=tuple(alias for alias in x.aliases if alias != name))
                    for x in reading.columns
                ]
                return [column]
        names = " or ".join(repr(column.name) for column in self.values)
        raise reading.header_error(
            f"there is a column {self.key.name!r}, but none of values. Add or rename one: {names}."
        )

    def _spread(
        self, reading: Reading, series: tuple[Series, ...], given: list[str], part: Part
    ) -> list[Part]:
        table = part.table
        if table.empty:
            return [Part(part.path, table.drop(columns=[self.key.name, *given]), part.headings)]
        starts = {x: x.prefix.removesuffix(series[0].prefix) for x in series}
        measured = [start + x for x in given for start in starts.values() if start + x in table]
        for name in given:
            is_empty = table[name].isna().all()
            part.refuse(
                [is_empty], name, "starts a column with no values. Fill it in, or remove it."
            )
        numbers = self._numbers(part, series[0], measured)
        described = table.drop(columns=[self.key.name, *measured])
        by = [name for name in self.by if name in table]
        group = _groups(described, by)
        self._require_whole_groups(part, by, group, numbers)
        rows = self._one_row_each(part, described, by, group)

        has_number = ~np.isnan(numbers)
        labels, place = np.unique(numbers[has_number], return_inverse=True)
        is_listed = np.zeros((len(rows), len(labels)), bool)
        is_listed[group[has_number], place] = True
        parts = []
        for name in given:
            columns: dict[str, np.ndarray] = {}
            for one, start in starts.items():
                if (source := start + name) in table:
                    cells = table[source].to_numpy()
                    part.refuse(cells < 0, source, "is negative. Correct it.")
                    is_filled = np.bincount(group, ~np.isnan(cells)) > 0
                    fault = f"gives no value, but other rows of its {' and '.join(by) or 'table'}"
                    is_hole = np.isnan(cells) & is_filled[group]
                    part.refuse(is_hole, source, f"{fault} do. Fill it in.")
                    matrix = np.where(is_filled[:, None] & ~is_listed, self.absent, np.nan)
                    matrix[group[has_number], place] = cells[has_number]
                    columns |= dict(zip(map(one.name, labels), matrix.T, strict=True))
            wide = pd.concat([rows, pd.DataFrame(columns, rows.index)], axis=1)
            if self.named_in and name != "value":
                wide = wide[wide[list(columns)].notna().any(axis=1)].assign(**{self.named_in: name})
            parts.append(Part(part.path, wide, part.headings))
        is_used = np.bincount(group, table[measured].notna().any(axis=1)) > 0
        self._report(reading, part, given, labels, int((~is_listed[is_used]).sum()))
        return parts

    def _numbers(self, part: Part, series: Series, measured: list[str]) -> np.ndarray:
        """NaN for a row that only says that there was nothing."""
        name = self.key.name
        decimals = r"(?:\.0+|,00?)?" if series.whole else r"(?:\.\d+|,\d{1,2})?"
        pattern = rf"^(?:{name}[\s_.]*|x)?(\d{{1,4}}{decimals})[\s_]*(\+|plus)?$"
        texts = part.table[name].astype(str)
        pieces = texts.str.extract(pattern, flags=re.IGNORECASE)
        numbers = pieces[0].map(lambda x: x if pd.isna(x) else x.replace(",", ".")).to_numpy(float)
        values = part.table[measured]
        is_nothing = (texts == "") & (values.isna() | (values == self.absent)).all(axis=1)
        expected = "a whole number" if series.whole else "a number"
        part.refuse(np.isnan(numbers) & ~is_nothing, name, f"is not {expected}. Correct it.")
        highest = np.nanmax(numbers, initial=0)
        fault = f"is a plus group, but {highest:g} is higher. Make only the highest a plus group."
        part.refuse(pieces[1].notna() & (numbers < highest), name, fault)
        return numbers

    def _require_whole_groups(
        self, part: Part, by: list[str], group: np.ndarray, numbers: np.ndarray
    ) -> None:
        def repeats(groups: np.ndarray) -> np.ndarray:
            return pd.DataFrame({"group": groups, "number": numbers}).duplicated().to_numpy()

        part.refuse(
            repeats(group),
            self.key.name,
            f"is given twice for one {' and '.join(by) or 'table'}. Remove one, or tell them apart "
            f"in one of the columns {', '.join(self.by)}.",
        )
        # A cell filled in only on a group's first row, as merged cells are, would split the group.
        for name in by:
            is_blank = (part.table[name].isna() | (part.table[name] == "")).to_numpy()
            if is_blank.any() and not is_blank.all():
                merged = _groups(part.table, [other for other in by if other != name])
                has_filled = np.bincount(merged, ~is_blank) > 0
                is_one = np.bincount(merged, repeats(merged)) == 0
                fault = "is filled in on rows that seem to belong with it. Fill it in on every row."
                part.refuse(is_blank & (has_filled & is_one)[merged], name, fault)

    def _one_row_each(
        self, part: Part, described: pd.DataFrame, by: list[str], group: np.ndarray
    ) -> pd.DataFrame:
        """What describes each group, under the number of its first row."""
        rows = described.iloc[np.unique(group, return_index=True)[1]].copy()
        for name in described.columns.difference(by):
            cells = described[name]
            first = cells.groupby(group).first()
            part.refuse(
                cells.notna() & (cells.to_numpy() != first.to_numpy()[group]),
                name,
                f"differs from an earlier row of the same {' and '.join(by) or 'table'}. Give one "
                f"value for all of them, or rename the column if it is by {self.key.name}.",
            )
            rows[name] = first.to_numpy()
        return rows

    def _report(
        self, reading: Reading, part: Part, given: list[str], labels: np.ndarray, omitted: int
    ) -> None:
        if not len(labels):
            return
        key, steps = self.key.name, np.diff(labels).round(6)
        is_even = len(set(steps)) <= 1
        fills = omitted and not math.isnan(self.absent)
        if fills and not is_even:
            at = int(np.argmax(steps > steps.min()))
            raise InputError(
                f"{part.path}: no row has {key} {labels[at] + steps.min():g}, so it could be "
                f"{self.absent:g} throughout or be grouped with {labels[at]:g}. Add a row for it; "
                f"or, to keep the groups, list every {key} in use each time, zeros too."
            )
        span = ", ".join(f"{label:g}" for label in labels)
        if is_even and len(labels) > 3:
            span = f"{labels[0]:g}, {labels[1]:g}, ..., {labels[-1]:g}"
        sources = " and ".join(repr(part.headings[name]) for name in given)
        filled = f" Values with no row are taken as {self.absent:g} ({omitted} of them)."
        reading.note(f"read in long form, as {sources} by {key} {span}.{filled if fills else ''}")


def _groups(table: pd.DataFrame, by: list[str]) -> np.ndarray:
    """Each row's group, numbered in the file's order."""
    if not by:
        return np.zeros(len(table), int)
    return table.groupby(by, sort=False, dropna=False).ngroup().to_numpy()
