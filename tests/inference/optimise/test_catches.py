"""Long, heavy fishing. The stocks are simulated, so the truth is known."""

import json

import numpy as np
import pandas as pd
import pytest

import saa_model as saa
from benchmarks.simulated import simulated_stock
from saa_model.diagnostics.simulation import simulate


@pytest.fixture(scope="module")
def heavy(fixtures_dir):
    return saa.fit(fixtures_dir / "faults" / "heavy_fishing_10")


@pytest.mark.parametrize("name", ["heavy_fishing_06", "heavy_fishing_10"])
def test_a_heavily_fished_stock_fits_with_default_settings(fixtures_dir, name):
    folder = fixtures_dir / "faults" / name
    fit, truth = saa.fit(folder), pd.read_csv(folder / "truth.csv", index_col="year")
    assert fit.converged and fit.warnings == []
    assert "F is estimated for each catch" in fit.summary()
    series = fit.timeseries
    for quantity in ("ssb", "f"):
        error = np.log(series[quantity] / truth[quantity])
        assert error.abs().median() < 0.1
    # Errors of neighbouring years go together, so the count outside an interval says little.
    z = np.log(series["ssb"] / truth["ssb"]) * series["ssb"] / series["ssb_se"]
    assert abs(z.iloc[-1]) < 1.96 and z.abs().max() < 3.3
    assert (series["ssb_se"] < 0.3 * series["ssb"]).all()


def test_an_exact_catch_is_the_limit_of_a_precise_one():
    """At an amplification of 5,000 the first Hessian is noise, and is measured again."""
    stock = simulated_stock(0.6, 50, seed=1)[0]
    solved = saa.fit(stock.set({"fishing.method": "solved"}))
    precise = {"fishing.method": "estimated", "fleets.trawl.catch_log_se": 0.002}
    estimated = saa.fit(stock.set(precise))
    assert solved.converged and solved.objective == pytest.approx(estimated.objective, abs=0.01)
    for name in ("ssb", "ssb_se", "f"):
        np.testing.assert_allclose(solved.timeseries[name], estimated.timeseries[name], rtol=0.01)


def test_errors_that_would_be_noise_are_blank(heavy):
    solved = saa.fit(heavy.assessment.set({"fishing.method": "solved"}))
    assert not solved.converged
    assert solved.timeseries["ssb_se"].isna().all() and solved.parameters["se"].isna().all()
    assert "SE" not in solved.summary()


def test_the_profile_agrees_with_the_standard_error(heavy):
    value, error = heavy.parameters.loc["ln_r0", ["value", "se"]]
    table = saa.profile(heavy, "ln_r0", [value - error, value + error]).table
    assert table["converged"].all()
    assert table["objective"].max() - heavy.objective == pytest.approx(0.5, abs=0.05)


def test_a_hindcast_takes_the_later_catches(heavy):
    table = saa.hindcast(heavy, 2).table.query("data == 'index'")
    assert np.log(table["predicted"] / table["observed"]).abs().max() < 0.7  # 3.5 SEs


def test_simulated_catches_have_their_error(heavy):
    drawn = simulate(heavy).catch["catch"].to_numpy()
    assert np.log(drawn / heavy.timeseries["catch"]).std() == pytest.approx(0.05, rel=0.3)


def test_one_f_can_be_fixed_by_name(heavy):
    fit = saa.fit(heavy.assessment.set({"trawl.ln_f_2000": 0.0}))
    assert fit.population["f_by_fleet"].sel(year=2000).item() == 1


def test_a_saved_fit_is_not_out_of_date_for_the_method_it_chose(heavy, tmp_path):
    saa.write_folder(saa.load(heavy.assessment.source), tmp_path)
    assert saa.reference_points(heavy.save(tmp_path)).converged
    assert not any("out of date" in text for text in saa.reference_points(tmp_path).warnings)


def test_bounds_hold_on_deviations_that_sum_to_zero(fixtures_dir):
    """SS3 subtracts their mean after bounding them, so it passes the bounds by 0.0005."""
    folder = fixtures_dir / "ss3_faults" / "deviation_bounds"
    expected, fit = json.loads((folder / "expected.json").read_text()), saa.fit(folder)
    deviations = fit.parameters["value"].filter(like="recruitment_deviation_")
    assert fit.converged and deviations.sum() == pytest.approx(0, abs=1e-9)
    assert ((deviations == -0.5).sum(), (deviations == 0.5).sum()) == (7, 4)
    assert deviations.abs().max() == 0.5
    assert fit.objective == pytest.approx(expected["objective"], abs=0.01)
    theirs = [expected["ssb"][str(year)] for year in fit.timeseries.index]
    np.testing.assert_allclose(fit.timeseries["ssb"], theirs, rtol=1e-3)


def test_the_sardine_keeps_its_solved_f(sardine_fit):
    assert not sardine_fit.assessment.estimates_f and "F is" not in sardine_fit.summary()
