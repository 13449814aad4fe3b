import json
import runpy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from saa_model.advice.catch_advice import CatchAdvice, advise
from saa_model.advice.forecast import forecasting
from saa_model.advice.forecast.forecasting import Forecast
from saa_model.advice.reference_points import ReferencePoints
from saa_model.inference.sample.result import Posterior


@pytest.fixture
def saved(sardine_fit, tmp_path):
    return sardine_fit.save(tmp_path / "fit")


@pytest.fixture(scope="module")
def script_output(tmp_path_factory):
    out = tmp_path_factory.mktemp("script")
    script = Path(__file__).parents[2] / "fits" / "posterior_forecast.py"
    runpy.run_path(str(script))["main"](out, chains=2, draws=100)
    return out


def test_forecast_writes_a_decision_table(saa, saved, tmp_path):
    run = saa("forecast", saved, "--catch", "0,42750", "--years", 2, "--out", tmp_path / "out")
    assert run.status == 0 and "normal approximation" in run.output
    table = pd.read_csv(tmp_path / "out" / "decision_table.csv")
    assert table[["catch", "year"]].values.tolist() == [
        [catch, year] for catch in (0, 42_750) for year in (2018, 2019)
    ]
    assert table.ssb_median[0] == pytest.approx(103_836, rel=1e-3)
    assert (tmp_path / "out" / "forecast.png").exists()


def test_what_may_be_a_thousands_separator_is_pointed_out(saa, saved):
    run = saa("forecast", saved, "--catch", "42,750", "--years", 2, "--draws", 10)
    assert "42,750 in --catch is read as two values, 42 and 750" in run.errors


def test_reference_points_and_advice_are_written_beside_the_fit(saa, saved):
    assert saa("reference-points", saved, "--set", "advice.spr_target=0.6").status == 0
    table = pd.read_csv(saved / "reference_points.csv", index_col="point")
    assert table.spr["spr_target"] == pytest.approx(0.6)
    run = saa("advise", saved, "--rule", "tier_1", "--cap", "gulfs_zone=146")
    assert run.status == 0 and "at most 30,000 t" in run.output
    assert json.loads((saved / "advice.json").read_text())["survey_quota"] == 47_500


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["forecast", "--catch", "0,-5"], "not negative, but is -5"),
        (["forecast", "--catch", "38,000"], "thousands separators"),
        (["forecast", "--catch", "lots"], "expected numbers"),
        (["forecast", "--catch-table", "missing.csv"], "missing.csv"),
        (["forecast", "--set", "steepness=0.7"], "only advice.* keys"),
        (["advise", "--cap", "gulfs_zone"], "NAME=VALUE"),
    ],
)
def test_bad_arguments(saa, saved, arguments, message):
    run = saa(*arguments, saved)
    assert run.status == 2 and message in run.errors


def test_wrong_damaged_and_missing_results(saa, saved, sardine_fit, tmp_path):
    other = forecasting.forecast(sardine_fit, catch=[1, 2], years=2, draws=4).save(
        tmp_path / "other"
    )
    (saved / "fit.nc").write_bytes((saved / "fit.nc").read_bytes()[:5000])
    cases = {
        other / "forecast.nc": "holds a forecast, but a fit or a posterior is needed",
        other: "has no posterior.nc or fit.nc",
        saved: "is damaged",
        saved / "timeseries.csv": "is not a saa_model result",
        tmp_path / "nowhere": "There is no folder",
    }
    for path, message in cases.items():
        run = saa("forecast", path, "--catch", 0)
        assert run.status == 2 and message in run.errors


def test_an_interrupted_forecast_leaves_the_earlier_one(saa, saved, monkeypatch):
    saa("forecast", saved, "--catch", "1,2", "--years", 2, "--draws", 10)
    before = {path: path.read_bytes() for path in saved.iterdir()}

    def interrupt(self, path):
        path.write_bytes(b"half")
        raise KeyboardInterrupt

    monkeypatch.setattr(Forecast, "write_netcdf", interrupt)
    assert saa("forecast", saved, "--catch", "3,4", "--years", 2, "--draws", 10).status != 0
    assert {path: path.read_bytes() for path in saved.iterdir()} == before


def test_the_script_works_from_each_posterior_draw(script_output):
    posterior = Posterior.open(script_output).posterior
    last = posterior.ssb_total.sel(year=2017).to_numpy().ravel()

    forecast = Forecast.open(script_output)
    assert forecast.details["basis"] == "posterior"
    assert forecast.groups["past"].ssb_total.sel(year=2017).to_numpy() == pytest.approx(last)
    quotas = forecast.draws.requested.sel(option="tier_2", year=2018, fishery="purse_seine")
    assert (np.isclose(quotas, 42_750) == (last > 190_000)).all()

    advice = CatchAdvice.open(script_output)
    assert advice.details["model"]["ssb_total"] == pytest.approx(np.median(last))
    assert advice.bands.probability.iloc[-1] == (last > 190_000).mean()

    points = ReferencePoints.open(script_output).draws
    unfished = posterior.ssb_unfished.to_numpy().ravel()
    assert points.ssb.sel(point="unfished").to_numpy() == pytest.approx(unfished)
    at_msy = forecast.draws.level.sel(point="msy").to_numpy()
    assert points.ssb_total.sel(point="msy").to_numpy() == pytest.approx(at_msy, rel=1e-3)


@pytest.mark.parametrize("kind", [Forecast, CatchAdvice, ReferencePoints])
def test_what_was_made_from_a_posterior_reruns_from_its_own_file(script_output, tmp_path, kind):
    saved = kind.open(shutil.copy(script_output / f"{kind.kind}.nc", tmp_path))
    again = saved.rerun()
    assert again.details == saved.details
    assert again.details["basis"] == "posterior" and not again.converged
    for name, group in saved.groups.items():
        xr.testing.assert_equal(again.groups[name], group)
    assert saved.rerun(draws=10).details["draws"] == 10


def test_a_folder_gives_its_posterior_before_its_fit(saa, script_output, sardine_fit, tmp_path):
    Posterior.open(script_output).save(sardine_fit.save(tmp_path))
    run = saa("forecast", tmp_path, "--catch", "1,2", "--years", 2)
    assert "from the posterior (200 draws)" in run.output
    assert "other data or settings" in run.output
    assert "other data or settings" in advise(tmp_path).warnings[-1]
    assert "other data or settings" not in advise(tmp_path / "posterior.nc").summary()
    assert run.status == 1  # 200 draws are too few to trust
