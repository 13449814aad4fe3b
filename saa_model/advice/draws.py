"""Functions of the model for each draw of a posterior, or of a fit's normal approximation."""

from collections.abc import Hashable, Mapping
from typing import Any

import jax
import numpy as np
from scipy.special import ndtri

from saa_model.advice.result import AdviceResult
from saa_model.advice.sources import Estimate
from saa_model.engine import runtime
from saa_model.engine.problem import Problem, build_problem
from saa_model.engine.threads import on_all_cores
from saa_model.errors import InputError, require_count
from saa_model.inference.parts import require_same_parts
from saa_model.inference.sample.result import Posterior

Outputs = dict[str, np.ndarray]

POSTERIOR, NORMAL, POINT = "posterior", "normal approximation", "point estimate"
DEFAULT_DRAWS, MOST_DRAWS = 4000, 100_000
STEP = 1e-5
DRAWS_PER_TASK = 250


class NoApproximation(InputError):
    """A fit has no usable normal approximation."""


class Draws:
    """Evaluates any `function(structure, vector, inputs, *more)`. With the same arguments here,
    a draw of one function belongs with the same draw of another."""

    def __init__(
        self,
        estimate: Estimate,
        count: int | None = None,
        seed: int = 0,
        point: bool = False,
        problem: Problem | None = None,
    ) -> None:
        require_same_parts(estimate)
        self.estimate, self.seed = estimate, seed
        self.problem = problem or build_problem(
            estimate.assessment, sampling=isinstance(estimate, Posterior)
        )
        if count is not None:
            count = require_count("draws", count, 1, MOST_DRAWS)
        if isinstance(estimate, Posterior):
            vectors = estimate.vectors(self.problem.table)
            self.basis, self.count = POSTERIOR, count or len(vectors)
            self.vectors = vectors[np.arange(self.count) * len(vectors) // self.count]
        else:
            self.basis = POINT if point else NORMAL
            self.count = count or (1 if point else DEFAULT_DRAWS)
            self.vectors = self.problem.table.vector(estimate.estimates)[None]

    def of(
        self,
        function: runtime.Function,
        *more: Any,
        limits: Mapping[str, tuple[float, float]] | None = None,
    ) -> Outputs:
        """Each output by draw.

        The normal approximation is made on the outputs, because the errors of flat parameters can
        be far wider than their bounds. Outputs are lognormal, or normal within their `limits`.
        """
        outputs = self.evaluate(function, *more)
        if self.basis == POSTERIOR:
            return outputs
        if self.basis == POINT:
            return {name: value.repeat(self.count, axis=0) for name, value in outputs.items()}
        if (slopes := self.slopes(function, *more)) is None:
            raise NoApproximation(
                "This fit has no standard errors, so it has no normal approximation. Fit it again "
                "with them, or ask for a deterministic forecast."
            )
        directions = self.estimate.groups["parameters"].sizes["direction"]
        half = random_stream(self.seed, 0).standard_normal(((self.count + 1) // 2, directions))
        # Mirrored pairs put each output's median on its estimate.
        noise = np.stack([half, -half], axis=1).reshape(-1, directions)[: self.count]
        for name, value in outputs.items():
            change = np.tensordot(noise, slopes[name], 1)
            if limits and name in limits:
                lowest, highest = limits[name]
                ends = np.minimum(lowest, value), np.maximum(highest, value)
                outputs[name] = np.clip(value + change, *ends)
            else:
                outputs[name] = lognormal(value, change)
        return outputs

    def evaluate(
        self, function: runtime.Function, *more: Any, vectors: np.ndarray | None = None
    ) -> Outputs:
        """At each draw of a posterior, or at a fit's one estimate."""
        vectors = self.vectors if vectors is None else vectors
        return for_each_draw(function, self.problem.structure, vectors, self.problem.inputs, *more)

    def slopes(self, function: runtime.Function, *more: Any) -> Outputs | None:
        """Each output's change per standard deviation in each independent direction of a fit's
        errors, [direction, ...], or None if the fit has no standard errors."""
        parameters, table = self.estimate.groups["parameters"], self.problem.table
        if not parameters.sizes.get("direction"):
            return None
        directions = np.zeros((parameters.sizes["direction"], len(table.values)))
        positions = [table.position(name) for name in parameters["parameter"].values]
        directions[:, positions] = parameters["error_factor"].values.T
        steps = STEP / np.maximum(np.linalg.norm(directions, axis=1), 1)
        up, down = (
            self.evaluate(function, *more, vectors=self.vectors + step[:, None] * directions)
            for step in (steps, -steps)
        )
        return {name: ((up[name] - down[name]).T / (2 * steps)).T for name in up}


def summarised(outputs: Outputs, slopes: Outputs | None, basis: str) -> Outputs:
    """Each output's estimate or median, with `_se`, `_q05` and `_q95` if it has errors."""
    columns: Outputs = {}
    for name, draws in outputs.items():
        if basis == POSTERIOR:
            median, low, high = np.quantile(draws, [0.5, 0.05, 0.95], axis=0)
            columns |= {name: median, f"{name}_se": draws.std(axis=0)}
            columns |= {f"{name}_q05": low, f"{name}_q95": high}
            continue
        value = columns[name] = draws[0]
        if slopes:
            error = np.linalg.norm(slopes[name], axis=0)
            # So wide an error comes from a flat direction, whose curvature is only rounding.
            error = columns[f"{name}_se"] = np.where(error > 100 * abs(value) + 1, np.nan, error)
            columns[f"{name}_q05"] = lognormal(value, ndtri(0.05) * error)
            columns[f"{name}_q95"] = lognormal(value, ndtri(0.95) * error)
            if name.endswith(".spr"):
                columns[f"{name}_q95"] = np.minimum(columns[f"{name}_q95"], 1)
    return columns


def part(outputs: Outputs, name: str) -> Outputs:
    """Those named `NAME.*`."""
    prefix = f"{name}."
    return {key.removeprefix(prefix): x for key, x in outputs.items() if key.startswith(prefix)}


def lognormal(value: np.ndarray, change: np.ndarray) -> np.ndarray:
    """`value` after a linear `change` has been carried over to its logarithm. Zero stays zero."""
    return value * np.exp(np.clip(change / np.where(value > 0, value, np.inf), -30, 30))


def random_stream(seed: int, stream: int) -> np.random.Generator:
    return np.random.default_rng([require_count("seed", seed, 0, 2**32 - 1), stream])


def describe_basis(result: AdviceResult) -> str:
    """Where a result's uncertainty comes from, for its summary and figures."""
    draws = f" ({result.draw_count:,} draws)" if result.draw_count > 1 else ""
    owner = "the" if result.basis == POSTERIOR else "the fit's"
    return f"{owner} {result.basis}{draws}"


def for_each_draw(
    function: runtime.Function, static: Hashable, draws: Any, *shared: Any
) -> Outputs:
    """`function(static, draw, *shared)` along the first axis of the pytree `draws`.

    One draw is compiled, so any number of them shares a kernel and can be interrupted. Kernels
    release the interpreter's lock, so threads spread the draws over the cores.
    """
    first = jax.tree.map(lambda leaf: leaf[0], draws)
    kernel = runtime.kernel(function, static, first, *shared, fuse=True)
    rows = np.hstack([leaf.reshape(len(leaf), -1) for leaf in jax.tree.leaves(draws)], dtype=float)
    with runtime.precise():
        constants = [jax.device_put(runtime.pack(argument)) for argument in shared]
        layout = kernel.unpack(packed_first := kernel.execute(rows[0], *constants))
    packed = np.empty((len(rows), len(packed_first)))

    def fill(start: int) -> None:
        for number, row in enumerate(rows[start : start + DRAWS_PER_TASK], start):
            packed[number] = kernel.execute(row, *constants)

    with runtime.precise():
        on_all_cores(fill, range(0, len(rows), DRAWS_PER_TASK))
    return {
        name: packed[:, kernel.place(name)].reshape(len(rows), *example.shape)
        for name, example in layout.items()
    }
