import numpy as np
import pytest
from numpy.testing import assert_allclose

from saa_model.assessment.sections.curves import Curve, axis_of
from saa_model.model.selectivity.curves.plain import blended, by_age, scaled_logistic
from saa_model.model.selectivity.forms import Numbered

AXIS, AGES = axis_of("age", 4, ()), np.arange(1, 5)
LEVELS = Numbered(np.array([0.2, 0.7, 0.5]), (1, 2, 4))


def test_levels_hold_until_the_next_and_are_not_rescaled():
    assert_allclose(by_age(AXIS, LEVELS), [0, 0.2, 0.7, 0.7, 0.5])


def test_logistics_peak_at_one_among_the_ages_that_exist():
    rising = 1 / (1 + np.exp((0.5 - AGES) / 2))
    dome = rising * (1 - 1 / (1 + np.exp((0.3 - AGES) / 0.8)))
    assert_allclose(scaled_logistic(AXIS, 0.5, 2, starts_at=1)[1:], rising / rising.max())
    assert_allclose(scaled_logistic(AXIS, 0.5, 2, 0.3, 0.8, starts_at=1), [0, *dome / dome.max()])
    share = np.array([[1.0], [0.0]])
    keys = {"midpoint": 0.5, "scale": 2, "dome_midpoint": 0.3, "dome_share": 0, "starts_at": 1}
    both = blended(AXIS, LEVELS, share, **keys)
    assert_allclose(both[:, 1:], [[0.2, 0.7, 0.7, 0.5], rising / rising.max()])


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"form": "by_age", "levels": {9: 1}}, "no older than the plus group"),
        ({"form": "scaled_logistic", "midpoint": 1, "scale": 0}, "above 0"),
        ({"form": "scaled_logistic", "midpoint": 1, "scale": 1, "dome_scale": 1}, "give both"),
    ],
)
def test_a_bad_curve_is_explained(keys, expected):
    assert expected in Curve.read(keys, "test").problem(AXIS)
