"""Length at age, and the weight and fecundity that follow from it."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.inputs import Biology
from saa_model.model.structure import Calendar, GrowthForm, Structure
from saa_model.model.values import Values


def asymptotic_length(form: GrowthForm, values: Values) -> Array:
    """L∞ = L1 + (L2 - L1) / (1 - exp(-K (a2 - a1))), or L2 if no a2 is given. cm, [year, sex]."""
    young, old = values.by_sex("length_young"), values.by_sex("length_old")
    if form.age_old is None:
        return old
    rate = values.by_sex("growth_rate")
    return young + (old - young) / (1 - jnp.exp(-rate * (form.age_old - form.age_young)))


def mean_length(form: GrowthForm, calendar: Calendar, ages: int, values: Values) -> Array:
    """Mean length in cm on the first year's curve, [season, growth step, sex, age].

    L(t) = L∞ - (L∞ - L1) exp(-K (t - a1)) at t years since settlement. Below a1 it is a straight
    line from the lower edge of the first length bin.
    """
    young, rate = (values.by_sex(name)[0][:, None] for name in ("length_young", "growth_rate"))
    infinity = asymptotic_length(form, values)[0, :, None]
    age = age_since_settlement(form, calendar, ages)
    growth_left = (infinity - young) * jnp.exp(-rate * (age - form.age_young))
    is_plus_group = np.arange(ages) == ages - 1
    growth_left *= jnp.where(is_plus_group, _plus_group_growth_left(form, ages - 1, rate), 1)
    smallest = form.length_bins[0]
    line = smallest + (young - smallest) * age / (form.age_young or 1)
    return jnp.where(age < form.age_young, line, infinity - growth_left)


def length_sd(form: GrowthForm, calendar: Calendar, length: Array, values: Values) -> Array:
    """The SD of length in cm, shaped like `length`.

    The CV (or SD) changes linearly between the two reference ages. If `length` starts with a year
    axis, it keeps the first year's value at each age.
    """
    ages = length.shape[-1]
    age = age_since_settlement(form, calendar, ages)
    young = values.by_sex("length_spread_young")[0][:, None]
    old = values.by_sex("length_spread_old", "length_spread_young")[0][:, None]
    age_old = min(form.age_old or ages - 1, ages - 1)
    if form.spread_changes_with == "length":
        first, second = (values.by_sex(name)[0][:, None] for name in ("length_young", "length_old"))
        first_year = length[0] if length.ndim > age.ndim else length
        progress = (first_year - first) / (second - first)
    else:
        progress = jnp.asarray((age - form.age_young) / (age_old - form.age_young))
    progress = jnp.where(age < form.age_young, 0, jnp.where(age >= age_old, 1, progress))
    spread = young + (old - young) * progress
    return form.added_sd + (spread * length if form.spread == "cv" else spread)


def length_distribution(
    form: GrowthForm, calendar: Calendar, length: Array, values: Values
) -> Array:
    """The normal probability of each length bin, with the tails in the end bins.

    [season, step, sex, age, bin], after a year axis if `length` has one.
    """
    sd = length_sd(form, calendar, length, values)
    standardised = (np.array(form.length_bins[1:]) - length[..., None]) / (sd[..., None] + 1e-12)
    below = 0.5 + 0.5 * jax.lax.erf(standardised / np.sqrt(2))
    return jnp.diff(below, prepend=0.0, append=1.0)


def weight_at_length(form: GrowthForm, values: Values) -> Array:
    """W = a L^b at the middle of each bin. kg, [year, sex, bin]."""
    coefficient, exponent = values.by_sex("weight_coefficient"), values.by_sex("weight_exponent")
    return coefficient[..., None] * jnp.exp(exponent[..., None] * np.log(_middles(form)))


def maturity_at_age(structure: Structure, biology: Biology, values: Values) -> Array:
    """The age part of maturity: σ(slope (age - midpoint)), or fixed values. [year, age]."""
    if structure.maturity == "logistic_age":
        return biology.can_mature * _logistic(np.arange(structure.ages), values)
    return biology.can_mature[None]


def spawning_output(
    structure: Structure, biology: Biology, values: Values, distribution: Array, weight: Array
) -> Array:
    """Σ over bins of P(bin | age) × maturity × fecundity, per female at spawning. [year, age].

    `distribution` is `length_distribution`, and `weight` is `weight_at_length`.
    """
    form, calendar = structure.growth, structure.calendar
    assert form is not None
    output = _fecundity_at_length(structure.fecundity, _middles(form), weight[:, 0], values)
    if structure.maturity == "logistic_length":
        output = output * _logistic(_middles(form), values)
    elif biology.maturity_at_length is not None:
        output = output * biology.maturity_at_length
    season = calendar.spawning_season
    step = int(calendar.spawning_time / calendar.durations[season] * form.steps_per_season + 1e-7)
    at_age = (distribution[..., season, step, 0, :, :] * output[:, None, :]).sum(axis=-1)
    return at_age * maturity_at_age(structure, biology, values)


def _fecundity_at_length(form: str, length: np.ndarray, weight: Array, values: Values) -> Array:
    if form == "weight":
        return weight
    a, b = values["fecundity_a"][:, None], values["fecundity_b"][:, None]
    if form == "per_kilogram":
        return weight * (a + b * weight)
    size = weight if form.startswith("weight") else length
    return a * size**b if form.endswith("power") else jnp.maximum(a + b * size, 0)


def _logistic(size: np.ndarray, values: Values) -> Array:
    slope, midpoint = values["maturity_slope"][:, None], values["maturity_midpoint"][:, None]
    return jax.nn.sigmoid(slope * (size - midpoint))


def _middles(form: GrowthForm) -> np.ndarray:
    edges = np.array(form.length_bins)
    widths = np.diff(edges)
    return edges + np.append(widths, widths[-1]) / 2


def age_since_settlement(form: GrowthForm, calendar: Calendar, ages: int) -> np.ndarray:
    """Years, [season, growth step, 1, age]."""
    steps = np.arange(form.steps_per_season) / form.steps_per_season
    times = np.array([calendar.start(s) + steps * d for s, d in enumerate(calendar.durations)])
    return np.maximum(times[..., None, None] + np.arange(ages) - calendar.settlement_offset, 0)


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
