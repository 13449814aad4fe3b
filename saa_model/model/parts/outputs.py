"""The model's outputs as users meet them: without padding, and on the axes of a fit's arrays."""

from collections.abc import Mapping

import jax.numpy as jnp
from jax import Array

from saa_model.model.inputs import Inputs
from saa_model.model.structure import Structure

BY_YEAR = (
    "ssb", "ssb_total", "depletion", "recruits", "recruits_expected", "biomass", "catch",
    "catch_kept", "f", "exploitation_rate", "harvest_fraction", "f_by_fleet", "catch_expected",
    "ssb_by_area", "biomass_by_area", "recruits_by_area", "effective_ssb_by_area", "f_at_age",
    "size_selectivity", "kept_at_length", "dead_at_length", "kept_at_age", "dead_at_age", "length",
    "length_sd", "movement", "parent_ssb_total",
)  # fmt: skip


def public_outputs(
    structure: Structure,
    inputs: Inputs,
    outputs: Mapping[str, Array],
    years: int,
    rows: Mapping[str, int],
) -> dict[str, Array]:
    """`years`, and `rows` by kind of observation, count what is not padding. Expected values of
    observations are in the data's own units."""
    belongs = structure.frame.belongs("sex")
    firsts = belongs.argmax(axis=1) + len(structure.platoons) // 2
    by_sex = {
        name: jnp.take(outputs[name], firsts, axis=-2, mode="clip")
        for name in ("natural_mortality", "weight", "selectivity", "fecundity")
    }
    by_year = {name: outputs[name] for name in BY_YEAR if name in outputs}
    by_year |= {name: by_sex[name][..., 0, :] for name in ("selectivity", "fecundity")}
    numbers = by_year["numbers"] = belongs @ outputs["numbers"].sum(axis=2)
    for name in ("natural_mortality", "weight"):
        by_year[name] = jnp.broadcast_to(by_sex[name], numbers.shape)
    found = {
        name: jnp.broadcast_to(x[:years], (years, *x.shape[1:])) for name, x in by_year.items()
    }
    for kind, count in rows.items():
        expected = outputs[f"{kind}_expected"]
        if kind in inputs.measurements:
            is_log = inputs.measurements[kind].logarithmic
            expected = jnp.where(is_log, jnp.exp(jnp.where(is_log, expected, 0)), expected)
        found[f"{kind}_expected"] = expected[:count]
    return found | {x: outputs[x] for x in ("ssb_unfished", "tag_expected") if x in outputs}
