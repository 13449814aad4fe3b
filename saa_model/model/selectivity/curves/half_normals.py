"""Normal limbs that meet a plateau without a joiner."""

from saa_model.model.maths import Array, exp, sigmoid, where
from saa_model.model.selectivity.forms import Axis, Form


def _limb(beyond: Array, width: Array) -> Array:
    return exp(-(where(beyond > 0, beyond, 0) ** 2) * exp(-width))


def half_normal(axis: Axis, peak_logit: Array, rising_width: Array) -> Array:
    """s = exp(-(peak - x)² / exp(rising_width)) up to peak = σ(peak_logit) X, and then 1."""
    return _limb(sigmoid(peak_logit) * axis.points[-1] - axis.points, rising_width)


def half_normals(
    axis: Axis, peak: Array, plateau: Array, rising_width: Array, falling_width: Array
) -> Array:
    """The plateau runs from `peak` to peak + (0.99 X - peak) σ(plateau), where X is the oldest age
    or the last lower edge."""
    shoulder = peak + (0.99 * axis.edges[-1] - peak) * sigmoid(plateau)
    rising = _limb(peak - axis.points, rising_width)
    return where(axis.points < peak, rising, _limb(axis.points - shoulder, falling_width))


FORMS = {
    "half_normal": Form(half_normal, ("peak_logit", "rising_width"), restarts=2),
    "half_normals": Form(
        half_normals, ("peak", "plateau", "rising_width", "falling_width"), restarts=4
    ),
}
