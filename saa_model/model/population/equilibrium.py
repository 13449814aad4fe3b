"""The population that one recruit a year sustains under constant conditions."""

from typing import Annotated, Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.arrays import spread
from saa_model.model.fishing.removal import fish_at_rate
from saa_model.model.population.dynamics import (
    Conditions,
    Year,
    changed,
    settlers_per_recruit,
    spawning_biomass,
)
from saa_model.model.structure import Frame

BySeason = Annotated[Array, "season area group age"]

# Fish that move or change group are followed to this many times the age of the plus group.
LIFETIMES = 3


def per_recruit(
    frame: Frame, conditions: Conditions, f: Annotated[Array | None, "season fishery"] = None
) -> Year:
    """The year that repeats for ever at `f`, or without fishing."""
    seasons = len(frame.durations)
    if f is None:
        f = jnp.zeros((seasons, len(frame.fishery_areas)))
    removals = [
        fish_at_rate(frame, conditions.season(frame, season, jnp.ones(())), f[season])
        for season in range(seasons)
    ]
    total = jnp.stack([removal.total_mortality for removal in removals])
    hazard = total * np.array(frame.durations)[:, None, None, None]
    if all(change is None for change in conditions.changes):
        numbers = _survivors(frame, hazard) * settlers_per_recruit(frame, conditions)[..., None]
    else:
        numbers = _followed(frame, conditions, hazard)
    catch = jnp.stack([removal.catch_at_age for removal in removals])
    catch *= spread(numbers, frame.fishery_areas, axis=1)
    season = frame.spawning_season
    biomass = spawning_biomass(frame, conditions, numbers[season], total[season])
    return Year(numbers, f, total, catch, biomass, jnp.ones(()))


def _survivors(frame: Frame, hazard: BySeason) -> BySeason:
    """exp(-Σ Z Δ since settlement), and the plus group over 1 - exp(-Σ Z Δ) of its year."""
    seasons, *_, ages = hazard.shape
    settled = frame.settled(ages)[:, None]
    hazard *= settled
    yearly = hazard.sum(axis=0)
    lived_through = yearly @ np.triu(np.ones((ages, ages)), 1)
    if seasons > 1:
        lived_through += jnp.tensordot(np.tril(np.ones((seasons, seasons)), -1), hazard, 1)
    plus_group = jnp.where(np.arange(ages) == ages - 1, -1 / jnp.expm1(-yearly[..., -1:]), 1)
    return jnp.exp(-lived_through) * plus_group * settled


def _followed(frame: Frame, conditions: Conditions, hazard: BySeason) -> BySeason:
    """One cohort, season by season. The few that outlive it stay where they are."""
    seasons, *_, ages = hazard.shape
    age = np.minimum(np.arange(LIFETIMES * (ages - 1) + 1), ages - 1)
    settles = np.array([x.settlement.age * seasons + x.settlement.season for x in frame.groups])
    arrives = np.arange(len(age) * seasons)[:, None] == settles
    settlers = settlers_per_recruit(frame, conditions)[..., None]

    def through_life(array: Array) -> Array:
        """From [season, ..., age] to [step, ..., 1]."""
        return jax.lax.collapse(jnp.moveaxis(array, -1, 0)[age], 0, 2)[..., None]

    def step(numbers: Array, arrays: tuple[Any, ...]) -> tuple[Array, Array]:
        arriving, (survival, *changes) = arrays
        numbers = numbers + settlers * arriving[:, None]
        return changed(frame, numbers * survival, *changes), numbers[..., 0]

    arrays = (jnp.exp(-hazard), *conditions.changes)
    numbers = jax.lax.scan(step, 0 * settlers, (arrives, jax.tree.map(through_life, arrays)))[1]
    numbers = numbers.reshape(len(age), seasons, *numbers.shape[1:])
    # SS3 thins the last of them at the last season's rate for 12 months, whatever a year's length.
    last = hazard[-1] / frame.durations[-1] if frame.changes_after_ageing else hazard.sum(axis=0)
    oldest = numbers[ages - 1 : -1].sum(axis=0) - numbers[-1] / jnp.expm1(-last[..., -1])
    return jnp.moveaxis(jnp.concatenate([numbers[: ages - 1], oldest[None]]), 0, -1)
