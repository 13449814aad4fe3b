"""A hump for small fish and a rise for large ones, as where a fishery also takes recruits."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from saa_model.model.maths import Array, exp, sigmoid
from saa_model.model.selectivity.forms import Axis, Form


def two_humps(
    axis: Axis,
    hump: Array,
    hump_height: Array,
    hump_spread: Array,
    gap: Array,
    rise_scale: Array,
    between: tuple[float, float] = (0, np.inf),
) -> Array:
    """s = hump_height exp(-(x - hump)² / hump_spread) + σ((x - hump - gap) / rise_scale).

    It is 0 before the first of `between`, flat after the second, and scaled to a peak of 1.
    """
    size = np.minimum(axis.points, axis.points[axis.edges <= between[1]][-1])
    curve = hump_height * exp(-((size - hump) ** 2) / hump_spread)
    curve = (curve + sigmoid((size - hump - gap) / rise_scale)) * (axis.edges >= between[0])
    return curve / curve.max(axis=-1, keepdims=True)


def _problem(axis: Axis, keys: Mapping[str, Any]) -> str:
    first, last = keys.get("between", (0, np.inf))
    if not ((axis.edges >= first) & (axis.edges <= last)).any():
        return f"no {axis.name} of the model lies between {first:g} and {last:g}. Correct them"
    if min(keys["hump_spread"], keys["rise_scale"]) < 0:
        return "hump_spread and rise_scale must be above 0"
    return ""


FORMS = {
    "two_humps": Form(
        two_humps,
        ("hump", "hump_height", "hump_spread", "gap", "rise_scale"),
        options={"between": tuple[float, float]},
        problem=_problem,
    )
}
