"""Length and maturity at age, which a fit uses but does not keep."""

import numpy as np
from jax import Array

from saa_model.engine import runtime
from saa_model.engine.problem import build_problem
from saa_model.inference.optimise.result import Fit
from saa_model.model.arrays import spread
from saa_model.model.biology.growth import mean_lengths
from saa_model.model.biology.length_key import build_sizes
from saa_model.model.biology.spawning import maturity
from saa_model.model.inputs import Inputs
from saa_model.model.structure import Structure
from saa_model.model.values import Values


def life_history(fit: Fit) -> dict[str, np.ndarray]:
    """`maturity` [year or 1, age] at spawning; with a growth curve, also `length` and `length_sd`
    [sex, age] in cm at the start of the year."""
    problem = build_problem(fit.assessment, parts=False)
    vector = problem.table.vector(fit.estimates)
    return runtime.run(_at_age, problem.structure, vector, problem.inputs)


def _at_age(structure: Structure, vector: Array, inputs: Inputs) -> dict[str, Array]:
    values, biology = Values(structure, vector, inputs), inputs.biology
    firsts = (
        structure.frame.belongs("sex").argmax(axis=1)
        + len(structure.platoons) // 2 * structure.frame.states
    )
    sizes, found = None, {}
    if structure.growth is not None:
        sizes = build_sizes(structure, values, mean_lengths(structure, biology, values).mean[:1])
        found = {
            "length": spread(sizes.mean[0, 0, 0], firsts),
            "length_sd": spread(sizes.sd[0, 0, 0], firsts),
        }
    return found | {
        "maturity": spread(maturity(structure, biology, values, sizes), firsts, axis=1)[:, 0]
    }
