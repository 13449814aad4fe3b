"""The parameter table: every scalar of the settings under its readable name."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from saa_model.assessment.sections.biology import mean_rate
from saa_model.assessment.sections.parameter import Parameter, Scalar, Series, fixed
from saa_model.assessment.sections.settings import Settings

Path = tuple[str | int, ...]
Resolve = Callable[[Any], int]

RECRUITMENT_DEVIATION = "recruitment_deviation"
SELECTIVITY_KEYS = (
    "age_50", "width", "peak", "plateau", "rising_width", "falling_width", "youngest", "oldest",
)  # fmt: skip
SEX_SPECIFIC = {
    "growth": {
        "length_young": "length_young",
        "length_old": "length_old",
        "rate": "growth_rate",
        "spread_young": "length_spread_young",
        "spread_old": "length_spread_old",
    },
    "weight": {"coefficient": "weight_coefficient", "exponent": "weight_exponent"},
}


@dataclass(frozen=True)
class Named:
    """A scalar with its name, its place in the settings, and the process that it belongs to."""

    name: str
    path: Path
    scalar: Scalar
    process: str
    # A block that lies outside the model's years affects nothing, so it cannot be estimated.
    applies: bool = True


@dataclass(frozen=True)
class NamedSeries:
    """A run of deviations. `estimated` says, by label, which of them are."""

    name: str
    path: Path
    series: Series
    process: str
    estimated: dict[str, bool]
    sum_to_zero: frozenset[str] = field(default_factory=frozenset)
    usual: float = 0.0

    def value(self, label: str) -> float:
        return self.series.fixed.get(label, self.series.start.get(label, self.usual))

    def bounds(self) -> tuple[float, float]:
        return self.series.bounds or (-math.inf, math.inf)


def base_parameters(settings: Settings) -> list[Named]:
    """The parameters that the model's equations name."""
    return [
        Named(name, path, scalar, process)
        for name, path, scalar, process in (*_stock(settings), *_fleets(settings))
        if scalar is not None
    ]


def dependent_parameters(base: Named, years: range, resolve: Resolve) -> list[Named]:
    """The scalars that make `base` change through time: its blocks, then its deviations' own."""
    if not isinstance(base.scalar, Parameter):
        return []
    blocks, deviations = base.scalar.blocks, base.scalar.deviations
    # Only recruitment has a value in the equilibrium year before the first.
    earliest = years[0] - (base.process == "recruitment")
    found = []
    for number, block in enumerate(blocks.periods if blocks else ()):
        start, end = map(resolve, block.years)
        path = (*base.path, "blocks", "periods", number)
        applies = start <= years[-1] and end >= earliest
        found.append(Named(f"{base.name}.block_{start}", path, block, base.process, applies))
    if deviations:
        found += [
            Named(f"{base.name}.deviation_{key}", (*base.path, "deviations", key), scalar, "spread")
            for key, scalar in (
                ("sd", deviations.sd),
                ("autocorrelation", deviations.autocorrelation),
            )
        ]
    return found


def deviation_series(settings: Settings, years: range, resolve: Resolve) -> list[NamedSeries]:
    def span(ends: tuple[Any, Any]) -> range:
        return range(max(resolve(ends[0]), years[0]), min(resolve(ends[1]), years[-1]) + 1)

    def named(name: str, path: Path, series: Series, labels: list[str]) -> NamedSeries:
        estimated = {label: series.estimate and label not in series.fixed for label in labels}
        return NamedSeries(name, path, series, "deviation", estimated)

    found = [_recruitment_series(settings, years, resolve)]
    for base in base_parameters(settings):
        if isinstance(base.scalar, Parameter) and (annual := base.scalar.deviations):
            labels = [str(year) for year in span(annual.years)]
            found.append(
                named(f"{base.name}.deviation", (*base.path, "deviations"), annual, labels)
            )
    for name, fleet in settings.fleets.items():
        if grid := fleet.selectivity.deviations:
            ages = range(grid.ages[0], grid.ages[1] + 1)
            labels = [f"{year}_age_{age}" for year in span(grid.years) for age in ages]
            path = ("fleets", name, "selectivity", "deviations")
            found.append(named(f"{name}.selectivity_deviation", path, grid, labels))
    return found


def f_label(settings: Settings, year: int, season: int) -> str:
    return f"{year}_season_{season}" if len(settings.population.season_months) > 1 else str(year)


def fishing_series(settings: Settings, catch: pd.DataFrame) -> list[NamedSeries]:
    """ln F of each fishery, wherever it has a catch."""
    found, taken = [], catch[catch["catch"] > 0]
    for name in settings.fisheries:
        given, own = settings.fleets[name].ln_f, taken[taken["fleet"] == name]
        labels = [f_label(settings, *when) for when in zip(own["year"], own["season"], strict=True)]
        estimated = {label: label not in given.fixed for label in labels}
        series, path = Series(start=given.start, fixed=given.fixed), ("fleets", name, "ln_f")
        found.append(NamedSeries(f"{name}.ln_f", path, series, "fishing", estimated, usual=-2))
    return found


def recruitment_eras(settings: Settings, years: range, resolve: Resolve) -> dict[str, range]:
    """The years of the early, main and late deviations, cut to the cohorts that the model has."""
    deviations = settings.recruitment.deviations
    oldest = years[0] - settings.population.plus_group
    start = max(resolve(deviations.years[0]), oldest)
    stop = min(resolve(deviations.years[1]), years[-1]) + 1
    early = start if deviations.early_from is None else resolve(deviations.early_from)
    return {
        "early": range(max(early, oldest), min(start, years[-1] + 1)),
        "main": range(start, stop),
        "late": range(max(start, stop), years[-1] + 1),
    }


def _recruitment_series(settings: Settings, years: range, resolve: Resolve) -> NamedSeries:
    deviations = settings.recruitment.deviations
    eras = recruitment_eras(settings, years, resolve)
    switches = {
        "early": deviations.estimate_early,
        "main": deviations.estimate,
        "late": deviations.estimate_late,
    }
    estimated = {
        str(year): switches[era] and str(year) not in deviations.fixed
        for era, era_years in eras.items()
        for year in era_years
    }
    balanced = frozenset(map(str, eras["main"] if deviations.sum_to_zero else ()))
    path = ("recruitment", "deviations")
    return NamedSeries(RECRUITMENT_DEVIATION, path, deviations, "deviation", estimated, balanced)


Found = Iterator[tuple[str, Path, Scalar | None, str]]


def _stock(settings: Settings) -> Found:
    recruitment = settings.recruitment
    for key in ("ln_r0", "steepness", "sigma_r"):
        yield key, ("recruitment", key), getattr(recruitment, key), "recruitment"
    for key in ("autocorrelation", "regime"):
        yield f"recruitment_{key}", ("recruitment", key), getattr(recruitment, key), "recruitment"
    fraction = settings.population.fraction_female or fixed(1)
    yield "fraction_female", ("population", "fraction_female"), fraction, "sex_ratio"

    mortality = settings.natural_mortality
    for suffix, inner, section in _sexes(mortality):
        path = ("natural_mortality", *inner)
        rate = section.rate or (mean_rate(section.by_age) if section.by_age else None)
        yield f"natural_mortality{suffix}", (*path, "rate"), rate, "mortality"
        for number, later in enumerate(section.later_rates or ()):
            name = f"natural_mortality_{number + 2}{suffix}"
            yield name, (*path, "later_rates", number), later, "mortality"
    if event := settings.mass_mortality:
        yield "mass_mortality_severity", ("mass_mortality", "severity"), event.severity, "mortality"

    for process, names in SEX_SPECIFIC.items():
        for suffix, inner, section in _sexes(getattr(settings, process)):
            for key, name in names.items():
                yield name + suffix, (process, *inner, key), getattr(section, key), "growth"
    for process, keys in (("maturity", ("midpoint", "slope")), ("fecundity", ("a", "b"))):
        for key in keys:
            scalar = getattr(getattr(settings, process), key, None)
            yield f"{process}_{key}", (process, key), scalar, "growth"


def _sexes(section: Any) -> list[tuple[str, Path, Any]]:
    both: list[tuple[str, Path, Any]] = [
        ("", (), section),
        ("_male", ("male",), getattr(section, "male", None)),
    ]
    return [sex for sex in both if sex[2] is not None]


def _fleets(settings: Settings) -> Found:
    for name, fleet in settings.fleets.items():
        selectivity, path = fleet.selectivity, ("fleets", name, "selectivity")
        for key in SELECTIVITY_KEYS:
            yield f"{name}.{key}", (*path, key), getattr(selectivity, key), "selectivity"
        for age, step in sorted((selectivity.steps or {}).items()):
            yield f"{name}.step_{age}", (*path, "steps", str(age)), step, "selectivity"
        for number, sd in enumerate(selectivity.deviations.sd if selectivity.deviations else ()):
            label = f"{name}.selectivity_deviation_sd" + (f"_{number + 1}" if number else "")
            yield label, (*path, "deviations", "sd", number), sd, "spread"
        for number, start in enumerate(fleet.initial):
            label = f"{name}.initial_f" + (f"_season_{start.season}" if start.season > 1 else "")
            yield label, ("fleets", name, "initial", number, "f"), start.f, "initial_f"
        if index := fleet.index:
            place = ("fleets", name, "index")
            ln_q = index.ln_q if index.catchability == "parameter" else None
            yield f"{name}.ln_q", (*place, "ln_q"), ln_q, "catchability"
            yield f"{name}.power", (*place, "power"), index.power, "catchability"
            yield f"{name}.extra_se", (*place, "extra_se"), index.extra_se, "spread"
        theta = fleet.ages.ln_theta
        yield f"{name}.ln_theta", ("fleets", name, "ages", "ln_theta"), theta, "dispersion"
