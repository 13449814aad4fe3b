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


def build_sizes(
    structure: Structure,
    values: Values,
    mean: Array,
    numbers: Annotated[Array | None, "year season group age"] = None,
) -> Sizes:
    """Length at age is normal, or lognormal, with its tails in the end bins.

    Platoons split its variance: their means lie σ / √(1 + r²) apart, and each has r times that SD.
    With `numbers`, weights are rescaled to any given mean.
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
    key = length_key(form, mean, sd)
    if numbers is not None and structure.mean_weight_age is not None and weights[0] is not None:
        scale = _weight_scale(structure, values, numbers[:, 0], key[:, 0, 0], weights[0][:, 0])
        weights = [x if x is None else x * scale[:, None, :, None] for x in weights]
    return Sizes(mean, sd, key, *weights)


def _weight_scale(
    structure: Structure, values: Values, numbers: Array, key: Array, weight: Array
) -> Annotated[Array, "year group"]:
    """The given mean weight over the model's, of the groups that share it; 1 if none is given."""
    counted = np.arange(structure.ages) >= (structure.mean_weight_age or 0)
    fish = ((numbers * counted)[..., None] * key).sum(axis=2)
    given = values.by_group("weight_mean")
    names = np.broadcast_to(values.names_by_group("weight_mean"), numbers.shape[1])
    together = (names[:, None] == names).astype(float)
    mean = ((fish * weight).sum(axis=2) @ together + 1e-60) / (fish.sum(axis=2) @ together + 1e-60)
    return jnp.where(given > 0, given / mean, 1)


def length_key(form: GrowthForm, mean: Array, sd: Array) -> Annotated[Array, "... bin"]:
    edges, centre = np.array(form.length_bins[1:]), mean
    if form.spread == "log_sd":
        edges, centre = np.log(edges), jnp.log(mean) - sd**2 / 2
    below = normal_below((edges - centre[..., None]) / (sd[..., None] + 1e-12))
    negative = normal_below(-mean / (sd + 1e-12))[..., None] if form.drop_negative_lengths else 0.0
    return jnp.diff(below, prepend=negative, append=1.0)


def _length_sd(structure: Structure, values: Values, length: Array) -> Array:
    """The CV (or SD) changes linearly between the reference ages, and keeps the first year's value
    at each age."""
    form, ages = structure.growth, structure.ages
    assert form is not None
    age = np.maximum(age_since_settlement(form, structure.frame, ages), 0)
    scale = length if form.spread == "cv" else jnp.ones_like(length)
    if form.spread_ages:
        shares = (np.interp(age, form.spread_ages, x) for x in np.eye(len(form.spread_ages)))
        given = (values.by_group(f"length_spread_age_{x}")[0][:, None] for x in form.spread_ages)
        return form.added_sd + scale * sum(a * b for a, b in zip(given, shares, strict=True))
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
    return form.added_sd + spread * scale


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
