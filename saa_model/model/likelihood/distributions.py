"""Negative log likelihoods of the data, with SS3's constants. None is weighted, but the catch."""

from collections.abc import Callable, Mapping
from typing import Annotated

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.scipy.special import gammaln

from saa_model.model.arrays import normal_below
from saa_model.model.inputs import Catch, Compositions, Measurements
from saa_model.model.likelihood.correlated import (
    logistic_errors,
    logistic_normal_terms,
    logistic_sample_size,
)

Rows = Annotated[Array, "row"]


def catch_terms(catch: Catch, expected: Array) -> Annotated[Array, "year season fishery"]:
    """½ (ln((1 + k) C / (Ĉ + k C)) / SE)² with the offset k: nil if it is taken."""
    observed = jnp.where(catch.observed > 0, catch.observed, 1)
    ratio = jnp.where(catch.observed > 0, expected / observed, 1)
    return 0.5 * catch.weight * jnp.log((ratio + catch.offset) / (1 + catch.offset)) ** 2


def _by_distribution(
    names: tuple[str, ...],
    table: Mapping[str, Callable[..., Rows]],
    chosen: Array,
    *arguments: object,
) -> Rows:
    terms = table[names[0]](*arguments)
    for number, name in enumerate(names[1:], 1):
        terms = jnp.where(chosen == number, table[name](*arguments), terms)
    return terms


def _normal(rows: Measurements, expected: Rows, se: Rows) -> Rows:
    """½ z² + ln SE, with z = (observed - expected) / SE."""
    return ((rows.value - expected) / se) ** 2 / 2 + rows.log_se_weight * jnp.log(se)


def _student(rows: Measurements, expected: Rows, se: Rows) -> Rows:
    """½ (ν + 1) ln(1 + z² / ν) + ln SE."""
    z, freedom = (rows.value - expected) / se, rows.degrees_of_freedom
    return (freedom + 1) / 2 * jnp.log1p(z**2 / freedom) + rows.log_se_weight * jnp.log(se)


def _truncated(rows: Measurements, expected: Rows, se: Rows) -> Rows:
    """½ z² - ln P(0 < observed < 1), with SS3's sign."""
    inside = normal_below((1 - expected) / se) - normal_below(-expected / se)
    return ((rows.value - expected) / se) ** 2 / 2 - jnp.log(jnp.maximum(inside, 1e-60))


def _robust(rows: Measurements, expected: Rows, se: Rows) -> Rows:
    """½ (z⁵ / (1 + (|z| / 5)⁵))^0.4 + ln(√(2π) SE), as if no residual were much beyond 5."""
    z = (rows.value - expected) / se
    bounded = z**2 / (1 + jnp.abs(z) * z**4 / 5**5) ** 0.4
    return bounded / 2 + rows.log_se_weight * jnp.log(np.sqrt(2 * np.pi) * se)


def _binomial(rows: Measurements, expected: Rows, _: Rows) -> Rows:
    """-k ln P - (n - k) ln(1 - P), for k of n."""
    tested = rows.degrees_of_freedom
    share = expected / tested
    return -rows.value * jnp.log(share) - (tested - rows.value) * jnp.log1p(-share)


# The lognormal ones get logarithms.
MEASUREMENT = {
    "lognormal": _normal,
    "lognormal_bias_adjusted": lambda rows, expected, se: _normal(rows, expected - se**2 / 2, se),
    "student_t": _student,
    "robust_lognormal": _robust,
    "binomial": _binomial,
    "normal": _normal,
    "normal_student_t": _student,
    "truncated_normal": _truncated,
}


def measurement_terms(names: tuple[str, ...], rows: Measurements, expected: Rows, se: Rows) -> Rows:
    return _by_distribution(names, MEASUREMENT, rows.distribution, rows, expected, se)


def concentration(
    names: tuple[str, ...], rows: Compositions, vector: Array, expected: Array
) -> Rows:
    """β of each row's Dirichlet: θ n, or θ if it saturates. Infinite for a multinomial row.

    For those with an SD it is the size of a multinomial sample that has that error: 1 / (4 σ²) for
    a square root.
    """
    by_name = {
        "square_root": lambda: 1 / (4 * _root_variance(rows, expected)),
        "logistic_normal": lambda: logistic_sample_size(expected, logistic_errors(rows, vector)[0]),
        "multinomial": lambda: jnp.full(len(rows.theta), jnp.inf),
        "dirichlet_multinomial": lambda: jnp.exp(vector[rows.theta]) * rows.sample_size,
        "dirichlet_multinomial_saturating": lambda: jnp.exp(vector[rows.theta]),
    }
    return _by_distribution(names, by_name, rows.distribution)


def _multinomial(rows: Compositions, expected: Array, _: Rows) -> Rows:
    """n Σ o ln(o / e)."""
    return -(rows.sample_size[:, None] * rows.observed * jnp.log(expected)).sum(axis=1)


def _dirichlet(rows: Compositions, expected: Array, beta: Rows) -> Rows:
    """-ln Γ(n + 1) + Σ ln Γ(n o + 1) - ln Γ(β) + ln Γ(n + β) - Σ (ln Γ(n o + β e) - ln Γ(β e))
    (Thorson and others 2017)."""
    beta = jnp.where(jnp.isfinite(beta), beta, 1)
    fish, prior_fish = rows.sample_size[:, None] * rows.observed, beta[:, None] * expected
    cells = (gammaln(fish + prior_fish) - gammaln(prior_fish)).sum(axis=1)
    return gammaln(rows.sample_size + beta) - gammaln(beta) - cells


def _root_residuals(rows: Compositions, expected: Array) -> Array:
    return (jnp.sqrt(rows.observed) - jnp.sqrt(jnp.maximum(expected, 1e-30))) * rows.cells


def _root_variance(rows: Compositions, expected: Array) -> Rows:
    """The mean squared residual of each row's fleet."""
    assert rows.sd_cells is not None
    fleet = rows.timing.fleet if rows.sample is None else rows.timing.fleet[rows.sample]
    squares = (_root_residuals(rows, expected) ** 2 * rows.sd_cells).sum(axis=1)
    together = fleet[:, None] == fleet
    total, count = ((together * x).sum(axis=1) for x in (squares, rows.sd_cells.sum(axis=1)))
    return jnp.where(count > 0, total / jnp.maximum(count, 1), 1)


def _square_root(rows: Compositions, expected: Array, beta: Rows) -> Rows:
    """Σ ((√o - √e)² / (2 σ²) + ln σ)."""
    variance = 1 / (4 * jnp.where(jnp.isfinite(beta), beta, 1))
    squares = (_root_residuals(rows, expected) ** 2).sum(axis=1)
    return (squares / variance + rows.cells.sum(axis=1) * jnp.log(variance)) / 2


COMPOSITION = {
    "square_root": _square_root,
    "multinomial": _multinomial,
    "dirichlet_multinomial": _dirichlet,
    "dirichlet_multinomial_saturating": _dirichlet,
}


def composition_terms(
    names: tuple[str, ...], rows: Compositions, expected: Array, beta: Rows, vector: Array
) -> Rows:
    expected = jnp.where(rows.cells, expected, 1)
    if {"square_root", "logistic_normal"} & set(names):  # which may have no added constant
        expected = jnp.maximum(expected, 1e-30)
    table = COMPOSITION | {
        "logistic_normal": lambda *_: logistic_normal_terms(
            rows, expected, *logistic_errors(rows, vector)
        )
    }
    return _by_distribution(names, table, rows.distribution, rows, expected, beta) + rows.offset


def tag_terms(
    observed: Annotated[Array, "release period fleet"], expected: Array, dispersion: Array
) -> tuple[Annotated[Array, "release period"], Annotated[Array, "release period"]]:
    """Each period's total is negative binomial, with `dispersion` times the variance of a Poisson.
    Its split among fleets is multinomial, -Σ n ln p."""
    count, mean = observed.sum(axis=2), expected.sum(axis=2)
    size = mean / (dispersion[:, None] - 1)
    total = gammaln(count + size) - gammaln(size) - gammaln(count + 1)
    total += size * jnp.log(size / (size + mean)) + count * jnp.log(mean / (size + mean))
    return -total, -(observed * jnp.log(expected / mean[..., None])).sum(axis=2)
