"""What the results of this package share: they are tables, labelled if they are simulated."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Self

import pandas as pd

from saa_model.errors import InputError, suggest
from saa_model.files.writing import Content
from saa_model.results.result import Field, Result, as_group, as_table
from saa_model.results.summaries import summary_of

if TYPE_CHECKING:
    from saa_model.assessment import Assessment

# Groups whose names begin so hold a result's inputs, and are not written as files.
INPUT = "input_"


class Tabular(Result):
    main_table: ClassVar[str]

    simulated = Field[bool]()

    @classmethod
    def of(
        cls,
        tables: Mapping[str, pd.DataFrame],
        details: Mapping[str, Any],
        assessment: "Assessment | None" = None,
    ) -> Self:
        groups = {name: as_group(table) for name, table in tables.items() if len(table)}
        return cls(assessment, groups, details)

    @property
    def label(self) -> str:
        """The end of a title."""
        return " (SIMULATED data)" * self.simulated

    def table(self, name: str | None = None) -> pd.DataFrame:
        """One of the tables that `save` writes, by its name without .csv."""
        name = name or self.main_table
        if name not in self.groups:
            raise InputError(f"This result has no table {name!r}. {suggest(name, self.groups)}")
        return as_table(self.groups[name])

    def files(self) -> dict[str, Content]:
        labels = {"simulated": True} if self.simulated else {}
        names = (name for name in self.groups if not name.startswith(INPUT))
        return {f"{name}.csv": self.table(name).assign(**labels) for name in names}

    def _lines(self, title: str, lines: Iterable[str]) -> str:
        return summary_of([title + self.label, *lines, *(f"Warning: {x}" for x in self.warnings)])
