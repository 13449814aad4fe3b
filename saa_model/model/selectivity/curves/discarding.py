"""The share of fish that are kept, and the share of the others that die."""

from collections.abc import Mapping
from typing import Any

from saa_model.model.maths import Array, sigmoid
from saa_model.model.selectivity.forms import Axis, Form, Start


def retention(
    axis: Axis,
    midpoint: Array,
    scale: Array,
    asymptote: Array | None = None,
    dome_midpoint: Array | None = None,
    dome_scale: Array = 1.0,
) -> Array:
    """r = σ(asymptote) σ((x - midpoint) / scale) (1 - σ((x - dome_midpoint) / dome_scale))."""
    kept = sigmoid((axis.points - midpoint) / scale)
    if asymptote is not None:
        kept = kept * sigmoid(asymptote)
    if dome_midpoint is not None:
        kept = kept * sigmoid((dome_midpoint - axis.points) / dome_scale)
    return kept


def discard_mortality(axis: Axis, midpoint: Array, scale: Array, level: Array) -> Array:
    """m = 1 - (1 - level) σ((x - midpoint) / scale): all small fish die, and `level` of large."""
    return 1 - (1 - level) * sigmoid((axis.points - midpoint) / scale)


def _defaults(axis: Axis) -> dict[str, Start]:
    largest = float(axis.points[-1])
    return {"midpoint": Start(largest / 3, 0, largest), "scale": Start(largest / 30, 0.01, largest)}


def _problem(axis: Axis, keys: Mapping[str, Any]) -> str:
    if ("dome_midpoint" in keys) != ("dome_scale" in keys):
        return "dome_midpoint and dome_scale go together. Give both"
    return ""


FORMS = {
    "retention": Form(
        retention,
        ("midpoint", "scale"),
        ("asymptote", "dome_midpoint", "dome_scale"),
        defaults=_defaults,
        problem=_problem,
    ),
    "discard_mortality": Form(discard_mortality, ("midpoint", "scale", "level")),
}
