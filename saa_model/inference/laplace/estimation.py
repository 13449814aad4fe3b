"""The fixed effects that minimise the marginal objective, and standard errors for everything."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from saa_model.assessment.random_effects import variances_of
from saa_model.engine.problem import Problem
from saa_model.engine.surface import Surface
from saa_model.errors import InputError
from saa_model.inference.laplace.curvature import marginal_hessian
from saa_model.inference.laplace.marginal import Marginal, Mode
from saa_model.inference.optimise.catches import feasible
from saa_model.inference.optimise.coordinates import Coordinates
from saa_model.inference.optimise.newton import line_search, point_at
from saa_model.inference.optimise.search import (
    CONVERGED_GRADIENT,
    SAME_OBJECTIVE,
    Optimum,
    descend,
    search,
    within_bounds,
)
from saa_model.inference.optimise.uncertainty import Uncertainty, propagated, slopes_along

# Optima of the joint objective this close to its best are followed up, as far as this many.
PROMISING, MOST_STARTS = 3.0, 2
ROUNDS = 5
# Newton's method hands over to BFGS once a step gains less than this.
SMALL_GAIN = 1e-3
JOINT_STEP = 1e-6
# In standard errors, but no more than ten times this in a coordinate.
STEP, WIDEST = 2e-4, 10
# Curvatures are known less well than those of a joint objective.
FLAT, NEGATIVE_CURVATURE, NOISE = 1e-3, -1e-2, 0.05


class NoMode(InputError):
    """The random effects have no minimum to expand around."""


class Integrated(NamedTuple):
    optimum: Optimum
    mode: Mode


def variances(problem: Problem) -> np.ndarray:
    """A mask of what a joint optimum cannot estimate: it would shrink an SD to nothing."""
    assessment, table = problem.assessment, problem.table
    runs = (run for run in assessment.series if run.random)
    names = [x.name for run in runs for x in variances_of(run, assessment.scalars)]
    return np.isin(table.names, names) | (table.process == "spread")


def integrate(
    marginal: Marginal, starts: Sequence[np.ndarray], searching: bool
) -> list[Integrated]:
    """The distinct optima, best first. A search looks for its starts on the joint objective."""
    problem, table = marginal.joint.problem, marginal.joint.table
    if searching:
        held = replace(table, estimated=table.estimated & ~variances(problem))
        surface = Surface(replace(problem, table=held))
        optima = search(surface, problem.structure, starts[0])
        marginal.joint.evaluations += surface.evaluations
        starts = [x.vector for x in optima if x.objective <= optima[0].objective + PROMISING]
    else:
        starts = [feasible(marginal.joint, start) for start in starts]
    found = [x for start in starts[:MOST_STARTS] if (x := _descend(marginal, start))]
    if not found:
        raise NoMode(
            f"{problem.assessment.source}: at these starting values the random effects have no "
            "single best value, so they cannot be integrated out. Check that the model fits "
            "without them, or start their SDs lower."
        )
    best, *others = sorted(found, key=lambda x: x.mode.value)
    least = best.mode.value + SAME_OBJECTIVE
    return [best, *(x for x in others if x.optimum.converged and x.mode.value > least)]


def _descend(marginal: Marginal, start: np.ndarray) -> Integrated | None:
    marginal.forget()
    coordinates = Coordinates(marginal.table, start, marginal.table.estimated)
    z = coordinates.of(start)
    if (mode := marginal.mode(coordinates.vector(z))) is None:
        return None

    def function(z: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = marginal.value_and_gradient(coordinates.vector(z))
        return value, coordinates.gradient(z, gradient)

    point = point_at(function, z)
    for _ in range(marginal.newton_steps):
        hessian = _rough_hessian(marginal, coordinates, point.z, mode)
        curvatures, directions = np.linalg.eigh(hessian)
        inverse = directions / np.maximum(np.abs(curvatures), WIDEST**-2) @ directions.T
        better = line_search(function, point, -inverse @ point.gradient, marginal.noise)
        if better is None or (mode := marginal.mode(coordinates.vector(better.z))) is None:
            break
        gain, point = point.value - better.value, better
        if gain < SMALL_GAIN:
            break
    tolerance = CONVERGED_GRADIENT / 2
    optimum = descend(marginal, Optimum(coordinates, point, inverse), tolerance, rounds=ROUNDS)
    optimum = within_bounds(marginal, optimum, tolerance)
    if (final := marginal.mode(optimum.vector)) is None:
        return None
    optimum.coordinates.origin[marginal.random] = final.vector[marginal.random]
    return Integrated(optimum, final)


def _rough_hessian(
    marginal: Marginal, coordinates: Coordinates, z: np.ndarray, mode: Mode
) -> np.ndarray:
    """That of f(θ, û), which costs little, but the marginal objective's own for the variances."""
    jacobian, joint = coordinates.jacobian(z), marginal.joint
    directions = mode.following(jacobian)
    slope = joint.value_and_gradient(mode.vector)[1]
    moved = [joint.value_and_gradient(mode.vector + JOINT_STEP * x)[1] for x in directions.T]
    hessian = (np.reshape(moved, directions.T.shape) - slope) @ directions / JOINT_STEP
    own = np.flatnonzero(variances(joint.problem)[coordinates.bounded])
    block = marginal_hessian(marginal, mode, jacobian[:, own], STEP / WIDEST, roughly=True)
    hessian[np.ix_(own, own)] = block
    hessian += coordinates.curvature(z, mode.gradient)
    return np.nan_to_num(hessian + hessian.T, posinf=0, neginf=0) / 2


def marginal_uncertainty(marginal: Marginal, found: Integrated) -> Uncertainty:
    """Random effects vary given the fixed ones, and also follow them (Kass and Steffey 1989)."""
    (optimum, mode), size = found, len(found.optimum.point.z)
    coordinates, z = optimum.coordinates, optimum.point.z
    marginal.best = mode
    guess = np.eye(size) if optimum.inverse_hessian is None else optimum.inverse_hessian
    # Central differences cost twice as much, and are needed where a wide direction is curved.
    for central, noise in ((False, NOISE / 2), (True, NOISE)):
        widths, axes = np.linalg.eigh(guess)
        widths = np.sqrt(np.minimum(np.abs(widths), WIDEST**2))
        basis = axes * widths
        along = coordinates.jacobian(z) @ basis
        scaled = marginal_hessian(marginal, mode, along, STEP, central=central)
        scaled += basis.T @ coordinates.curvature(z, mode.gradient) @ basis
        # A true Hessian is symmetric, so what is not shows the error of the differences.
        scale = np.sqrt(np.maximum(np.abs(scaled.diagonal()), 1))
        is_measured = (np.abs(scaled - scaled.T) < noise * np.outer(scale, scale)).all()
        hessian = axes / widths @ np.nan_to_num(scaled + scaled.T) / 2 @ (axes / widths).T
        curvatures, directions = np.linalg.eigh(hessian)
        root = directions / np.sqrt(np.maximum(curvatures, FLAT))
        is_minimum = is_measured and curvatures.min(initial=0) > NEGATIVE_CURVATURE
        if is_minimum or not optimum.converged:
            break
        guess = root @ root.T
    is_flat = curvatures <= FLAT
    factor = np.hstack([mode.following(coordinates.jacobian(z) @ root), mode.spread])
    return propagated(
        marginal.table,
        optimum,
        factor,
        slopes_along(marginal.joint, mode.vector, factor),
        is_flat=np.pad(is_flat, (0, mode.spread.shape[1])),
        flat_directions=directions[:, is_flat],
        is_minimum=bool(is_minimum),
        is_measured=bool(is_measured),
    )
