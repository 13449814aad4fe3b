"""Negative log likelihoods of the data, with SS3's constants. None is weighted, but the catch."""

from collections.abc import Callable, Mapping
from typing import Annotated

import jax.numpy as jnp
from jax import Array
from jax.scipy.special import gammaln

from saa_model.model.arrays import normal_below
from saa_model.model.inputs import Catch, Compositions, Measurements

Rows = Annotated[Array, "row"]


def catch_terms(catch: Catch, expected: Array) -> Annotated[Array, "year season fishery"]:
    """½ (ln(1.1 C / (Ĉ + 0.1 C)) / SE)²: nil if it is taken."""
    observed = jnp.where(catch.observed > 0, catch.observed, 1)
    return 0.5 * catch.weight * jnp.log((expected / observed + 0.1) / 1.1) ** 2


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


# The three lognormal ones get logarithms.
MEASUREMENT = {
    "lognormal": _normal,
    "lognormal_bias_adjusted": lambda rows, expected, se: _normal(rows, expected - se**2 / 2, se),
    "student_t": _student,
    "normal": _normal,
    "normal_student_t": _student,
    "truncated_normal": _truncated,
}


def measurement_terms(names: tuple[str, ...], rows: Measurements, expected: Rows, se: Rows) -> Rows:
    return _by_distribution(names, MEASUREMENT, rows.distribution, rows, expected, se)


def concentration(names: tuple[str, ...], rows: Compositions, vector: Array) -> Rows:
    """β of each row's Dirichlet: θ n, or θ if it saturates. Infinite for a multinomial row."""
    by_name = {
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


COMPOSITION = {
    "multinomial": _multinomial,
    "dirichlet_multinomial": _dirichlet,
    "dirichlet_multinomial_saturating": _dirichlet,
}


def composition_terms(
    names: tuple[str, ...], rows: Compositions, expected: Array, beta: Rows
) -> Rows:
    expected = jnp.where(rows.cells, expected, 1)
    return (
        _by_distribution(names, COMPOSITION, rows.distribution, rows, expected, beta) + rows.offset
    )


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
