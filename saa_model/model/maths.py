"""Functions of NumPy or JAX arrays alike, so that settings can know a form without loading JAX."""

from functools import reduce
from typing import Any

import numpy as np

Array = Any

# The coefficients of P and Q in `exact_normal`, from the highest power.
HART = (
    (3.52624965998911e-2, 0.700383064443688, 6.37396220353165, 33.912866078383, 112.079291497871,
     221.213596169931, 220.206867912376),
    (8.83883476483184e-2, 1.75566716318264, 16.064177579207, 86.7807322029461, 296.564248779674,
     637.333633378831, 793.826512519948, 440.413735824752),
)  # fmt: skip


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


def exact_normal(z: Array) -> tuple[Array, Array]:
    """Φ(z) to 10⁻¹⁵, and its slope. XLA would call `erf` for one number at a time.

    By approximation 5666 of Hart and others (1968), Φ(-x) = exp(-x² / 2) P(x) / Q(x).
    """
    x, bell = where(abs(z) < 30, abs(z), 30), exp(-z * z / 2)
    above, below = (reduce(lambda total, term: total * x + term, terms) for terms in HART)
    tail = bell * above / below
    return where(z < 0, tail, 1 - tail), bell / np.sqrt(2 * np.pi)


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
