"""Straight lines between corners that may move."""

from collections.abc import Mapping
from typing import Any

from saa_model.model.maths import Array, where
from saa_model.model.selectivity.forms import Axis, Form, Numbered


def segments(axis: Axis, corners: Numbered, levels: Numbered) -> Array:
    """s runs from 0 at size 0 through each level at its corner, and is flat after the last.
    Lengths are the lower edges of their bins."""
    curve: Array = 0.0
    corner = level = curve
    for place in range(len(corners.numbers)):
        next_corner, next_level = (x.values[..., place : place + 1] for x in (corners, levels))
        along = (axis.edges - corner) / (next_corner - corner)
        curve = curve + (next_level - level) * where(along < 0, 0, where(along > 1, 1, along))
        corner, level = next_corner, next_level
    return curve


def _problem(axis: Axis, keys: Mapping[str, Any]) -> str:
    corners = [0, *(corner.value for _, corner in sorted(keys["corners"].items()))]
    if not keys["levels"] or keys["corners"].keys() != keys["levels"].keys():
        return "give one level for each corner, with the same number"
    return "" if corners == sorted(set(corners)) else "corners must be above 0 and in order"


FORMS = {"segments": Form(segments, lists=("corners", "levels"), problem=_problem)}
