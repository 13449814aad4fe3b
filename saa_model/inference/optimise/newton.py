"""A local minimiser: BFGS, restarted from a measured Hessian whenever it stalls.

SciPy's minimisers spend longer on an iteration than the model spends on a gradient, and they stop
at the first value that is not finite.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

Function = Callable[[np.ndarray], tuple[float, np.ndarray]]
Each = Callable[[Function, Any], Iterable[tuple[float, np.ndarray]]]

LONGEST_STEP = 0.5
DIFFERENCE_STEP = 1e-6
SMALLEST_CURVATURE = 1e-5


class Point(NamedTuple):
    z: np.ndarray
    value: float
    gradient: np.ndarray

    @property
    def steepest(self) -> float:
        return float(np.abs(self.gradient).max(initial=0))


def point_at(function: Function, z: np.ndarray) -> Point:
    """Where the function or its gradient is not finite, the value is infinite."""
    value, gradient = function(z)
    return Point(z, value if math.isfinite(value + gradient.sum()) else math.inf, gradient)


def minimise(
    function: Function,
    z: np.ndarray,
    tolerance: float,
    inverse: np.ndarray | None = None,
    rounds: int = 12,
    noise: float = 0.0,
    each: Each = map,
) -> tuple[Point, np.ndarray | None]:
    """The point where no gradient exceeds `tolerance`, or the best found; and its inverse Hessian.

    `inverse`, from a nearby problem, saves measuring the first Hessian. `noise` is how far the
    function's values may be out, beyond rounding. `each` may spread a Hessian's columns over cores.
    """
    point = point_at(function, z)
    for number in range(rounds):
        if point.steepest <= tolerance or math.isinf(point.value):
            break
        is_measured = inverse is None or number > 0
        if is_measured:
            inverse = positive_inverse(hessian(function, point, DIFFERENCE_STEP + noise**0.5, each))
        assert inverse is not None
        before = point
        point, inverse = _bfgs(function, point, inverse, tolerance, max(100, len(z)), noise)
        if is_measured and before.value - point.value < 1e-9 + noise:
            break
    return point, inverse


def hessian(
    function: Function, point: Point, length: float = DIFFERENCE_STEP, each: Each = map
) -> np.ndarray:
    """Forward differences of the exact gradient."""
    steps = length * np.eye(len(point.z))
    slopes = (
        np.array([slope for _, slope in each(function, point.z + steps)]) - point.gradient
    ) / length
    return np.nan_to_num(slopes + slopes.T, posinf=0, neginf=0) / 2


def positive_inverse(matrix: np.ndarray) -> np.ndarray:
    """The inverse with every curvature made positive, so that its steps lead downhill."""
    curvatures, directions = np.linalg.eigh(matrix)
    return directions / np.maximum(np.abs(curvatures), SMALLEST_CURVATURE) @ directions.T


def _bfgs(
    function: Function,
    point: Point,
    inverse: np.ndarray,
    tolerance: float,
    iterations: int,
    noise: float,
) -> tuple[Point, np.ndarray]:
    for _ in range(iterations):
        better = line_search(function, point, -inverse @ point.gradient, noise)
        if better is None:
            break
        step, change = better.z - point.z, better.gradient - point.gradient
        point = better
        if (curvature := step @ change) > 0:
            predicted = inverse @ change
            correction = ((1 + change @ predicted / curvature) / 2 * step - predicted) / curvature
            update = step[:, None] * correction
            inverse = inverse + update + update.T
        if point.steepest <= tolerance:
            break
    return point, inverse


def line_search(
    function: Function, point: Point, direction: np.ndarray, noise: float
) -> Point | None:
    """A lower point along `direction`, lengthening the step while the slope stays steep."""
    slope = float(point.gradient @ direction)
    if not slope < 0:
        return None
    longest = LONGEST_STEP / float(np.abs(direction).max())
    length, rounding = min(1.0, longest), noise + 1e-11 * (1 + abs(point.value))
    best, may_grow = None, True
    for _ in range(25):
        trial = point_at(function, point.z + length * direction)
        rise = trial.value - point.value
        # Next to the minimum, rounding hides the fall in value; the gradient still shows it.
        is_lower = rise <= 1e-4 * length * slope or (
            rise < rounding and trial.steepest < point.steepest
        )
        if is_lower and (best is None or trial.value < best.value):
            best = trial
            if not may_grow or length >= longest or trial.gradient @ direction > 0.9 * slope:
                break
            length = min(4 * length, longest)
        elif best is not None:
            break
        else:
            may_grow = False
            length *= min(max(-slope * length / (2 * (rise - slope * length)), 0.1), 0.5)
    return best
