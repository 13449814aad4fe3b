import numpy as np
import pandas as pd
import pytest
from pytest import approx

from saa_model import depm
from saa_model.depm.eggs.mortality import MODELS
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
