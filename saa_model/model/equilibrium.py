"""The population that one recruit a year sustains under constant conditions."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.dynamics import Conditions, Year, settlers_per_recruit, spawning_biomass
from saa_model.model.fishing import fish_at_rate
from saa_model.model.structure import Calendar


def per_recruit(calendar: Calendar, conditions: Conditions, f: Array | None = None) -> Year:
    """The year that repeats for ever at `f` [season, fishery], or without fishing.

    N = settlers × exp(-Σ Z Δ since settlement), and the plus group is divided by 1 - exp(-Σ Z Δ)
    over its year.
    """
    seasons, _, ages = conditions.natural_mortality.shape
    if f is None:
        f = jnp.zeros((seasons, len(conditions.selectivity)))
    removals = [
        fish_at_rate(conditions.season(calendar, season, jnp.ones(())), f[season])
        for season in range(seasons)
    ]
    total = jnp.stack([removal.total_mortality for removal in removals])
    hazard = total * np.array(calendar.durations)[:, None, None]

    step = np.arange(ages) * seasons + np.arange(seasons)[:, None]  # [season, age]
    settled = step >= calendar.settlement_age * seasons + calendar.settlement_season
    lived_through = settled & (step < step[..., None, None])
    survival = jnp.exp(-jnp.einsum("satb,txb->sxa", lived_through.astype(float), hazard))
    plus_group = 1 / (1 - jnp.exp(-hazard[..., -1:].sum(axis=0)))
    survival *= jnp.where(np.arange(ages) == ages - 1, plus_group, 1) * settled[:, None]
    numbers = survival * settlers_per_recruit(calendar, conditions)[:, None]

    catch = jnp.stack([removal.catch_at_age for removal in removals]) * numbers[:, None]
    season = calendar.spawning_season
    biomass = spawning_biomass(calendar, conditions, numbers[season], total[season])
    return Year(numbers, f, total, catch, biomass, jnp.ones(()))
