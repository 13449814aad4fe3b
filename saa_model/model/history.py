"""The population from its initial equilibrium through the years of data."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.cohort_growth import growth_varies
from saa_model.model.dynamics import (
    Conditions,
    State,
    Year,
    advance_year,
    catch_biomass,
    settlers_per_recruit,
)
from saa_model.model.equilibrium import per_recruit
from saa_model.model.fishing import Removal, Season, f_for_catch, fish_at_rate
from saa_model.model.inputs import Inputs
from saa_model.model.recruitment import StockRecruit, deviation_multiplier
from saa_model.model.schedule import Schedule, build_schedule
from saa_model.model.structure import Structure
from saa_model.model.values import Values


class History(NamedTuple):
    schedule: Schedule
    unfished: StockRecruit
    stock_recruit: StockRecruit  # each field by year
    recruitment_multiplier: Array  # [year]: regime, deviation and bias adjustment together
    equilibrium: Year  # the year before the first
    start: State  # of the first year
    years: Year  # each field by year
    ends: State  # of each year


def run_history(structure: Structure, inputs: Inputs, values: Values) -> History:
    """Take the observed catches from the population, year by year."""
    history = _run(structure, inputs, values, build_schedule(structure, inputs, values))
    if structure.growth and structure.growth.plus_group != "no_growth" and growth_varies(values):
        # The plus group's length depends on its numbers, which hardly depend on that length.
        schedule = build_schedule(structure, inputs, values, history.years.numbers)
        history = _run(structure, inputs, values, schedule)
    return history


def _run(structure: Structure, inputs: Inputs, values: Values, schedule: Schedule) -> History:
    first_year, oldest = schedule.usual(0), structure.ages - 1
    unfished_year = per_recruit(structure.calendar, first_year)
    unfished_recruits = jnp.exp(values.base("ln_r0"))
    unfished = StockRecruit(
        unfished_recruits,
        unfished_recruits * unfished_year.spawning_biomass,
        values.base("steepness"),
        inputs.recruitment.added_spawning_biomass,
    )
    by_cohort = deviation_multiplier(
        values.pieces["recruitment_deviation"],
        inputs.recruitment.bias_adjustment,
        values.base("sigma_r"),
    )
    equilibrium = _initial_equilibrium(structure, values, first_year, unfished, unfished_year)
    initial_cohorts = jnp.append(1.0, by_cohort[:oldest][::-1])
    start = _first_state(structure, first_year, equilibrium, initial_cohorts)
    curves = _yearly_curves(structure, inputs, values, schedule, unfished)
    multiplier = by_cohort[oldest:] * jnp.exp(values["recruitment_regime"])
    in_numbers = catch_in_numbers(structure)

    def step(
        state: State, arrays: tuple[Conditions, StockRecruit, Array, Array]
    ) -> tuple[State, tuple[State, Year]]:
        conditions, curve, multiplier, given = arrays

        def harvest(number: int, season: Season) -> Removal:
            f = given[number]
            if not structure.estimates_f:
                f = f_for_catch(season, f, in_numbers, inputs.catch.maximum_f)
            return fish_at_rate(season, f)

        def recruit(spawning_biomass: Array) -> Array:
            return curve.recruits(spawning_biomass) * multiplier

        state, year = advance_year(structure.calendar, state, conditions, harvest, recruit)
        return state, (state, year)

    # Exponentials are most of the loop's cost, and sexes that share M can share them.
    conditions = schedule.conditions._replace(natural_mortality=schedule.distinct_mortality)
    given = inputs.catch.observed[1:]
    if structure.estimates_f:
        ln_f = [values.pieces[f"{structure.fleets[n].name}.ln_f"] for n in structure.fisheries]
        given = jnp.exp(jnp.stack(ln_f, axis=1)).reshape(given.shape) * (given > 0)
    records: tuple[State, Year] = jax.lax.scan(
        step, start, (conditions, curves, multiplier, given)
    )[1]
    ends, years = records
    years = years._replace(
        total_mortality=jnp.broadcast_to(years.total_mortality, years.numbers.shape)
    )
    return History(schedule, unfished, curves, multiplier, equilibrium, start, years, ends)


def catch_in_numbers(structure: Structure) -> np.ndarray:
    """Which fisheries report thousands of fish and not tonnes."""
    return np.array([structure.fleets[number].catch_in_numbers for number in structure.fisheries])


def catch_in_own_units(structure: Structure, conditions: Conditions, catch_at_age: Array) -> Array:
    """Tonnes or thousands as each fishery reports, [..., season, fishery]."""
    in_numbers, tonnes = catch_in_numbers(structure), catch_biomass(conditions, catch_at_age)
    return (
        jnp.where(in_numbers, catch_at_age.sum(axis=(-2, -1)), tonnes)
        if in_numbers.any()
        else tonnes
    )


def initial_regime(values: Values) -> Array | float:
    """The regime before the first year. As in SS3, a constant one leaves that year alone."""
    return values.initial("recruitment_regime") if values.varies("recruitment_regime") else 0.0


def _initial_equilibrium(
    structure: Structure, values: Values, conditions: Conditions, unfished: StockRecruit, year: Year
) -> Year:
    """The equilibrium at the initial F; `year` is the unfished one, per recruit."""
    fleets = [dict(structure.fleets[number].initial_seasons) for number in structure.fisheries]
    recruits = jnp.exp(values.initial("ln_r0"))
    if any(fleets):
        f = [
            [values.base(names[season]) if season in names else 0.0 for names in fleets]
            for season in range(len(structure.calendar.durations))
        ]
        year = per_recruit(structure.calendar, conditions, jnp.array(f))
    if structure.initial_stock_recruit:
        curve = unfished._replace(steepness=values.initial("steepness"))
        recruits = curve.equilibrium_recruits(year.spawning_biomass)
    recruits *= jnp.exp(initial_regime(values))
    scaled = ("numbers", "catch_at_age", "spawning_biomass", "recruits")
    return year._replace(**{name: getattr(year, name) * recruits for name in scaled})


def _first_state(
    structure: Structure, conditions: Conditions, equilibrium: Year, multiplier: Array
) -> State:
    """The equilibrium with each age scaled by its cohort's `multiplier`."""
    calendar = structure.calendar
    settlers = equilibrium.recruits * settlers_per_recruit(calendar, conditions)
    if calendar.settlement_season == 0:  # SS3 scales only the fish present as the year starts
        settlers *= multiplier[calendar.settlement_age]
    return State(equilibrium.numbers[0] * multiplier, settlers)


def _yearly_curves(
    structure: Structure, inputs: Inputs, values: Values, schedule: Schedule, curve: StockRecruit
) -> StockRecruit:
    """When R0 or steepness changes, unfished biomass is reset with that year's biology."""
    if values.varies("ln_r0") or values.varies("steepness"):
        unfished = jax.vmap(lambda year: per_recruit(structure.calendar, schedule.usual(year)))
        recruits = jnp.exp(values["ln_r0"])
        biomass = recruits * unfished(inputs.recruitment.reference_year).spawning_biomass
        curve = StockRecruit(recruits, biomass, values["steepness"], curve.added_spawning_biomass)
    return jax.tree.map(lambda value: jnp.broadcast_to(value, structure.years), curve)
