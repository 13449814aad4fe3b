"""Refit an egg mortality model to thousands of resamples at once.

A resample is a row of counts: how many times each cohort is in it. Solving all rows together is
hundreds of times faster than a call to statsmodels for each, and gives the same answers.
"""

import numpy as np
from scipy import special

from saa_model.depm.mortality import (
    LOG_DISPERSION_LIMITS,
    Cohorts,
    Curve,
    negative_binomial_loss,
)

MAX_STEPS = 300
TOLERANCE = 1e-6


def refit(model: str, cohorts: Cohorts, counts: np.ndarray, start: Curve) -> Curve:
    """One curve for each row of `counts` (resample, cohort); NaN where there is no solution."""
    with np.errstate(all="ignore"):
        if model == "log_linear":
            return _log_linear(cohorts, counts)
        return _newton(model, cohorts, counts * cohorts.weight, start)


def _line(
    cohorts: Cohorts, weight: np.ndarray, weighted_response: np.ndarray, fixed_z: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """Weighted least squares of response = level[year] - z·age, from sums within each year."""
    ones, ages = cohorts.in_year, cohorts.in_year * cohorts.age[:, None]
    total, age_sum, response_sum = weight @ ones, weight @ ages, weighted_response @ ones
    if fixed_z is None:
        age_squares = weight @ cohorts.age**2
        spread = age_squares - (age_sum**2 / total).sum(axis=1)
        products = weighted_response @ cohorts.age - (age_sum * response_sum / total).sum(axis=1)
        z = np.where(spread > 1e-12 * age_squares, -products / spread, np.nan)
    else:
        z = np.full(len(weight), fixed_z)
    return (response_sum + z[:, None] * age_sum) / total, z


def _log_mean(cohorts: Cohorts, level: np.ndarray, z: np.ndarray) -> np.ndarray:
    return np.column_stack([level, -z]) @ np.vstack([cohorts.in_year.T, cohorts.age])


def _log_linear(cohorts: Cohorts, counts: np.ndarray) -> Curve:
    response, weight = np.log1p(cohorts.density), counts * cohorts.weight
    level, z = _line(cohorts, weight, weight * response, cohorts.fixed_z)
    squares = (weight * (response - _log_mean(cohorts, level, z)) ** 2) @ cohorts.in_year
    size = counts @ cohorts.in_year
    freedom = np.where(
        size > cohorts.parameters_per_year, size - cohorts.parameters_per_year, np.nan
    )
    variance = squares / (weight @ cohorts.in_year) * size / freedom
    return Curve(level + variance / 2, z, shift=1.0)


def _newton(model: str, cohorts: Cohorts, weight: np.ndarray, start: Curve) -> Curve:
    """Newton steps on (levels, z, ln α), each halved until the loss falls."""
    best = np.tile([*start.level, start.z, start.log_dispersion], (len(weight), 1))
    step, lowest = np.zeros_like(best), np.full(len(weight), np.inf)
    active = np.arange(len(weight))
    for _ in range(MAX_STEPS):
        trial = best[active] + step[active]
        loss, next_step = _loss_and_step(model, cohorts, weight[active], trial)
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
    return Curve(best[:, :-2], best[:, -2])


def _loss_and_step(
    model: str, cohorts: Cohorts, weight: np.ndarray, point: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`score` and `curvature` are the loss's derivatives by ln mean: -first, and second."""
    density, log_mean = cohorts.density, _log_mean(cohorts, point[:, :-2], point[:, -2])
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
    fixed = None if cohorts.fixed_z is None else 0.0
    step = np.column_stack(_line(cohorts, weight * curvature, weight * score, fixed))
    step /= np.maximum(abs(step).max(axis=1, keepdims=True), 1)
    return (weight * loss).sum(axis=1), np.column_stack([step, dispersion_step])
