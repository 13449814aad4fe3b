"""Ageing error: P(read in bin | true age)."""

from typing import Annotated

import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.arrays import normal_below
from saa_model.model.inputs import Ageing
from saa_model.model.structure import Structure
from saa_model.model.values import Values


def readers(
    structure: Structure, ageing: Ageing, values: Values
) -> Annotated[Array, "reader age age_bin"]:
    """The fixed matrices, and then each estimated one: for every year, if it changes."""
    matrices = [ageing.fixed]
    for name, curved in structure.estimated_ageing:
        mean, sd = _mean_and_sd(name, curved, np.arange(structure.ages), values)
        z = (ageing.edges[1:] - mean[..., None]) / sd[..., None]
        below = normal_below(z, structure.approximate_normal)
        matrices.append(jnp.diff(below, prepend=0.0, append=1.0))
    return jnp.concatenate(matrices)


def _mean_and_sd(
    name: str, curved: tuple[bool, bool], age: np.ndarray, values: Values
) -> list[Annotated[Array, "year age"]]:
    """From `start_age` to the plus group, bias and SD each go from `young` to `old` along a line,
    or along 1 - exp(-curvature × years). Younger fish have no bias, and an SD in proportion."""

    def get(key: str) -> Array:
        return values[f"ageing_{name}.{key}"][:, None]

    start = get("start_age")

    def between(kind: str, is_curved: bool) -> Array:
        years = age - start
        risen = jnp.expm1(-get(f"{kind}_curvature") * years) if is_curved else years
        young = get(f"{kind}_young")
        return young + (get(f"{kind}_old") - young) * risen / risen[:, -1:]

    is_young = age < jnp.floor(start)
    sd = jnp.where(
        is_young, get("sd_young") * (age + 0.5) / (start + 0.5), between("sd", curved[1])
    )
    return jnp.broadcast_arrays(age + 0.5 + jnp.where(is_young, 0, between("bias", curved[0])), sd)
