"""Mean length at age, cohort by cohort, as SS3 works it out."""

from typing import Annotated, Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.biology.growth_curves import GROWTH_CURVES, Growth
from saa_model.model.inputs import Biology
from saa_model.model.structure import Frame, GrowthForm, Structure
from saa_model.model.values import Values


class Lengths(NamedTuple):
    mean: Annotated[Array, "year season step group age"]  # cm
    curve: Growth  # each array by year, without seasonal effects


def age_since_settlement(
    form: GrowthForm, frame: Frame, ages: int
) -> Annotated[np.ndarray, "season step group age"]:
    """In the model's years, and negative before settlement."""
    steps = np.arange(form.steps_per_season) / form.steps_per_season
    times = np.array([frame.start(s) + steps * d for s, d in enumerate(frame.durations)])
    settles = frame.of_groups(frame.settlement_age)[:, None]
    return (times[..., None, None] / frame.year_length + np.arange(ages) - settles).round(12)


def mean_lengths(
    structure: Structure,
    biology: Biology,
    values: Values,
    numbers: Annotated[Array | None, "year season group age"] = None,
) -> Lengths:
    """Below `age_young`, length is a straight line from the lower edge of the first bin.

    From the first year in which the curve changes, each cohort grows on from the length it has
    reached, and never shrinks. It keeps the `length_young` of its birth year. The plus group's
    length is then the mean over its old and new members in the proportions of `numbers`; without
    them it stays as it is.
    """
    curves, seasonal = _curves(structure, values)
    if structure.growth is not None and structure.growth.from_curve:
        return Lengths(_on_the_curve(structure, structure.growth, values, curves), curves)
    first = jax.tree.map(lambda array: array[0], curves)
    start = _first_lengths(structure, first)
    usual, *_ = _grow_for_a_year(structure, start, first, seasonal, None)
    if biology.growth_has_changed is None:
        return Lengths(usual[None], curves)

    years, ages = structure.years, structure.ages
    age = np.arange(ages)
    birth_year = np.arange(years)[:, None] - age

    def yearly(array: Array) -> Array:
        return jnp.broadcast_to(array, (years, *array.shape[1:]))

    young = yearly(curves.young)[np.maximum(birth_year, 0), :, 0].swapaxes(1, 2)
    cohort = yearly(values.of(["cohort_growth"], 1))[np.maximum(birth_year, 0), 0]
    newcomers = jnp.zeros(years) if numbers is None else _share_of_newcomers(numbers)
    usual = jnp.broadcast_to(usual, (*usual.shape[:2], len(structure.frame.groups), ages))

    def step(start: Array, year: tuple[Growth, Array, Array, Array]) -> tuple[Array, Array]:
        curve, cohort, newcomers, has_changed = year
        lengths, last_season, end = _grow_for_a_year(structure, start, curve, seasonal, cohort)
        oldest = last_season[:, -1]
        if numbers is not None:
            grows = _is_positive(end[:, -1] - last_season[:, -2])
            survivors = (1 - grows) * oldest + grows * end[:, -1]
            oldest = newcomers * end[:, -2] + (1 - newcomers) * survivors
        aged = jnp.where(age == ages - 1, oldest[:, None], jnp.roll(end, 1, axis=1))
        return jnp.where(has_changed, aged, usual[0, 0]), jnp.where(has_changed, lengths, usual)

    by_year = jax.tree.map(yearly, curves._replace(young=young))
    arrays = (by_year, jnp.where(birth_year < 0, 1, cohort), newcomers, biology.growth_has_changed)
    return Lengths(jax.lax.scan(step, usual[0, 0], arrays)[1], curves)


def _on_the_curve(
    structure: Structure, form: GrowthForm, values: Values, curves: Growth
) -> Annotated[Array, "year season step group age"]:
    """L(age - shift) on the year's curve. Cohorts from before the first year have its shift."""
    shift = values.by_group("growth_age_shift")[..., None]
    if form.age_shift_of == "cohort" and len(shift) > 1:
        birth_year = np.arange(structure.years)[:, None] - np.arange(structure.ages)
        shift = shift[np.maximum(birth_year, 0), :, 0].swapaxes(1, 2)
    curve, shift = jax.tree.map(lambda array: array[:, None, None], (curves, shift))
    age = np.maximum(age_since_settlement(form, structure.frame, structure.ages), 0)
    length = GROWTH_CURVES[form.form].length(curve, age - form.age_young - shift)
    # Only an SD in cm makes sense of a mean below 0.
    return length if form.spread == "sd" else jnp.maximum(length, 1e-3)


def _curves(structure: Structure, values: Values) -> tuple[Growth, Annotated[Array, "season"]]:
    """Each year's curve, and each season's rate over the year's."""
    form, frame = structure.growth, structure.frame
    assert form is not None
    names = ("length_young", "length_old", "growth_rate", "growth_shape")
    curve = Growth(*(values.by_group(name)[..., None] for name in names))
    seasonal = values.by_season("growth_rate")[:, 0]
    yearly = seasonal @ np.array(frame.durations)
    rate = by_age = curve.rate * yearly
    age = np.arange(structure.ages)
    applies = {"from_age": np.greater_equal, "up_to_age": np.less_equal, "at_age": np.equal}
    for point in form.rate_ages:
        multiplier = values.by_group(f"growth_rate_multiplier_{point}")[..., None]
        by_age *= jnp.where(applies[form.rate_multipliers_apply](age, point), multiplier, 1)
    if form.rate_multipliers_apply == "from_age":
        rate = by_age[..., -1:]
    if form.age_old is not None:
        span = form.age_old - form.age_young
        infinity = GROWTH_CURVES[form.form].asymptote(curve._replace(rate=rate), span)
        curve = curve._replace(infinity=infinity)
    return curve._replace(rate=by_age), seasonal * frame.year_length / yearly


def _first_lengths(structure: Structure, curve: Growth) -> Annotated[Array, "group age"]:
    """As the first year starts."""
    form, ages = structure.growth, structure.ages
    assert form is not None
    age = np.maximum(age_since_settlement(form, structure.frame, ages)[0, 0], 0) - form.age_young
    if form.rate_ages:
        # Each year of life has its own rate, from the last age at which fish are on the curve.
        on_curve = ~_grows_on(form, structure.frame, ages)[0]
        is_last = on_curve & ~np.roll(on_curve, -1, axis=1)
        before = jnp.concatenate([curve.rate[:, :1], curve.rate[:, :-1]], axis=1)
        grown = (before * np.where(on_curve, is_last * age, 1)) @ np.triu(np.ones((ages, ages)))
        length = GROWTH_CURVES[form.form].length(curve._replace(rate=grown), jnp.ones(()))
    else:
        length = GROWTH_CURVES[form.form].length(curve, jnp.asarray(age))
    left = _plus_group_growth_left(form, ages - 1, curve.rate[:, -1:])
    oldest = curve.infinity - (curve.infinity - length[:, -1:]) * left
    return jnp.where(np.arange(ages) == ages - 1, oldest, length)


def _grows_on(
    form: GrowthForm, frame: Frame, ages: int
) -> Annotated[np.ndarray, "season group age"]:
    """Fish are on the curve until the end of the season in which they pass `age_young`."""
    past_young = form.age_young < np.maximum(age_since_settlement(form, frame, ages)[:, -1], 0)
    through_life = past_young.transpose(1, 2, 0)
    seasons_past = through_life.reshape(len(through_life), -1).cumsum(axis=1)
    return (seasons_past > 1).reshape(through_life.shape).transpose(2, 0, 1)


def _grow_for_a_year(
    structure: Structure, start: Array, yearly: Growth, seasonal: Array, cohort: Array | None
) -> tuple[Annotated[Array, "season step group age"], Array, Array]:
    """Lengths through the year, as its last season starts, and at its end.

    `cohort` multiplies each age's growth, and is None while the curve has never changed.
    """
    form, frame = structure.growth, structure.frame
    assert form is not None
    functions, smallest = GROWTH_CURVES[form.form], form.length_bins[0]
    calendar_age = age_since_settlement(form, frame, structure.ages)
    age, steps = np.maximum(calendar_age, 0), form.steps_per_season
    grows_on = _grows_on(form, frame, structure.ages) | (form.form == "cessation")
    durations = np.array(frame.durations) / frame.year_length

    def season(start: Array, arrays: Any) -> tuple[Array, tuple[Array, Array]]:
        multiplier, duration, now, next_age, grows_on = arrays
        curve = yearly._replace(rate=yearly.rate * multiplier)
        elapsed = duration * np.arange(steps)[:, None, None] / steps
        gain = functions.gain(curve, start, now, elapsed)
        whole_gain = functions.gain(curve, start, jnp.asarray(age[0, 0]), duration)
        young, next_young = (
            functions.length(curve, x - form.age_young) - curve.young for x in (now, next_age)
        )
        if cohort is not None:
            gap = curve.infinity - start if form.form == "von_bertalanffy" else whole_gain
            whole_gain *= cohort * _is_positive(gap)
            gain *= cohort * _is_positive(gain * cohort)
            young, next_young = young * cohort, next_young * cohort
        line = smallest + (curve.young - smallest) * now / (form.age_young or 1)
        lengths = jnp.where(grows_on, start + gain, curve.young + young)
        lengths = jnp.where(now < form.age_young, line, lengths)
        return jnp.where(grows_on, start + whole_gain, curve.young + next_young), (lengths, start)

    next_age = np.maximum(calendar_age[:, 0] + durations[:, None, None], 0)
    shapes = (array.shape for array in (start, *yearly, age[0, 0]))
    start = jnp.broadcast_to(start, np.broadcast_shapes(*shapes))
    arrays = (seasonal, durations, age, next_age, grows_on)
    end, seen = jax.lax.scan(season, start, arrays, unroll=len(durations) == 1)
    return seen[0], seen[1][-1], end


def _plus_group_growth_left(form: GrowthForm, oldest: int, rate: Array) -> Array | float:
    """L∞ less the plus group's mean length, as a share of the same for its youngest fish."""
    if form.plus_group == "no_growth":
        return 1.0
    if form.plus_group == "linear_decay":
        years = np.arange(oldest + 1)
        return float(np.average(1 - years / oldest, weights=np.exp(-0.2 * years)))
    years = np.arange(2 * oldest + 1)
    survivors = np.exp(-float(form.plus_group) * years)
    return (survivors * jnp.exp(-rate * years)).sum(axis=-1, keepdims=True) / survivors.sum()


def _share_of_newcomers(numbers: Array) -> Annotated[Array, "year group"]:
    """With seasons, SS3 counts the fish in the last season of the year before."""
    oldest = numbers[:, -1, :, -2:] + 1e-9
    if numbers.shape[1] > 1:
        oldest = jnp.concatenate([oldest[:1], oldest[:-1]])
    return oldest[..., 0] / oldest.sum(axis=-1)


def _is_positive(length: Array) -> Array:
    """A smooth step at 0 cm."""
    return jax.nn.sigmoid(200 * length / (1 + jnp.abs(length)))
