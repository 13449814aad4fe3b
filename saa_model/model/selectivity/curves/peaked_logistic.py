"""Two logistic limbs, each stretched to meet a plateau. The small constants are SS3's."""

from typing import Literal

import numpy as np

from saa_model.model.maths import Array, exp, log, sigmoid, where
from saa_model.model.selectivity.forms import Axis, Form

Joins = Literal["smooth", "whole_ages"]


def peaked_logistic(
    axis: Axis,
    peak: Array,
    initial: Array,
    rising_inflection: Array,
    rising_slope: Array,
    final: Array,
    falling_inflection: Array,
    falling_slope: Array,
    peak_width: Array,
    joins: Joins = "smooth",
) -> Array:
    """s rises from `initial` to 1 at `peak`, and falls from peak + peak_width to σ(final). A limb
    is half-way at the share σ(inflection) of its span. By length, the slopes are logarithms."""
    size, by_length = axis.points, axis.name == "length"
    above, steepness = (1.0001, 10) if by_length else (1.00001, 30)
    shoulder = peak + peak_width

    def limb(start: Array, end: Array, inflection: Array, slope: Array, below: float) -> Array:
        middle, rate = (
            start + sigmoid(inflection) * (end - start),
            exp(slope) if by_length else slope,
        )
        low, high = sigmoid(rate * (start - middle)) * below, sigmoid(rate * (end - middle)) * above
        power = np.log(0.5) / log((0.5 - low) / (high - low))
        return abs((sigmoid(rate * (size - middle)) - low) / (high - low)) ** power

    below = 0.9999 if joins == "smooth" else 0.9999999
    risen = limb(axis.edges[0], peak, rising_inflection, rising_slope, below)
    fallen = limb(shoulder, size[-1], falling_inflection, falling_slope, 0.9999)
    rising, falling = initial + (1 - initial) * risen, 1 + (sigmoid(final) - 1) * fallen
    if joins == "whole_ages":
        return where(size + 1 <= peak, rising, where(size > shoulder, falling, 1))
    curve = rising
    for join, following in [(peak, 1), (shoulder, falling), (size[-1], sigmoid(final))][
        : 2 + by_length
    ]:
        curve = curve + (following - curve) * sigmoid(steepness * (size - join))
    return curve


PARAMETERS = (
    "peak", "initial", "rising_inflection", "rising_slope", "final", "falling_inflection",
    "falling_slope", "peak_width",
)  # fmt: skip
FORMS = {"peaked_logistic": Form(peaked_logistic, PARAMETERS, options={"joins": Joins}, restarts=4)}
