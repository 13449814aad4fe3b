"""Selectivity at age. Each form returns [year, age], where year may have length 1."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.inputs import Inputs, YearAgeDeviations
from saa_model.model.structure import FleetForm, Structure
from saa_model.model.values import Values, stack


def selectivity(structure: Structure, inputs: Inputs, values: Values) -> Array:
    """Every fleet's selectivity, [year, fleet, age]."""
    ages = np.arange(structure.ages, dtype=float)
    forms = {"logistic": logistic, "double_normal": double_normal, "random_walk": random_walk}
    curves: dict[str, Array] = {}
    mirrors_last = sorted(enumerate(structure.fleets), key=lambda item: bool(item[1].mirrors))
    for number, fleet in mirrors_last:
        curve = inputs.selected_ages[number][None]
        if fleet.mirrors:
            curve = curves[fleet.mirrors]
        elif fleet.selectivity in forms:
            curve = curve * forms[fleet.selectivity](fleet, ages, values)
        if fleet.name in inputs.year_age:
            arrays = inputs.year_age[fleet.name]
            deviations, sd = year_age_deviations(fleet.name, arrays, values)
            curve = curve * jnp.exp(arrays.carry @ (deviations * sd) @ arrays.age_slots)
        curves[fleet.name] = curve
    return stack([curves[fleet.name] for fleet in structure.fleets])


def year_age_deviations(
    name: str, arrays: YearAgeDeviations, values: Values
) -> tuple[Array, Array]:
    """A fleet's deviations [year, age of a deviation], and their SD by age."""
    deviations = values.pieces[f"{name}.selectivity_deviation"].reshape(len(arrays.carry), -1)
    return deviations, values.pieces[f"{name}.selectivity_deviation_sd"][arrays.sd_of_age]


def logistic(fleet: FleetForm, ages: np.ndarray, values: Values) -> Array:
    """s = 1 / (1 + exp(-ln 19 (age - age_50) / width)); 95% are selected at age_50 + width."""
    age_50, width = (values[f"{fleet.name}.{key}"][:, None] for key in ("age_50", "width"))
    return jax.nn.sigmoid(np.log(19) * (ages - age_50) / width)


def double_normal(fleet: FleetForm, ages: np.ndarray, values: Values) -> Array:
    """Two half-normal limbs, joined smoothly to a plateau of 1.

    The plateau runs from `peak` to peak + 1 + (0.99 A - peak - 1) σ(plateau). The limbs are
    exp(-distance² / exp(width)), rescaled to reach σ(youngest) at age 0 and σ(oldest) at the plus
    group when those are given.
    """

    def get(key: str) -> Array:
        return values[f"{fleet.name}.{key}"][:, None]

    def limb(centre: Array, width: str, end: str, end_age: float) -> Array:
        precision = jnp.exp(-get(width))
        drop = -jnp.expm1(-((age - centre) ** 2) * precision)
        if f"{fleet.name}.{end}" not in values:
            return 1 - drop
        drop_at_end = -jnp.expm1(-((end_age - centre) ** 2 + 1e-12) * precision)
        return 1 - jax.nn.sigmoid(-get(end)) * drop / drop_at_end

    def past(point: Array) -> Array:
        return jax.nn.sigmoid(20 * (age - point) / (1 + jnp.abs(age - point)))

    last = ages[-1] if fleet.flat_after is None else fleet.flat_after
    age, peak = np.minimum(ages, last), get("peak")
    shoulder = peak + 1 + (0.99 * last - peak - 1) * jax.nn.sigmoid(get("plateau"))
    rising = limb(peak, "rising_width", "youngest", 0)
    falling = limb(shoulder, "falling_width", "oldest", ages[-1])
    return rising + past(peak) * (1 + past(shoulder) * (falling - 1) - rising)


def random_walk(fleet: FleetForm, ages: np.ndarray, values: Values) -> Array:
    """ln s(age) = Σ steps up to that age, less its largest value."""
    if not fleet.steps:
        return jnp.ones((1, len(ages)))
    steps = stack([values[f"{fleet.name}.step_{taken[0]}"] for taken in fleet.steps])
    times_taken = np.array([sum(ages >= age for age in taken) for taken in fleet.steps], float)
    level = steps @ times_taken
    return jnp.exp(level - level.max(axis=1, keepdims=True))
