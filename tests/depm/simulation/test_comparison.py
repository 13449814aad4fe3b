import numpy as np
import pandas as pd
import pytest
from pytest import approx

from saa_model import depm
from saa_model.depm.eggs.mortality import MODELS
from saa_model.depm.simulation.comparison import mckay_interval
from saa_model.depm.simulation.patches import Design, simulate_survey


def test_a_known_p0_is_recovered_without_patchiness():
    estimators = [*MODELS, "binned_log_linear", "binned_least_squares"]
    design = {"patchy": False, "p0": [100, 150]}
    table = depm.simulate_surveys(design, estimators=estimators, surveys=30).table()
    assert list(table["median"]) == approx(list(table["p0"]), rel=0.01)
    assert list(table["z_median"]) == approx([0.58] * len(table), abs=0.02)


def test_more_eggs_and_oblique_tows_each_lower_the_cv():
    design = {"p0": [25, 100], "tow": ["vertical", "oblique"]}
    table = depm.simulate_surveys(design, estimators="binned_log_linear", surveys=300).table()
    cv = table.pivot(index="p0", columns="tow", values="cv")
    assert (cv.loc[100] < 0.8 * cv.loc[25]).all()
    assert (cv["oblique"] < 0.9 * cv["vertical"]).all()


@pytest.mark.parametrize("changes", [{}, {"tow": "oblique"}, {"clumping": 0.1}])
def test_patches_hold_the_eggs_that_were_spawned(changes):
    design, random = Design(**changes), np.random.default_rng(0)
    surveys = [simulate_survey(design, random) for _ in range(200)]
    at_spawning = np.concatenate([each.density * np.exp(0.58 * each.age) for each in surveys])
    assert at_spawning.mean() == approx(100, rel=0.03)


def test_patchiness_has_the_variance_of_a_poisson_field_of_gaussian_patches():
    # Campbell's theorem: variance = patches per m² · eggs² / (4π·σ²), where σ² = R²/4 + 2Kt.
    still = {"z": 0, "site_cv": 0, "patch_cv": 0, "spawning_sd_hours": 0, "net_area_m2": 100}
    design, random = Design(**still), np.random.default_rng(0)
    ratios = []
    for catches in (simulate_survey(design, random) for _ in range(200)):
        variance = 100 * 65_652_389 / (4 * np.pi * (625 + 86_400 * catches.age))
        ratios.append(((catches.density - 100) ** 2 / variance)[catches.age > 0.3])
    assert np.concatenate(ratios).mean() == approx(1, rel=0.03)


def test_the_command_crosses_settings_and_counts_empty_surveys(saa, tmp_path):
    changes = ("--set", "p0=1e-9,100", "--set", "tow=vertical,oblique")
    assert saa("depm", "simulate", *changes, "--surveys", 3, "--out", tmp_path).status == 0
    table = pd.read_csv(tmp_path / "simulation.csv").drop_duplicates("run")
    assert list(table["failed"]) == [3, 3, 0, 0]
    assert depm.Simulation.open(tmp_path).details["seed"] == 1
    assert "Did you mean 'clumping'" in saa("depm", "simulate", "--set", "clumpin=1").errors


FIGURE_44 = {"p0": 25, "horizontal_diffusion": 0.1, "clumping": 0.1, "site_cv": 1}


def test_figure_44_is_reproduced_when_empty_bins_are_omitted():
    design = FIGURE_44 | {"empty_bins": ["omit", "keep"]}
    table = depm.simulate_surveys(design, estimators="binned_log_linear", surveys=1000).table()
    omitted, kept = table.iloc[0], table.iloc[1]
    # Published: within 2% of 25, with a CV of nearly 60%. Each mean has a standard error of 2%.
    assert omitted["mean"] == approx(25, rel=0.07)
    assert omitted["cv"] == approx(0.6, abs=0.08)
    assert kept["mean"] < 19


def test_ageing_through_stages_errs_by_the_spread_of_spawning_until_nights_are_confused():
    design = {"spawning_sd_hours": 0.8, "development_cv": [0, 0.4]}
    exact, confused = depm.simulate_surveys(design, surveys=20).ageing_rmse_hours
    assert exact == approx(0.8, abs=0.05)
    assert confused > 5


def test_a_shallow_tow_misses_eggs_until_they_have_risen():
    thin = {"patch_thickness_m": 0, "vertical_diffusion": 0, "patchy": False, "site_cv": 0}
    design = Design(depth_m=30, sea_depth_m=100, z=0, net_area_m2=1, **thin)
    catches = simulate_survey(design, np.random.default_rng(0))
    assert catches.density == approx(100 * (catches.age > (65 - 30) / 46.67))


def test_eggs_mixed_through_the_sea_are_towed_in_proportion_to_depth():
    design = Design(depth_m=30, sea_depth_m=100, vertical_diffusion=1)
    assert design.share_towed(np.array([0.5, 2])) == approx(0.3, abs=0.001)


def test_a_timetable_that_repeats_each_day_leaves_ages_unsampled():
    # 13 passages of an hour and 11 hours to the next transect make a day.
    steady = {"station_hours": 1, "station_extra_hours": 0, "transect_sd_hours": 0}
    result = depm.simulate_surveys(steady | {"transect_hours": [11, 6]}, surveys=2)
    cohorts = result.sampled_ages().groupby("run")["cohorts"]
    assert list(cohorts.sum()) == [616, 616]
    assert list(cohorts.agg(lambda each: (each == 0).sum())) == [20, 0]


def test_the_interval_of_a_cv_holds_the_truth_95_times_in_100():
    values = np.random.default_rng(0).normal(10, 2, (2000, 30))
    limits = np.array([mckay_interval(cv, 30) for cv in values.std(1, ddof=1) / values.mean(1)])
    assert np.mean((limits[:, 0] < 0.2) & (limits[:, 1] > 0.2)) == approx(0.95, abs=0.015)
