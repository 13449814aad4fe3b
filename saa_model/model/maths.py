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
