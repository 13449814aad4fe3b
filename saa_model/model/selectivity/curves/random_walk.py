"""A step in log selectivity at each age."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from saa_model.model.maths import Array, exp
from saa_model.model.selectivity.forms import Axis, Form, Numbered, Start


def random_walk(
    axis: Axis,
    steps: Numbered,
    repeated_steps: tuple[int, ...] = (),
    scale_ages: tuple[int, int] | None = None,
) -> Array:
    """ln s(age) = Σ steps up to that age, less its largest value or its mean over `scale_ages`.

    Ages with no step of their own take none, or the one before if they are in `repeated_steps`.
    """
    times_taken = np.zeros((len(steps.numbers), len(axis.points)))
    for taken, age in zip(times_taken, steps.numbers, strict=True):
        taken += axis.points >= age
        while (age := age + 1) in repeated_steps:
            taken += axis.points >= age
    level = steps.values @ times_taken
    if scale_ages is None:
        return exp(level - level.max(axis=-1, keepdims=True))
    return exp(level - level[..., scale_ages[0] : scale_ages[1] + 1].mean(axis=-1, keepdims=True))


def _defaults(axis: Axis) -> dict[str, Any]:
    return {"steps": {age: Start(0, -5, 9) for age in range(1, int(axis.points[-1]) // 2 + 1)}}


def _problem(axis: Axis, keys: Mapping[str, Any]) -> str:
    repeated, (first, last) = keys.get("repeated_steps", ()), keys.get("scale_ages", (0, 0))
    if axis.name != "age":
        return "a random walk is by age. Choose another form"
    if both := sorted(set(keys["steps"]) & set(repeated)):
        return f"age {both[0]} is in both steps and repeated_steps. Keep one"
    if max([last, *keys["steps"], *repeated]) > axis.points[-1] or not 0 <= first <= last:
        return f"ages must be in order and no older than the plus group, {axis.points[-1]:g}"
    return ""


FORMS = {
    "random_walk": Form(
        random_walk,
        lists=("steps",),
        options={"repeated_steps": tuple[int, ...], "scale_ages": tuple[int, int]},
        defaults=_defaults,
        problem=_problem,
    )
}
