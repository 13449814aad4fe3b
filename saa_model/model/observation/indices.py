"""Readings that are indices: catchability times a total."""

from collections.abc import Callable
from typing import Annotated

import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.arrays import at
from saa_model.model.inputs import Measurements
from saa_model.model.observation.sampling import Samples, pooled
from saa_model.model.population.history import History
from saa_model.model.structure import FleetForm
from saa_model.model.values import Values

Rows = Annotated[Array, "row"]


def expected_indices(
    samples: Samples, rows: Measurements, values: Values, history: History
) -> dict[str, Rows]:
    """ln I = ln q + (1 + power) ln(abundance + offset), or I = q (abundance + offset)^(1 + power)
    if the error is normal. An analytic ln q is the fleet's mean log residual, weighted by 1 / SE².
    """
    fleets, timing = samples.structure.fleets, rows.timing

    def applies(test: Callable[[FleetForm], bool]) -> Rows:
        return jnp.array([test(fleet) for fleet in fleets])[timing.fleet]

    def parameter(key: str) -> Rows | float:
        if not values.any_fleet_has(key):
            return 0.0
        return at(values.by_fleet(key), timing.year, timing.fleet)

    first, *others = dict.fromkeys(x.index_measures for x in fleets if x.index_measures)
    abundance = MEASURES[first](samples, rows, values, history)
    for name in others:
        own = applies(lambda fleet, name=name: fleet.index_measures == name)  # type: ignore[misc]
        abundance = jnp.where(own, MEASURES[name](samples, rows, values, history), abundance)
    abundance += parameter("offset")
    if values.any_fleet_has("power"):
        is_raised = applies(lambda fleet: f"{fleet.name}.power" in values)
        raised = jnp.where(is_raised, abundance, 1) ** (1 + parameter("power"))
        abundance = jnp.where(is_raised, raised, abundance)

    se = rows.se + parameter("extra_se")
    added = jnp.array([fleet.added_variance for fleet in fleets])[timing.fleet]
    if values.any_fleet_has("extra_variance") or any(fleet.added_variance for fleet in fleets):
        se = jnp.sqrt(se**2 + added + parameter("extra_variance"))
    # SS3's small constant keeps an empty age class from giving an infinite residual. It
    # has none where q is analytic.
    each = [1e-6 if fleet.catchability == "parameter" else 1e-60 for fleet in fleets]
    small = jnp.array(each)[timing.fleet] if len(set(each)) > 1 else each[0]
    log_abundance = jnp.log(jnp.where(rows.logarithmic, abundance, 1) + small)
    ln_q = jnp.broadcast_to(parameter("ln_q"), se.shape)
    if any(fleet.catchability != "parameter" for fleet in fleets):
        precision = rows.used / se**2
        adjusted = applies(lambda fleet: fleet.catchability == "analytic_bias_adjusted")
        residual = precision * (rows.value - pooled(rows.pools, log_abundance))
        belongs = timing.fleet == np.arange(len(fleets))[:, None]
        sums = (
            jnp.stack([residual + 0.5 * rows.used * adjusted, precision])[:, None] * belongs
        ).sum(2)
        analytic = (sums[0] / (sums[1] + 1e-30))[timing.fleet]
        ln_q = jnp.where(applies(lambda fleet: fleet.catchability == "parameter"), ln_q, analytic)
    expected, q = ln_q + log_abundance, jnp.exp(ln_q)
    if values.any_fleet_has("q"):
        q = jnp.where(rows.logarithmic, q, parameter("q"))
        expected = jnp.where(rows.logarithmic, expected, q * abundance)
    return {"expected": pooled(rows.pools, expected), "se": se, "q": q}


def _numbers(samples: Samples, rows: Measurements, values: Values, history: History) -> Rows:
    """With a catch C before the survey, at time t: (N exp(-M t / 2) - C) exp(-M t / 2).

    Where C would leave under 1% of the fish, what is left falls smoothly towards 0.
    """
    by_age, timing = samples.by_age(), rows.timing
    fish = by_age.sum(axis=(1, 2))
    fish += samples.added_fish(fish)
    if not values.any_fleet_has("caught_before"):
        return fish
    time = timing.time[:, None, None]
    natural = at(history.schedule.conditions.natural_mortality, timing.year, timing.season)
    unfished = by_age * jnp.exp((samples.total_mortality - natural) * time)
    caught = at(values.by_fleet("caught_before"), timing.year, timing.fleet)
    left = 1 - caught / ((unfished * jnp.exp(natural * time / 2)).sum(axis=(1, 2)) + 1e-60)
    left = jnp.where(left > 0.01, left, 0.01 / (2 - jnp.minimum(left, 0.01) / 0.01))
    own = jnp.array([f"{x.name}.caught_before" in values for x in samples.structure.fleets])
    return jnp.where(own[timing.fleet], left * unfished.sum(axis=(1, 2)), fish)


def _latest(history: History, field: str, rows: Measurements) -> Array:
    """A field of the year of each row's latest spawning."""
    initial, by_year = getattr(history.equilibrium, field), getattr(history.years, field)
    return jnp.concatenate([initial[None], by_year])[rows.reading.spawning]


def _spawning_biomass(_: Samples, rows: Measurements, values: Values, history: History) -> Rows:
    return (_latest(history, "spawning_by_area", rows) * rows.reading.areas).sum(axis=1)


def _depletion(samples: Samples, rows: Measurements, values: Values, history: History) -> Rows:
    biomass = _spawning_biomass(samples, rows, values, history)
    return biomass / history.unfished.unfished_spawning_biomass


def _effort(samples: Samples, rows: Measurements, values: Values, history: History) -> Rows:
    return samples.of_fishery(history.years.f)


def _deviation(_: Samples, rows: Measurements, values: Values, history: History) -> Rows:
    return jnp.append(values.pieces.vector, 0.0)[rows.reading.position]


def _deviated_spawning(
    samples: Samples, rows: Measurements, values: Values, history: History
) -> Rows:
    arguments = (samples, rows, values, history)
    return _latest(history, "spawning_by_area", rows).sum(axis=1) * jnp.exp(_deviation(*arguments))


MEASURES: dict[str, Callable[[Samples, Measurements, Values, History], Rows]] = {
    "biomass": lambda samples, *_: samples.biomass(),
    "numbers": _numbers,
    "spawning_biomass": _spawning_biomass,
    "depletion": _depletion,
    "effort": _effort,
    "recruits": lambda _, rows, values, history: _latest(history, "recruits", rows),
    "deviation": _deviation,
    "recruitment_multiplier": lambda *arguments: jnp.exp(_deviation(*arguments)),
    "spawning_times_recruitment_multiplier": _deviated_spawning,
}
