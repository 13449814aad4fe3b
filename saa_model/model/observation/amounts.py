"""Readings of discards, mean sizes and prevalence."""

from typing import Annotated

import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.arrays import times_chosen
from saa_model.model.inputs import Measurements
from saa_model.model.observation.sampling import ByLength, Samples, pooled
from saa_model.model.population.history import History

Rows = Annotated[Array, "row"]


def expected_discards(
    discarded: Samples, whole: Samples, rows: Measurements, history: History
) -> dict[str, Rows]:
    """F × the fish discarded in the season, in tonnes or thousands, or over F × all caught."""
    reading, timing = rows.reading, rows.timing
    f = history.years.f[timing.year, timing.season, reading.fishery]

    def amount(samples: Samples) -> Rows:
        both = (samples.by_age(), samples.biomass_by_age(as_caught=True))
        numbers, tonnes = (x.sum(axis=(1, 2)) for x in both)
        return f * jnp.where(reading.in_numbers, numbers, tonnes)

    expected = amount(discarded) / jnp.where(reading.is_fraction, amount(whole) + 1e-7, 1)
    expected = pooled(rows.pools, jnp.where(reading.is_uncaught, reading.without_catch, expected))
    return {
        "expected": jnp.where(rows.logarithmic, jnp.log(expected + 1e-60), expected),
        "se": rows.se,
    }


def expected_mean_sizes(samples: Samples, rows: Measurements) -> dict[str, Rows]:
    """The mean weight in kg, or length in cm, of all the fish sampled."""
    totals, fish = samples.biomass(), samples.by_age().sum(axis=(1, 2))
    added = samples.added_fish(fish)
    if (growth := samples.structure.growth) is not None:
        lengths = samples.by_age(jnp.asarray(growth.middles)[None, None]).sum(axis=(1, 2))
        totals = jnp.where(rows.reading.is_weight, totals, lengths + added * growth.middles.mean())
    expected = totals / (fish + added + 1e-60)
    return {"expected": pooled(rows.pools, expected), "se": rows.se}


def expected_sizes_at_age(samples: Samples, rows: Measurements, readers: Array) -> dict[str, Rows]:
    """The mean size of the fish read as one age. Its SE is their expected SD over √n.

    `rows.se` holds 1 / √n. The small constants are SS3's.
    """
    reading, size = rows.reading, _size(samples, rows)
    moments = [samples.by_sex(samples.by_age(factor)) for factor in (None, size, size**2)]
    read = times_chosen(jnp.concatenate(moments, axis=1), readers[:, None], reading.reader)
    by_sex = read[reading.sample, :, reading.age_bin].reshape(len(rows.value), len(moments), -1)
    fish, total, squares = (by_sex * reading.sexes[:, None]).sum(axis=2).T + 1e-6
    sd = jnp.sqrt(jnp.maximum(squares - total**2 / fish, 1e-60) / fish) + 1e-6
    return {"expected": pooled(rows.pools, total / fish), "se": sd * rows.se}


def expected_prevalence(samples: Samples, rows: Measurements) -> dict[str, Rows]:
    """n P fish of n tested, where P is the infected share of the fish at their lengths."""
    by_state = jnp.stack([samples.by_length(state).sum(axis=1) for state in (0, 1)], axis=1)
    reading, place = rows.reading, np.arange(by_state.shape[2])
    within = (place >= reading.lengths[:, :1]) & (place <= reading.lengths[:, 1:])
    clean, infected = jnp.maximum((by_state[reading.sample] * within[:, None]).sum(axis=2), 0).T
    share = jnp.clip(infected / (clean + infected + 1e-60), 1e-15, 1 - 1e-15)
    expected = rows.degrees_of_freedom * share
    return {"expected": expected, "se": jnp.sqrt(expected * (1 - share))}


def _size(samples: Samples, rows: Measurements) -> ByLength:
    growth, sizes = samples.structure.growth, samples.schedule.sizes
    assert growth is not None and sizes is not None
    length = jnp.asarray(growth.middles)[None, None]
    if sizes.weight is None:
        return length
    return jnp.where(rows.reading.is_weight[:, None, None], samples.weight_at_length(), length)
