"""What the surveys and age samples are expected to see."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.history import History
from saa_model.model.inputs import Ages, Indices, Inputs, Timing
from saa_model.model.structure import FleetForm, Structure
from saa_model.model.values import Values, stack


class IndexFit(NamedTuple):
    """Arrays by observation."""

    log_expected: Array
    log_se: Array
    ln_q: Array


def sampled_numbers(structure: Structure, history: History, timing: Timing) -> Array:
    """s N exp(-Z t) at the time t of each observation, or s N (1 - exp(-Z Δ)) / Z if it covers
    its season. Thousands, [observation, sex, age]."""
    numbers = history.years.numbers[timing.year, timing.season]
    # One exponential serves both forms, and both sexes if they share M.
    sexes = history.schedule.distinct_mortality.shape[2]
    total = history.years.total_mortality[:, :, :sexes][timing.year, timing.season]
    duration = jnp.array(structure.calendar.durations)[timing.season]
    survival = jnp.exp(-total * jnp.where(timing.averaged, duration, timing.time)[:, None, None])
    present = jnp.where(timing.averaged[:, None, None], (1 - survival) / total, survival)
    settled = np.arange(structure.ages) >= timing.youngest_age[:, None]
    selected = history.schedule.selectivity[timing.year, timing.fleet] * settled
    return numbers * present * selected[:, None]


def expected_indices(
    structure: Structure, inputs: Inputs, indices: Indices, values: Values, history: History
) -> IndexFit:
    """ln I = ln q + (1 + power) ln(abundance), where an analytic ln q is the fleet's mean log
    residual, weighted by 1 / SE²."""
    timing = indices.timing

    def applies(test: Callable[[FleetForm], bool]) -> Any:
        return of_fleet(structure, timing, test)

    def parameter(key: str) -> Array | float:
        names = [f"{fleet.name}.{key}" for fleet in structure.fleets]
        if not any(name in values for name in names):
            return 0.0
        table = stack([values[name] if name in values else jnp.zeros(1) for name in names])
        return table[timing.year if len(table) > 1 else 0, timing.fleet]

    spawning = jnp.append(history.equilibrium.spawning_biomass, history.years.spawning_biomass)
    abundance = spawning[indices.spawning]
    if any(fleet.index_measures in ("biomass", "numbers") for fleet in structure.fleets):
        which = timing.growth_step if inputs.biology.weight is None else timing.fleet
        weight = history.schedule.sample_weight[timing.year, timing.season, which]
        unit = jnp.where(applies(lambda f: f.index_measures == "numbers")[:, None, None], 1, weight)
        seen = (sampled_numbers(structure, history, timing) * unit).sum(axis=(1, 2))
        abundance = jnp.where(
            applies(lambda f: f.index_measures == "spawning_biomass"), abundance, seen
        )

    log_se = indices.log_se + parameter("extra_se")
    # SS3's small constant keeps an empty age class from giving an infinite residual.
    log_abundance = jnp.log(abundance ** (1 + parameter("power")) + 1e-6)
    ln_q = jnp.broadcast_to(parameter("ln_q"), log_se.shape)
    if any(fleet.catchability != "parameter" for fleet in structure.fleets):
        precision = indices.used / log_se**2
        adjusted = applies(lambda fleet: fleet.catchability == "analytic_bias_adjusted")
        residual = precision * (indices.log_value - log_abundance) + 0.5 * indices.used * adjusted
        by_fleet = sum_by_fleet(structure, timing, jnp.stack([residual, precision]))
        analytic = (by_fleet[0] / (by_fleet[1] + 1e-30))[timing.fleet]
        ln_q = jnp.where(applies(lambda fleet: fleet.catchability == "parameter"), ln_q, analytic)
    return IndexFit(ln_q + log_abundance, log_se, ln_q)


def expected_ages(structure: Structure, ages: Ages, history: History) -> Array:
    """Proportions by read age, merged and given a constant as the data are. [sample, cell]."""
    numbers = sampled_numbers(structure, history, ages.timing)
    counted = jnp.matvec(jax.lax.collapse(ages.reader, 2), jax.lax.collapse(numbers, 1))
    shares = counted / (counted.sum(axis=1, keepdims=True) + 1e-15)
    shares += ages.added_constant[:, None] * ages.cells
    return shares / shares.sum(axis=1, keepdims=True)


def of_fleet(structure: Structure, timing: Timing, fact: Callable[[FleetForm], Any]) -> Array:
    """A fact about each observation's fleet."""
    return jnp.array([fact(fleet) for fleet in structure.fleets])[timing.fleet]


def sum_by_fleet(structure: Structure, timing: Timing, terms: Array) -> Array:
    """[..., observation] to [..., fleet]."""
    belongs = timing.fleet == np.arange(len(structure.fleets))[:, None]
    return (terms[..., None, :] * belongs).sum(axis=-1)
