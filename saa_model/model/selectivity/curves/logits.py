"""A logit of selectivity at each age."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from saa_model.model.maths import Array, sigmoid
from saa_model.model.selectivity.forms import Axis, Form, Numbered


def by_logits(axis: Axis, logits: Numbered, scale_ages: tuple[int, int] | None = None) -> Array:
    """s = σ(logit + shift). The shift makes the largest logit 9, or their mean over `scale_ages` 8.

    An age with no logit has that of the age before. Those before the first are not selected.
    """
    latest = np.searchsorted(logits.numbers, axis.points, "right") - 1
    level = logits.values @ (np.arange(len(logits.numbers))[:, None] == latest).astype(float)
    if scale_ages is None:
        shift = 9 - logits.values.max(axis=-1, keepdims=True)
    else:
        shift = 8 - level[..., scale_ages[0] : scale_ages[1] + 1].mean(axis=-1, keepdims=True)
    return sigmoid(level + shift) * (latest >= 0)


def _problem(axis: Axis, keys: Mapping[str, Any]) -> str:
    first, last = keys.get("scale_ages", (0, 0))
    if axis.name != "age":
        return "logits are by age. Choose another form"
    if not keys["logits"]:
        return "give a logit for one age or more"
    if max([last, *keys["logits"]]) > axis.points[-1] or not 0 <= first <= last:
        return f"ages must be in order and no older than the plus group, {axis.points[-1]:g}"
    return ""


FORMS = {
    "logits": Form(
        by_logits, lists=("logits",), options={"scale_ages": tuple[int, int]}, problem=_problem
    )
}
