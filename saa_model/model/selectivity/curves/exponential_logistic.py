"""A dome of three parameters (Thompson 1994)."""

from saa_model.model.maths import Array, exp, where
from saa_model.model.selectivity.forms import Axis, Form, Start


def exponential_logistic(axis: Axis, ascent: Array, peak_share: Array, descent: Array) -> Array:
    """s = exp(descent u) / (1 - descent (1 - exp(u))), with u = ascent (peak - x). The peak lies
    at `peak_share` of the way from the smallest size to the largest."""
    size = axis.points
    before = ascent * (size[0] + peak_share * (size[-1] - size[0]) - size)
    shift = where(before > 0, before, 0)  # keeps both exponentials finite
    divisor = (1 - descent) * exp(-shift) + descent * exp(before - shift)
    return exp(descent * before - shift) / divisor


def _defaults(axis: Axis) -> dict[str, Start]:
    largest = float(axis.points[-1])
    return {
        "ascent": Start(15 / largest, 0, 200 / largest),
        "peak_share": Start(0.5, 0.01, 0.99),
        "descent": Start(0.1, 0.001, 0.999),
    }


FORMS = {
    "exponential_logistic": Form(
        exponential_logistic, ("ascent", "peak_share", "descent"), defaults=_defaults, restarts=2
    )
}
