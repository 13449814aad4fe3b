"""The catch options of a forecast: checked, labelled, and turned into arrays."""

from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from saa_model.advice.harvest_rules import Rule, build_rule, constant_rule, stack_rules
from saa_model.assessment import Assessment
from saa_model.assessment.sections.advice import CATCH_LIMITS
from saa_model.errors import InputError, suggest
from saa_model.files.tables.reader import Column, Wide, read_table
from saa_model.formats.folder.layouts import split_years

MOST_OPTIONS = 100
COLUMNS = (
    Column("option", "text"),
    Column("year", "integer"),
    Column("fleet", "text", required=False),
    Column("catch", "number", units=("t",), aliases=("catch_t",)),
)


class Plan(NamedTuple):
    """What one option asks for. Each array starts with the year, and one of them is not zero."""

    tonnes: Any  # shared among the fisheries as in the past
    tonnes_by_fishery: Any  # [year, fishery]
    f: Any
    exploitation_rate: Any  # of the same year's total spawning biomass
    follows_rule: Any  # which takes the year before's total spawning biomass


class NamedCatch(NamedTuple):
    """One option's tonnes. Without a `name`, it is labelled by them."""

    name: str
    tonnes: Any


class CatchOptions:
    """Gathers the options for `years`, the first of which may have an `interim` catch in all."""

    def __init__(self, assessment: Assessment, years: range, interim: Any = None) -> None:
        self.assessment, self.years = assessment, years
        self.interim = [_amount(catch, "An interim catch") for catch in several(interim)]
        if len(self.interim) >= len(years):
            raise InputError(
                f"The interim catches fill all {len(years)} years of the forecast. Add more years."
            )
        self.open_years = years[len(self.interim) :]
        self.options: dict[str, tuple[Plan, Rule]] = {}
        self.catches: list[NamedCatch] = []  # as plain numbers, which a result can save

    def add_catches(self, catches: Any) -> None:
        """Tonnages: a list of options, or a table of named ones, or its path."""
        if isinstance(catches, str | Path):
            settings = self.assessment.settings
            forms = (split_years(settings), Wide("fleet", "catch", settings.fisheries))
            catches = read_table(catches, COLUMNS, forms=forms)
        if isinstance(catches, pd.DataFrame):
            catches = list(_table_options(catches))
        for given in several(catches):
            name, catch = given if isinstance(given, NamedCatch) else ("", given)
            if isinstance(catch, Mapping) and all(isinstance(key, str) for key in catch):
                by_fleet = {fleet: self._by_year(amounts) for fleet, amounts in catch.items()}
                label = "; ".join(f"{fleet} {_tonnes(x)}" for fleet, x in by_fleet.items())
                self._add(name or label, tonnes_by_fishery=self._by_fishery(by_fleet))
                plain: Any = {fleet: _plain(by_year) for fleet, by_year in by_fleet.items()}
            else:
                by_year = self._by_year(catch)
                self._add(name or _tonnes(by_year), tonnes=by_year)
                plain = _plain(by_year)
            self.catches.append(NamedCatch(name, plain))

    def add_f(self, f: float, name: str | None = None) -> None:
        f = _amount(f, "F", self.assessment.settings.fishing.maximum_f)
        self._add(f"F at {name}" if name else f"F {f:g}", f=f)

    def add_exploitation_rates(self, rates: Any) -> None:
        for given in several(rates):
            require_tonnes(self.assessment, "an exploitation rate")
            rate = _amount(given, "An exploitation rate (a fraction, such as 0.2)", 1)
            self._add(f"{100 * rate:g}% of biomass", exploitation_rate=rate)

    def add_rules(self, names: Any) -> None:
        for name in several(names):
            if name == CATCH_LIMITS and self.assessment.settings.advice.catch_limits:
                self._add(name)  # `project_limits` fills its place
            else:
                self._add(name, named_rule(self.assessment, name), follows_rule=1)

    def arrays(self) -> tuple[Plan, Rule]:
        """Stacked by option, with no catch last. Each runs on for one more year as in its last."""
        plans, rules = zip(*self.options.values(), (self._plan(), constant_rule()), strict=True)
        return Plan(*map(np.stack, zip(*plans, strict=True))), stack_rules(rules)

    def _add(self, label: str, rule: Rule | None = None, **amounts: Any) -> None:
        if label in self.options:
            raise InputError(f"The option {label!r} is given twice. Keep one.")
        if len(self.options) == MOST_OPTIONS:
            raise InputError(f"A forecast takes at most {MOST_OPTIONS} options. Give fewer.")
        self.options[label] = (self._plan(**amounts), rule or constant_rule())

    def _plan(self, **amounts: Any) -> Plan:
        count, fisheries = len(self.years) + 1, len(self.assessment.settings.fisheries)
        plan = Plan(np.zeros(count), np.zeros((count, fisheries)), *np.zeros((3, count)))
        plan.tonnes[: len(self.interim)] = self.interim
        for name, amount in amounts.items():
            column = getattr(plan, name)
            column[len(self.interim) : -1] = amount
            column[-1] = column[-2]
        return plan

    def _by_year(self, catch: Any) -> np.ndarray:
        years = self.open_years
        span = f"each year from {years[0]} to {years[-1]}"
        if isinstance(catch, pd.Series):
            catch = catch.to_dict()
        if isinstance(catch, Mapping):
            if set(catch) != set(years):
                raise InputError(
                    f"A catch by year needs {span}, but has {', '.join(map(str, catch))}. "
                    "Change the catches or the number of years."
                )
            catch = [catch[year] for year in years]
        amounts = [_amount(amount, "A catch") for amount in several(catch)]
        if isinstance(catch, Real):
            return np.repeat(amounts, len(years))
        if len(amounts) != len(years):
            raise InputError(f"The catch {catch!r} needs one value for {span}, or one number.")
        return np.array(amounts)

    def _by_fishery(self, by_fleet: Mapping[str, np.ndarray]) -> np.ndarray:
        fisheries = self.assessment.settings.fisheries
        for fleet in by_fleet:
            if fleet not in fisheries:
                raise InputError(f"There is no fishery {fleet!r}. {suggest(fleet, fisheries)}")
        roles = self.assessment.settings.advice.fleets
        fixed = [fleet for fleet, role in roles.items() if role.is_fixed]
        for fleet in (fleet for fleet in fixed if np.any(by_fleet.get(fleet, 0))):
            raise InputError(f"advice.fleets fixes the F of {fleet}, so give it no catch.")
        by_fleet = {**dict.fromkeys(fixed, np.zeros(len(self.open_years))), **by_fleet}
        if missing := [fleet for fleet in fisheries if fleet not in by_fleet]:
            raise InputError(
                f"A catch by fleet leaves out {', '.join(missing)}. Give 0 if it is not to fish."
            )
        return np.column_stack([by_fleet[fleet] for fleet in fisheries])


def named_rule(assessment: Assessment, name: str) -> Rule:
    rules = assessment.settings.advice.rules
    if not isinstance(name, str) or name not in rules:
        raise InputError(
            f"{assessment.source} has no harvest rule {name!r} under [advice.rules]. "
            + suggest(str(name), rules)
        )
    if rules[name].has_rate:
        require_tonnes(assessment, f"the rate of the harvest rule {name!r}")
    return build_rule(rules[name])


def require_tonnes(assessment: Assessment, rate: str) -> None:
    if assessment.settings.fecundity.is_eggs:
        raise InputError(
            f"{assessment.source}: {rate} is a share of spawning biomass, but with this "
            "[fecundity] spawning output is not in tonnes. Give a catch or an F, or use "
            "[advice.catch_limits]."
        )


def usual_rules(assessment: Assessment) -> list[str]:
    """The rule in force, and the catch limits if they can be given."""
    advice = assessment.settings.advice
    sections = (advice.catch_limits, advice.benchmarks)
    has_limits = advice.catch_limits and not any(x and x.unsupported for x in sections)
    return several(advice.rule) + [CATCH_LIMITS] * bool(has_limits)


def several(given: Any) -> list[Any]:
    if given is None:
        return []
    is_list = isinstance(given, Sequence | np.ndarray | pd.Series) and not isinstance(given, str)
    return list(given) if is_list else [given]


def _amount(value: Any, what: str, highest: float = np.inf) -> float:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and np.isfinite(float(value)) and 0 <= float(value) <= highest):
        limits = "that is not negative" if highest == np.inf else f"from 0 to {highest:g}"
        shown = f"{float(value):g}" if is_number else repr(value)
        raise InputError(f"{what} must be a number {limits}, but is {shown}.")
    return float(value) + 0.0


def _plain(by_year: np.ndarray) -> Any:
    """One number if it is the same in every year, and otherwise a list."""
    return (by_year[0] if (by_year == by_year[0]).all() else by_year).tolist()


def _tonnes(by_year: np.ndarray) -> str:
    return " / ".join(f"{catch:,.10g}" for catch in several(_plain(by_year))) + " t"


def _table_options(table: pd.DataFrame) -> Iterator[NamedCatch]:
    source = table.attrs.get("source", "The table of catches")
    if missing := [x.name for x in COLUMNS if x.required and x.name not in table]:
        raise InputError(f"{source} has no column {', '.join(missing)}. Add it.")
    keys = [name for name in ("option", "fleet", "year") if name in table]
    faults = {
        "repeats an earlier row. Keep one": table.duplicated(keys),
        "has an empty cell. Fill it in": table[keys].isna().any(axis=1),
    }
    for fault, rows in faults.items():
        if rows.any():
            raise InputError(f"{source}, row {table.index[rows][0]}: this {fault}.")
    for row, catch in table["catch"].items():
        _amount(catch, f"{source}, row {row}: the catch")
    for name, rows in table.groupby("option", sort=False):
        by_year = rows.set_index("year")
        if "fleet" in table:
            by_fleet = {str(fleet): x["catch"] for fleet, x in by_year.groupby("fleet")}
            yield NamedCatch(str(name), by_fleet)
        else:
            yield NamedCatch(str(name), by_year["catch"])
