"""Likelihood profiles over one or two parameters, or over last biomass or depletion."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from saa_model.diagnostics.checks import INTERVAL_RISE
from saa_model.diagnostics.profile.axes import Axis, find_axis
from saa_model.diagnostics.profile.result import VALUE_COLUMNS, Profile
from saa_model.errors import InputError
from saa_model.inference.optimise.result import Fit
from saa_model.inference.retrying import Refit, Stock, as_fit, retried_refit, run_refits
from saa_model.model.inputs import Anchor

Point = tuple[float, ...]

POINTS = {1: 13, 2: 9}
EXTENSIONS = 2
STIFFNESS = 1e4
ANCHOR_TOLERANCE = 1e-4


def profile(stock: Stock, parameter: str | Sequence[str], values: Any = None) -> Profile:
    """Refit with `parameter` held at each of `values`.

    `parameter` is any parameter's name, fixed or estimated; or "ssb", "ssb_total" or "depletion",
    in the last year; or a pair of these, with a pair of lists as `values`. The default values
    spread around the fit's own, and widen until they hold the 95% interval.
    """
    names = list(parameter) if isinstance(parameter, list | tuple) else [parameter]
    if len(names) not in POINTS or len(set(map(str, names))) < len(names):
        raise InputError("A profile takes one parameter, or two different ones.")
    if isinstance(parameter, str) or values is None:
        values = [values] * len(names)
    if not hasattr(values, "__len__") or len(values) != len(names):
        raise InputError("Give one list of values for each parameter, or None for its default.")
    base = as_fit(stock, standard_errors=True)
    axes = [find_axis(base, str(name)) for name in names]
    if sum(axis.derived for axis in axes) > 1:
        raise InputError("Only one of ssb, ssb_total and depletion can be profiled at a time.")
    grids = [
        axis.spaced(base, -1, 1, POINTS[len(axes)]) if given is None else axis.given(base, given)
        for axis, given in zip(axes, values, strict=True)
    ]
    walk = Walk(base, axes)
    walk.visit(list(product(*grids)))
    if len(axes) == 1 and values[0] is None:
        for reach in range(1, EXTENSIONS + 1):
            walk.widen(reach)
    return _result(base, axes, dict(sorted(walk.refits.items())))


class Walk:
    """Visits points outward from the fit, each from the nearest one that converged."""

    def __init__(self, base: Fit, axes: list[Axis]) -> None:
        self.base, self.axes = base, axes
        self.centre = tuple(axis.centre for axis in axes)
        self.good: dict[Point, Fit] = {}
        self.refits: dict[Point, Refit] = {}

    def visit(self, points: list[Point]) -> None:
        points = sorted(
            set(points) - self.refits.keys(), key=lambda p: (self._distance(p, self.centre), p)
        )
        if points:
            self.refits |= zip(points, run_refits(self._fit, points, "Profile"), strict=True)

    def widen(self, reach: int) -> None:
        """Add points beyond each end that is still inside the 95% interval."""
        if not self.good:
            return
        limit = min(fit.objective for fit in self.good.values()) + INTERVAL_RISE
        for side, end in ((-1, min(self.refits)), (1, max(self.refits))):
            if end in self.good and self.good[end].objective < limit:
                more = self.axes[0].spaced(self.base, side * (reach + 0.25), side * (reach + 1), 4)
                self.visit([(value,) for value in more])

    def _distance(self, point: Point, other: Point) -> float:
        steps = (
            (np.log(a / b) if axis.derived else a - b) / axis.half_width
            for axis, a, b in zip(self.axes, point, other, strict=True)
        )
        return float(np.hypot.reduce([0, *steps]))

    def _fit(self, point: Point) -> Fit:
        held = dict(zip(self.axes, point, strict=True))
        changes = {axis.name: value for axis, value in held.items() if not axis.derived}
        assessment = self.base.assessment.set(changes)
        nearest = min([self.centre, *self.good], key=lambda other: self._distance(point, other))
        near = self.good.get(nearest)
        derived = [(axis.name, value) for axis, value in held.items() if axis.derived]
        if derived:
            fit = self._anchored(assessment, near, *derived[0])
        else:
            fit = retried_refit(self.base, assessment, near=near)
        if fit.converged:
            self.good[point] = fit
        return fit

    def _anchored(self, assessment: Any, near: Fit | None, name: str, value: float) -> Fit:
        """A stiff penalty holds the quantity, and its target moves until the miss is nil."""
        start = (near or self.base).timeseries.iloc[-1]
        is_relative = name == "depletion"
        target = np.log(value * (1 if is_relative else start["ssb"] / start[name]))
        for _ in range(6):
            anchor = Anchor(*np.array([target, is_relative, STIFFNESS]))
            fit = retried_refit(self.base, assessment, near=near, anchor=anchor)
            miss = np.log(value / float(fit.population[name][-1]))
            if abs(miss) < ANCHOR_TOLERANCE or not fit.converged:
                return fit
            near, target = fit, target + miss
        raise ArithmeticError(f"the model cannot bring {name} to {value:g}")


def _result(base: Fit, axes: list[Axis], refits: dict[Point, Refit]) -> Profile:
    rows, by_fleet = [], []
    columns = VALUE_COLUMNS[: len(axes)]
    for point, refit in refits.items():
        row = dict(zip(columns, point, strict=True)) | refit.row()
        rows.append(row | (refit.fit.likelihood if refit.fit else {}))
        by_fleet += [
            (*point, component, fleet, likelihood, refit.converged)
            for component, fleets in (refit.fit.likelihood_by_fleet if refit.fit else {}).items()
            for fleet, likelihood in fleets.items()
        ]
    order = [*columns, "objective", "converged", *base.likelihood, "ssb", "ssb_total", "depletion"]
    fleet_columns = [*columns, "component", "fleet", "likelihood", "converged"]
    tables = {
        "table": pd.DataFrame(rows).reindex(columns=[*order, "note"]),
        "by_fleet": pd.DataFrame(by_fleet, columns=fleet_columns),
    }
    return Profile.of(
        base,
        list(refits.values()),
        tables,
        parameters=[axis.name for axis in axes],
        fit_values=[axis.centre for axis in axes],
        estimated=[axis.estimated for axis in axes],
        components=list(base.likelihood),
    )
