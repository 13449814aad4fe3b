"""The objective and its gradient at many points, which is nearly all of the work of a fit."""

from concurrent.futures import ThreadPoolExecutor

import jax
import numpy as np

from saa_model.batch.runner import count_workers
from saa_model.engine import runtime
from saa_model.engine.surface import Surface
from saa_model.model.inputs import Inputs
from saa_model.model.objective import evaluate
from saa_model.model.structure import Structure

# With this many random effects, a compiled loop repays the time to compile it.
MANY_EFFECTS = 100
POINTS_PER_CALL = 16
MOST_THREADS = 8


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
            self.threads = min(count_workers(None), MOST_THREADS)

    def __call__(self, vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if (loop := self.loop) is None:
            values, gradients = zip(*map(self.surface.value_and_gradient, vectors), strict=True)
            return np.array(values), np.array(gradients)
        count, width = vectors.shape
        padded = np.concatenate([vectors, vectors[[0] * (-count % POINTS_PER_CALL)]])
        calls = padded.reshape(-1, POINTS_PER_CALL * width)

        def run(share: np.ndarray) -> list[np.ndarray]:
            with runtime.precise():
                return [loop.execute(call, self.inputs) for call in share]

        # Kernels release the interpreter's lock.
        with ThreadPoolExecutor(self.threads) as pool:
            shares = list(pool.map(run, np.array_split(calls, self.threads)))
        self.surface.evaluations += count
        rows = np.concatenate([x for share in shares for x in share]).reshape(-1, width + 1)
        return rows[:count, 0], rows[:count, 1:]
