"""Each form, in NumPy, against the curves that Stock Synthesis reports for the packed model."""

import json

import jax
import numpy as np
import pytest

from saa_model.assessment.sections.curves import Curve, axis_of, by_name_alone
from saa_model.model.selectivity.curves import CURVES
from saa_model.model.selectivity.forms import Numbered
from tests.formats.ss3.fleets.packed_models import ANSWERS

THEIRS = json.loads((ANSWERS / "curves.json").read_text())["curves"]
AXES = {"size": axis_of("length", 9, tuple(range(4, 23))), "age": axis_of("age", 9, ())}
KNOTS, LEVELS = {"knots": (8, 12, 15, 18)}, {1: -3, 2: -0.5, 3: 0.2, 4: -0.8}
SLOPES = {"first_slope": 0.6, "last_slope": -0.2}
DOME = [13, -2, 1.8, 2.2]
PEAKED = [3.4, 0.05, 0.3, 1.6, -1, 0.2, 1.1, 1.3]

# The form, its required parameters in order, its other parameters and its options.
CASES = {
    "size_logistic": ("logistic", [12.3, 2.5], {}, {}),
    "size_dome": ("double_normal", DOME, {"youngest": -3, "oldest": -1}, {"rises_from": 7}),
    "size_half_normals": ("half_normals", DOME, {}, {}),
    "size_piecewise": (
        "piecewise",
        [],
        {"levels": LEVELS | {3: 0.3, 4: -1}},
        {"knots": (8, 11, 14, 17)},
    ),
    "size_scaled_piecewise": (
        "piecewise",
        [],
        {"levels": {1: -3, 2: 0.3, 3: -1}},
        {"knots": (8, 12.5, 17), "scale_range": (10, 13)},
    ),
    "size_peaked": ("peaked_logistic", [13, 0.02, 0.4, -0.3, -1, 0.2, -0.1, 1.5], {}, {}),
    "size_double_logistic": (
        "double_logistic",
        [11, 0.9, 6, 0.7],
        {"follows_rise": 1},
        {"starts_at": 6, "added": 1e-6},
    ),
    "size_segments": (
        "segments",
        [],
        {"corners": {1: 9.5, 2: 13, 3: 17.2}, "levels": {1: 0.2, 2: 1, 3: 0.4}},
        {},
    ),
    "size_exponential": ("exponential_logistic", [0.7, 0.55, 0.2], {}, {}),
    "size_spline": ("spline", [], {"levels": LEVELS} | SLOPES, KNOTS),
    "size_nil_spline": ("spline", [], {"levels": LEVELS}, KNOTS | {"nil_before_knots": True}),
    "size_scaled_spline": (
        "spline",
        [],
        {"levels": LEVELS} | SLOPES,
        KNOTS | {"scale_range": (11, 14)},
    ),
    "age_stepped_peak": ("peaked_logistic", PEAKED, {}, {"joins": "whole_ages"}),
    "age_logits": (
        "logits",
        [],
        {"logits": {0: -12, 1: -9, 2: -7.5, 3: 0.5, 5: -6, 6: -8, 9: -9}},
        {},
    ),
    "age_half_normal": ("half_normal", [-0.2, 1.1], {}, {}),
    "age_exponential": ("exponential_logistic", [1.2, 0.4, 0.25], {}, {}),
    "age_spline": (
        "spline",
        [],
        {"levels": {1: -2, 2: 0.3, 3: -0.6}, "first_slope": 0.8, "last_slope": -0.1},
        {"knots": (1, 3, 6)},
    ),
    "age_logits_by_sex": (
        "logits_by_sex",
        [-0.2],
        {"logits": {1: -9, 2: -5, 4: 2}, "male_logits": {1: -8, 2: -5, 3: 1}},
        {"scale_ages": (2, 4)},
    ),
}


def curve(name, shift=0.0):
    """With `shift` added to every parameter."""
    form, required, others, options = CASES[name]
    names = [key.format(axis="size") for key in CURVES[form].parameters]

    def given(value):
        if isinstance(value, dict):
            return Numbered(np.array([[list(value.values())]]) + shift, tuple(value))
        return np.full((1, 1, 1), value) + shift

    keys = dict(zip(names, required, strict=True)) | others
    arguments = {key: given(value) for key, value in keys.items()}
    return CURVES[form].function(AXES[name.partition("_")[0]], **arguments, **options)[0]


@pytest.mark.parametrize("name", CASES)
def test_a_form_gives_stock_synthesiss_curve(name):
    theirs = np.array(THEIRS[name])
    np.testing.assert_allclose(np.broadcast_to(curve(name), theirs.shape), theirs, rtol=2e-5)


def test_derivatives_match_finite_differences():
    one_of_each = {case[0]: name for name, case in reversed(CASES.items())}

    def totals(shift):
        return [(curve(name, shift) ** 2).sum() for name in one_of_each.values()]

    at, step = 0.013, 1e-6  # off the corners at which a curve has no derivative
    with jax.enable_x64(True):
        derivatives = jax.jit(jax.grad(lambda shift: sum(totals(shift))))
        exact = derivatives.lower(at).compile({"xla_backend_optimization_level": 0})(at)
    numerical = (sum(totals(at + step)) - sum(totals(at - step))) / (2 * step)
    np.testing.assert_allclose(exact, numerical, rtol=1e-7)


@pytest.mark.parametrize("axis", AXES.values(), ids=list(AXES))
@pytest.mark.parametrize("form", ["spline", "piecewise", "double_logistic", "exponential_logistic"])
def test_a_form_by_its_name_alone_is_valid(form, axis):
    assert Curve.read(by_name_alone(form, axis), "test").problem(axis) == ""


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"form": "spline", "knots": [9, 8], "levels": {1: 0, 2: 0}}, "increasing order"),
        ({"form": "piecewise", "knots": [8, 9], "levels": {1: 0}}, "one level for each knot"),
        ({"form": "spline", "knots": [80, 90], "levels": {1: 0, 2: 0}}, "beyond the largest"),
        ({"form": "segments", "corners": {1: 9, 2: 8}, "levels": {1: 0, 2: 1}}, "in order"),
        ({"form": "logits", "logits": {1: 0}}, "logits are by age"),
    ],
)
def test_a_bad_curve_is_explained(keys, expected):
    assert expected in Curve.read(keys, "test").problem(AXES["size"])
