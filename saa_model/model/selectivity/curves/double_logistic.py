"""A rising logistic times a falling one."""

from collections.abc import Mapping
from typing import Any

from saa_model.model.maths import Array, sigmoid
from saa_model.model.selectivity.forms import Axis, Form, Start


def double_logistic(
    axis: Axis,
    rising_midpoint: Array,
    rising_slope: Array,
    falling_midpoint: Array,
    falling_slope: Array,
    follows_rise: Array = 0.0,
    starts_at: float = 0.0,
    added: float = 0.0,
) -> Array:
    """s ∝ σ(rising_slope (x - rising_midpoint)) σ(falling_slope (m - x)) + added, with a peak of 1,
    where m = falling_midpoint + follows_rise × rising_midpoint. The product is nil before
    `starts_at`."""
    middle = falling_midpoint + follows_rise * rising_midpoint
    rising = sigmoid(rising_slope * (axis.points - rising_midpoint))
    curve = rising * sigmoid(falling_slope * (middle - axis.points)) * (axis.edges >= starts_at)
    return (curve + added) / (curve + added).max(axis=-1, keepdims=True)


def _defaults(axis: Axis) -> dict[str, Start]:
    largest = float(axis.points[-1])
    return {
        "rising_midpoint": Start(largest / 3, 0, largest),
        "rising_slope": Start(20 / largest, 0, 200 / largest),
        "falling_midpoint": Start(0.8 * largest, 0, 2 * largest),
        "falling_slope": Start(10 / largest, 0, 200 / largest),
    }


def _problem(axis: Axis, keys: Mapping[str, Any]) -> str:
    is_late = keys.get("starts_at", 0) > axis.edges[-1]
    return f"starts_at must be at most {axis.edges[-1]:g}" if is_late else ""


FORMS = {
    "double_logistic": Form(
        double_logistic,
        ("rising_midpoint", "rising_slope", "falling_midpoint", "falling_slope"),
        ("follows_rise",),
        options={"starts_at": float, "added": float},
        defaults=_defaults,
        problem=_problem,
        restarts=4,
    )
}
