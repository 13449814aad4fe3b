"""The compiled objective of one problem, as a function that NumPy code can call."""

import jax
import numpy as np

from saa_model.engine import runtime
from saa_model.engine.parts import refuse_faults
from saa_model.engine.problem import Problem
from saa_model.model.inputs import Inputs
from saa_model.model.objective import evaluate
from saa_model.model.structure import Structure


def objective_and_outputs(
    structure: Structure, vector: jax.Array, inputs: Inputs
) -> dict[str, jax.Array]:
    """One function serves the optimiser and the report, so that only one is compiled."""
    differentiate = jax.value_and_grad(
        lambda x: evaluate(structure, x, inputs, by_epoch=True), has_aux=True
    )
    (objective, outputs), gradient = differentiate(vector)
    return {"objective": objective, "gradient": gradient, **outputs}


class Surface:
    """Use inside `runtime.precise()`. Vectors are whole, as in the problem's parameter table."""

    noise = 0.0  # in its values, beyond rounding

    def __init__(self, problem: Problem) -> None:
        self.problem, self.table = problem, problem.table
        arguments = (problem.structure, problem.table.values, problem.inputs)
        self.kernel = runtime.kernel(objective_and_outputs, *arguments, fuse=True)
        self._inputs = jax.device_put(runtime.pack(problem.inputs))
        self._gradient = self.kernel.place("gradient")
        self.evaluations = 0
        if "part_faults" in self.kernel:
            start = self.outputs(self.table.values)
            refuse_faults(problem.structure, self.table, start, "at the starting values")

    def packed(self, vector: np.ndarray) -> np.ndarray:
        self.evaluations += 1
        return self.kernel.execute(vector, self._inputs)

    def value_and_gradient(self, vector: np.ndarray) -> tuple[float, np.ndarray]:
        packed = self.packed(vector)
        return float(packed[0]), self.usable(packed[self._gradient])

    def usable(self, gradient: np.ndarray) -> np.ndarray:
        """A fixed parameter may lie where it has no derivative, which must not spoil a sum."""
        return np.where(self.table.estimated | np.isfinite(gradient), gradient, 0)

    def outputs(self, vector: np.ndarray) -> dict[str, np.ndarray]:
        outputs = self.kernel.unpack(self.packed(vector))
        for name in [name for name in outputs if name.endswith("_by_epoch")]:
            table, epochs = outputs.pop(name), self.problem.inputs.epochs.of
            outputs[name.removesuffix("_by_epoch")] = table[epochs * (len(table) > 1)]
        return outputs


def outputs_at(problem: Problem, vector: np.ndarray | None = None) -> dict[str, np.ndarray]:
    """The objective, its gradient and the model's outputs, by default at the starting values."""
    with runtime.precise():
        return Surface(problem).outputs(problem.table.values if vector is None else vector)
