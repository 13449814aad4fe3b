"""A random walk, or logits, in which males have their own value at each age."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from saa_model.model.maths import Array, exp, where
from saa_model.model.selectivity.curves import logits, random_walk
from saa_model.model.selectivity.forms import Axis, Form, Numbered


def _by_sex(form: Form) -> Form:
    """Males have the list `male_KEY`, and their curve is then times exp(male_ratio)."""
    (key,) = form.lists

    def curve(
        axis: Axis, male_ratio: Array, scale_ages: tuple[int, int], **lists: Numbered
    ) -> Array:
        female, male = (
            form.function(axis, lists[name], scale_ages=scale_ages) for name in (key, f"male_{key}")
        )
        return where(np.array([[False], [True]]), male * exp(male_ratio), female)

    def problem(axis: Axis, keys: Mapping[str, Any]) -> str:
        return form.problem(axis, keys) or form.problem(axis, {**keys, key: keys[f"male_{key}"]})

    options = {"scale_ages": tuple[int, int]}
    return Form(
        curve, ("male_ratio",), (), (key, f"male_{key}"), options, problem=problem, two_sexes=True
    )


FORMS = {
    f"{name}_by_sex": _by_sex(form) for name, form in (random_walk.FORMS | logits.FORMS).items()
}
