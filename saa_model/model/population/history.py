"""The population from its initial equilibrium through the years of data."""

from functools import partial
from typing import Annotated, Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.arrays import joined, pick
from saa_model.model.biology.spawning import spawning_step
from saa_model.model.fishing.at_age import highest_f
from saa_model.model.fishing.removal import Removal, Season, fish_at_rate, taken_first
from saa_model.model.fishing.solver import f_for_catch
from saa_model.model.fishing.tuning import tuned_f
from saa_model.model.inputs import Inputs
from saa_model.model.parts.forms import own_values
from saa_model.model.population.dynamics import (
    Conditions,
    Numbers,
    State,
    Year,
    advance_year,
    catch_biomass,
    reweighed,
    settlers_per_recruit,
    spawning_biomass,
)
from saa_model.model.population.equilibrium import per_recruit
from saa_model.model.population.recruitment import StockRecruit
from saa_model.model.population.schedule import (
    Schedule,
    build_schedule,
    with_later_spreads,
    with_mean_weights,
)
from saa_model.model.structure import Structure
from saa_model.model.values import Values

LARGE_STOCK = 300  # numbers in a year
CURVE = ("ln_r0", "steepness", "recruitment_shape")


class History(NamedTuple):
    schedule: Schedule
    unfished: StockRecruit
    stock_recruit: StockRecruit  # each field by year
    recruitment_multiplier: Annotated[Array, "year"]  # recruits over those on the curve
    recruitment_residual: Annotated[Array, "cohort"]  # log deviations from the adjusted curve
    equilibrium: Year  # the year before the first
    years: Year  # each field by year
    ends: State  # of each year
    parents: Annotated[Array, "year"]  # the spawning biomass behind each year's recruits
    taken_first: Annotated[Array | None, "year season area group age"] = None  # shares, by pulses


def run_history(
    structure: Structure, inputs: Inputs, values: Values, schedule: Schedule | None = None
) -> History:
    """Take the observed catches from the population, year by year, under any given `schedule`."""
    if schedule is not None:
        return _run(structure, inputs, values, schedule)
    return as_reported(structure, inputs, values, fitted_history(structure, inputs, values))


def as_reported(structure: Structure, inputs: Inputs, values: Values, fitted: History) -> History:
    """The history that is fitted, unless settlements take on `later_spreads`: SS3 then runs the
    years again for its report, with other spawners."""
    if structure.growth is None or not structure.growth.later_spreads:
        return fitted
    numbers = fitted.years.numbers[:, :, 0]
    schedule = with_later_spreads(structure, inputs.biology, values, fitted.schedule, numbers)
    season, step = spawning_step(structure)
    if season > 0 or (step > 0 and inputs.biology.male_spawning is None):
        return fitted._replace(schedule=schedule)
    return _run(structure, inputs, values, schedule)


def fitted_history(structure: Structure, inputs: Inputs, values: Values) -> History:
    """The history that observations are compared with."""
    history = _run(structure, inputs, values, build_schedule(structure, inputs, values))
    growth, changes = structure.growth, inputs.biology.growth_has_changed is not None
    if growth and changes and growth.plus_group != "no_growth":
        # The plus group's length depends on its numbers, which hardly depend on that length.
        schedule = build_schedule(structure, inputs, values, history.years.numbers[:, :, 0])
        history = _run(structure, inputs, values, schedule)
    if structure.mean_weight_age is not None:
        # Weights are rescaled only in models whose numbers do not depend on them.
        numbers = history.years.numbers
        schedule = with_mean_weights(structure, inputs.biology, values, history.schedule, numbers)
        history = _run(structure, inputs, values, schedule, history)
    return history


def _run(
    structure: Structure,
    inputs: Inputs,
    values: Values,
    schedule: Schedule,
    same_fish: History | None = None,
) -> History:
    frame, first_year, oldest = structure.frame, schedule.usual(0), structure.ages - 1
    other_year = inputs.recruitment.unfished_year
    unfished_year = per_recruit(
        frame, first_year if other_year is None else schedule.usual(other_year)
    )
    base = [values.base(name) for name in CURVE]
    unfished = _curve(inputs, base, unfished_year.spawning_biomass)
    unfished = unfished._replace(own=own_values(structure, values.base))
    equilibrium = _initial_equilibrium(structure, values, first_year, unfished, unfished_year)

    deviation = values.pieces["recruitment_deviation"]
    adjustment = inputs.recruitment.bias_adjustment * values.base("sigma_r") ** 2 / 2
    regime, from_unfished = jnp.exp(values["recruitment_regime"]), None
    by_cohort = jnp.exp(deviation - adjustment)
    multiplier = by_cohort[oldest:] * regime
    curves = _yearly_curves(structure, inputs, values, schedule, unfished)
    if structure.deviations_from_unfished:
        by_cohort, replaced = jnp.exp(deviation), inputs.recruitment.from_unfished[oldest:]
        from_unfished = replaced * curves.unfished_recruits * by_cohort[oldest:]
    late, of_mean = inputs.recruitment.late_multiplier, None
    if late is not None:
        if structure.late_recruitment == "mean":
            of_mean = (inputs.recruitment.late_mean, late * jnp.exp(deviation[oldest:]))
        elif structure.late_recruitment == "unfished":
            own = late * curves.unfished_recruits * jnp.exp(deviation - adjustment)[oldest:]
            from_unfished = own if from_unfished is None else from_unfished + own
        multiplier *= jnp.where(late > 0, late, 1)
    recruited = np.ones((frame.recruitment_age or 0) + 1)
    by_age = jnp.append(recruited, by_cohort[:oldest][::-1])[: structure.ages]
    start = _first_state(structure, first_year, equilibrium, by_age)
    if structure.initial_numbers:
        start = start._replace(numbers=_given_numbers(structure, values, first_year))
    in_numbers = catch_in_numbers(structure)
    lingering = _lingering(structure, first_year, equilibrium)

    def step(carried: tuple[State, Any], arrays: tuple[Any, ...]) -> tuple[Any, tuple[State, Year]]:
        state, mean = carried
        (
            conditions,
            curve,
            multiplier,
            given_recruits,
            of_mean,
            extra,
            (catch, given_f, reported),
        ) = arrays

        def harvest(number: int, season: Season) -> Removal:
            known = None if given_f is None else given_f[number]
            if catch is None:
                return fish_at_rate(frame, season, given_f[number])
            most = inputs.catch.maximum_f
            if passes := structure.tuning_passes:
                asked = (catch[number], 1.0 if reported is None else reported[0])
                f = tuned_f(frame, season, *asked, most, passes, in_numbers, known)
            else:
                f = f_for_catch(
                    frame, season, catch[number], most, in_numbers=in_numbers, other_f=known
                )
            return fish_at_rate(frame, season, f if known is None else f + known)

        def recruit(spawners: Array) -> Array:
            spawners += 0 if extra is None else extra.sum()
            recruits = curve.recruits(frame.stock_recruit, spawners, multiplier)
            if of_mean is not None:
                recruits = jnp.where(of_mean[1] > 0, of_mean[1] * mean, recruits)
            if given_recruits is None:
                return recruits
            return jnp.where(given_recruits > 0, given_recruits, recruits)

        state, year = advance_year(frame, state, conditions, harvest, recruit)
        mean = None if of_mean is None else mean + of_mean[0] * year.recruits
        return (state, mean), (state, year)

    reported = catch_multiplier(structure, values)
    fishing = (*_catch_and_f(structure, inputs, values), reported if np.ndim(reported) else None)
    arrays = (schedule.conditions, curves, multiplier, from_unfished, of_mean, lingering, fishing)
    carried = (start, None if of_mean is None else jnp.zeros(()))
    if start.parents is not None and structure.initial_numbers and frame.stock_recruit != "mean":
        # There is no equilibrium, so the first year's spawners stand in, without their recruits.
        first, season = jax.tree.map(lambda array: array[0], arrays), frame.spawning_season
        _, (_, year) = step(carried, first)
        older = year.numbers[season] * (np.arange(structure.ages) != frame.recruitment_age)
        spawners = spawning_biomass(frame, first[0], older, year.total_mortality[season])
        start = start._replace(parents=jnp.full_like(start.parents, spawners.sum()))
    if same_fish is None:
        # In a large stock, running a year's passes again is faster than storing them.
        is_large = structure.tuning_passes and start.numbers.size * structure.seasons >= LARGE_STOCK
        ends, years = _scan_years(
            jax.checkpoint(step, prevent_cse=False) if is_large else step,
            (start, carried[1]),
            arrays,
            structure.years,
        )
    else:
        each = jax.tree.map(lambda x: x.repeat(structure.years // len(x), 0), schedule.conditions)
        ends, years = same_fish.ends, jax.vmap(partial(reweighed, frame))(each, same_fish.years)
    if lingering is not None:
        years = years._replace(spawning_by_area=years.spawning_by_area + lingering)
    parents = years.spawning_biomass
    if start.parents is not None:
        parents = jnp.append(start.parents, parents)[: structure.years]
    if from_unfished is not None or of_mean is not None:
        multiplier = years.recruits / curves.recruits(frame.stock_recruit, parents)
    if structure.deviations_from_unfished:
        residual = jnp.log(multiplier / regime) + adjustment[oldest:]
        deviation = deviation.at[oldest:].set(jnp.where(replaced, residual, deviation[oldest:]))
    curves = jax.tree.map(lambda value: jnp.broadcast_to(value, structure.years), curves)
    taken = None
    if frame.first_fisheries:
        at_age = years.f[..., None, None] * schedule.conditions.selectivity
        taken = jax.vmap(jax.vmap(partial(taken_first, frame)))(at_age)
    return History(
        schedule, unfished, curves, multiplier, deviation, equilibrium, years, ends, parents, taken
    )


def _scan_years(step: Any, start: Any, arrays: Any, years: int) -> tuple[State, Year]:
    """An array with one year serves them all, and is not copied for each."""
    leaves, tree = jax.tree.flatten(arrays)

    def with_constants(state: Any, changing: list[Array]) -> Any:
        rest = iter(changing)
        return step(
            state, jax.tree.unflatten(tree, [x[0] if len(x) == 1 else next(rest) for x in leaves])
        )

    return jax.lax.scan(with_constants, start, [x for x in leaves if len(x) > 1], years)[1]


def _catch_and_f(
    structure: Structure, inputs: Inputs, values: Values
) -> tuple[Annotated[Array | None, "year season fishery"], ...]:
    """The catches that F is solved from, and the F that is estimated."""
    fleets = [structure.fleets[number] for number in structure.fisheries]
    observed, estimated = inputs.catch.observed[1:], np.array([x.estimates_f for x in fleets])
    catch = observed / catch_multiplier(structure, values)
    if not estimated.any():
        return catch, None
    parts = [([n], highest_f(x.free_f, values)[:, None]) for n, x in enumerate(fleets) if x.free_f]
    if by_year := [n for n, x in enumerate(fleets) if x.estimates_f and not x.free_f]:
        ln_f = values.pieces.runs([fleets[number].name for number in by_year], ".ln_f")
        parts.append((by_year, jnp.exp(ln_f)))
    if not estimated.all():
        parts.append((np.flatnonzero(~estimated).tolist(), jnp.zeros((1, 1))))
    fishes = (
        observed > 0 if inputs.catch.walks_on is None else (observed > 0) | inputs.catch.walks_on
    )
    f = joined(parts, axis=1).reshape(observed.shape) * fishes
    return None if estimated.all() else catch * ~estimated, f


def catch_multiplier(
    structure: Structure, values: Values
) -> Annotated[Array | float, "year 1 fishery"]:
    """Reported catch over true catch."""
    if not values.any_fleet_has("catch_multiplier"):
        return 1.0
    return pick(values.by_fleet("catch_multiplier", 1), structure.fisheries, axis=1)[:, None]


def catch_in_numbers(structure: Structure) -> np.ndarray:
    """Which fisheries report thousands of fish and not tonnes."""
    return np.array([structure.fleets[number].catch_in_numbers for number in structure.fisheries])


def catch_in_own_units(
    structure: Structure, conditions: Conditions, catch_at_age: Array
) -> Annotated[Array, "... season fishery"]:
    """What is kept, in tonnes or thousands as each fishery reports."""
    in_numbers = catch_in_numbers(structure)
    tonnes = catch_biomass(conditions, catch_at_age, kept=True)
    if not in_numbers.any():
        return tonnes
    kept = catch_at_age if conditions.kept_share is None else catch_at_age * conditions.kept_share
    return jnp.where(in_numbers, kept.sum(axis=(-2, -1)), tonnes)


def initial_regime(values: Values) -> Array | float:
    """The regime before the first year. As in SS3, a constant one leaves that year alone."""
    return values.initial("recruitment_regime") if values.varies("recruitment_regime") else 0.0


def _curve(inputs: Inputs, parameters: list[Array], biomass_per_recruit: Array) -> StockRecruit:
    ln_r0, steepness, shape = parameters
    recruits, added = jnp.exp(ln_r0), inputs.recruitment.added_spawning_biomass
    return StockRecruit(recruits, recruits * biomass_per_recruit, steepness, added, shape)


def _initial_equilibrium(
    structure: Structure, values: Values, conditions: Conditions, unfished: StockRecruit, year: Year
) -> Year:
    """The equilibrium at the initial F; `year` is the unfished one, per recruit."""
    names = np.array([structure.fleets[number].initial_f for number in structure.fisheries]).T
    recruits = jnp.exp(values.initial("ln_r0"))
    if any(names.ravel()):
        f = values.of(names.ravel().tolist()).reshape(names.shape)
        year = per_recruit(structure.frame, conditions, f)
    if structure.initial_stock_recruit:
        curve = unfished._replace(
            steepness=values.initial("steepness"),
            shape=values.initial("recruitment_shape"),
            own=own_values(structure, values.initial),
        )
        recruits = curve.equilibrium_recruits(structure.frame.stock_recruit, year.spawning_biomass)
    recruits *= jnp.exp(initial_regime(values))
    scaled = ("numbers", "catch_at_age", "spawning_by_area", "recruits")
    return year._replace(**{name: getattr(year, name) * recruits for name in scaled})


def _first_state(
    structure: Structure, conditions: Conditions, equilibrium: Year, multiplier: Array
) -> State:
    """The equilibrium with each age scaled by its cohort's `multiplier`."""
    frame = structure.frame
    settlers = equilibrium.recruits * settlers_per_recruit(frame, conditions)
    # SS3 scales only the fish present as the year starts, and those of age 0 have no multiplier.
    age = frame.of_groups(lambda group: group.settlement.age * (group.settlement.season == 0))
    start = State(equilibrium.numbers[0] * multiplier, settlers * pick(multiplier, age))
    if frame.recruitment_age is None:
        return start
    return start._replace(
        parents=jnp.full(frame.recruitment_age or 1, equilibrium.spawning_biomass)
    )


def _given_numbers(structure: Structure, values: Values, conditions: Conditions) -> Numbers:
    """Each area's initial numbers, shared among its groups as its recruits are."""
    prefixes = [f"{area}." if area else "" for area in structure.areas]
    names = [f"{x}ln_initial_numbers_{age}" for x in prefixes for age in range(structure.ages)]
    given = jnp.exp(values.of(names)[0]) * np.array([name in values for name in names])
    share = conditions.recruit_share / conditions.recruit_share.sum(axis=1, keepdims=True)
    return given.reshape(len(prefixes), 1, -1) * share[..., None]


def _lingering(
    structure: Structure, conditions: Conditions, equilibrium: Year
) -> Annotated[Array | None, "year area"]:
    """In its first year SS3 still has the equilibrium's settlers of the spawning season, and
    counts them as spawners. That matters where males of all ages count."""
    frame, season = structure.frame, structure.frame.spawning_season
    settles = frame.of_groups(
        lambda x: x.settlement.season == season and not x.settlement.next_year
    )
    if not (frame.changes_after_ageing and season and settles.any()):
        return None
    biomass = (equilibrium.numbers[season, ..., 0] * conditions.fecundity[:, 0] * settles).sum(
        axis=1
    )
    return (np.arange(structure.years) == 0)[:, None] * biomass


def _yearly_curves(
    structure: Structure, inputs: Inputs, values: Values, schedule: Schedule, curve: StockRecruit
) -> StockRecruit:
    """When the curve changes, unfished biomass is reset with that year's biology."""
    if any(map(values.varies, CURVE)):
        unfished = jax.vmap(lambda year: per_recruit(structure.frame, schedule.usual(year)))
        biomass = unfished(inputs.recruitment.reference_year).spawning_biomass
        curve = _curve(inputs, [values[name] for name in CURVE], biomass)
    curve = curve._replace(own=own_values(structure, values.__getitem__))
    return jax.tree.map(jnp.atleast_1d, curve)
