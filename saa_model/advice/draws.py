"""Running a function of the model for many draws, and the slopes behind a normal approximation."""

from collections.abc import Callable, Hashable
from typing import Any

import jax
import numpy as np

from saa_model.inference import runtime
from saa_model.inference.fit_result import Fit
from saa_model.inference.inputs.parameter_table import ParameterTable

Outputs = dict[str, np.ndarray]

STEP = 1e-5


def for_each_draw(
    function: runtime.Function, static: Hashable, draws: Any, *shared: Any
) -> Outputs:
    """`function(static, draw, *shared)` along the first axis of the pytree `draws`.

    One draw is compiled, so any number of them shares a kernel and can be interrupted.
    """
    first = jax.tree.map(lambda leaf: leaf[0], draws)
    kernel = runtime.kernel(function, static, first, *shared, fuse=True)
    rows = np.hstack([leaf.reshape(len(leaf), -1) for leaf in jax.tree.leaves(draws)], dtype=float)
    with runtime.precise():
        constants = [jax.device_put(runtime.pack(argument)) for argument in shared]
        layout = kernel.unpack(packed_first := kernel.execute(rows[0], *constants))
        packed = np.empty((len(rows), len(packed_first)))
        for number, row in enumerate(rows):
            packed[number] = kernel.execute(row, *constants)
    return {
        name: packed[:, kernel.place(name)].reshape(len(rows), *example.shape)
        for name, example in layout.items()
    }


def linearise(
    fit: Fit, table: ParameterTable, evaluate: Callable[[np.ndarray], Outputs]
) -> tuple[Outputs, Outputs | None]:
    """Outputs at the optimum, and their change per standard deviation in each independent
    direction of the fit's errors, [direction, ...]; None if it has no standard errors."""
    optimum, parameters = table.vector(fit.estimates), fit.groups["parameters"]
    centre = {name: values[0] for name, values in evaluate(optimum[None]).items()}
    if "error_factor" not in parameters or not parameters.sizes["direction"]:
        return centre, None
    directions = np.zeros((parameters.sizes["direction"], len(optimum)))
    positions = [table.position(name) for name in parameters["parameter"].values]
    directions[:, positions] = parameters["error_factor"].values.T
    steps = STEP / np.maximum(np.linalg.norm(directions, axis=1), 1)
    up, down = (evaluate(optimum + sign * steps[:, None] * directions) for sign in (1, -1))
    return centre, {name: ((up[name] - down[name]).T / (2 * steps)).T for name in centre}
