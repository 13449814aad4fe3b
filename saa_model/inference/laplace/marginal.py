"""The marginal objective L(θ) = f(θ, û) + ½ ln det H - ½ n ln 2π, and its gradient.

Here f is the joint objective, û the n random effects that minimise it, and H its Hessian in them.
With W Wᵀ = H⁻¹, the gradient of ln det H is the sum over W's columns w of the second derivative of
f's gradient along w. So 3 n exact gradients give H and that sum by differences, with steps that
are a fixed share of a standard error. Nothing of higher order has to be compiled.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy  # which loads a submodule at its first use

from saa_model.engine.inputs.parameter_table import ParameterTable
from saa_model.engine.surface import Surface
from saa_model.inference.laplace.gradients import Gradients
from saa_model.inference.optimise.coordinates import Coordinates
from saa_model.inference.optimise.newton import minimise

# In standard errors of the random effects, given the rest.
FORWARD_STEP, CENTRAL_STEP = 1e-6, 5e-3
INNER_TOLERANCE, LARGEST_MISS = 1e-6, 1e-4
# How far Wᵀ H W may be from the identity before W is measured again.
WHITE, PASSES = 1e-4, 3


@dataclass(frozen=True)
class Mode:
    """The approximation at one value of the fixed effects."""

    vector: np.ndarray  # with the random effects at their mode
    value: float  # L
    gradient: np.ndarray  # of L, [parameter]
    laplace: float  # L - f
    spread: np.ndarray  # W, [parameter, effect]
    coupling: np.ndarray  # the change in f's gradient along W, [parameter, effect]
    skew: np.ndarray  # the change in ½ ln det H along W, [effect]

    def following(self, change: np.ndarray) -> np.ndarray:
        """A change of parameters, [parameter, ...], with the mode's first-order response."""
        return change - self.spread @ (self.coupling.T @ change)


class Marginal:
    """A surface over the fixed effects alone. Use inside `runtime.precise()`."""

    noise = 1e-6
    newton_steps = 20  # at most, before BFGS

    def __init__(self, joint: Surface) -> None:
        table = joint.table
        self.joint, self.random = joint, table.random
        self.table: ParameterTable = replace(table, estimated=table.estimated & ~table.random)
        inner = Coordinates(table, table.values, self.random)
        self.basis = scipy.sparse.csr_array(inner.jacobian(np.zeros(inner.size)))  # orthonormal
        self.gradients = Gradients(joint, inner.size)
        self.best: Mode | None = None
        self.latest: Mode | None = None

    def forget(self) -> None:
        """Take the random effects' start from the next vector, not from the best mode so far."""
        self.best = self.latest = None

    def value_and_gradient(self, vector: np.ndarray) -> tuple[float, np.ndarray]:
        mode = self.mode(vector)
        return (math.inf, np.zeros(len(vector))) if mode is None else (mode.value, mode.gradient)

    def mode(self, vector: np.ndarray) -> Mode | None:
        """None where the random effects have no minimum."""
        for known in (self.latest, self.best):
            if known and np.array_equal(known.vector[~self.random], vector[~self.random]):
                return known
        try:
            self.latest = mode = self._approximate(*self._inner_optimum(vector))
        except np.linalg.LinAlgError:
            return None
        if self.best is None or mode.value < self.best.value + self.noise:
            self.best = mode
        return mode

    def _inner_optimum(self, vector: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The vector with the best random effects, the gradient there, and a guess at W."""
        inner = Coordinates(self.joint.table, vector, self.random)
        starts, inverse, root = [vector], None, np.eye(inner.size)
        if near := self.best:
            unmoved = np.where(self.random, near.vector, vector)
            starts = [near.vector + near.following(unmoved - near.vector), unmoved]
            root = self.basis.T @ near.spread
            inverse = root @ root.T

        def function(u: np.ndarray) -> tuple[float, np.ndarray]:
            value, gradient = self.joint.value_and_gradient(inner.vector(u))
            return value, inner.gradient(u, gradient)

        start = min(map(inner.of, starts), key=lambda u: np.nan_to_num(function(u)[0], nan=np.inf))
        point, _ = minimise(function, start, INNER_TOLERANCE, inverse, rounds=4 if near else 12)
        if math.isinf(point.value):
            raise np.linalg.LinAlgError
        return inner.vector(point.z), point.gradient, root

    def _approximate(self, vector: np.ndarray, slope: np.ndarray, root: np.ndarray) -> Mode:
        """`root` is W in the random effects' own coordinates, and stays upper triangular."""
        for _ in range(1 if self.best else 2):  # a first guess at W is not even of the right size
            moved = self.gradients(vector + FORWARD_STEP * (self.basis @ root).T)[1]
            centre = FORWARD_STEP * root.mean(axis=1)
            root, _ = _whitened(root, (moved @ self.basis - slope) @ root / FORWARD_STEP)
        value, gradient = self.joint.value_and_gradient(vector)
        for _ in range(PASSES):
            spread = self.basis @ root
            steps = CENTRAL_STEP * spread.T
            up, down = np.split(self.gradients(vector + np.concatenate([steps, -steps]))[1], 2)
            coupling = (up - down).T / (2 * CENTRAL_STEP)
            # The middle gradient counts 2 n times, and so would its rounding error. The mean of
            # the nudged ones, carried back to the mode, has far less.
            middle = moved.mean(axis=0) - coupling @ scipy.linalg.solve_triangular(root, centre)
            of_determinant = (up + down - 2 * middle).sum(axis=0) / (2 * CENTRAL_STEP**2)
            root, factor = _whitened(root, spread.T @ coupling)
            if np.abs(factor - np.eye(len(factor))).max() < WHITE:
                break
        spread = self.basis @ root
        coupling = scipy.linalg.solve_triangular(
            factor, coupling.T, trans="T", check_finite=False
        ).T
        miss = gradient @ spread
        if not np.abs(miss).max() < LARGEST_MISS:
            raise np.linalg.LinAlgError
        laplace = -np.log(root.diagonal()).sum() - len(root) * math.log(2 * math.pi) / 2
        skew = of_determinant @ spread
        laplace -= skew @ miss  # for the last step to the mode
        total = gradient + of_determinant
        total -= coupling @ (total @ spread)
        return Mode(vector, value + laplace, total, laplace, spread, coupling, skew)


def _whitened(root: np.ndarray, curvature: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """W, from the Hessian along the columns of an earlier one; and that Hessian's upper factor."""
    if not np.isfinite(curvature).all():
        raise np.linalg.LinAlgError
    factor = scipy.linalg.cholesky((curvature + curvature.T) / 2, check_finite=False)
    return scipy.linalg.solve_triangular(factor, root.T, trans="T", check_finite=False).T, factor
