"""Users' own derived quantities, from the model's outputs to a result's arrays."""

from collections.abc import Container, Mapping
from typing import Any

import numpy as np

from saa_model.engine.parts import refuse_faults
from saa_model.engine.problem import Problem
from saa_model.errors import InputError

# A fit has these beside the arrays that it has made by then.
LATER = ("year", "season", "fleet", "fishery", "sex", "age", "area", "bias_adjustment")


def derived_outputs(problem: Problem) -> dict[str, str]:
    """Each one's name, by its name among the model's outputs."""
    return {f"derived.{name}": name for name in problem.assessment.settings.parts.derived}


def require_free_name(name: str, taken: Container[str]) -> None:
    if name in taken or name in LATER or name.endswith("_se"):
        raise InputError(
            f"Results use the name of the derived quantity {name!r} for something else. Give it "
            "another, with name=."
        )


def derived_variables(
    problem: Problem,
    outputs: Mapping[str, np.ndarray],
    errors: Mapping[str, np.ndarray] | None,
    taken: Container[str],
) -> dict[str, Any]:
    """For a fit's population. A part that fails at the estimates gives no result."""
    values = {name: x for name, x in outputs.items() if name != "gradient"}
    refuse_faults(problem.structure, problem.table, values, "at the estimates")
    variables, start = dict[str, Any](), 0
    for output, name in derived_outputs(problem).items():
        require_free_name(name, taken)
        value = outputs[output]
        axes, place = ("year",) * value.ndim, slice(start, start := start + value.size)
        variables[name] = (axes, value, {"long_name": "a user's derived quantity"})
        if errors:
            variables[f"{name}_se"] = (axes, errors["derived"][place].reshape(value.shape))
    return variables
