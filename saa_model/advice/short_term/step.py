"""One draw of a short-term projection: the model's own year, with all catch at its middle."""

from typing import Annotated, Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.advice.short_term.fisheries import Plan
from saa_model.advice.short_term.pulse import share_taken
from saa_model.model.fishing.removal import Removal, Season
from saa_model.model.population.dynamics import Conditions, State, Year, advance_year

TINY = 1e-300


class Start(NamedTuple):
    """The stock as the year after the last catch begins, and the conditions of the future."""

    state: State
    conditions: Conditions
    fraction_female: Any
    spawns_in: Any  # [area, area]: the share of the first's spawning that counts for the second
    first_weight: Any  # [area, group, age], in that year
    first_fecundity: Any


def project_draw(
    plan: Plan, draw: tuple[Start, Any], tonnes: Annotated[Array, "fishery"]
) -> dict[str, Array]:
    """Each output is [year, ...]: effective spawning `biomass` by area, the tonnes `achieved` by
    fishery, and whether a catch was `spread` over other ages.

    Selectivity is the mean over the seasons, and a fish caught weighs the mean of its cohort's
    weights as this year and the next begin.
    """
    (start, future), frame = draw, plan.frame
    conditions, seasons = start.conditions, np.array(frame.durations) / frame.year_length
    by_season = conditions.selectivity + np.zeros((len(seasons), len(frame.fishery_areas), 1, 1))
    by_fleet = jnp.tensordot(seasons, by_season, 1)
    selectivity = jnp.stack([by_fleet[np.array(own)].sum(axis=0) for own in plan.members])
    scales = future.weight_scale[..., None, None]
    weights, fecundities = (
        (scales * usual).at[0].set(first)
        for usual, first in (
            (conditions.weight[0], start.first_weight),
            (conditions.fecundity, start.first_fecundity),
        )
    )
    older = jnp.concatenate([weights[1:, ..., 1:], weights[1:, ..., -1:]], axis=-1)
    shares = conditions.recruit_share
    shares = shares / (shares.sum(axis=1, keepdims=True) + TINY)

    def effective(year: Year) -> Annotated[Array, "area"]:
        return year.spawning_by_area @ start.spawns_in / start.fraction_female

    def step(state: State, year: tuple[Array, ...]) -> tuple[State, dict[str, Array]]:
        most, hinge, fecundity, catch_weight = year
        own, record = conditions._replace(fecundity=fecundity), {}

        def harvest(number: int, season: Season) -> Removal:
            taken = jnp.zeros_like(season.numbers)
            if number == plan.season:
                taken, found = _pulse(plan, season, tonnes, selectivity, catch_weight)
                record.update(found)
            mortality = season.natural_mortality - jnp.log1p(-taken) / season.duration
            return Removal(jnp.zeros(()), mortality, jnp.zeros(()))

        # Each area's recruits need its spawners, which a year without recruits gives.
        biomass = effective(advance_year(frame, state, own, harvest, jnp.zeros_like)[1])
        recruits = most * jnp.where(biomass < hinge, biomass / (hinge + TINY), 1)
        settling = own._replace(recruit_share=shares * recruits[:, None])
        state, passed = advance_year(frame, state, settling, harvest, jnp.ones_like)
        return state, record | {"biomass": effective(passed)}

    years = (future.recruits, future.hinge, fecundities[:-1], (weights[:-1] + older) / 2)
    return jax.lax.scan(step, start.state, years)[1]


def _pulse(
    plan: Plan,
    season: Season,
    tonnes: Annotated[Array, "fishery"],
    selectivity: Annotated[Array, "fishery group age"],
    weight: Annotated[Array, "area group age"],
) -> tuple[Annotated[Array, "area group age"], dict[str, Array]]:
    """The share of the fish that is taken. Each fishery takes from what the last one left."""
    met = season.numbers * jnp.exp(-season.natural_mortality * plan.wait) * weight
    left, achieved, spread = jnp.ones_like(met), jnp.zeros_like(tonnes), []
    for number in plan.order:
        area = plan.frame.fishery_areas[plan.members[number][0]]
        there = met[area] * left[area]
        own = jnp.broadcast_to(selectivity[number], there.shape)
        share, at_limit = share_taken(tonnes[number], there, own)
        achieved = achieved.at[number].set((there * share).sum())
        left = left.at[area].multiply(1 - share)
        spread.append(at_limit)
    return 1 - left, {"achieved": achieved, "spread": jnp.array(spread, float).max()}
