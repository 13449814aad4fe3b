"""Length at age when the growth curve changes through time, as SS3 works it out."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.growth import age_since_settlement, asymptotic_length
from saa_model.model.inputs import Inputs
from saa_model.model.structure import Structure
from saa_model.model.values import Values

CURVE = [
    name + sex for name in ("length_young", "length_old", "growth_rate") for sex in ("", "_male")
]


def growth_varies(values: Values) -> bool:
    return any(name in values and values.varies(name) for name in CURVE)


def cohort_lengths(
    structure: Structure, inputs: Inputs, values: Values, usual: Array, numbers: Array | None
) -> Array:
    """Mean length in cm, [year, season, growth step, sex, age], starting from `usual` lengths.

    Each cohort grows from the length it has reached, L' = L + (L∞ - L)(1 - exp(-K t)) with the
    year's L∞ and K, and never shrinks. It keeps the `length_young` of its birth year, and is on
    the curve through that length until the end of the season in which it passes `age_young`.
    The plus group's length is the mean over its old and new members, in the proportions of
    `numbers` [year, season, sex, age]; without them it stays as it is.
    """
    form, durations = structure.growth, structure.calendar.durations
    assert form is not None
    years, ages = structure.years, structure.ages
    age = age_since_settlement(form, structure.calendar, ages)
    past_young = (form.age_young < age[:, -1, 0].T).ravel()  # in the order that a cohort lives
    grows_on = (np.cumsum(past_young) > 1).reshape(ages, -1).T
    is_plus_group = np.arange(ages) == ages - 1
    smallest = form.length_bins[0]
    usual = jnp.broadcast_to(usual, (*age.shape[:2], structure.sexes, ages))

    def step(start: Array, year: tuple[Array, ...]) -> tuple[Array, Array]:
        young, infinity, rate, newcomers, has_changed = year

        def on_curve(age: np.ndarray) -> Array:
            return infinity - (infinity - young) * jnp.exp(-rate * (age - form.age_young))

        lengths = []
        for season, duration in enumerate(durations):
            elapsed = np.arange(form.steps_per_season)[:, None, None] / form.steps_per_season
            grown = start + _positive((infinity - start) * -jnp.expm1(-rate * duration * elapsed))
            line = smallest + (young - smallest) * age[season] / (form.age_young or 1)
            young_fish = jnp.where(age[season] < form.age_young, line, on_curve(age[season]))
            lengths.append(jnp.where(grows_on[season], grown, young_fish))
            grown = start + _positive(infinity - start) * -jnp.expm1(-rate * duration)
            next_age = np.arange(ages) + sum(durations[: season + 1])
            next_age -= structure.calendar.settlement_offset
            before, start = start, jnp.where(grows_on[season], grown, on_curve(next_age))
        oldest = before[:, -1]
        if numbers is not None:
            shrinks = jax.nn.sigmoid(-_steep(start[:, -1] - before[:, -2]))
            survivors = shrinks * oldest + (1 - shrinks) * start[:, -1]
            oldest = newcomers * start[:, -2] + (1 - newcomers) * survivors
        aged = jnp.where(is_plus_group, oldest[:, None], jnp.roll(start, 1, axis=1))
        return jnp.where(has_changed, aged, usual[0, 0]), jnp.where(
            has_changed, jnp.stack(lengths), usual
        )

    def yearly(array: Array) -> Array:
        return jnp.broadcast_to(array, (years, structure.sexes))

    changed = _has_changed(structure, inputs)
    birth_year = np.maximum(np.arange(years)[:, None] - np.arange(ages), 0)
    young = yearly(values.by_sex("length_young"))[birth_year].swapaxes(1, 2)
    infinity = yearly(asymptotic_length(form, values))[..., None]
    rate = yearly(values.by_sex("growth_rate"))[..., None]
    newcomers = jnp.zeros(years) if numbers is None else _share_of_newcomers(numbers)
    return jax.lax.scan(step, usual[0, 0], (young, infinity, rate, newcomers, changed))[1]


def _has_changed(structure: Structure, inputs: Inputs) -> Array:
    """Whether a block or deviation of the curve has begun or ended since the first year. [year]."""
    names = set(CURVE)
    for variation in reversed(structure.variations):
        if variation.name in names and variation.relative_to:
            names.add(variation.relative_to)
    changes = jnp.zeros(structure.years - 1, bool)
    for name in sorted(names & inputs.variation.keys()):
        block, deviates = inputs.variation[name].block, inputs.variation[name].has_deviation
        changes |= (block[2:] != block[1:-1]) | deviates[2:] | deviates[1:-1]
    return jnp.pad(changes, (1, 0)).cumsum() > 0


def _share_of_newcomers(numbers: Array) -> Array:
    """[year, sex]. With seasons, SS3 counts the fish in the last season of the year before."""
    oldest = numbers[:, -1, :, -2:] + 1e-9
    if numbers.shape[1] > 1:
        oldest = jnp.concatenate([oldest[:1], oldest[:-1]])
    return oldest[..., 0] / oldest.sum(axis=-1)


def _steep(length: Array) -> Array:
    return 200 * length / (1 + jnp.abs(length))


def _positive(length: Array) -> Array:
    """A smooth max(length, 0)."""
    return length * jax.nn.sigmoid(_steep(length))
