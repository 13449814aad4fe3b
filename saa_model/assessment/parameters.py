"""The parameter table: every scalar of the settings under its readable name."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from saa_model.assessment.parameter_names import Path, all_parameters
from saa_model.assessment.sections.parameter import Parameter, Scalar, Series
from saa_model.assessment.sections.settings import Settings

Resolve = Callable[[Any], int]

RECRUITMENT_DEVIATION = "recruitment_deviation"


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
    random: bool = False  # integrated out, over all real numbers

    @property
    def is_integrated(self) -> bool:
        return self.random and any(self.estimated.values())

    @property
    def has_density(self) -> bool:
        """Of recruitment: whether a normalised density replaces SS3's penalty and bias ramp."""
        return self.random or getattr(self.series, "random_walk", False)

    def value(self, label: str) -> float:
        return self.series.fixed.get(label, self.series.start.get(label, self.usual))

    def is_known(self, label: str) -> bool:
        return self.estimated.get(label, False) or label in self.series.fixed

    def bounds(self) -> tuple[float, float]:
        return (not self.random and self.series.bounds) or (-math.inf, math.inf)


def base_parameters(settings: Settings) -> list[Named]:
    """The parameters that the model's equations name."""
    return [
        Named(name, path, scalar, process)
        for name, path, scalar, process in all_parameters(settings)
        if scalar is not None
    ]


def dependent_parameters(base: Named, years: range, resolve: Resolve) -> list[Named]:
    """The scalars of the blocks, trend, link and deviations that make `base` change."""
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
    for section, keys in (("trend", ("end", "middle", "width")), ("link", ("slope", "midpoint"))):
        found += [
            Named(f"{base.name}.{section}_{key}", (*base.path, section, key), scalar, base.process)
            for key in keys
            if (scalar := getattr(getattr(base.scalar, section), key, None))
        ]
    if deviations:
        found += [
            Named(f"{base.name}.deviation_{key}", (*base.path, "deviations", key), scalar, "spread")
            for key, scalar in (
                ("sd", deviations.sd),
                ("autocorrelation", deviations.autocorrelation),
            )
        ]
    return found


def yearly_name(parameter: str) -> str:
    return f"{parameter}.year"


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
        if isinstance(base.scalar, Parameter) and (yearly := base.scalar.yearly):
            labels = [str(year) for year in span(yearly.years)]
            run = named(yearly_name(base.name), (*base.path, "yearly"), yearly, labels)
            found.append(replace(run, process=base.process, usual=yearly.value))
    for name, fleet in settings.fleets.items():
        for role, curve in fleet.curves().items():
            if grid := curve.deviations:
                path, labels = ("fleets", name, role, "deviations"), grid.labels(span(grid.years))
                found.append(named(f"{name}.{role}_deviation", path, grid, labels))
        if walk := fleet.f_at_age:
            run = named(
                f"{name}.ln_f_at_age", ("fleets", name, "f_at_age"), walk, walk.labels(years)
            )
            found.append(replace(run, process="f_at_age", usual=-1.2))
    return found


def f_label(settings: Settings, year: int, season: int) -> str:
    return f"{year}_season_{season}" if len(settings.population.season_months) > 1 else str(year)


def fishing_series(settings: Settings, catch: pd.DataFrame) -> list[NamedSeries]:
    """ln F of each fishery, wherever it has a catch."""
    found, taken = [], catch[catch["catch"] > 0]
    for name in (x for x in settings.estimated_fisheries if not settings.fleets[x].f_at_age):
        given, own = settings.fleets[name].ln_f, taken[taken["fleet"] == name]
        labels = [f_label(settings, *when) for when in zip(own["year"], own["season"], strict=True)]
        estimated = {label: label not in given.fixed for label in labels}
        series, path = Series(start=given.start, fixed=given.fixed), ("fleets", name, "ln_f")
        found.append(NamedSeries(f"{name}.ln_f", path, series, "fishing", estimated, usual=-2))
    return found


def recruitment_eras(settings: Settings, years: range, resolve: Resolve) -> dict[str, range]:
    """The years of the early, main and late deviations, cut to the cohorts that the model has."""
    deviations = settings.recruitment.deviations
    oldest = years[0] - settings.population.plus_group + (settings.population.recruitment_age or 0)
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
