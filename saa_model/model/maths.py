"""Functions of NumPy or JAX arrays alike, so that settings can know a form without loading JAX."""

from typing import Any

import numpy as np

Array = Any


def namespace(*arrays: Array) -> Any:
    """`jax.numpy` if any of `arrays` is JAX's, or else NumPy."""
    for array in arrays:
        if hasattr(array, "__array_namespace__") and array.__array_namespace__() is not np:
            return array.__array_namespace__()
    return np


def exp(x: Array) -> Array:
    return namespace(x).exp(x)


def expm1(x: Array) -> Array:
    return namespace(x).expm1(x)


def log(x: Array) -> Array:
    return namespace(x).log(x)


def where(condition: Array, x: Array, y: Array) -> Array:
    return namespace(condition, x, y).where(condition, x, y)


def sigmoid(x: Array) -> Array:
    """σ(x) = 1 / (1 + exp(-x)), kept above 10⁻⁴⁴ so that no derivative overflows."""
    return 1 / (1 + exp(-where(x < -100, -100, x)))


def approximate_normal(z: Array) -> tuple[Array, Array]:
    """Φ(z) by formula 26.2.17 of Abramowitz and Stegun (1964), and that formula's slope.

    Its error is under 10⁻⁷, but that is 0.05% of the tail at z = 4, and 0.4% at z = 6.
    """
    scale, terms = 0.2316419, (1.330274429, -1.821255978, 1.781477937, -0.356563782, 0.319381530)
    sign = where(z < 0, -1.0, 1.0)
    t, density = 1 / (1 + scale * sign * z), 0.3989422804 * exp(-z * z / 2)
    ratio = change = 0.0
    for power, term in zip(range(5, 0, -1), terms, strict=True):
        ratio, change = (ratio + term) * t, (change + power * term) * t
    tail = density * ratio
    return where(z < 0, tail, 1 - tail), sign * z * tail + density * change * scale * t
