"""An assessment: settings and data, checked together and never changed in place."""

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any

import pandas as pd

from saa_model.assessment.changes import Changes, apply_changes, fixed_by
from saa_model.assessment.checks import check_assessment
from saa_model.assessment.parts.attaching import Function, NewPart, attached
from saa_model.assessment.random_effects import KEY, freeing, names_of
from saa_model.assessment.sections.settings import Settings
from saa_model.assessment.specification import ATTACHED, Specification
from saa_model.assessment.tables import checked_tables, table_rules
from saa_model.assessment.tables.replacing import ROWS, check_variables, with_rows
from saa_model.assessment.years import Tables, with_same_lag
from saa_model.errors import InputError, suggest


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Specification):
    """Make one with `build` or `saa_model.load`; every experiment starts from a changed copy."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "tables", MappingProxyType(dict(self.tables)))
        object.__setattr__(self, "attachments", MappingProxyType(dict(self.attachments)))
        check_assessment(self)

    def __reduce__(self) -> tuple[Any, ...]:
        """Lets worker processes receive an assessment."""
        keys = self.settings.as_dict()
        arguments = (keys, dict(self.tables), self.source, self.notes, dict(self.attachments))
        return Assessment.build, arguments, {"functions": self.functions}

    @classmethod
    def build(
        cls,
        settings: Mapping[str, Any],
        tables: Mapping[str, pd.DataFrame],
        source: str = "assessment.toml",
        notes: tuple[str, ...] = (),
        attachments: Mapping[str, bytes] | None = None,
    ) -> "Assessment":
        """From the keys of `assessment.toml`, and tables by name, such as `catch` and `indices`.
        A table's index and `attrs["source"]` appear in errors."""
        checked = Settings.read(dict(settings), source)
        tables, attachments = _attach(tables, attachments or {})
        return cls(checked, checked_tables(checked, tables), source, notes, attachments=attachments)

    def set(self, changes: Changes | None = None, /, **more: Any) -> "Assessment":
        """A copy with parameters fixed or keys changed.

        For example:

            stock.set(steepness=0.8)
            stock.set({"natural_mortality.estimate": True, "fishing.ballpark": None})
        """
        return self._changed({**(changes or {}), **more}, f"{self.source} (as changed)")

    def scenario(self, name: str) -> "Assessment":
        """A copy with one of the named scenarios applied."""
        scenarios = self.settings.scenarios
        if name not in scenarios:
            raise InputError(f"{self.source} has no scenario {name!r}. {suggest(name, scenarios)}")
        changes = {
            key: x for key, x in scenarios[name].items() if key not in ("description", "label")
        }
        rows, changed = changes.pop(ROWS, None), self
        if rows is not None:
            changed = self.with_tables(**with_rows(self.settings, self.tables, rows, name))
        changed = changed._changed(changes, f"{self.source}, scenario {name!r}")
        check_variables(changed.settings, self.tables, changed.tables, name)
        return changed

    def with_random(self, names: str | Sequence[str], held: Changes | None = None) -> "Assessment":
        """A copy in which these deviations are random effects too. Their SDs, and the correlations
        that they use, become estimated, but for any that the changes in `held` have fixed."""
        given = names.split(",") if isinstance(names, str) else names
        chosen = [str(name).strip() for name in given]
        stock = self.set({KEY: list(dict.fromkeys([*self.settings.likelihood.random, *chosen]))})
        changes: dict[str, Any] = {}
        for name in chosen:
            runs = [run for run in stock.series if name in names_of(run, stock.scalars)]
            if not (runs := [run for run in runs if any(run.estimated.values())]):
                raise InputError(
                    f"{self.source}: no deviation of {name} is estimated, so none can be random. "
                    "Set their estimate = true."
                )
            changes |= (change for run in runs for change in freeing(run, stock.scalars))
        for name in fixed_by(stock.settings, stock.scalars, held or {}):
            changes.pop(name, None)
        return stock._changed(changes, stock.source)

    def has_model_of(self, other: "Assessment") -> bool:
        """Whether the two differ at most in the advice, so that one fit serves both."""
        own, others = (x.settings.model_dump(exclude={"advice"}) for x in (self, other))
        same = (
            name in other.tables and x.equals(other.tables[name]) for name, x in self.tables.items()
        )
        return own == others and len(self.tables) == len(other.tables) and all(same)

    def with_tables(self, **tables: pd.DataFrame) -> "Assessment":
        """A copy with some of its tables replaced."""
        tables, attachments = _attach({**self.tables, **tables}, self.attachments)
        return replace(self, tables=checked_tables(self.settings, tables), attachments=attachments)

    def with_parts(self, /, *parts: NewPart | Function, **named: Function) -> "Assessment":
        """A copy with users' own parts, from `saa_model.parts`. A bare function supplies the code
        of the part that has its name, as an assessment that was read from a file needs."""
        settings, functions = attached(self, parts, named)
        return replace(self, settings=settings, functions=functions)

    def peel(self, years: int) -> "Assessment":
        """A copy that ends `years` earlier. The last main deviation and the two late years of the
        bias ramp move back with it, whether they were written as years or relative to the last.
        The lag between the last catch and the last observations stays the same."""
        recruitment = self.settings.recruitment
        start, end = map(self.year, recruitment.deviations.years)
        changes: dict[str, Any] = {
            "population.last_year": self.years[-1] - years,
            "recruitment.deviations.years": [start, min(end, self.years[-1]) - years],
        }
        if recruitment.bias_adjustment.years:
            ramp = [self.fractional_year(year) for year in recruitment.bias_adjustment.years]
            late = [max(year - years, ramp[1]) for year in ramp[2:]]
            changes["recruitment.bias_adjustment.years"] = ramp[:2] + late
        if self.catch_years != self.years:
            changes["population.last_catch_year"] = self.catch_years[-1] - years
        tables = with_same_lag(self.settings, self.tables, self.years, years) if years > 0 else None
        return self._changed(changes, f"{self.source} (without its last {years} years)", tables)

    def _changed(self, changes: Changes, source: str, tables: Tables | None = None) -> "Assessment":
        settings = apply_changes(self.settings, self.scalars, self.series, changes, source)
        if settings.population.split_year != self.settings.population.split_year:
            raise InputError(
                f"{source}: population.split_year applies as the tables are read, so it cannot "
                "be changed afterwards. Set it under [population] in assessment.toml."
            )
        tables = tables or self.tables
        if table_rules(settings) != table_rules(self.settings):
            tables = checked_tables(settings, tables)
        return replace(self, settings=settings, tables=tables)

    def __repr__(self) -> str:
        population, cells = self.settings.population, len(self.tables.get("numbers_at_age", ()))
        return (
            f"{self.name}: {self.years[0]}-{self.years[-1]}, "
            f"ages {population.recruitment_age or 0}-{population.plus_group}+, "
            f"{'two sexes' if population.sexes == 2 else 'one sex'}\n"
            f"Fleets: {', '.join(self.settings.fleets)}\n"
            f"Data: {len(self.indices)} index values, {len(self.age_compositions)} age samples"
            f"{f', {cells} numbers at age' if cells else ''}\n"
            f"Scenarios: {', '.join(self.settings.scenarios) or 'none'}"
        )

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def _attach(
    tables: Mapping[str, pd.DataFrame], files: Mapping[str, bytes]
) -> tuple[dict[str, pd.DataFrame], dict[str, bytes]]:
    """The model's tables, and `files` with any `ATTACHED` table in place of its earlier file."""
    files = {name: x for name, x in files.items() if name.lower().split(".")[0] not in tables}
    for name in tables.keys() & ATTACHED:
        files[f"{name}.csv"] = tables[name].to_csv(index=False).encode()
    return {name: table for name, table in tables.items() if name not in ATTACHED}, files
