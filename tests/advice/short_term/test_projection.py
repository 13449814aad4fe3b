from dataclasses import replace

import numpy as np
import pytest

import saa_model as saa
from saa_model.advice.short_term.futures import resampled
from saa_model.advice.short_term.pulse import share_taken
from saa_model.engine import runtime

BIOMASS, SELECTIVITY = np.array([[400.0, 200, 100, 50]]), np.array([[0.05, 0.25, 0.5, 1]])


@pytest.mark.parametrize(
    ("tonnes", "expected", "is_spread"),
    [
        (0, [0, 0, 0, 0], False),
        (85, [0.025, 0.125, 0.25, 0.5], False),
        # The oldest give 47.5 t, and the others 120 t at F = 1.
        (227.5, [0.075, 0.375, 0.75, 0.95], True),
        # The two oldest give 142.5 t, and the others 70 t at F = 1.
        (352.5, [0.15, 0.75, 0.95, 0.95], True),
        # F stops at 3.8, where age 1 reaches the limit, and the catch falls short.
        (1000, [0.19, 0.95, 0.95, 0.95], True),
    ],
)
def test_what_an_age_cannot_give_is_spread_over_younger_ones(tonnes, expected, is_spread):
    with runtime.precise():
        share, spread = share_taken(tonnes, BIOMASS, SELECTIVITY)
    assert np.asarray(share)[0] == pytest.approx(expected) and spread == is_spread


def test_weights_follow_equation_c5_within_their_past_range():
    past = np.array([[10.0, 14, 18, 6]])  # the mean of all but the last is 14
    series = resampled(past, past[:, -1], 0.6, np.array([[2, 0, 3, 3]]))
    # 14 - 0.6 × 8 + 0.8 × 4; 14 - 0.6 × 1.6 - 0.8 × 4; and then twice below the lowest.
    assert series[0] == pytest.approx([6, 12.4, 9.84, 6, 6])


def test_advice_on_a_stock_with_one_area_and_no_survey_of_its_own(sardine_fit):
    catches = {"options": {"quota": {"purse_seine": 40_000}}, "years": 2, "draws": 20}
    stock = sardine_fit.assessment.set({"advice.short_term": catches})
    draws = saa.short_term(replace(sardine_fit, assessment=stock)).draws
    assert draws["achieved"].sel(option="quota").to_numpy() == pytest.approx(40_000)
    expected = saa.forecast(sardine_fit, catch=0, years=1, deterministic=True).draws["ssb_total"]
    first = draws["biomass"].sel(option="no catch").isel(year=0)
    assert first.median().item() == pytest.approx(expected.isel(year=0).mean().item(), rel=1e-2)
