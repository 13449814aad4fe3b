"""The objective and its gradient at many points, which is nearly all of the work of a fit."""

import jax
import numpy as np

from saa_model.engine import runtime
from saa_model.engine.surface import Surface
from saa_model.engine.threads import on_all_cores
from saa_model.model.inputs import Inputs
from saa_model.model.objective import evaluate
from saa_model.model.structure import Structure

# With this many random effects, a compiled loop repays the time to compile it.
MANY_EFFECTS = 100
POINTS_PER_CALL = 16


def objective_by_row(
    structure: Structure, vectors: jax.Array, inputs: Inputs
) -> dict[str, jax.Array]:
    differentiate = jax.value_and_grad(lambda x: evaluate(structure, x, inputs, vectors[0])[0])
    values, gradients = jax.lax.map(differentiate, vectors)
    return {"rows": jax.numpy.column_stack([values, gradients])}


class Gradients:
    """From vectors [point, parameter] to objectives [point] and gradients [point, parameter].

    Use inside `runtime.precise()`.
    """

    def __init__(self, surface: Surface, effects: int) -> None:
        self.surface, self.loop, problem = surface, None, surface.problem
        if effects >= MANY_EFFECTS:
            rows = np.zeros((POINTS_PER_CALL, len(surface.table.values)))
            arguments = (problem.structure, rows, problem.inputs)
            self.loop = runtime.kernel(objective_by_row, *arguments, fuse=True, long_running=True)
            self.inputs = jax.device_put(runtime.pack(problem.inputs))

    def __call__(self, vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if (loop := self.loop) is None:
            found = on_all_cores(self.surface.value_and_gradient, list(vectors))
            values, gradients = map(np.array, zip(*found, strict=True))
            return values, gradients
        count, width = vectors.shape
        rows = np.empty((count, width + 1))

        def fill(start: int) -> None:
            own = vectors[start : start + POINTS_PER_CALL]
            found = loop.execute(np.resize(own, POINTS_PER_CALL * width), self.inputs)
            rows[start : start + len(own)] = found.reshape(-1, width + 1)[: len(own)]

        on_all_cores(fill, range(0, count, POINTS_PER_CALL))
        self.surface.evaluations += count
        return rows[:, 0], self.surface.usable(rows[:, 1:])
