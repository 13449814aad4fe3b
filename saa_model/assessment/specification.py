"""Settings and tables together, and what follows from them. `Assessment` adds the checks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from saa_model.assessment.labels.names import Labels
from saa_model.assessment.parameters import (
    Named,
    NamedSeries,
    base_parameters,
    dependent_parameters,
    deviation_series,
    fishing_series,
)
from saa_model.assessment.random_effects import marked
from saa_model.assessment.sections.parameter import Parameter
from saa_model.assessment.sections.section import resolve_year
from saa_model.assessment.sections.settings import Settings
from saa_model.assessment.tables import COLUMNS
from saa_model.assessment.years import catch_years, model_years

ATTACHED = ("logbook", "measured_fish")
# The suffix of what a saved result holds in place of such a file.
WITHHELD = ".withheld"


@dataclass(frozen=True, eq=False, repr=False)
class Specification:
    """`tables` is for reading inside the package; the properties named after them give copies."""

    settings: Settings
    tables: Mapping[str, pd.DataFrame]
    source: str = "assessment.toml"
    notes: tuple[str, ...] = ()
    functions: Mapping[str, Callable[..., Any]] = field(default_factory=dict)  # of own parts
    # The files of the `ATTACHED` tables, by file name. They are large and no fit needs them, so
    # they are read only by what uses them.
    attachments: Mapping[str, bytes] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.settings.name

    def attachment(self, table: str) -> str | None:
        """The name of the file that holds one of the `ATTACHED` tables, if there is one."""
        return next((x for x in self.attachments if x.lower().startswith(f"{table}.")), None)

    @property
    def withheld(self) -> list[str]:
        """The `ATTACHED` tables whose rows are gone, because this came from a saved result."""
        return [table for table in ATTACHED if table + WITHHELD in self.attachments]

    @cached_property
    def years(self) -> range:
        return model_years(self.settings, self.tables)

    @cached_property
    def catch_years(self) -> range:
        """`years`, less a last one that is observed before its fishing and has no catch."""
        return catch_years(self.settings, self.tables, self.years)

    @property
    def assumed_years(self) -> list[int]:
        """The years in which some catch is assumed, not reported."""
        years, assumed = (self.tables["catch"][name].to_numpy() for name in ("year", "assumed"))
        return sorted(set(years[assumed].tolist()) & set(self.catch_years))

    def describe_last_year(self) -> list[str]:
        """A sentence for each way in which the latest catches are not reported ones."""
        lines = [f"The catch of {year} is assumed." for year in self.assumed_years]
        if self.catch_years != self.years:
            walks = any(fleet.f_at_age for fleet in self.settings.fleets.values())
            when = "but has no catch yet" if walks else "before its fishing"
            lines.append(
                f"{self.years[-1]} is observed {when}, so catch and F end in "
                f"{self.catch_years[-1]}."
            )
        return lines

    def fractional_year(self, setting: float | str) -> float:
        return resolve_year(setting, self.years[0], self.years[-1])

    def year(self, setting: float | str) -> int:
        """A year setting such as "last-6" as a year."""
        return round(self.fractional_year(setting))

    @property
    def mass_mortality_years(self) -> list[int]:
        event = self.settings.mass_mortality
        return [year for year in map(self.year, event.years if event else ()) if year in self.years]

    @cached_property
    def scalars(self) -> list[Named]:
        """Every parameter but the deviations."""
        return [
            named
            for base in base_parameters(self.settings)
            for named in (base, *dependent_parameters(base, self.years, self.year))
        ]

    @cached_property
    def labels(self) -> Labels:
        """What pages and figures call its fleets, areas, rules, scenarios and parameters."""
        return Labels(self.settings, self.scalars)

    @cached_property
    def _parameters(self) -> dict[str, Parameter]:
        return {x.name: x.scalar for x in self.scalars if isinstance(x.scalar, Parameter)}

    def lineage(self, name: str) -> dict[str, Parameter]:
        """A parameter that may change through time, and those that it follows, by name."""
        found = {}
        while name in self._parameters and name not in found:
            found[name] = self._parameters[name]
            name = found[name].parent or ""
        return found

    def changes(self, name: str) -> bool:
        """Whether a parameter changes through time."""
        return any(parameter.changes for parameter in self.lineage(name).values())

    @cached_property
    def series(self) -> list[NamedSeries]:
        """The runs of deviations, recruitment's first, and of any estimated F."""
        deviations = deviation_series(self.settings, self.years, self.year)
        runs = deviations + (fishing_series(self.settings, self.catch) if self.estimates_f else [])
        return marked(runs, self.scalars, self.settings.likelihood.random)

    @property
    def estimates_f(self) -> bool:
        return bool(self.settings.estimated_fisheries)

    def rows(self, table: str) -> pd.DataFrame:
        """A copy of the rows of a table that fall in the model's years."""
        if table in COLUMNS and table not in self.tables:
            return pd.DataFrame(columns=list(COLUMNS[table]))
        rows = self.tables[table]
        year = rows["year"].to_numpy()
        years = self.catch_years if table == "catch" else self.years
        return rows[~((year < years[0]) | (year > years[-1]))].copy()

    @property
    def catch(self) -> pd.DataFrame:
        return self.rows("catch")

    @property
    def indices(self) -> pd.DataFrame:
        return self.rows("indices")

    @property
    def age_compositions(self) -> pd.DataFrame:
        return self.rows("age_compositions")

    @property
    def at_age(self) -> pd.DataFrame:
        return self.rows("at_age")
