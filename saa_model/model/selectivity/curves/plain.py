"""Selectivity given age by age, and logistics that are scaled to a peak of 1, as in ASAP."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from saa_model.model.maths import Array, sigmoid
from saa_model.model.selectivity.forms import Axis, Form, Numbered, Start


def by_age(axis: Axis, levels: Numbered) -> Array:
    """s(a) is the level of age a, or of the last age before it that has one, and is not rescaled.
    Ages before the first are not selected."""
    latest = np.searchsorted(levels.numbers, axis.points, "right") - 1
    return levels.values @ (np.arange(len(levels.numbers))[:, None] == latest).astype(float)


def scaled_logistic(
    axis: Axis,
    midpoint: Array,
    scale: Array,
    dome_midpoint: Array = None,
    dome_scale: Array = 1.0,
    dome_share: Array = 1.0,
    starts_at: float = 0.0,
) -> Array:
    """s ∝ σ((x - midpoint) / scale) (1 - dome_share σ((x - dome_midpoint) / dome_scale)), with a
    peak of 1. It is nil before `starts_at`."""
    curve = sigmoid((axis.points - midpoint) / scale) * (axis.edges >= starts_at)
    if dome_midpoint is not None:
        falling = sigmoid((dome_midpoint - axis.points) / dome_scale)
        curve = curve * (1 - dome_share + dome_share * falling)
    return curve / curve.max(axis=-1, keepdims=True)


def blended(
    axis: Axis, levels: Numbered, level_share: Array, starts_at: float = 0.0, **logistic: Array
) -> Array:
    """s = level_share × `by_age` + (1 - level_share) × `scaled_logistic`. Blocks of 0 and 1 on that
    share let the form change from one period to the next."""
    smooth = scaled_logistic(axis, starts_at=starts_at, **logistic)
    return level_share * by_age(axis, levels) + (1 - level_share) * smooth


def _logistic_defaults(axis: Axis) -> dict[str, Start]:
    largest = float(axis.points[-1])
    return {"midpoint": Start(largest / 3, 0, largest), "scale": Start(largest / 10, 0.01, largest)}


def _problem(axis: Axis, keys: Mapping[str, Any]) -> str:
    if "levels" in keys and axis.name != "age":
        return "these levels are by age. Choose another form"
    if "levels" in keys and not 0 <= max(keys["levels"], default=-1) <= axis.points[-1]:
        return f"give levels for ages no older than the plus group, {axis.points[-1]:g}"
    if ("dome_midpoint" in keys) != ("dome_scale" in keys):
        return "give both dome_midpoint and dome_scale, or neither"
    if "dome_share" in keys and "dome_midpoint" not in keys:
        return "dome_share needs dome_midpoint and dome_scale. Add them"
    if min(keys.get("scale", 1), keys.get("dome_scale", 1)) <= 0:
        return "scale and dome_scale must be above 0"
    is_late = keys.get("starts_at", 0) > axis.edges[-1]
    return f"starts_at must be at most {axis.edges[-1]:g}" if is_late else ""


RISE, DOME = ("midpoint", "scale"), ("dome_midpoint", "dome_scale", "dome_share")
FORMS = {
    "by_age": Form(by_age, lists=("levels",), problem=_problem),
    "scaled_logistic": Form(
        scaled_logistic,
        RISE,
        DOME,
        options={"starts_at": float},
        defaults=_logistic_defaults,
        restarts=2,
        problem=_problem,
    ),
    "blended": Form(
        blended,
        (*RISE, "level_share"),
        DOME,
        lists=("levels",),
        options={"starts_at": float},
        problem=_problem,
    ),
}
