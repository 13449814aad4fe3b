"""The arrays of time-varying parameters, priors and penalties."""

import math
from typing import Any

import numpy as np

from saa_model.assessment import Assessment
from saa_model.assessment.parameters import NamedSeries, recruitment_eras
from saa_model.assessment.sections.curves import YearAgeDeviations as YearAgeSettings
from saa_model.assessment.sections.parameter import Parameter, Prior, Yearly
from saa_model.assessment.sections.section import Year
from saa_model.engine.inputs.parameter_table import ParameterTable
from saa_model.engine.inputs.population import age_mask
from saa_model.model.inputs import Ballpark, Priors, Recruitment, TimeVariation, YearAgeDeviations
from saa_model.model.structure import Structure

SOFT_BOUND_STRENGTH = 0.001


def build_variation(
    assessment: Assessment, structure: Structure, years: range
) -> tuple[TimeVariation | None, ...]:
    year, found = np.arange(years.start - 1, years.stop), list[TimeVariation | None]()
    random = {run.name for run in assessment.series if run.random}
    for _, names, _ in structure.varying:
        parameters = [assessment.lineage(name)[name] for name in names]
        parts = (
            _variation(assessment, each, year, f"{name}.deviation" in random)
            for name, each in zip(names, parameters, strict=True)
        )
        columns = zip(*parts, strict=True)
        arrays = (np.stack(column, axis=-1) for column in columns)
        found.append(TimeVariation(year[:, None], *arrays) if parameters[0].changes else None)
    return tuple(found)


def _variation(
    assessment: Assessment, parameter: Parameter, year: np.ndarray, is_random: bool
) -> tuple[Any, ...]:
    """One parameter's part of each field of `TimeVariation` after the first."""
    block = np.zeros(len(year), int)
    for number, period in enumerate(parameter.blocks.periods if parameter.blocks else (), 1):
        start, end = map(assessment.year, period.years)
        block[(year >= start) & (year <= end)] = number
    if yearly := parameter.yearly:
        block = np.arange(len(year)) * _within(assessment, year, yearly.years)
    variable, has_variable = np.zeros(len(year)), np.zeros(len(year), bool)
    if link := parameter.link:
        rows = assessment.tables["environment"]
        given = rows[rows["variable"] == link.variable].set_index("year")["value"]
        variable = given.reindex(year, fill_value=0.0).to_numpy(float)
        has_variable = (year >= given.index.min()) & (year <= given.index.max())
    deviates, source, counts = np.zeros(len(year), bool), np.arange(len(year)), (0.0, 0.0, 0.0)
    if deviations := parameter.deviations:
        deviates = _within(assessment, year, deviations.years)
        if deviations.hold_last and deviates.any():
            source = np.minimum(source, source[deviates][-1])
        counts = (
            float(deviations.log_sd_term * deviates.sum()),
            float(deviations.unit_spread),
            0.0,
        )
        if is_random:  # SS3's two terms only stand in for the integral
            counts = (0.0, 0.0, float(deviates.sum()))
    bounds = np.array(parameter.bounds or (0, 1), float)
    return block, variable, has_variable, deviates, source, bounds, *counts


def build_year_age(assessment: Assessment, years: range) -> dict[str, YearAgeDeviations]:
    return {
        run.name: _year_age(assessment, run, run.series, np.array(years))
        for run in assessment.series
        if isinstance(run.series, YearAgeSettings)
    }


def _year_age(
    assessment: Assessment, run: NamedSeries, grid: YearAgeSettings, year: np.ndarray
) -> YearAgeDeviations:
    active = _within(assessment, year, grid.years)
    settings, ages = assessment.settings, np.array(grid.slots) - (grid.bins is not None)
    sizes = (
        len(settings.growth.length_bins)
        if settings.growth and grid.bins
        else settings.population.plus_group + 1
    )
    carry = np.diag(active.astype(float))
    count = int(active.sum())
    if count:
        first, last = carry[active][[0, -1]]
        rules = {"zero": 0, "first": first, "last": last, "mean": active / count}
        carry[year < year[active][0]] = rules[grid.before]
        carry[year > year[active][-1]] = rules[grid.after]
    return YearAgeDeviations(
        carry,
        age_slots=np.eye(sizes)[ages],
        sd_of_age=np.minimum(np.arange(len(ages)), len(grid.sd) - 1),
        has_deviation=1.0 * active,
        years_counted=float(
            count if run.random or grid.years_counted is None else grid.years_counted
        ),
    )


def with_density(assessment: Assessment, years: range, penalty: Recruitment) -> Recruitment:
    """Random or walking recruitment deviations have a normalised density, in place of SS3's
    penalty. Those that sum to zero have their density given that sum."""
    settings, run = assessment.settings, assessment.series[0]
    recruitment, walks = settings.recruitment, settings.recruitment.deviations.random_walk
    if not run.has_density:
        return penalty
    cohorts = np.arange(years.start - settings.population.plus_group, years.stop + 1)
    known = np.array([run.is_known(str(year)) for year in cohorts])
    follows = known & np.roll(known, 1)
    is_late = cohorts >= recruitment_eras(settings, assessment.years, assessment.year)["late"].start
    eras = 1.0 * np.array([~is_late, is_late])
    free = sum(run.estimated[label] for label in run.sum_to_zero)
    count, summed = known.sum() - bool(free), len(run.sum_to_zero)
    constant, sum_variance = count * math.log(2 * math.pi) / 2, None
    if free:
        constant += math.log(free / summed) / 2
        if recruitment.autocorrelation.estimate or recruitment.autocorrelation.value:
            lags = np.arange(len(cohorts))[::-1]
            sum_variance = np.maximum(1 - lags / summed, 0) * (1 + (lags > 0))
    # Every deviation is integrated over, so each needs the whole adjustment.
    is_adjusted = recruitment.bias_adjustment.maximum > 0 and not walks
    return penalty._replace(
        bias_adjustment=float(is_adjusted) * known[:-1],
        independent_weight=eras * (known & ~follows),
        correlated_weight=eras * follows,
        log_sigma_count=float(count),
        walks=float(walks),
        correlated_count=float(follows.sum()),
        constant=constant,
        sum_variance=sum_variance,
    )


def _within(assessment: Assessment, year: np.ndarray, ends: tuple[Year, Year]) -> np.ndarray:
    start, end = map(assessment.year, ends)
    return (year >= max(start, assessment.years[0])) & (year <= min(end, assessment.years[-1]))


def build_priors(assessment: Assessment, table: ParameterTable) -> dict[str, Priors]:
    rows: dict[str, list[tuple[float, ...]]] = {}
    for named in assessment.scalars:
        if prior := named.scalar.prior:
            weight = assessment.settings.likelihood.priors * named.applies
            row = (table.position(named.name), *_constants(prior), *(named.scalar.bounds or (0, 1)))
            rows.setdefault(prior.form, []).append((*row, weight))
    for run in assessment.series:
        if isinstance(run.series, Yearly) and (prior := run.series.prior):
            # Every year has a row, so that peels share a compiled model.
            for position in table.piece_of(run):
                weight = assessment.settings.likelihood.priors * bool(table.names[position])
                row = (position, *_constants(prior), *run.series.bounds)
                rows.setdefault(prior.form, []).append((*row, weight))
    return {form: _priors(form_rows) for form, form_rows in rows.items()}


def build_analytic_priors(assessment: Assessment) -> dict[str, Priors] | None:
    """Each reads its fleet's catchability from the first of its rows."""
    settings, fleets = assessment.settings, assessment.indices["fleet"].tolist()
    rows: dict[str, list[tuple[float, ...]]] = {}
    for name, fleet in settings.fleets.items():
        if fleet.index and (prior := fleet.index.analytic_prior) and name in fleets:
            row = (fleets.index(name), *_constants(prior), *(fleet.index.analytic_bounds or (0, 1)))
            rows.setdefault(prior.form, []).append((*row, settings.likelihood.priors))
    return {form: _priors(form_rows) for form, form_rows in rows.items()} or None


def _constants(prior: Prior) -> tuple[float, float]:
    if prior.shapes:
        return prior.shapes
    spread = prior.sd or prior.strength or 0.0
    if prior.form != "lognormal":
        return prior.mean or 0.0, spread
    return math.log(prior.median or prior.mean or 1) - (
        0 if prior.median else spread**2 / 2
    ), spread


def build_soft_bounds(assessment: Assessment, table: ParameterTable) -> Priors | None:
    """SS3's faint beta prior on each estimated selectivity or Dirichlet parameter."""
    rows = []
    for named in assessment.scalars:
        if named.process in ("selectivity", "dispersion"):
            position = table.position(named.name)
            free, value = table.estimated[position], table.values[position]
            bounds = (
                (table.lower[position], table.upper[position]) if free else (value - 1, value + 1)
            )
            rows.append((position, 0, SOFT_BOUND_STRENGTH, *bounds, free))
    return _priors(rows) if rows and assessment.settings.likelihood.soft_bounds else None


def _priors(rows: list) -> Priors:
    position, *constants = np.array(rows, float).T
    return Priors(position.astype(int), *constants)


def build_ballpark(assessment: Assessment) -> Ballpark | None:
    ballpark, oldest = (
        assessment.settings.fishing.ballpark,
        assessment.settings.population.plus_group,
    )
    if ballpark is None:
        return None
    year = assessment.year(ballpark.year)
    applies = year in assessment.years
    ages = age_mask(oldest + 1, *(ballpark.ages or (oldest // 2, oldest // 2)))
    position = year - assessment.years.start if applies else 0
    return Ballpark(position, ages, ballpark.value, ballpark.likelihood_multiplier * applies)
