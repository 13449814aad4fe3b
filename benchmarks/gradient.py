"""The cost of one gradient inside a compiled loop, called as the sampler calls it."""

import statistics
import time
from typing import NamedTuple

import jax

from saa_model.assessment import Assessment
from saa_model.engine import runtime
from saa_model.engine.problem import build_problem
from saa_model.model.inputs import Inputs
from saa_model.model.objective import evaluate
from saa_model.model.structure import Structure

PASSES = 200


class GradientCost(NamedTuple):
    seconds: float
    compile_seconds: float
    working_bytes: int


def _loop(structure: Structure, vector: jax.Array, inputs: Inputs) -> dict[str, jax.Array]:
    differentiate = jax.value_and_grad(lambda x: evaluate(structure, x, inputs, vector)[0])

    def one_pass(_: int, last: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        # Depending on the last pass stops the compiler from sharing work between them.
        return differentiate(vector + 1e-30 * last[1])

    objective, gradient = jax.lax.fori_loop(0, PASSES, one_pass, (0.0, 0 * vector))
    return {"objective": objective, "gradient": gradient}


def gradient_cost(stock: Assessment) -> GradientCost:
    problem = build_problem(stock)
    arguments = (problem.structure, problem.table.values, problem.inputs)
    start = time.perf_counter()
    kernel = runtime.kernel(_loop, *arguments, fuse=True)
    compile_seconds, times = time.perf_counter() - start, []
    for _ in range(200):
        start = time.perf_counter()
        runtime.run(_loop, *arguments, fuse=True)
        times.append(time.perf_counter() - start)
    return GradientCost(statistics.median(times) / PASSES, compile_seconds, kernel.working_bytes)
