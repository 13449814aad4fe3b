"""Errors whose correlation falls away as a power of the distance between ages or bins."""

from typing import Annotated

import jax.numpy as jnp
from jax import Array

from saa_model.model.inputs import Compositions

Rows = Annotated[Array, "row"]
Cells = Annotated[Array, "row cell"]


def powers(rho: Rows, count: int) -> Annotated[Array, "row distance"]:
    """ρ ^ distance, but 0 at a distance of 0, which stands for no neighbour. Products, unlike a
    power, can be differentiated any number of times at ρ = 0."""
    return jnp.pad(jnp.cumprod(jnp.tile(rho[:, None], (1, count - 1)), axis=1), ((0, 0), (1, 0)))


def logistic_errors(rows: Compositions, vector: Array) -> tuple[Rows, Rows]:
    """Each sample's σ = sd √(mean sample size / sample size), and its ρ (Francis 2014)."""
    assert rows.logistic is not None
    sd, rho = jnp.concatenate([vector, jnp.array([0.0, 1.0])])[rows.logistic.parameters.T]
    return sd * rows.logistic.scale, rho


def logistic_normal_terms(rows: Compositions, expected: Cells, sigma: Rows, rho: Rows) -> Rows:
    """The proportions are exp(X) over its sum, with X ~ N(ln e, σ² C) in the k cells with fish.

    ½ (r'C⁻¹r - (1'C⁻¹r)² / 1'C⁻¹1) / σ² + ½ (k - 1) ln 2πσ² + ½ ln(|C| 1'C⁻¹1) + Σ ln o,
    where r = ln(o / e).
    """
    assert rows.logistic is not None
    seen, previous = rows.observed > 0, rows.logistic.previous
    log_observed = jnp.log(jnp.where(seen, rows.observed, 1))
    residual = log_observed - jnp.log(jnp.where(seen, expected, 1))
    carried = jnp.take_along_axis(powers(rho, seen.shape[1]), rows.logistic.distance, axis=1)
    precision = seen / (1 - carried**2)
    steps, level = residual - carried * jnp.take_along_axis(residual, previous, axis=1), 1 - carried
    squares, cross, ones = ((x * precision).sum(1) for x in (steps**2, steps * level, level**2))
    ones = jnp.where(seen.any(axis=1), ones, 1)
    total = (squares - cross**2 / ones) / sigma**2 + jnp.log(ones)
    total += (seen.sum(axis=1) - 1) * jnp.log(2 * jnp.pi * sigma**2)
    return (total + jnp.log1p(-(carried**2)).sum(axis=1)) / 2 + log_observed.sum(axis=1)


def logistic_sample_size(expected: Cells, sigma: Rows) -> Rows:
    """The multinomial sample with the same total variance, to first order and without ρ."""
    variance = expected**2 * (1 - 2 * expected + (expected**2).sum(axis=1, keepdims=True))
    return (expected * (1 - expected)).sum(axis=1) / (sigma**2 * variance.sum(axis=1) + 1e-30)
