"""Refit an egg mortality model to thousands of resamples at once.

A resample is a row of counts: how many times each cohort is in it. Solving all rows together is
hundreds of times faster than a call to statsmodels for each, and gives the same answers.
For simulated surveys, each row has densities of its own as well.
"""

import numpy as np
from scipy import special

from saa_model.depm.eggs.mortality import (
    LOG_DISPERSION_LIMITS,
    SHIFTS,
    Cohorts,
    Curve,
    log_density,
    negative_binomial_loss,
)

MAX_STEPS = 300
TOLERANCE = 1e-6


def refit(model: str, cohorts: Cohorts, counts: np.ndarray, start: Curve) -> Curve:
    """One curve for each row of `counts` (resample, cohort); NaN where there is no solution."""
    with np.errstate(all="ignore"):
        if model in SHIFTS:
            return _log_linear(model, cohorts, counts)
        return _newton(model, cohorts, counts * cohorts.weight, start)


def _sums(cohorts: Cohorts, rows: np.ndarray, *factors: np.ndarray | float) -> list[np.ndarray]:
    """For each factor, Σ rows·factor over the cohorts of each year; shape (resample, year)."""
    columns = np.vstack([cohorts.in_year.T * factor for factor in factors])
    return np.hsplit(rows @ columns.T, len(factors))


def _line(
    weight_sums: list[np.ndarray], response_sums: list[np.ndarray], fixed_z: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """Weighted least squares of y = level[year] - z·t, from Σw, Σwt, Σwt² and Σwy, Σwty."""
    (total, t, tt), (y, ty) = weight_sums, response_sums
    if fixed_z is None:
        spread = (tt - t**2 / total).sum(axis=1)
        z = (t * y / total - ty).sum(axis=1) / spread
        z[spread <= 1e-12 * tt.sum(axis=1)] = np.nan
    else:
        z = np.full(len(total), fixed_z)
    return (y + z[:, None] * t) / total, z


def _log_linear(model: str, cohorts: Cohorts, counts: np.ndarray) -> Curve:
    age, response = cohorts.age, log_density(model, cohorts)
    terms = [cohorts.weight * x for x in (1, age, age**2, response, age * response, response**2)]
    if response.ndim == 1:
        size, total, t, tt, y, ty, yy = _sums(cohorts, counts, 1, *terms)
    else:
        size, total, t, tt, y, ty, yy = ((counts * x) @ cohorts.in_year for x in (1, *terms))
    level, z = _line([total, t, tt], [y, ty], cohorts.fixed_z)
    squares = yy + 2 * z[:, None] * ty + z[:, None] ** 2 * tt - level**2 * total
    freedom = size - cohorts.parameters_per_year
    variance = np.where(freedom > 0, squares / total * size / freedom, np.nan)
    return Curve(level + variance / 2, z, shift=SHIFTS[model])


def _newton(model: str, cohorts: Cohorts, weight: np.ndarray, start: Curve) -> Curve:
    """Newton steps on (levels, z, ln α), each halved until the loss falls."""
    best = np.tile([*start.level, start.z, start.log_dispersion], (len(weight), 1))
    step, lowest = np.zeros_like(best), np.full(len(weight), np.inf)
    active = np.arange(len(weight))
    for _ in range(MAX_STEPS):
        trial = best[active] + step[active]
        density = cohorts.density if cohorts.density.ndim == 1 else cohorts.density[active]
        loss, next_step = _loss_and_step(model, cohorts, density, weight[active], trial)
        better = loss <= lowest[active]
        best[active[better]], lowest[active[better]] = trial[better], loss[better]
        step[active] = np.where(better[:, None], next_step, step[active] / 2)
        # The curve hardly depends on ln α, so that need not be as exact.
        size = np.maximum(abs(step[active, :-1]).max(axis=1), abs(step[active, -1]) / 1000)
        active = active[size > TOLERANCE]
        if not active.size:
            break
    best[active] = np.nan
    best[~np.isfinite(step).all(axis=1) | ~np.isfinite(lowest)] = np.nan
    return Curve(best[:, :-2], best[:, -2], log_dispersion=best[:, -1])


def _loss_and_step(
    model: str, cohorts: Cohorts, density: np.ndarray, weight: np.ndarray, point: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`score` and `curvature` are the loss's derivatives by ln mean: -first, and second."""
    age = cohorts.age
    log_mean = point[:, :-1] @ np.vstack([cohorts.in_year.T, -age])
    mean, dispersion_step = np.exp(log_mean), np.zeros(len(point))
    if model == "quasi_glm":
        curvature = density / mean
        loss, score = curvature + log_mean, curvature - 1
    elif model == "negative_binomial_glm":
        size = np.exp(-point[:, -1:])
        share = size / (size + mean)
        loss, score = negative_binomial_loss(density, mean, size), (density - mean) * share
        curvature = (density + size) * share * (1 - share)
        by_dispersion = score - size * (
            special.digamma(density + size) - special.digamma(size) + np.log(share)
        )
        weighted = weight * by_dispersion
        move = np.clip(weighted.sum(axis=1) / (weighted * by_dispersion).sum(axis=1), -1, 1)
        dispersion_step = np.clip(point[:, -1] + move, *LOG_DISPERSION_LIMITS) - point[:, -1]
    else:
        loss, score, curvature = (density - mean) ** 2 / 2, (density - mean) * mean, mean**2
    sums = (
        _sums(cohorts, weight * curvature, 1, age, age**2),
        _sums(cohorts, weight * score, 1, age),
    )
    step = np.column_stack(_line(*sums, None if cohorts.fixed_z is None else 0.0))
    step /= np.maximum(abs(step).max(axis=1, keepdims=True), 1)
    return (weight * loss).sum(axis=1), np.column_stack([step, dispersion_step])
