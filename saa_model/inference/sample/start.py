"""Where chains start: around the mode of the density that is sampled."""

from dataclasses import replace
from typing import NamedTuple

import jax
import numpy as np
from jax import Array

from saa_model.engine import runtime
from saa_model.engine.problem import Problem
from saa_model.engine.surface import Surface
from saa_model.errors import InputError
from saa_model.inference.optimise.newton import Function, Point, hessian, minimise, point_at
from saa_model.inference.optimise.search import search
from saa_model.inference.sample.density import INSIDE, Transform, change_of_variables, unconstrain
from saa_model.model.inputs import Inputs

MODE_TOLERANCE = 1e-2
# Priors alone give each coordinate a curvature near 1, so less than this is only local.
SMALLEST_CURVATURE = 0.5
PROBITS = np.array([-1.6, -0.8, 0.8, 1.6])  # where a plateau is looked for
# A plateau lies this far above the normal's log density, and has at least this share of its mass.
ABOVE_NORMAL, LEAST_MASS = 8, 0.003


class Start(NamedTuple):
    """Chains move in z, where u = mode + factor @ z and the posterior is near a standard normal."""

    mode: np.ndarray
    factor: np.ndarray
    points: list[Point]  # in z
    with_plateaus: list[int]  # coordinates of u, the largest plateau first


def pull_back(
    _: None, u: Array, by_parameter: Array, constants: tuple[Transform, Inputs]
) -> dict[str, Array]:
    """The chain rule around the fit's compiled objective, which saves compiling the model again."""
    transform, inputs = constants
    (vector, added), back = jax.vjp(lambda u: change_of_variables(transform, u, inputs), u)
    return {"vector": vector, "added": added, "gradient": back((by_parameter, 1.0))[0]}


def find_start(problem: Problem, transform: Transform, randoms: list[np.random.Generator]) -> Start:
    """One point for each random generator, from the normal approximation. Use in `precise()`."""
    table = problem.table
    # With its SD free, the objective falls without end as the SD and the deviations shrink.
    is_sd = np.isin(np.arange(len(table.values)), transform.sd)
    surface = Surface(replace(problem, table=replace(table, estimated=table.estimated & ~is_sd)))
    best = search(surface, problem.structure, table.values)[0].vector
    best[transform.balanced] *= 1 - INSIDE  # off the wall, where the fit holds some on their bounds
    u = unconstrain(transform, best)
    kernel = runtime.kernel(pull_back, None, u, table.values, (transform, problem.inputs))
    constants = jax.device_put(runtime.pack((transform, problem.inputs)))

    def function(u: np.ndarray) -> tuple[float, np.ndarray]:
        vector = kernel.execute(u, table.values, constants)[kernel.place("vector")]
        objective, by_parameter = surface.value_and_gradient(vector)
        pulled = kernel.unpack(kernel.execute(u, by_parameter, constants))
        return objective + float(pulled["added"]), pulled["gradient"]

    mode, _ = minimise(function, u, MODE_TOLERANCE, rounds=3)
    if not np.isfinite(mode.value):
        raise InputError(
            f"{problem.assessment.source}: the posterior density is zero or not a number at the "
            "best fit. Check that the assessment fits, that sigma_r starts above 0, and that the "
            "fitted recruitment deviations lie within their bounds."
        )
    matrix = hessian(function, mode)
    curvatures, directions = np.linalg.eigh(matrix)
    factor = directions / np.sqrt(np.maximum(curvatures, SMALLEST_CURVATURE))

    def dispersed(z: np.ndarray) -> Point:
        """Drawn back towards the mode if it lies where, say, the catch cannot be taken."""
        while (point := point_at(function, mode.z + factor @ z)).value > mode.value + 10 + len(z):
            z = 0.7 * z
        return Point(z, point.value, point.gradient @ factor)

    points = [dispersed(random.normal(size=len(u))) for random in randoms]
    own = matrix.diagonal()[: len(transform.scalars)]
    return Start(mode.z, factor, points, with_plateaus(function, mode, own))


def with_plateaus(function: Function, mode: Point, curvatures: np.ndarray) -> list[int]:
    """Those of the first coordinates that, moved alone, have mass far beyond their peak."""
    masses = {}
    for place, curvature in enumerate(np.maximum(curvatures, SMALLEST_CURVATURE)):
        moved = np.where(np.arange(len(mode.z)) == place, PROBITS[:, None], mode.z)
        rise = np.array([point_at(function, u).value for u in moved]) - mode.value
        is_above = curvature * (PROBITS - mode.z[place]) ** 2 / 2 > rise + ABOVE_NORMAL
        height = np.exp(-rise.clip(0)[is_above]).max(initial=0)
        masses[place] = height * np.sqrt(curvature / (2 * np.pi))
    return sorted((x for x in masses if masses[x] > LEAST_MASS), key=lambda x: -masses[x])
