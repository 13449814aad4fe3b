"""Readings of numbers at age: a fishery's catch, or a survey's index."""

from typing import Annotated

import jax.numpy as jnp
from jax import Array

from saa_model.model.arrays import at
from saa_model.model.inputs import Measurements
from saa_model.model.likelihood.correlated import powers
from saa_model.model.observation.sampling import Samples
from saa_model.model.population.history import History, catch_multiplier
from saa_model.model.values import Values

Rows = Annotated[Array, "row"]


def expected_numbers(
    samples: Samples, rows: Measurements, values: Values, history: History
) -> dict[str, Rows]:
    """ln(q × effort × fish met) for a survey and ln(F × fish met) for a fishery, in thousands.

    With correlated ages, each row's error is normal given that of the next younger age in its
    sample: z ~ N(c z', 1 - c²), where c = ρ ^ distance is `carried`.
    """
    structure, reading, timing = samples.structure, rows.reading, rows.timing
    f = samples.of_fishery(history.years.f * catch_multiplier(structure, values))
    fish = samples.by_age().sum(axis=1) * f[:, None]
    year, fleet = timing.year[reading.sample], timing.fleet[reading.sample]

    def by_age(key: str) -> Rows:
        names = [name for each in structure.fleets for name in getattr(each, key)]
        table = values.of(names).reshape(-1, len(structure.fleets), structure.ages)
        return at(table, year, fleet, reading.age)

    ln_q = by_age("ln_q_at_age")
    expected = (
        ln_q + reading.ln_effort + jnp.log((fish[reading.sample] * reading.ages).sum(1) + 1e-30)
    )
    se = jnp.sqrt(rows.se**2 + by_age("sd_at_age") ** 2)
    found = {"expected": expected, "se": se, "q": jnp.exp(ln_q)}
    if not values.any_fleet_has("age_correlation"):
        return found
    rho = values.by_fleet("age_correlation")[0]
    carried = powers(rho, structure.ages)[fleet, reading.distance]
    z = (rows.value - expected) / se
    return found | {
        "carried": carried,
        "conditional_expected": expected + se * carried * z[reading.previous],
        "conditional_se": se * jnp.sqrt(1 - carried**2),
    }
