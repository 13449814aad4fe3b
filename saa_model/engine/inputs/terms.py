"""The arrays of time-varying parameters, priors and penalties."""

import math
from typing import Any

import numpy as np

from saa_model.assessment import Assessment
from saa_model.assessment.sections.curves import YearAgeDeviations as YearAgeSettings
from saa_model.assessment.sections.parameter import Parameter, Prior
from saa_model.assessment.sections.section import Year
from saa_model.engine.inputs.parameter_table import ParameterTable
from saa_model.engine.inputs.population import age_mask
from saa_model.model.inputs import Ballpark, Priors, TimeVariation, YearAgeDeviations
from saa_model.model.structure import Structure

SOFT_BOUND_STRENGTH = 0.001


def build_variation(
    assessment: Assessment, structure: Structure, years: range
) -> tuple[TimeVariation | None, ...]:
    year, found = np.arange(years.start - 1, years.stop), list[TimeVariation | None]()
    for _, names, _ in structure.varying:
        parameters = [assessment.lineage(name)[name] for name in names]
        columns = zip(*(_variation(assessment, each, year) for each in parameters), strict=True)
        arrays = (np.stack(column, axis=-1) for column in columns)
        found.append(TimeVariation(year[:, None], *arrays) if parameters[0].changes else None)
    return tuple(found)


def _variation(assessment: Assessment, parameter: Parameter, year: np.ndarray) -> tuple[Any, ...]:
    """One parameter's part of each field of `TimeVariation` after the first."""
    block = np.zeros(len(year), int)
    for number, period in enumerate(parameter.blocks.periods if parameter.blocks else (), 1):
        start, end = map(assessment.year, period.years)
        block[(year >= start) & (year <= end)] = number
    variable, has_variable = np.zeros(len(year)), np.zeros(len(year), bool)
    if link := parameter.link:
        rows = assessment.tables["environment"]
        given = rows[rows["variable"] == link.variable].set_index("year")["value"]
        variable = given.reindex(year, fill_value=0.0).to_numpy(float)
        has_variable = (year >= given.index.min()) & (year <= given.index.max())
    deviates, source, counts = np.zeros(len(year), bool), np.arange(len(year)), (0.0, 0.0)
    if deviations := parameter.deviations:
        deviates = _within(assessment, year, deviations.years)
        if deviations.hold_last and deviates.any():
            source = np.minimum(source, source[deviates][-1])
        counts = (float(deviations.log_sd_term * deviates.sum()), float(deviations.unit_spread))
    bounds = np.array(parameter.bounds or (0, 1), float)
    return block, variable, has_variable, deviates, source, bounds, *counts


def build_year_age(assessment: Assessment, years: range) -> dict[str, YearAgeDeviations]:
    return {
        run.name: _year_age(assessment, run.series, np.array(years))
        for run in assessment.series
        if isinstance(run.series, YearAgeSettings)
    }


def _year_age(assessment: Assessment, grid: YearAgeSettings, year: np.ndarray) -> YearAgeDeviations:
    active = _within(assessment, year, grid.years)
    settings, ages = assessment.settings, np.array(grid.slots) - (grid.bins is not None)
    sizes = (
        len(settings.growth.length_bins)
        if settings.growth and grid.bins
        else settings.population.plus_group + 1
    )
    carry, whiten_years = np.diag(active.astype(float)), np.zeros((len(year), len(year)))
    count = int(active.sum())
    if count:
        first, last = carry[active][[0, -1]]
        rules = {"zero": 0, "first": first, "last": last, "mean": active / count}
        carry[year < year[active][0]] = rules[grid.before]
        carry[year > year[active][-1]] = rules[grid.after]
        whiten_years[np.ix_(active, active)] = _whitening(count, grid.year_correlation)
    whiten_ages = _whitening(len(ages), grid.age_correlation)
    log_scales = np.log(np.outer(whiten_years.diagonal()[active], whiten_ages.diagonal()))
    return YearAgeDeviations(
        carry,
        age_slots=np.eye(sizes)[ages],
        sd_of_age=np.minimum(np.arange(len(ages)), len(grid.sd) - 1),
        whiten_years=whiten_years,
        whiten_ages=whiten_ages,
        years_counted=float(count if grid.years_counted is None else grid.years_counted),
        half_log_determinant=-log_scales.sum(),
    )


def _whitening(size: int, correlation: float) -> np.ndarray:
    """The matrix that makes an AR(1) series of unit variance independent."""
    matrix = (np.eye(size) - correlation * np.eye(size, k=-1)) / math.sqrt(1 - correlation**2)
    matrix[0, 0] = 1
    return matrix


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
