"""Growth curves. Ages t are in the model's years since `age_young`."""

from collections.abc import Callable
from typing import Annotated, NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.nn import softplus


class Growth(NamedTuple):
    """One year's curve. Each array is [group, age]."""

    young: Array  # cm at `age_young`, by cohort
    infinity: Array  # cm
    rate: Array  # per year of the model
    shape: Array


class GrowthCurve(NamedTuple):
    length: Callable[[Growth, Array], Array]  # at age t
    # What a fish of this length and age since settlement gains in this many of the model's years.
    gain: Callable[[Growth, Array, Array, Array], Array]
    # L∞ from a curve whose `infinity` is the length at age t.
    asymptote: Callable[[Growth, float], Array]


def _von_bertalanffy(curve: Growth, age: Array) -> Annotated[Array, "... group age"]:
    """L = L∞ - (L∞ - L1) exp(-K t)."""
    return curve.infinity - (curve.infinity - curve.young) * jnp.exp(-curve.rate * age)


def _von_bertalanffy_gain(curve: Growth, length: Array, _: Array, time: Array) -> Array:
    return (curve.infinity - length) * -jnp.expm1(-curve.rate * time)


def _von_bertalanffy_asymptote(curve: Growth, age: float) -> Array:
    return curve.young + (curve.infinity - curve.young) / -jnp.expm1(-curve.rate * age)


def _powered(curve: Growth) -> Growth:
    return curve._replace(young=curve.young**curve.shape, infinity=curve.infinity**curve.shape)


def _richards(curve: Growth, age: Array) -> Annotated[Array, "... group age"]:
    """L^b follows von Bertalanffy's curve, with b the `shape`."""
    return jnp.maximum(_von_bertalanffy(_powered(curve), age), 1e-30) ** (1 / curve.shape)


def _richards_gain(curve: Growth, length: Array, _: Array, time: Array) -> Array:
    return _richards(curve._replace(young=length), time) - length


def _richards_asymptote(curve: Growth, age: float) -> Array:
    return _von_bertalanffy_asymptote(_powered(curve), age) ** (1 / curve.shape)


def _slowing(curve: Growth, age: Array) -> Array:
    """ln(1 + exp(k (t - t50))) / k, where t50 makes the curve end at L∞."""
    k = curve.shape
    middle = jnp.log(jnp.expm1((curve.infinity - curve.young) * k / curve.rate)) / k
    return softplus(k * (age - middle)) / k


def _cessation(curve: Growth, age: Array) -> Annotated[Array, "... group age"]:
    """Growth of r cm a year that stops along a logistic of slope k (Maunder and others 2018)."""
    return curve.young + curve.rate * (age + _slowing(curve, 0 * age) - _slowing(curve, age))


def _cessation_gain(curve: Growth, _: Array, age: Array, time: Array) -> Array:
    """At the mean rate of the year ahead, as in SS3."""
    return curve.rate * (1 - _slowing(curve, age + 1) + _slowing(curve, age)) * time


GROWTH_CURVES = {
    "von_bertalanffy": GrowthCurve(
        _von_bertalanffy, _von_bertalanffy_gain, _von_bertalanffy_asymptote
    ),
    "richards": GrowthCurve(_richards, _richards_gain, _richards_asymptote),
    "cessation": GrowthCurve(_cessation, _cessation_gain, lambda curve, _: curve.infinity),
}
