"""Finding the best optimum: a feasible start, release in stages, and restarts of selectivity."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from saa_model.engine.surface import Surface
from saa_model.inference.optimise.coordinates import Coordinates
from saa_model.inference.optimise.newton import Point, minimise
from saa_model.model.objective import COMPONENTS
from saa_model.model.structure import Structure

CONVERGED_GRADIENT = 1e-4
FINAL_TOLERANCE = 1e-6
SEARCH_TOLERANCE = 1e-3
RESTARTS = {"double_normal": 6, "logistic": 2}
KNIFE_EDGE = 0.1  # years from 50% to 95% selected
# A restart is followed up if it comes this close to the best objective with the rest held still.
PROMISING = 0.5
SAME_OBJECTIVE = 1e-3
CATCH_NOT_TAKEN = 0.01


@dataclass(frozen=True)
class Optimum:
    coordinates: Coordinates
    point: Point
    inverse_hessian: np.ndarray | None

    @property
    def vector(self) -> np.ndarray:
        return self.coordinates.vector(self.point.z)

    @property
    def objective(self) -> float:
        return self.point.value

    @property
    def converged(self) -> bool:
        return np.isfinite(self.objective) and self.point.steepest <= CONVERGED_GRADIENT


def descend(
    surface: Surface,
    start: np.ndarray | Optimum,
    tolerance: float,
    free: np.ndarray | None = None,
    rounds: int = 12,
) -> Optimum:
    """The nearest optimum of the `free` parameters: by default, all that are estimated."""
    if isinstance(start, Optimum):
        coordinates, z, inverse = start.coordinates, start.point.z, start.inverse_hessian
    else:
        free = surface.table.estimated if free is None else free
        coordinates = Coordinates(surface.table, start, free)
        z, inverse = coordinates.of(start), None

    def function(z: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = surface.value_and_gradient(coordinates.vector(z))
        return value, coordinates.gradient(z, gradient)

    return Optimum(coordinates, *minimise(function, z, tolerance, inverse, rounds))


def search(surface: Surface, structure: Structure, start: np.ndarray) -> list[Optimum]:
    """The distinct optima found from any start, best first."""
    table = surface.table
    vector = _feasible(surface, start)
    is_scale = (table.names == "ln_r0") | np.isin(table.process, ["catchability", "initial_f"])
    is_shape = np.isin(table.process, ["deviation", "selectivity"])
    # Mortality, growth and variances wait, or they would soak up the misfit of a rough start.
    for stage in (is_scale, is_scale | is_shape):
        if (table.estimated & ~stage).any():
            vector = descend(surface, vector, 0.1, table.estimated & stage, rounds=2).vector
    optima = [descend(surface, vector, SEARCH_TOLERANCE, rounds=4)]
    seen = [optima[0].objective]
    for curve, values in _restarts(surface, structure):
        best = min(optima, key=_objective)
        vector = best.vector
        vector[curve] = np.where(np.isnan(values), vector[curve], values)
        trial = descend(surface, vector, 3 * SEARCH_TOLERANCE, curve, rounds=1)
        is_new = all(abs(trial.objective - objective) > SAME_OBJECTIVE for objective in seen)
        if is_new and trial.objective < best.objective + PROMISING:
            optima.append(descend(surface, trial.vector, SEARCH_TOLERANCE, rounds=4))
            seen += [trial.objective, optima[-1].objective]
    return _ranked(surface, optima)


def follow(surface: Surface, starts: Sequence[np.ndarray]) -> list[Optimum]:
    """The distinct optima nearest to `starts`, best first."""
    return _ranked(
        surface, [descend(surface, _feasible(surface, start), SEARCH_TOLERANCE) for start in starts]
    )


def _ranked(surface: Surface, optima: list[Optimum]) -> list[Optimum]:
    best, *others = sorted(optima, key=_objective)
    distinct = [descend(surface, best, FINAL_TOLERANCE)]
    for other in others:
        is_optimum = other.point.steepest <= SEARCH_TOLERANCE
        if is_optimum and other.objective > distinct[-1].objective + SAME_OBJECTIVE:
            distinct.append(other)
    return distinct


def _objective(optimum: Optimum) -> float:
    return optimum.objective


def _feasible(surface: Surface, start: np.ndarray) -> np.ndarray:
    """Raise R0 until the catches can be taken: below that, the objective is a wall."""
    table, vector = surface.table, start.copy()
    position = table.position("ln_r0")
    catch = surface.kernel.place("components").start + COMPONENTS.index("catch")
    while table.estimated[position] and not surface.packed(vector)[catch] < CATCH_NOT_TAKEN:
        if vector[position] >= min(table.upper[position], 50):
            return start
        vector[position] = min(vector[position] + 0.25, table.upper[position])
    return vector


def _restarts(surface: Surface, structure: Structure) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each fleet whose curve can have several optima: its parameters, and values to try.

    NaN leaves a parameter where it is.
    """
    table = surface.table
    for fleet in structure.fleets:
        own = np.char.startswith(table.names, f"{fleet.name}.")
        curve = own & table.estimated & (table.process == "selectivity")
        lower, width = table.lower[curve], table.upper[curve] - table.lower[curve]
        for number in range(RESTARTS.get(fleet.selectivity, 0) if curve.any() else 0):
            yield curve, lower + width * (0.15 + 0.7 * _evenly_spread(number, len(lower)))
        is_width = curve & (table.names == f"{fleet.name}.width")
        if is_width.any():
            # Annual deviations must move too: at a knife edge they decide which age is cut.
            moving = curve | (own & table.estimated & (table.process == "deviation"))
            narrow = np.where(is_width, np.clip(KNIFE_EDGE, table.lower, table.upper), np.nan)
            yield moving, narrow[moving]


def _evenly_spread(number: int, dimensions: int) -> np.ndarray:
    """A point of Roberts's low-discrepancy sequence in the unit cube, so a fit needs no seed."""
    ratio = 2.0
    for _ in range(30):
        ratio = (1 + ratio) ** (1 / (dimensions + 1))
    return (0.5 + number * ratio ** -np.arange(1, dimensions + 1)) % 1
