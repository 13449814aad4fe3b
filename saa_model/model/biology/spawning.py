"""Maturity, fecundity and change of sex."""

from typing import Annotated

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.arrays import normal_below
from saa_model.model.biology.length_key import Sizes, at_age
from saa_model.model.inputs import Biology
from saa_model.model.structure import Structure
from saa_model.model.values import Values

# Spawning output of a mature female, from a, b, her length and her weight.
FECUNDITY = {
    "weight": lambda a, b, length, weight: weight,
    "per_kilogram": lambda a, b, length, weight: weight * (a + b * weight),
    "length_power": lambda a, b, length, weight: a * length**b,
    "weight_power": lambda a, b, length, weight: a * weight**b,
    "length_linear": lambda a, b, length, weight: jnp.maximum(a + b * length, 0),
    "weight_linear": lambda a, b, length, weight: jnp.maximum(a + b * weight, 0),
}


def maturity(
    structure: Structure,
    biology: Biology,
    values: Values,
    sizes: Sizes | None,
    output: Annotated[Array | None, "year group bin"] = None,
) -> Annotated[Array, "year group age"]:
    """The share mature at spawning or, with `output`, the mean of maturity × output."""
    share = biology.can_mature[None]
    if structure.maturity == "logistic_age":
        share = share * _logistic(np.arange(structure.ages), values)
    if sizes is None or structure.growth is None:
        return share
    form, frame = structure.growth, structure.frame
    at_length = jnp.ones((1, 1, len(form.length_bins))) if output is None else output
    if structure.maturity == "logistic_length":
        at_length = at_length * _logistic(form.middles, values)
    elif biology.maturity_at_length is not None:
        at_length = at_length * biology.maturity_at_length
    season, step = spawning_step(structure)
    return share * at_age(frame, sizes.key[:, season, step], at_length)


def spawning_step(structure: Structure) -> tuple[int, int]:
    """The season and the step of growth whose lengths spawners have."""
    assert structure.growth is not None
    frame, steps = structure.frame, structure.growth.steps_per_season
    season = frame.spawning_season
    return season, int(frame.spawning_time / frame.durations[season] * steps + 1e-7)


def spawning_output(
    structure: Structure, biology: Biology, values: Values, sizes: Sizes | None
) -> Annotated[Array, "year group age"]:
    """Σ over bins of P(bin | age) × maturity × fecundity, or the values given by age."""
    if biology.fecundity is not None:
        return biology.fecundity * maturity(structure, biology, values, None)
    assert structure.growth is not None and sizes is not None and sizes.weight is not None
    a, b = (values.by_group(name)[..., None] for name in ("fecundity_a", "fecundity_b"))
    weight = sizes.weight[:, structure.frame.spawning_season]
    output = FECUNDITY[structure.fecundity](a, b, structure.growth.middles, weight)
    return maturity(structure, biology, values, sizes, output)


def _logistic(size: np.ndarray, values: Values) -> Annotated[Array, "year group size"]:
    slope, midpoint = (values.by_group(f"maturity_{x}")[..., None] for x in ("slope", "midpoint"))
    return jax.nn.sigmoid(slope * (size - midpoint))


def sex_change(biology: Biology, values: Values) -> Annotated[Array | None, "year season age"]:
    """The share that change at a season's end rises along Φ((age - midpoint) / sd), from 0 at age
    0 to the maximum at the plus group."""
    if biology.can_change_sex is None:
        return None
    midpoint, sd, most = (values[f"sex_change_{x}"][:, None] for x in ("midpoint", "sd", "maximum"))
    z = (np.arange(biology.can_change_sex.shape[1]) - midpoint) / sd
    risen = normal_below(z, values.structure.approximate_normal)
    share = most * (risen - risen[:, :1]) / (risen[:, -1:] - risen[:, :1])
    return share[:, None] * biology.can_change_sex
