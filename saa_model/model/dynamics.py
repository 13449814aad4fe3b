"""The one population step, shared by fits, forecasts and simulations."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.fishing import Removal, Season
from saa_model.model.structure import Calendar


class Conditions(NamedTuple):
    """One year's biology and selectivity."""

    natural_mortality: Array  # [season, sex, age]
    weight: Array  # [season, sex, age], at the start of the season
    catch_weight: Array  # [season, fishery, sex, age]
    selectivity: Array  # [fishery, age]
    fecundity: Array  # [age], per fish of the first sex
    sex_ratio: Array  # [sex], of recruits

    def season(self, calendar: Calendar, season: int, numbers: Array) -> Season:
        mortality, weight = self.natural_mortality[season], self.catch_weight[season]
        return Season(numbers, mortality, self.selectivity, weight, calendar.durations[season])


class State(NamedTuple):
    """The population at the start of a year."""

    numbers: Array  # [sex, age]
    settlers: Array  # [sex]: last year's offspring, if they settle this year


class Year(NamedTuple):
    """What happened in one year."""

    numbers: Array  # [season, sex, age], at the start of the season with its settlers
    f: Array  # [season, fishery]
    total_mortality: Array  # [season, sex, age]
    catch_at_age: Array  # [season, fishery, sex, age]
    spawning_biomass: Array
    recruits: Array


# Given a season's number and the stock at its start, what the fisheries remove.
Harvest = Callable[[int, Season], Removal]
# Given the year's spawning biomass, its recruits.
Recruit = Callable[[Array], Array]


def advance_year(
    calendar: Calendar, state: State, conditions: Conditions, harvest: Harvest, recruit: Recruit
) -> tuple[State, Year]:
    """Spawn, settle, fish and survive through the seasons, N' = N exp(-Z Δ), and then age."""
    numbers, offspring = state
    records = []
    for season, duration in enumerate(calendar.durations):
        spawns, settles = season == calendar.spawning_season, season == calendar.settlement_season
        settles_at_once = spawns and settles and not calendar.settles_next_year
        if settles and not settles_at_once:
            arriving = state.settlers if calendar.settles_next_year else offspring
            numbers = _settle(calendar, numbers, arriving)
        # Spawning inside a season comes after some of its deaths, so its F must be known first.
        removal = None
        if spawns:
            mortality = conditions.natural_mortality[season]
            if calendar.spawning_time > 0:
                removal = harvest(season, conditions.season(calendar, season, numbers))
                mortality = removal.total_mortality
            biomass = spawning_biomass(calendar, conditions, numbers, mortality)
            recruits = recruit(biomass)
            mortality_season = season if calendar.settlers_have_spawning_mortality else None
            offspring = recruits * settlers_per_recruit(calendar, conditions, mortality_season)
            if settles_at_once:
                numbers = _settle(calendar, numbers, offspring)
        if removal is None:
            removal = harvest(season, conditions.season(calendar, season, numbers))
        records.append((numbers, *removal))
        numbers = numbers * jnp.exp(-removal.total_mortality * duration)
    at_start, f, total, catch = (jnp.stack(seasons) for seasons in zip(*records, strict=True))
    return State(_age(numbers), offspring), Year(at_start, f, total, catch, biomass, recruits)


def spawning_biomass(
    calendar: Calendar, conditions: Conditions, numbers: Array, total_mortality: Array
) -> Array:
    """S = Σ fecundity × females alive at spawning, from numbers at that season's start. Tonnes."""
    females = numbers[0]
    if calendar.spawning_time > 0:
        females = females * jnp.exp(-total_mortality[0] * calendar.spawning_time)
    return (females * conditions.fecundity).sum()


def settlers_per_recruit(
    calendar: Calendar, conditions: Conditions, season: int | None = None
) -> Array:
    """Fish by sex to add at the start of the season so that one is left at settlement.

    That takes the M of the settlement season, but SS3 uses another `season` outside equilibria.
    """
    if calendar.settlement_time == 0:
        return conditions.sex_ratio
    season = calendar.settlement_season if season is None else season
    mortality = conditions.natural_mortality[season, :, calendar.settlement_age]
    return conditions.sex_ratio * jnp.exp(mortality * calendar.settlement_time)


def catch_biomass(conditions: Conditions, catch_at_age: Array) -> Array:
    """Tonnes, [..., season, fishery]."""
    return (catch_at_age * conditions.catch_weight).sum(axis=(-2, -1))


def _settle(calendar: Calendar, numbers: Array, settlers: Array) -> Array:
    is_settlement_age = np.arange(numbers.shape[1]) == calendar.settlement_age
    return jnp.where(is_settlement_age, settlers[:, None], numbers)


def _age(numbers: Array) -> Array:
    is_plus_group = np.arange(numbers.shape[1]) == numbers.shape[1] - 1
    return jnp.pad(numbers[:, :-1], ((0, 0), (1, 0))) + numbers * is_plus_group
