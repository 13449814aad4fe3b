"""P(length bin | group, age, time), through which all that depends on size reaches the ages."""

from typing import Annotated, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.arrays import normal_below, spread
from saa_model.model.biology.growth import age_since_settlement
from saa_model.model.structure import Frame, Structure
from saa_model.model.values import Values

FAR = 1e6  # the outer edge of an end bin, which holds its whole tail


class Sizes(NamedTuple):
    mean: Annotated[Array, "year season step group age"]  # cm
    sd: Annotated[Array, "year season step group age"]
    key: Annotated[Array, "year season step kind age bin"]  # see `by_kind`
    weight: Annotated[Array | None, "year season group bin"]  # kg at the middle of each bin
    edge_weight: Annotated[Array | None, "year season group bin"]  # and at its lower edge


def build_sizes(
    structure: Structure,
    values: Values,
    mean: Array,
    has_later_spread: Annotated[Array | np.ndarray | None, "year season step"] = None,
) -> Sizes:
    """Length at age is normal, or lognormal, with its tails in the end bins.

    Platoons split its variance: their means lie σ / √(1 + r²) apart, and each has r times that SD.
    """
    form = structure.growth
    assert form is not None
    sd = _length_sd(structure, values, mean, has_later_spread)
    if len(structure.platoons) > 1:
        ratio = values["platoon_sd_ratio"][0]
        between = sd / jnp.sqrt(1 + ratio**2)
        place = structure.frame.of_groups(lambda x: x.platoon) - (len(structure.platoons) - 1) / 2
        mean, sd = mean + place[:, None] * between, ratio * between
    weights = [
        _weight(values, lengths) if "weight_coefficient" in values else None
        for lengths in (form.middles, np.array(form.length_bins))
    ]
    return Sizes(mean, sd, length_key(structure, mean, sd), *weights)


def by_kind(frame: Frame, array: Annotated[Array, "... group size"]) -> Array:
    """One of each kind of group. Those of a kind differ only in infection, and not in size."""
    return array if frame.states == 1 else array[..., :: frame.states, :]


def by_group(frame: Frame, array: Annotated[Array, "... kind size"]) -> Array:
    return array if 1 in (frame.states, array.shape[-2]) else array.repeat(frame.states, axis=-2)


def weight_scale(
    structure: Structure,
    values: Values,
    sizes: Sizes,
    numbers: Annotated[Array, "year group age"],
) -> Annotated[Array, "year group"]:
    """The given mean weight over the model's, of the groups that share it; 1 if none is given."""
    assert sizes.weight is not None
    numbers *= np.arange(structure.ages) >= (structure.mean_weight_age or 0)
    biomass, fish = (
        (numbers * at_age(structure.frame, sizes.key[:, 0, 0], x)).sum(axis=2)
        for x in (sizes.weight[:, 0], jnp.ones((1, 1)))
    )
    given = values.by_group("weight_mean")
    names = np.broadcast_to(values.names_by_group("weight_mean"), numbers.shape[1])
    together = (names[:, None] == names).astype(float)
    mean = (biomass @ together + 1e-60) / (fish @ together + 1e-60)
    return jnp.where(given > 0, given / mean, 1)


def length_key(structure: Structure, mean: Array, sd: Array) -> Annotated[Array, "... bin"]:
    form = structure.growth
    assert form is not None
    mean, sd = (by_kind(structure.frame, x) for x in (mean, sd))
    edges, centre = np.array(form.length_bins[1:]), mean
    if form.spread == "log_sd":
        edges, centre = np.log(edges), jnp.log(mean) - sd**2 / 2
    edges = np.r_[0 if form.drop_negative_lengths else -FAR, edges, FAR]
    z = (edges - centre[..., None]) * (1 / (sd[..., None] + 1e-12))
    return jnp.diff(normal_below(z, structure.approximate_normal))


def _length_sd(
    structure: Structure, values: Values, length: Array, is_later: Array | np.ndarray | None
) -> Array:
    """The CV (or SD) changes linearly between the reference ages, and keeps the first year's value
    at each age."""
    form, ages = structure.growth, structure.ages
    assert form is not None
    age = np.maximum(age_since_settlement(form, structure.frame, ages), 0)
    scale = length if form.spread == "cv" else jnp.ones_like(length)

    def sd(own: Array) -> Array:
        if is_later is not None:
            later = spread(own, form.later_spreads, axis=2)
            own = jnp.where(is_later[..., None, None], later, own)
        return form.added_sd + own * scale

    if form.spread_ages:
        shares = (np.interp(age, form.spread_ages, x) for x in np.eye(len(form.spread_ages)))
        given = (values.by_group(f"length_spread_age_{x}")[0][:, None] for x in form.spread_ages)
        return sd(jnp.asarray(sum(a * b for a, b in zip(given, shares, strict=True))))
    young = values.by_group("length_spread_young")[0][:, None]
    old = values.by_group("length_spread_old", "length_spread_young")[0][:, None]
    age_old = min(form.age_old or ages - 1, ages - 1)
    if form.spread_changes_with == "length":
        first, second = (values.by_group(x)[0][:, None] for x in ("length_young", "length_old"))
        progress = (length[0] - first) / (second - first)
    else:
        progress = jnp.asarray((age - form.age_young) / (age_old - form.age_young))
    progress = jnp.where(age < form.age_young, 0, jnp.where(age >= age_old, 1, progress))
    return sd(young + (old - young) * progress)


def _weight(values: Values, length: np.ndarray) -> Annotated[Array, "year season group bin"]:
    """W = a L^b, in kg."""
    coefficient, exponent = (
        (values.by_group(name)[:, None] * values.by_season(name))[..., None]
        for name in ("weight_coefficient", "weight_exponent")
    )
    return coefficient * jnp.exp(exponent * np.log(np.maximum(length, 1e-30)))


def at_age(
    frame: Frame,
    key: Annotated[Array, "... kind age bin"],
    at_length: Annotated[Array, "... group bin"],
) -> Annotated[Array, "... group age"]:
    """The mean of `at_length` over each age's lengths."""
    return by_group(frame, (key * by_kind(frame, at_length)[..., None, :]).sum(axis=-1))
