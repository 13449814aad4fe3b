"""Curves of log selectivity through levels at fixed knots: cubic, or in straight pieces."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from saa_model.model.maths import Array, exp, where
from saa_model.model.selectivity.forms import Axis, Form, Numbered, Start

Range = tuple[float, float]
LOG_AT_SMALLEST = -10


def spline(
    axis: Axis,
    levels: Numbered,
    knots: tuple[float, ...],
    first_slope: Array | None = None,
    last_slope: Array | None = None,
    scale_range: Range | None = None,
    nil_before_knots: bool = False,
) -> Array:
    """ln s is a cubic spline, with no curvature at an end whose slope is not given. It is flat
    from the first size past the last knot."""
    points, slopes = axis.points, (first_slope, last_slope)
    basis = _cubic_basis(np.array(knots), points, [slope is not None for slope in slopes])
    level = levels.values @ basis[:-2]
    for slope, row in zip(slopes, basis[-2:], strict=True):
        level = level if slope is None else level + slope * row
    place = np.arange(len(points))
    first = int(np.searchsorted(points, knots[0])) * nil_before_knots
    last = min(int(np.searchsorted(points, knots[-1], "right")), len(points) - 1)
    scaled = _scaled(axis, level, scale_range, slice(max(first - 1, 0), last + 1))
    return exp(where(place > last, scaled[..., last : last + 1], scaled)) * (place >= first)


def piecewise(
    axis: Axis, levels: Numbered, knots: tuple[float, ...], scale_range: Range | None = None
) -> Array:
    """ln s is linear between knots, rises to the first from -10 at the smallest size, and is flat
    after the last."""
    start = [axis.points[0]] * bool(axis.points[0] < knots[0])
    units = np.eye(len(start) + len(knots))
    basis = np.array([np.interp(axis.points, [*start, *knots], unit) for unit in units])
    level = levels.values @ basis[len(start) :] + LOG_AT_SMALLEST * basis[: len(start)].sum(axis=0)
    return exp(_scaled(axis, level, scale_range, slice(None)))


def _scaled(axis: Axis, level: Array, scale_range: Range | None, peak_among: slice) -> Array:
    """Less its largest value, or its mean over the range."""
    if scale_range is None:
        return level - level[..., peak_among].max(axis=-1, keepdims=True)
    inside = (axis.edges >= scale_range[0]) & (axis.edges <= scale_range[1])
    return level - (level @ (inside / inside.sum()))[..., None]


def _cubic_basis(knots: np.ndarray, points: np.ndarray, has_slope: list[bool]) -> np.ndarray:
    """The spline is linear in its levels and its two end slopes. One row for each of those."""
    count, widths = len(knots), np.diff(knots)
    given = np.eye(count + 2)
    levels, chords = given[:count], np.diff(given[:count], axis=0) / widths[:, None]
    bends = np.diff([given[-2], *chords, given[-1]], axis=0)
    system = np.diag(np.append(widths, 0) + np.append(0, widths)) / 3
    system += (np.diag(widths, 1) + np.diag(widths, -1)) / 6
    for end, is_clamped in zip((0, -1), has_slope, strict=True):
        if not is_clamped:
            system[end], bends[end] = np.eye(count)[end], 0
    curvature = np.linalg.solve(system, bends)
    piece = np.clip(np.searchsorted(knots, points, "right") - 1, 0, count - 2)
    width, along = widths[piece, None], (points - knots[piece])[:, None]
    left, right = curvature[piece], curvature[piece + 1]
    slope = chords[piece] - (right / 6 + left / 3) * width
    cubic = along * (slope + along * (left / 2 + along * (right - left) / (6 * width)))
    return (levels[piece] + cubic).T


def _defaults(axis: Axis) -> dict[str, Any]:
    knots = (axis.points[-1] * np.array([0.15, 0.35, 0.55, 0.75])).round(2).tolist()
    levels = {1: Start(-2, -9, 7), 2: Start(-0.5, -9, 7), 3: 0, 4: Start(0, -9, 7)}
    return {"knots": knots, "levels": levels}


def _problem(axis: Axis, keys: Mapping[str, Any]) -> str:
    knots, (first, last) = keys["knots"], keys.get("scale_range", (0, np.inf))
    if len(knots) < 2 or any(later <= earlier for earlier, later in pairwise(knots)):
        return "give two or more knots, in increasing order"
    if sorted(keys["levels"]) != list(range(1, len(knots) + 1)):
        return f"give one level for each knot, numbered 1 to {len(knots)}"
    if knots[0] > axis.points[-1]:
        return f"the knots lie beyond the largest {axis.name}, {axis.points[-1]:g}. Lower them"
    if not ((axis.edges >= first) & (axis.edges <= last)).any():
        return f"scale_range holds no {axis.name} of the model. Widen it"
    return ""


_OPTIONS = {"knots": tuple[float, ...], "scale_range": Range}
FORMS = {
    "spline": Form(
        spline,
        optional=("first_slope", "last_slope"),
        lists=("levels",),
        options=_OPTIONS | {"nil_before_knots": bool},
        defaults=_defaults,
        problem=_problem,
    ),
    "piecewise": Form(
        piecewise, lists=("levels",), options=_OPTIONS, defaults=_defaults, problem=_problem
    ),
}
