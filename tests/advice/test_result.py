"""Saved advice runs again with no other file."""

from fractions import Fraction
from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import saa_model as saa
from saa_model.inference.optimise import fitting

TABLE = pd.DataFrame({"option": "A", "year": [2018, 2019], "fleet": "purse_seine", "catch": [7, 8]})
FORECAST = partial(saa.forecast, years=2, draws=10)
CALLS = {
    "defaults": FORECAST,
    "by year": partial(FORECAST, catch=[{2019: 5, 2018: 0.1}, {"purse_seine": np.int64(9)}]),
    "table": partial(FORECAST, catch=TABLE, f="spr_target", recruitment="recent", recent_years=3),
    "rates": partial(FORECAST, f=0.2, exploitation_rate=0.1, interim_catch=5, autocorrelation=0.3),
    "chance": partial(FORECAST, rule=["tier_1", "tier_3"], mass_mortality=0.5, seed=4),
    "deterministic": partial(FORECAST, catch=[1, 2], deterministic=True),
    "advice": partial(saa.advise, rule="tier_3", caps={"gulfs_zone": 140}, draws=10, seed=2),
    "reference points": saa.reference_points,
}


@pytest.mark.parametrize("name", CALLS)
def test_a_saved_result_gives_the_same_numbers_again(sardine_fit, tmp_path, monkeypatch, name):
    monkeypatch.delattr(fitting, "solve")
    result = CALLS[name](sardine_fit)
    again = saa.open(result.save(tmp_path / "alone.nc")).rerun()
    assert again.details == result.details
    for group in result.groups:
        xr.testing.assert_equal(again.groups[group], result.groups[group])


def test_a_rerun_takes_changes(sardine_fit):
    changed = FORECAST(sardine_fit, catch=[1, 2]).rerun(years=4, seed=9)
    direct = saa.forecast(sardine_fit, catch=[1, 2], years=4, seed=9, draws=10)
    assert changed.decision_table().equals(direct.decision_table())


def test_a_result_of_the_first_release_says_what_it_lacks(fixtures_dir):
    with pytest.raises(saa.InputError, match="saved without its fit or posterior"):
        saa.open(fixtures_dir / "saved" / "version_1" / "forecast.nc").rerun()


def test_any_type_of_number_can_be_recorded(sardine_fit):
    result = FORECAST(sardine_fit, exploitation_rate=Fraction(1, 5))
    pd.testing.assert_frame_equal(result.rerun().decision_table(), result.decision_table())
