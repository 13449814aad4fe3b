"""A column of values for each name, in place of a column of names and one of values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from saa_model.files.tables.cells import is_number
from saa_model.files.tables.forms.form import Finish, Part, Reading
from saa_model.files.tables.headings import Column

# Numbers under any other unknown heading would be lost without a word.
IGNORED = Column("notes", "text", aliases=("note", "comment", "comments", "total", "sum"))


@dataclass(frozen=True)
class Wide:
    """The column `value` may be given once for each of `names`, which then fill the column `key`.

    Each name may have its `own` further columns, such as `north_month`, and its own `units`.
    A name that stands for one of `numbers` fills the key with that, and may be headed by it alone.
    """

    key: str
    value: str
    names: Sequence[str]
    own: tuple[str, ...] = ()
    units: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    numbers: Mapping[str, float] = field(default_factory=dict)

    def hints(self, columns: Sequence[Column]) -> list[Column]:
        value = next(column for column in columns if column.name == self.value)
        return [self._column_of(name, value) for name in self.names]

    def prepare(self, reading: Reading) -> Finish | None:
        plain, values = reading.positions(), self.hints(reading.columns)
        found = reading.positions(values)
        names = [name for name in self.names if f"{name} {self.value}" in found]
        # A name may also be the heading of the plain table's values.
        is_plain = self.value in plain and (
            plain[self.value] not in found.values() or len(names) == 1
        )
        if is_plain or not names:
            return None
        headings = reading.layout.header.headings
        if self.key in plain and plain[self.key] not in found.values():
            raise reading.header_error(
                f"there is a column for {names[0]}, and also {headings[plain[self.key]]!r}. Remove "
                f"that column, or give one column {self.value!r}."
            )
        own = [x for x in reading.columns if x.name in self.own or x.name in reading.tentative]
        for column in own:
            if column.name in plain and len(names) > 1:
                raise reading.header_error(
                    f"{headings[plain[column.name]]!r} could belong to any of {', '.join(names)}. "
                    f"Give each its own, such as '{names[0]}_{column.name}'."
                )
        kept = [x for x in reading.columns if x.name not in (self.key, self.value)]
        reading.columns = values + [replace(x, required=False) if x in own else x for x in kept]
        reading.offer(self._column_of(name, column) for name in names for column in own)
        self._require_all_used(reading)
        return partial(self._stack, names, [self.value, *(column.name for column in own)])

    def _column_of(self, name: str, column: Column) -> Column:
        words = (column.name, *column.aliases)
        aliases = [f"{name} {word}" for word in words] + [f"{word} {name}" for word in words]
        if column.name == self.value:
            column = replace(column, units=self.units.get(name, column.units))
            aliases.append(name.replace("_", " "))  # or the end of area_m would pass for a unit
            if name in self.numbers:
                aliases += [f"{self.numbers[name]:g}"]
        return replace(column, name=f"{name} {column.name}", required=False, aliases=tuple(aliases))

    def _require_all_used(self, reading: Reading) -> None:
        header = reading.header([*reading.columns, IGNORED])
        for position, heading in enumerate(header.headings):
            is_known = position in header.found or position in header.wrong_unit
            if heading and not is_known and any(map(is_number, reading.cells(position))):
                raise reading.header_error(
                    f"{heading!r} holds numbers, but is not a {self.key} of this table "
                    f"({', '.join(self.names)}). Correct it, or rename it 'notes' to have it "
                    "ignored."
                )

    def _stack(self, names: list[str], own: list[str], part: Part) -> list[Part]:
        anyones = {f"{name} {column}" for name in self.names for column in own}
        shared = {column: column for column in part.table if column not in anyones}
        parts = []
        for name in names:
            sources = dict(shared)
            for column in own:
                if (source := f"{name} {column}") in part.table:
                    if column in shared:
                        first, second = part.headings[column], part.headings[source]
                        fault = f"is under one of two such headings, {first!r} and {second!r}."
                        part.refuse([True], source, f"{fault} Remove one.")
                    sources[column] = source
            table = part.table[list(sources.values())].set_axis(list(sources), axis=1)
            headings = {column: part.headings[source] for column, source in sources.items()}
            key: Any = self.numbers.get(name, name)
            parts.append(Part(part.path, table.assign(**{self.key: key}), headings))
        return parts
