"""A curve that rises to a plateau."""

import numpy as np

from saa_model.model.maths import Array, sigmoid
from saa_model.model.selectivity.forms import Axis, Form, Start


def logistic(axis: Axis, size_50: Array, width: Array, height: Array = 1.0) -> Array:
    """s = height σ(ln 19 (x - x50) / width); 95% of the height is reached at x50 + width."""
    return height * sigmoid(np.log(19) * (axis.points - size_50) / width)


def _defaults(axis: Axis) -> dict[str, Start]:
    largest = float(axis.points[-1])
    width = 1 if axis.name == "age" else largest / 10
    return {"{axis}_50": Start(largest / 3, 0, largest), "width": Start(width, 0.05, largest)}


FORMS = {
    "logistic": Form(logistic, ("{axis}_50", "width"), ("height",), defaults=_defaults, restarts=2)
}
