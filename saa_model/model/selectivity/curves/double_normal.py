"""Two half-normal limbs and a plateau."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from saa_model.model.maths import Array, exp, expm1, sigmoid, where
from saa_model.model.selectivity.forms import Axis, Form, Start

Ends = Literal["logit", "logit_of_height", "direct"]


def double_normal(
    axis: Axis,
    peak: Array,
    plateau: Array,
    rising_width: Array,
    falling_width: Array,
    youngest: Array | None = None,
    oldest: Array | None = None,
    height: Array = 1.0,
    flat_after: float | None = None,
    rises_from: float | None = None,
    step: float | None = None,
    oldest_as: Ends = "logit",
) -> Array:
    """The plateau runs from `peak` to peak + step + (0.99 X - peak - step) σ(plateau), where X is
    the largest size, or `flat_after`. The limbs are exp(-distance² / exp(width)), rescaled to reach
    σ(youngest) at the smallest size and σ(oldest) at the largest when those are given.

    Below `rises_from`, which then counts as the smallest size, s falls with the square of size.
    """
    points = axis.points
    first = points[0] if rises_from is None else points[points >= rises_from][0]
    last = points[-1] if flat_after is None else points[points <= flat_after + 1e-8][-1]
    size, step = np.clip(points, first, last), step or _middle_step(axis)

    def limb(centre: Array, width: Array, end: Array | None, end_size: float) -> Array:
        precision = exp(-width)
        drop = -expm1(-((size - centre) ** 2) * precision)
        if end is None:
            return height * (1 - drop)
        return height + (height - end) * drop / expm1(
            -((end_size - centre) ** 2 + 1e-12) * precision
        )

    def past(point: Array) -> Array:
        return sigmoid(20 * (size - point) / (1 + abs(size - point)))

    if oldest is not None and oldest_as != "direct":
        oldest = sigmoid(oldest) * (height if oldest_as == "logit_of_height" else 1)
    shoulder = peak + step + (0.99 * last - peak - step) * sigmoid(plateau)
    rising = limb(peak, rising_width, None if youngest is None else sigmoid(youngest), first)
    falling = limb(shoulder, falling_width, oldest, points[-1] if axis.name == "age" else last)
    curve = rising + past(peak) * (height + past(shoulder) * (falling - height) - rising)
    return curve if rises_from is None else curve * where(points < first, points / first, 1) ** 2


def _middle_step(axis: Axis) -> float:
    return float(np.diff(axis.edges)[max(len(axis.edges) // 2 - 1, 0)])


def _defaults(axis: Axis) -> dict[str, Start]:
    largest = float(axis.points[-1])
    wider = 0 if axis.name == "age" else 2 * round(float(np.log(largest / 10)), 1)
    return {
        "peak": Start(largest / 3, 0, largest),
        "plateau": Start(-3, -10, 3),
        "rising_width": Start(1 + wider, -4, 12),
        "falling_width": Start(2 + wider, -2, 12),
    }


def _problem(axis: Axis, keys: Mapping[str, Any]) -> str:
    for key in ("flat_after", "rises_from"):
        if not axis.edges[0] < keys.get(key, axis.points[-1]) <= axis.points[-1] + 1e-8:
            return f"{key} must lie above {axis.edges[0]:g} and at most at {axis.points[-1]:g}"
    return ""


FORMS = {
    "double_normal": Form(
        double_normal,
        ("peak", "plateau", "rising_width", "falling_width"),
        ("youngest", "oldest", "height"),
        options={"flat_after": float, "rises_from": float, "step": float, "oldest_as": Ends},
        defaults=_defaults,
        problem=_problem,
        restarts=6,
    )
}
