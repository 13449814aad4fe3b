"""Finding the best optimum: a feasible start, release in stages, and restarts of selectivity."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from saa_model.engine.inputs.parameter_table import ParameterTable
from saa_model.engine.surface import Surface
from saa_model.engine.threads import on_all_cores
from saa_model.inference.optimise.catches import feasible
from saa_model.inference.optimise.coordinates import Coordinates
from saa_model.inference.optimise.newton import Each, Point, minimise
from saa_model.model.selectivity.curves import CURVES
from saa_model.model.structure import Structure

CONVERGED_GRADIENT = 1e-4
FINAL_TOLERANCE = 1e-6
SEARCH_TOLERANCE = 1e-3
KNIFE_EDGE = 0.1  # years from 50% to 95% selected
# A restart is followed up if it comes this close to the best objective with the rest held still.
PROMISING = 0.5
SAME_OBJECTIVE = 1e-3


class Objective(Protocol):
    """A joint `Surface`, or a marginal one."""

    table: ParameterTable
    noise: float

    def value_and_gradient(self, vector: np.ndarray) -> tuple[float, np.ndarray]: ...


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
    surface: Objective,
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

    # A marginal objective starts from its last mode, so it is called in order.
    each: Each = on_all_cores if isinstance(surface, Surface) else map
    found = minimise(function, z, tolerance, inverse, rounds, surface.noise, each)
    return Optimum(coordinates, *found)


def search(surface: Surface, structure: Structure, start: np.ndarray) -> list[Optimum]:
    """The distinct optima found from any start, best first."""
    table = surface.table
    vector = feasible(surface, start)
    is_scale = (table.names == "ln_r0") | np.isin(
        table.process, ["catchability", "initial_f", "fishing"]
    )
    is_shape = np.isin(table.process, ["deviation", "selectivity", "f_at_age", "initial_numbers"])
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
        # An estimated F must follow the curve, as a solved one does.
        moving = curve | (table.estimated & (table.process == "fishing"))
        trial = descend(surface, vector, 3 * SEARCH_TOLERANCE, moving, rounds=1)
        is_new = all(abs(trial.objective - objective) > SAME_OBJECTIVE for objective in seen)
        if is_new and trial.objective < best.objective + PROMISING:
            optima.append(descend(surface, trial.vector, SEARCH_TOLERANCE, rounds=4))
            seen += [trial.objective, optima[-1].objective]
    return _ranked(surface, optima)


def follow(surface: Surface, starts: Sequence[np.ndarray]) -> list[Optimum]:
    """The distinct optima nearest to `starts`, best first."""
    return _ranked(
        surface, [descend(surface, feasible(surface, start), SEARCH_TOLERANCE) for start in starts]
    )


def _ranked(surface: Surface, optima: list[Optimum]) -> list[Optimum]:
    bounded = [within_bounds(surface, optimum, SEARCH_TOLERANCE) for optimum in optima]
    best, *others = sorted(bounded, key=_objective)
    distinct = [within_bounds(surface, descend(surface, best, FINAL_TOLERANCE), FINAL_TOLERANCE)]
    for other in others:
        is_optimum = other.point.steepest <= SEARCH_TOLERANCE
        if is_optimum and other.objective > distinct[-1].objective + SAME_OBJECTIVE:
            distinct.append(other)
    return distinct


def within_bounds(surface: Objective, optimum: Optimum, tolerance: float) -> Optimum:
    """No smooth map keeps both a sum of zero and bounds. So a deviation that passes its bound is
    held on it, and let go if the others then pull it inward (an active-set method)."""
    table = surface.table
    balanced = table.estimated & table.sums_to_zero
    for _ in range(4 * balanced.sum()):
        vector = optimum.vector
        held = balanced & ~np.isin(np.arange(len(vector)), optimum.coordinates.balanced)
        excess = (balanced & ~held) * np.abs(vector - vector.clip(table.lower, table.upper))
        if excess.max() > 1e-9:
            held[excess.argmax()] = True
        elif held.any():
            gradient = surface.value_and_gradient(vector)[1]
            inward = held * np.sign(vector) * (gradient - gradient[balanced & ~held].mean())
            if inward.max() <= CONVERGED_GRADIENT:
                break
            held[inward.argmax()] = False
        else:
            break
        vector = np.where(held, vector.clip(table.lower, table.upper), vector)
        optimum = descend(surface, vector, tolerance, table.estimated & ~held)
    return optimum


def _objective(optimum: Optimum) -> float:
    return optimum.objective


def _restarts(surface: Surface, structure: Structure) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each fleet whose curve can have several optima: its parameters, and values to try.

    NaN leaves a parameter where it is.
    """
    table = surface.table
    curves = (x for fleet in structure.fleets for x in (fleet.selectivity, fleet.size_selectivity))
    for form, names in dict.fromkeys((x.form.form, x.names + x.offsets) for x in curves if x):
        own = np.array([name in names or name.rpartition(".")[0] in names for name in table.names])
        curve = own & table.estimated & (table.process == "selectivity")
        lower, width = table.lower[curve], table.upper[curve] - table.lower[curve]
        for number in range(CURVES[form].restarts if curve.any() else 0):
            yield curve, lower + width * (0.15 + 0.7 * _evenly_spread(number, len(lower)))
        is_width = curve & np.char.endswith(table.names, ".width")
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
