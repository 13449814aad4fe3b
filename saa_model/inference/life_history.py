"""Length and maturity at age, which a fit uses but does not keep."""

from dataclasses import replace

import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.engine import runtime
from saa_model.engine.problem import build_problem
from saa_model.inference.optimise.result import Fit
from saa_model.model import growth
from saa_model.model.inputs import Inputs
from saa_model.model.structure import Structure
from saa_model.model.values import Values


def life_history(fit: Fit) -> dict[str, np.ndarray]:
    """`maturity` [year or 1, age] at spawning; with a growth curve, also `length` and `length_sd`
    [sex, age] in cm at the start of the year."""
    problem = build_problem(fit.assessment)
    vector = problem.table.vector(fit.estimates)
    return runtime.run(_at_age, problem.structure, vector, problem.inputs)


def _at_age(structure: Structure, vector: Array, inputs: Inputs) -> dict[str, Array]:
    values, form, calendar = Values(structure, vector, inputs), structure.growth, structure.calendar
    if form is None:
        return {"maturity": growth.maturity_at_age(structure, inputs.biology, values)}
    length = growth.mean_length(form, calendar, structure.ages, values)
    distribution = growth.length_distribution(form, calendar, length, values)
    # If every mature female spawned one unit, the output per female would be the share mature.
    one_each = jnp.ones((1, 1, len(form.length_bins)))
    by_weight = replace(structure, fecundity="weight")
    return {
        "length": length[0, 0],
        "length_sd": growth.length_sd(form, calendar, length, values)[0, 0],
        "maturity": growth.spawning_output(
            by_weight, inputs.biology, values, distribution, one_each
        ),
    }
