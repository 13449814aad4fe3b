import json

import numpy as np
import pytest

from saa_model.advice.forecast.forecasting import forecast
from saa_model.advice.reference_points import ReferencePoints, reference_points
from saa_model.errors import InputError
from saa_model.formats.loading import load
from saa_model.inference.optimise.fitting import fit, refit

TARGETS = {"biomass_target": "Btgt", "spr_target": "SPR"}


@pytest.fixture(scope="module")
def points(sardine_fit):
    return reference_points(sardine_fit)


def assert_agrees(points, ss3):
    table, curve = points.table, points.yield_curve
    assert table.ssb["unfished"] == pytest.approx(ss3["SSB_unfished"], rel=1e-4)
    for ours, theirs in TARGETS.items():
        assert table.ssb[ours] == pytest.approx(ss3[f"SSB_{theirs}"], rel=1e-4)
        assert table.catch[ours] == pytest.approx(ss3[f"Dead_Catch_{theirs}"], rel=1e-4)
    # SS3's MSY can stop short of the top: it must lie on our curve, and no higher than our MSY.
    at_their_biomass = np.interp(ss3["SSB_MSY"], curve.ssb[::-1], curve.catch[::-1])
    assert at_their_biomass == pytest.approx(ss3["Dead_Catch_MSY"], rel=1e-3)
    assert table.catch["msy"] >= max(ss3["Dead_Catch_MSY"] * (1 - 1e-5), curve.catch.max() - 1e-6)


def test_the_sardine_agrees_with_ss3(points, expected):
    ss3 = expected["reference_points"]
    assert_agrees(points, ss3)
    assert points.table.harvest_fraction["spr_target"] == pytest.approx(ss3["annF_SPR"], rel=1e-4)
    assert points.table.spr["biomass_target"] == pytest.approx(ss3["SPR_Btgt"], rel=1e-5)
    assert points.table.ssb_total["unfished"] == pytest.approx(ss3["SSB_unfished"] / 0.54, rel=1e-4)


def test_ss3s_own_yield_curve_rises_above_its_msy_but_not_above_ours(points, expected):
    at_maximum_f = 79_531.7  # from SPR/YPR_Profile in SS3's report, at F = 4.001
    assert points.yield_curve.catch.iloc[-1] == pytest.approx(at_maximum_f, rel=1e-4)
    assert expected["reference_points"]["Dead_Catch_MSY"] < at_maximum_f < points.table.catch["msy"]


def test_standard_errors_agree_with_ss3(points):
    # From the derived quantities of SS3 3.30.25's report on the base model.
    table = points.table.loc[["biomass_target", "spr_target"]]
    assert table.ssb_se.tolist() == pytest.approx([3764.7, 3603.36], rel=0.01)
    assert table.catch_se.tolist() == pytest.approx([5608.24, 5760.95], rel=0.01)


def test_spr_and_dynamic_unfished_biomass_agree_with_ss3(points):
    # From SPR_SERIES and Dynamic_Bzero in the same report.
    series = points.timeseries
    assert series.spr[[2005, 2017]].tolist() == pytest.approx([0.692456, 0.752583], rel=1e-4)
    unfished = series.dynamic_ssb_unfished[[1999, 2017]]
    assert unfished.tolist() == pytest.approx([24_961.7, 163_461], rel=1e-4)
    assert series.fishing_intensity[2017] == pytest.approx((1 - 0.752583) / 0.6, rel=1e-3)
    assert series.ssb_over_biomass_target[2017] == pytest.approx(127_357 / 42_983.9, rel=1e-4)


@pytest.mark.parametrize("name", ["two_fleets", "four_seasons"])
def test_fleets_and_seasons_agree_with_ss3(ss3_model, name):
    fitted, ss3 = ss3_model(name)
    assert_agrees(reference_points(fitted), ss3["reference_points"])


def test_a_well_defined_msy_is_ss3s_and_has_no_warning(ss3_model):
    fitted, ss3 = ss3_model("four_seasons")
    points = reference_points(fitted)
    assert points.table.ssb["msy"] == pytest.approx(ss3["reference_points"]["SSB_MSY"], rel=1e-3)
    assert points.warnings == []


def test_a_dome_is_blamed_for_a_flat_or_capped_fmsy(points, ss3_model):
    (flat,) = points.warnings
    assert "poorly defined" in flat and "dome-shaped" in flat
    capped = reference_points(ss3_model("two_fleets")[0])
    assert capped.table.at_maximum_f.tolist() == [0, 0, 0, 1]
    assert "MSY is not reached at the maximum F of 4" in capped.summary()


def test_a_target_out_of_reach_is_flagged(sardine_fit, with_advice):
    points = reference_points(with_advice(sardine_fit, spr_target=0.05))
    assert points.table.f["spr_target"] == 4
    assert "SPR5% is not reached" in points.summary()


def test_a_long_forecast_settles_on_the_reference_point(sardine_fit, points):
    last = forecast(sardine_fit, f="msy", years=100, deterministic=True).decision_table().iloc[-1]
    assert last.ssb_median == pytest.approx(points.table.ssb["msy"], rel=1e-5)
    assert last.catch == pytest.approx(points.table.catch["msy"], rel=1e-5)


def test_tables_of_weights_agree_with_ss3(reference_dir, with_advice):
    folder = reference_dir / "ss3" / "stocks" / "sardine_iberian"
    ss3 = json.loads((folder / "expected.json").read_text())
    fitted = fit(load(folder))
    points = reference_points(fitted)
    assert_agrees(points, ss3["reference_points"])
    assert "changes through time" in points.summary()
    table = forecast(fitted, f="biomass_target", years=2, deterministic=True).decision_table()
    assert table.ssb_median.tolist() == pytest.approx(
        [ss3["ssb"][y] for y in ("2026", "2027")], rel=1e-4
    )

    # On the fitted curve, the unfished point is where a forecast without fishing ends.
    decade = ["last-9", "last"]
    fitted = with_advice(fitted, equilibrium_curve="fitted", forecast_years={"biology": decade})
    table = forecast(fitted, catch=0, years=100, deterministic=True).decision_table()
    unfished = reference_points(fitted).table.ssb["unfished"]
    assert unfished == pytest.approx(table.ssb_median.iloc[-1], rel=1e-6)


def test_a_fit_without_errors_gives_points_without_errors(sardine_fit, points):
    plain = reference_points(refit(sardine_fit, sardine_fit.assessment))
    assert "ssb_se" not in plain.table
    assert plain.table.catch.tolist() == pytest.approx(points.table.catch.tolist(), rel=1e-4)
    assert len(plain.plot().axes) == 4


def test_years_outside_the_model_are_refused(sardine_fit, with_advice):
    with pytest.raises(InputError, match=r"equilibrium_years\.biology runs from 1950 to 1960"):
        reference_points(with_advice(sardine_fit, equilibrium_years={"biology": [1950, 1960]}))


def test_saving_and_opening(points, tmp_path):
    opened = ReferencePoints.open(points.save(tmp_path))
    assert opened.table.equals(points.table)
    assert opened.summary() == points.summary()
