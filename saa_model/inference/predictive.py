"""New observations, drawn from the distributions that the likelihoods assume.

The draws take NumPy's arrays with its generator, or JAX's with `functions.simulation.Keys`.
"""

from typing import Any

import jax.scipy.special
import numpy as np
import scipy  # which loads a submodule at its first use

from saa_model.assessment import Assessment
from saa_model.model.maths import Array, namespace

STUDENT = ("student_t", "normal_student_t")
Generator = Any


def draw_measurements(
    forms: np.ndarray,
    freedom: np.ndarray,
    expected: Array,
    se: Array,
    random: Generator,
    previous: np.ndarray | None = None,
    correlation: Array = None,
) -> Array:
    """Rows are the last axis. All are logarithms where a row's distribution is of the logarithm.

    A row's error may have a `correlation` with that of a `previous` row. `freedom` is also a
    binomial's number tested. A robust lognormal is not a density, so it is drawn as a lognormal.
    """
    if (forms == "binomial").any():
        return 1.0 * random.binomial(freedom.astype(int), expected / freedom)
    z = random.standard_normal(se.shape)
    if (student := np.isin(forms, STUDENT)).any():
        z = _put(z, student, random.standard_t(freedom[student], z[..., student].shape))
    if (cut := forms == "truncated_normal").any():
        normal = scipy.special if namespace(z) is np else jax.scipy.special
        low, high = (normal.ndtr(((end - expected) / se)[..., cut]) for end in (0, 1))
        z = _put(z, cut, normal.ndtri(low + (high - low) * normal.ndtr(z[..., cut])))
    if previous is not None and correlation is not None:
        z = _correlated(z, previous, correlation)
    return _centre(forms, expected, se) + se * z


def _put(array: Array, columns: np.ndarray, values: Array) -> Array:
    if namespace(array) is not np:
        return array.at[..., np.flatnonzero(columns)].set(values)
    array[..., columns] = values
    return array


def _correlated(z: Array, previous: np.ndarray, correlation: Array) -> Array:
    """Each follows the `previous` one along the last axis, if that comes before it."""
    xp, done = namespace(z), previous >= np.arange(len(previous))
    while (ready := ~done & done[previous]).any():
        rho, done = correlation[..., ready], done | ready
        z = _put(z, ready, rho * z[..., previous[ready]] + xp.sqrt(1 - rho**2) * z[..., ready])
    return z


def measurement_log_density(
    forms: np.ndarray, freedom: np.ndarray, expected: np.ndarray, se: np.ndarray, value: np.ndarray
) -> np.ndarray:
    """Of what `draw_measurements` draws, with its normalising constants."""
    if (forms == "binomial").any():
        return scipy.stats.binom.logpmf(value, freedom, expected / freedom)
    z, student = (value - _centre(forms, expected, se)) / se, np.isin(forms, STUDENT)
    bounded = z / (1 + np.abs(z / 5) ** 5) ** 0.2
    density = scipy.stats.norm.logpdf(np.where(forms == "robust_lognormal", bounded, z))
    density[..., student] = scipy.stats.t.logpdf(z[..., student], freedom[student])
    if (cut := forms == "truncated_normal").any():
        ends = (((end - expected) / se)[..., cut] for end in (0, 1))
        density[..., cut] = scipy.stats.truncnorm.logpdf(z[..., cut], *ends)
    return density - np.log(se)


def _centre(forms: np.ndarray, expected: Array, se: Array) -> Array:
    return expected - (forms == "lognormal_bias_adjusted") * se**2 / 2


def draw_compositions(
    expected: Array,
    size: Array,
    concentration: Array,
    random: Generator,
    log_sd: Array = None,
    correlation: Array = None,
) -> Array:
    """Proportions [..., sample, cell] of the nearest whole number of fish to each `size`, or from
    a logistic-normal where a sample has a `log_sd`."""
    xp = namespace(expected)
    dirichlet = xp.isfinite(concentration)[..., None]
    gammas = random.gamma(xp.where(dirichlet, concentration[..., None], 0) * expected)
    # If the concentration is so small that every gamma underflows, the expected shares remain.
    shares = xp.where(dirichlet, gammas + 1e-300 * expected, expected)
    fish = xp.maximum(xp.round(size), 1).astype(int)
    drawn = random.multinomial(fish, shares / shares.sum(axis=-1, keepdims=True)) / fish[..., None]
    if log_sd is None or (xp is np and not np.isfinite(log_sd).any()):
        return drawn
    own = xp.isfinite(log_sd)[..., None]
    sd, rho = (xp.where(own, x[..., None], 0) for x in (log_sd, correlation))
    before = np.maximum(np.arange(expected.shape[-1]) - 1, 0)
    z = _correlated(random.standard_normal(expected.shape), before, rho + 0 * expected)
    weights = expected * xp.exp(sd * z)
    return xp.where(own, weights / weights.sum(axis=-1, keepdims=True), drawn)


def draw_recaptures(expected: Array, dispersion: Array, random: Generator) -> Array:
    """[..., fleet]: a negative binomial total, split among the fleets as a multinomial."""
    mean = expected.sum(axis=-1)
    total = random.negative_binomial(mean / (dispersion - 1), 1 / dispersion)
    return random.multinomial(total, expected / mean[..., None])


def draw_catches(assessment: Assessment, expected: Array, random: Generator) -> Array:
    """The catch table's rows, given `expected` [year, season, fishery]. Those that inform an
    estimated F are lognormal, and the others stay as they are."""
    xp, rows, settings = namespace(expected), assessment.catch, assessment.settings
    fishery = rows["fleet"].map(settings.fisheries.index).to_numpy(int)
    year, season = (rows[name].to_numpy(int) for name in ("year", "season"))
    usual = rows["fleet"].map(lambda name: settings.fleets[name].catch_log_se)
    error = rows["log_se"].fillna(usual).to_numpy(float) * random.standard_normal(year.shape)
    drawn = expected[year - assessment.years.start, season - 1, fishery] * xp.exp(error)
    fitted = [x for x in settings.estimated_fisheries if not settings.fleets[x].bycatch]
    return xp.where(rows["fleet"].isin(fitted).to_numpy(), drawn, rows["catch"].to_numpy(float))
