"""One draw's benchmarks and catch limits. Pure JAX."""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from saa_model.advice.equilibria import Choices, Equilibria, without_fishing
from saa_model.advice.limits.benchmarks import (
    MSY,
    Found,
    Search,
    find_benchmarks,
    given_f_unit,
    yields,
)
from saa_model.advice.limits.horizon import Ahead, Recruiting
from saa_model.advice.limits.policy import Policy, Yearly
from saa_model.advice.limits.ratios import Bases, Ratios
from saa_model.advice.limits.step import Basis, fish_year, set_limits
from saa_model.advice.typical_year import Averaging, average, mean_conditions, typical_year
from saa_model.model.arrays import at
from saa_model.model.inputs import Inputs
from saa_model.model.population.dynamics import State, catch_biomass
from saa_model.model.population.history import History, run_history
from saa_model.model.structure import Structure
from saa_model.model.values import Values

Record = dict[str, Array]


class Standards(NamedTuple):
    choices: Choices
    search: Search
    bases: Bases


class Outlook(NamedTuple):
    averaging: Averaging
    recent_years: Any  # weights
    policy: Policy
    yearly: Yearly
    ahead: Ahead
    recruiting: Recruiting
    implementation_sd: Any
    is_random: Any
    random_adjustment: Any  # the bias adjustment of random deviations


class Past(NamedTuple):
    values: Values
    history: History
    unfished: History | None  # only if depletion is measured from it
    stock: Equilibria
    found: Found
    ratios: Ratios


def _past(structure: Structure, vector: Array, inputs: Inputs, standards: Standards) -> Past:
    (choices, search, bases), values = standards, Values(structure, vector, inputs)
    history = run_history(structure, inputs, values)
    stock = Equilibria(structure, inputs, history, choices)
    past_f = average(choices.averaging.weights.fishing, history.years.f)
    found = find_benchmarks(stock, search, past_f, inputs.catch.maximum_f)
    unfished = (
        None if bases.dynamic is None else without_fishing(structure, inputs, values, history)
    )
    return Past(values, history, unfished, stock, found, Ratios(bases, stock, found, history))


def benchmark_outputs(
    structure: Structure, vector: Array, inputs: Inputs, standards: Standards
) -> Record:
    """`benchmark.*` follows BENCHMARKS, and `year.*` is by year."""
    _, history, unfished, stock, found, ratios = _past(structure, vector, inputs, standards)

    def of_year(position: Array) -> Record:
        conditions, year, end, dynamic = jax.tree.map(
            lambda array: array[position if len(array) > 1 else 0],
            (
                history.schedule.conditions,
                history.years,
                history.ends,
                unfished and unfished.years.spawning_biomass,
            ),
        )
        return ratios.of(conditions, year, end.numbers, dynamic)

    dead, all_dead, kept, profit = jax.vmap(partial(yields, stock))(found.year, found.recruits).T
    benchmarks = {
        "ssb": found.ssb,
        "recruits": found.recruits,
        "spr": ratios.benchmark_spr,
        "f": ratios.benchmark_f,
        "summed_f": found.f,
        "dead_catch": dead,
        "all_dead_catch": all_dead,
        "kept_catch": kept,
        "profit": profit,
    }
    years = jax.lax.map(of_year, jnp.arange(structure.years))
    return {
        **{f"benchmark.{name}": x for name, x in benchmarks.items()},
        **{f"year.{name}": x for name, x in years.items()},
        "ssb_unfished": stock.unfished,
        "ssb_virgin": stock.virgin,
        "stopped": 1.0 * found.stopped,
    }


def limit_outputs(
    structure: Structure, draw: Any, inputs: Inputs, standards: Standards, outlook: Outlook
) -> Record:
    """`draw` is a vector of parameters, with standard normal noise [year, 2] for recruitment and
    implementation. All but the outputs named `basis.*` and `stopped` start with the year."""
    vector, noise = draw
    past, frame = _past(structure, vector, inputs, standards), structure.frame
    history, recruiting, counted = past.history, outlook.recruiting, outlook.averaging.roles.counted
    basis = _basis(structure, inputs, past, outlook)
    mean_recruits = average(recruiting.years, history.years.recruits)
    regime = jnp.exp(jnp.broadcast_to(past.values["recruitment_regime"], structure.years))

    def step(states: Any, arrays: tuple[Ahead, Yearly, Array, Array]) -> tuple[Any, Record]:
        (planned, true, unfished), (ahead, now, deviation, error) = states, arrays
        conditions = mean_conditions(structure, inputs, history.schedule, ahead.weights)
        events = history.schedule.conditions.natural_mortality / history.schedule.usual_mortality
        mortality = conditions.natural_mortality * at(events, ahead.position)
        conditions = conditions._replace(natural_mortality=mortality)
        curve, shift = average(ahead.weights.stock_recruit, (history.stock_recruit, regime))

        def recruit(multiplier: Array, ssb: Array) -> Array:
            own = history.recruitment_multiplier[ahead.position]
            on_curve = curve.recruits(
                frame.stock_recruit, ssb, jnp.where(ahead.is_observed, own, shift)
            )
            mean = recruiting.form @ jnp.stack([on_curve, curve.unfished_recruits, mean_recruits])
            return jnp.where(ahead.is_observed, on_curve, multiplier * mean)

        fish = partial(fish_year, frame, conditions, inputs.catch.maximum_f)
        expected = partial(fish, partial(recruit, jnp.where(recruiting.foreseen, deviation, 1)))
        actual = partial(fish, partial(recruit, deviation))
        limits = set_limits(expected, conditions, planned, outlook.policy, now, basis)
        true, year = actual(true, limits.order._replace(catch=error * limits.order.catch))
        dynamic = None
        if unfished is not None:
            idle = limits.order._replace(catch=0 * basis.f, f=0 * basis.f)
            unfished, without = actual(unfished, idle)
            dynamic = without.spawning_biomass
        dead, kept = (catch_biomass(conditions, year.catch_at_age, kept=x) for x in (False, True))
        record = {
            "ofl": (counted * catch_biomass(conditions, limits.at_limit.catch_at_age)).sum(),
            "catch": (counted * dead).sum(),
            "ssb": year.spawning_biomass,
            "catch_kept": (counted * kept).sum(),
            "recruits": year.recruits,
            **past.ratios.of(conditions, year, true.numbers, dynamic, counted),
            "fleet.catch": dead,
            "fleet.catch_kept": kept,
            "fleet.f": year.f,
            "area.ssb": year.spawning_by_area,
        }
        return (limits.planned, true, unfished), record

    last = outlook.ahead.position[0] - 1
    ends = (history.ends, history.ends, past.unfished and past.unfished.ends)
    starts: tuple[State, ...] = jax.tree.map(lambda array: array[last], ends)
    walks = inputs.recruitment.walks
    multipliers = _recruitment_multipliers(structure, past.values, outlook, noise[:, 0], walks)
    errors = jnp.exp(outlook.implementation_sd * noise[:, 1])
    records = jax.lax.scan(step, starts, (outlook.ahead, outlook.yearly, multipliers, errors))[1]
    described = {f"basis.{name}": x for name, x in basis._asdict().items()}
    return records | described | {"stopped": 1.0 * past.found.stopped}


def limit_outputs_at(
    structure: Structure, vector: Array, inputs: Inputs, standards: Standards, outlook: Outlook
) -> Record:
    """Without noise."""
    noise = jnp.zeros((len(outlook.ahead.position), 2))
    return limit_outputs(structure, (vector, noise), inputs, standards, outlook)


def _basis(structure: Structure, inputs: Inputs, past: Past, outlook: Outlook) -> Basis:
    policy, roles, stock = outlook.policy, outlook.averaging.roles, past.stock
    typical = typical_year(structure, inputs, past.history, outlook.averaging)
    recent = (average(outlook.recent_years, past.history.years.f) * roles.scales).sum()
    unit = given_f_unit(structure.frame, typical)
    f = policy.f_is @ jnp.append(past.found.f, recent) + unit * policy.f
    excess = f - unit * policy.maximum_f
    over = jnp.where(policy.is_smooth, jax.nn.sigmoid(30 * excess), excess > 0)
    f -= (policy.maximum_f > 0) * over * excess
    anchor = policy.anchor @ jnp.stack([past.found.ssb[MSY], stock.unfished, stock.virgin])
    return Basis(
        f * typical.relative_f / typical.relative_f.sum(), typical.fixed_f, roles.scales, anchor
    )


def _recruitment_multipliers(
    structure: Structure, values: Values, outlook: Outlook, noise: Array, walks: Array
) -> Array:
    """exp(d - b σR² / 2), where d(y) = ρ d(y - 1) + σR √(1 - ρ²) noise, or is given.
    Random deviations have b = 1 unless the curve is a median. A random walk has none."""
    ahead, recruiting, sigma = outlook.ahead, outlook.recruiting, values.base("sigma_r")
    rho = values.base("recruitment_autocorrelation") * (
        recruiting.autocorrelated | outlook.is_random
    )
    step = sigma * jnp.sqrt(1 - rho**2)
    known = values.pieces["recruitment_deviation"][structure.ages - 1 :]

    def follow(last: Array, arrays: tuple[Array, ...]) -> tuple[Array, Array]:
        position, is_observed, given, noise = arrays
        free = jnp.where(given != 0, given, (rho + walks) * last + step * noise)
        return (jnp.where(is_observed, known[position], free),) * 2

    arrays = (ahead.position, ahead.is_observed, ahead.deviation, noise)
    deviations = jax.lax.scan(follow, known[ahead.position[0] - 1], arrays)[1]
    is_drawn = outlook.is_random & (ahead.deviation == 0)
    adjustment = (1 - walks) * jnp.where(is_drawn, outlook.random_adjustment, ahead.bias_adjustment)
    return jnp.exp(deviations - adjustment * sigma**2 / 2)
