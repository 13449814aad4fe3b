"""Fits of Stock Synthesis folders against Stock Synthesis's own answers."""

import json

import pandas as pd
import pytest

from benchmarks.agreement import SECOND_OPTIMA, agreement, at_values, fit_second_optimum
from saa_model.advice.forecast.forecasting import forecast
from saa_model.advice.reference_points import reference_points
from saa_model.inference.optimise.fitting import fit
from tests.formats.ss3.editing import FORECAST, PUBLIC_MODELS, STARTER, VARIANTS, Copy
from tests.formats.ss3.feature_models import ANSWERS, MODELS

TEST_MODELS = [
    "BigSkate_2019", "Empirical_Wtatage_Age_Selex", "Hake_2018", "Hake_2019_semi-parametric_selex",
    "Sablefish2015", "Simple", "Simple_Lorenzen_tv_trend", "Simple_NoCPUE",
    "Simple_with_DM_sizefreq", "Simple_with_Discard", "Spinydogfish_2011", "growth_timevary",
    "platoons", "tagging_mirrored_sel", "three_area_nomove", "two_morph_seas_areas",
    "vermillion_snapper", "vermillion_snapper_F4",
]  # fmt: skip


def assert_agrees(folder, answer):
    expected, result = json.loads(answer.read_text()), fit(folder)
    assert result.converged
    if folder.name in SECOND_OPTIMA:
        assert result.objective < expected["objective"]
        result = fit_second_optimum(result, expected, folder.name)
    found = agreement(result, expected)
    assert found.holds, found
    return result, expected


def assert_advice_agrees(result, expected):
    points, theirs = reference_points(result).table, expected["reference_points"]
    assert points.ssb["unfished"] == pytest.approx(theirs["SSB_unfished"], rel=1e-3)
    for ours, label in (("biomass_target", "Btgt"), ("spr_target", "SPR")):
        assert points.ssb[ours] == pytest.approx(theirs[f"SSB_{label}"], rel=1e-3)
        assert points.catch[ours] == pytest.approx(theirs[f"Dead_Catch_{label}"], rel=1e-3)
    if result.assessment.settings.population.spawning_month == 1:  # before any forecast catch
        first = forecast(result, catch=0, years=1, deterministic=True).decision_table().iloc[0]
        next_year = str(expected["last_year"] + 1)
        assert first.ssb_median == pytest.approx(expected["ssb"][next_year], rel=1e-3)


@pytest.mark.parametrize("name", sorted(path.name for path in VARIANTS.iterdir()))
def test_variant(name):
    assert_agrees(VARIANTS / name, VARIANTS / name / "expected.json")


@pytest.mark.parametrize("name", PUBLIC_MODELS)
def test_public_model(name, reference_dir):
    folder = reference_dir / "ss3" / name
    result, expected = assert_agrees(folder, folder / "expected.json")
    if name.startswith("stocks/") and "iberian" not in name:  # tests/advice has the other two
        assert_advice_agrees(result, expected)


@pytest.mark.parametrize("name", TEST_MODELS)
def test_its_own_test_model_agrees_at_its_estimates(name, reference_dir):
    found, table = at_values(reference_dir / "ss3" / "test_models" / name)
    assert found.holds, table


@pytest.mark.parametrize("name", MODELS)
def test_combined_features(name, tmp_path):
    assert_agrees(MODELS[name]().write(tmp_path), ANSWERS / f"{name}.json")


def test_a_converted_folder_gives_the_same_fit(saa, tmp_path):
    assert saa("convert", VARIANTS / "two_fleets", "--out", tmp_path / "converted").status == 0
    series = []
    for stock in (VARIANTS / "two_fleets", tmp_path / "converted"):
        assert saa("fit", stock, "--out", tmp_path / "fit").status == 0
        series.append(pd.read_csv(tmp_path / "fit" / "timeseries.csv"))
    pd.testing.assert_frame_equal(*series, rtol=1e-9)


def test_last_phase_0_estimates_nothing(tmp_path):
    copy = Copy()
    copy.set("last phase", 0)
    result = fit(copy.write(tmp_path))
    assert not result.parameters["estimated"].any()
    assert result.estimates["ln_r0"] == 16.5


@pytest.mark.parametrize(
    ("switch", "unfished", "catch"), [(0, 79737.3, 69575.9), (1, 78945.2, 67770.7)]
)
def test_benchmarks_with_average_mortality(switch, unfished, catch, tmp_path):
    """The values are SSB_unfished and Dead_Catch_SPR from Stock Synthesis 3.30.25."""
    copy = Copy()
    copy.sub(FORECAST, r"^(0 ){9}0$", "1994 1999 0 0 0 0 0 0 0 0")
    copy.sub(STARTER, r"^3.30$", f"{switch}\n3.30")
    points = reference_points(fit(copy.write(tmp_path), standard_errors=False)).table
    assert points.ssb["unfished"] == pytest.approx(unfished, rel=1e-4)
    assert points.catch["spr_target"] == pytest.approx(catch, rel=1e-4)
