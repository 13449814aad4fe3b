"""P(length bin | group, age, time), through which all that depends on size reaches the ages."""

from typing import Annotated, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.arrays import normal_below
from saa_model.model.biology.growth import age_since_settlement
from saa_model.model.structure import GrowthForm, Structure
from saa_model.model.values import Values


class Sizes(NamedTuple):
    mean: Annotated[Array, "year season step group age"]  # cm
    sd: Annotated[Array, "year season step group age"]
    key: Annotated[Array, "year season step group age bin"]
    weight: Annotated[Array | None, "year season group bin"]  # kg at the middle of each bin
    edge_weight: Annotated[Array | None, "year season group bin"]  # and at its lower edge


def build_sizes(structure: Structure, values: Values, mean: Array) -> Sizes:
    """Length at age is normal, or lognormal, with its tails in the end bins.

    Platoons split its variance: their means lie σ / √(1 + r²) apart, and each has r times that SD.
    """
    form = structure.growth
    assert form is not None
    sd = _length_sd(structure, values, mean)
    if len(structure.platoons) > 1:
        ratio = values["platoon_sd_ratio"][0]
        between = sd / jnp.sqrt(1 + ratio**2)
        place = structure.frame.of_groups(lambda x: x.platoon) - (len(structure.platoons) - 1) / 2
        mean, sd = mean + place[:, None] * between, ratio * between
    weights = [
        _weight(values, lengths) if "weight_coefficient" in values else None
        for lengths in (form.middles, np.array(form.length_bins))
    ]
    return Sizes(mean, sd, length_key(form, mean, sd), *weights)


def length_key(form: GrowthForm, mean: Array, sd: Array) -> Annotated[Array, "... bin"]:
    edges, centre = np.array(form.length_bins[1:]), mean
    if form.spread == "log_sd":
        edges, centre = np.log(edges), jnp.log(mean) - sd**2 / 2
    below = normal_below((edges - centre[..., None]) / (sd[..., None] + 1e-12))
    return jnp.diff(below, prepend=0.0, append=1.0)


def _length_sd(structure: Structure, values: Values, length: Array) -> Array:
    """The CV (or SD) changes linearly between the two reference ages, and keeps the first year's
    value at each age."""
    form, ages = structure.growth, structure.ages
    assert form is not None
    age = np.maximum(age_since_settlement(form, structure.frame, ages), 0)
    young = values.by_group("length_spread_young")[0][:, None]
    old = values.by_group("length_spread_old", "length_spread_young")[0][:, None]
    age_old = min(form.age_old or ages - 1, ages - 1)
    if form.spread_changes_with == "length":
        first, second = (values.by_group(x)[0][:, None] for x in ("length_young", "length_old"))
        progress = (length[0] - first) / (second - first)
    else:
        progress = jnp.asarray((age - form.age_young) / (age_old - form.age_young))
    progress = jnp.where(age < form.age_young, 0, jnp.where(age >= age_old, 1, progress))
    spread = young + (old - young) * progress
    return form.added_sd + spread * (length if form.spread == "cv" else jnp.ones_like(length))


def _weight(values: Values, length: np.ndarray) -> Annotated[Array, "year season group bin"]:
    """W = a L^b, in kg."""
    coefficient, exponent = (
        (values.by_group(name)[:, None] * values.by_season(name))[..., None]
        for name in ("weight_coefficient", "weight_exponent")
    )
    return coefficient * jnp.exp(exponent * np.log(np.maximum(length, 1e-30)))


def at_age(
    key: Annotated[Array, "... age bin"], at_length: Annotated[Array, "... bin"]
) -> Annotated[Array, "... age"]:
    """The mean of `at_length` over each age's lengths."""
    return (key * at_length[..., None, :]).sum(axis=-1)
