"""Years that straddle two calendar years, such as 1992/93."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from saa_model.errors import InputError
from saa_model.files.tables.cells import year_span
from saa_model.files.tables.forms.form import Reading
from saa_model.files.tables.headings import Column


@dataclass(frozen=True)
class SplitYears:
    """1992/93 in `column` is read as its `first` or its `last` year, as `setting` chooses.

    Where that column is absent, one of the other `headings` serves if it holds split years.
    """

    column: str
    named_by: Literal["first", "last"]
    setting: str
    headings: tuple[str, ...] = ()

    def hints(self, columns: Sequence[Column]) -> list[Column]:
        return [Column(heading, "text", required=False) for heading in self.headings]

    def prepare(self, reading: Reading) -> None:
        position = reading.positions().get(self.column)
        if position is None and (position := self._other_heading(reading)) is None:
            return
        example = None
        for row in reading.rows:
            if position < len(row.cells) and (span := year_span(cell := row.cells[position])):
                if span[1] != span[0] + 1:
                    raise InputError(
                        f"{reading.path}, row {row.number}, column "
                        f"{reading.layout.header.headings[position]!r}: {cell!r} is not two years "
                        "in a row. Write one year, or a pair such as 1992/93."
                    )
                row.cells[position] = str(span[self.named_by == "last"])
                example = example or f"{cell} is read as {row.cells[position]}"
        if example:
            other = "first" if self.named_by == "last" else "last"
            reading.note(
                f"{example}, its {self.named_by} year. Plain years elsewhere must follow the same "
                f'rule. To use the {other} year, set {self.setting} = "{other}".'
            )

    def _other_heading(self, reading: Reading) -> int | None:
        for name, position in reading.positions(self.hints(())).items():
            if name in self.headings and any(map(year_span, reading.cells(position))):
                own = reading.column(self.column)
                others = [x for x in reading.columns if x.name not in (name, own.name)]
                reading.columns = [replace(own, aliases=(*own.aliases, name)), *others]
                return position
        return None
