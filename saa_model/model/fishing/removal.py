"""What a given F removes in a season."""

from typing import Annotated, Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.arrays import spread
from saa_model.model.structure import Frame


class Season(NamedTuple):
    """The stock as the fisheries meet it at the start of a season."""

    numbers: Annotated[Array, "area group age"]
    natural_mortality: Annotated[Array, "group age"]
    selectivity: Annotated[Array, "fishery group age"]
    catch_weight: Annotated[Array, "fishery group age"]
    kept_share: Annotated[Array | None, "fishery group age"]
    kept_weight: Annotated[Array | None, "fishery group age"]
    duration: float


class Removal(NamedTuple):
    f: Annotated[Array, "fishery"]  # per year at a selectivity of 1, or the share taken by a pulse
    total_mortality: Annotated[Array, "area group age"]  # per year
    catch_at_age: Annotated[Array, "fishery group age"]  # thousands killed


@jax.custom_jvp
def exposure(total_mortality: Array, duration: Array | float) -> Array:
    """Fish-years lived in a season, per fish at its start: (1 - exp(-Z Δ)) / Z."""
    return (1 - jnp.exp(-total_mortality * duration)) / total_mortality


@exposure.defjvp
def _exposure_change(primals: Any, tangents: Any) -> tuple[Array, Array]:
    """So that a gradient stores one array for each use, and not five. Δ is never a parameter."""
    total, duration = primals
    lived = exposure(total, duration)
    return lived, tangents[0] * ((duration * jnp.exp(-total * duration) - lived) / total)


def by_area(frame: Frame, array: Annotated[Array, "fishery ..."]) -> Annotated[Array, "area ..."]:
    """The sum over each area's fisheries."""
    if frame.areas == 1:
        return array.sum(axis=0, keepdims=True)
    return in_slots(frame, array).sum(axis=1)


def slots(frame: Frame) -> Annotated[np.ndarray, "area slot"]:
    """Each area's fisheries, padded with one past the last."""
    own = [np.flatnonzero(np.equal(frame.fishery_areas, area)) for area in range(frame.areas)]
    most, padding = max(map(len, own)), len(frame.fishery_areas)
    return np.array([np.pad(x, (0, most - len(x)), constant_values=padding) for x in own])


def in_slots(
    frame: Frame, array: Annotated[Array, "fishery ..."]
) -> Annotated[Array, "area slot ..."]:
    """Fisheries in different areas do not affect each other, so work grows with areas linearly."""
    places = slots(frame)
    if (places.ravel() == np.arange(places.size)).all() and places.size == len(array):
        return array.reshape(*places.shape, *array.shape[1:])
    return jnp.concatenate([array, jnp.zeros_like(array[:1])])[places]


def taken_first(
    frame: Frame, at_age: Annotated[Array, "fishery ..."]
) -> Annotated[Array, "area ..."]:
    """The share of the fish that the first pulses take, from F × selectivity."""
    first = np.reshape(frame.first_fisheries, (-1, *[1] * (at_age.ndim - 1)))
    return jnp.minimum(by_area(frame, at_age * first), frame.largest_share)


def left_by_first(
    frame: Frame, at_age: Annotated[Array, "fishery group age"]
) -> Annotated[Array, "fishery group age"]:
    """The share of the fish that each pulse meets."""
    follows = np.logical_not(frame.first_fisheries)[:, None, None]
    return 1 - spread(taken_first(frame, at_age), frame.fishery_areas) * follows


def fish_at_rate(frame: Frame, season: Season, f: Array) -> Removal:
    """Baranov: Z = M + Σ F s, and C = F s N (1 - exp(-Z Δ)) / Z.

    A pulse (Pope): C = F s N exp(-M Δ / 2), and Z = M - ln(1 - Σ F s) / Δ. For one that follows
    others, s is times the share that they leave.
    """
    at_age = f[:, None, None] * season.selectivity
    if frame.first_fisheries:
        at_age *= left_by_first(frame, at_age)
    fishing, natural = by_area(frame, at_age), season.natural_mortality
    if frame.pulse:
        taken = jnp.minimum(fishing, frame.largest_share)
        total = natural - jnp.log1p(-taken) / season.duration
        met = jnp.exp(-natural * season.duration / 2) / jnp.maximum(
            fishing / frame.largest_share, 1
        )
    else:
        total = natural + fishing
        met = exposure(total, season.duration)
    return Removal(f, total, at_age * spread(season.numbers * met, frame.fishery_areas))
