import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import saa_model
from saa_model import InputError, profile
from saa_model.diagnostics.profile.result import profile_interval
from saa_model.engine import runtime
from saa_model.inference.optimise import fitting

NAMES = {"ln_r0": "ln_r0", "m": "natural_mortality", "h": "steepness"}


@pytest.mark.parametrize("name", NAMES)
def test_profiles_match_stock_synthesis_on_one_compiled_model(sardine_fit, fixtures_dir, name):
    expected = pd.read_csv(fixtures_dir / "sardine" / "expected_profiles.csv")
    expected = expected[expected["parameter"] == name]
    compiled = runtime.compilations()
    result = profile(sardine_fit, NAMES[name], expected["value"])
    table = result.table
    assert runtime.compilations() == compiled
    assert table["converged"].all()
    np.testing.assert_allclose(table["objective"], expected["objective"], atol=0.01, rtol=0)
    np.testing.assert_allclose(table["ssb"], expected["ssb_2017"], rtol=0.005)
    np.testing.assert_allclose(table[list(sardine_fit.likelihood)].sum(axis=1), table["objective"])
    np.testing.assert_allclose(
        result.by_fleet.query("fleet == 'depm'")["likelihood"], table["index"]
    )


def test_the_interval_of_a_parabola_is_exact():
    values = np.arange(-3.0, 10)
    curve = pd.Series(7 + 0.5 * ((values - 3) / 2) ** 2, values)
    assert profile_interval(curve) == pytest.approx((3 - 1.96 * 2, 3 + 1.96 * 2), abs=0.002)
    assert np.isnan(profile_interval(curve.loc[:5])[1])


@pytest.mark.parametrize("name", ["ln_r0", "ssb_total", "depletion"])
def test_the_default_range_holds_the_interval(sardine_fit, name):
    result = profile(sardine_fit, name)
    ends = profile(sardine_fit, name, result.interval).table
    np.testing.assert_allclose(ends["objective"] - sardine_fit.objective, 1.92, atol=0.02)
    if name != "ln_r0":
        np.testing.assert_allclose(ends[name], ends["value"], rtol=1e-4)
        last = sardine_fit.timeseries.iloc[-1]
        wald = last[name] * np.exp(np.array([-1.96, 1.96]) * last[f"{name}_se"] / last[name])
        assert result.interval == pytest.approx(wald, rel=0.05)


@pytest.mark.parametrize("name", ["purse_seine.peak", "depm.ln_q", "recruitment_deviation_2005"])
def test_any_parameter_can_be_held(sardine_fit, name):
    own = sardine_fit.estimates[name]
    objective = profile(sardine_fit, name, [own, own + 0.5]).table["objective"]
    assert objective[0] == pytest.approx(sardine_fit.objective, abs=0.002)
    assert abs(objective[1] - objective[0]) > 0.01


def test_two_parameters_at_once(sardine_fit, fixtures_dir):
    result = profile(sardine_fit, ["natural_mortality", "steepness"], [[0.4, 0.6], [0.5, 0.9]])
    found = result.table.set_index(["value", "second_value"])["objective"]
    expected = pd.read_csv(fixtures_dir / "sardine" / "expected_profiles.csv", index_col=[0, 1])
    assert found[0.4, 0.9] == pytest.approx(expected["objective"]["m", 0.4], abs=0.01)
    assert found[0.6, 0.5] == pytest.approx(expected["objective"]["h", 0.5], abs=0.01)
    assert result.plot().axes[0].get_ylabel() == "Steepness"


def test_points_walk_outward_and_none_starts_from_a_failure(sardine_fit, monkeypatch):
    calls, refit, solve = [], fitting.refit, fitting.solve

    def recorded(base, assessment, **options):
        held = assessment.settings.natural_mortality.rate.value
        calls.append((base.estimates["natural_mortality"], held))
        return refit(base, assessment, **options)

    def failing(problem, *arguments, **options):
        if problem.assessment.settings.natural_mortality.rate.value == 0.8:
            raise FloatingPointError("overflow")
        return solve(problem, *arguments, **options)

    monkeypatch.setattr(fitting, "refit", recorded)
    monkeypatch.setattr(fitting, "solve", failing)
    table = profile(sardine_fit, "natural_mortality", [0.9, 0.8, 0.7, 0.45]).table
    assert calls == [(0.6, 0.7), (0.6, 0.45), (0.7, 0.8), (0.6, 0.8), (0.7, 0.9)]
    assert table["converged"].tolist() == [True, True, False, True]


def test_a_biomass_that_cannot_be_reached_does_not_pass_as_converged(sardine):
    rigid = sardine.set({"ln_r0": 16.5, "recruitment.deviations.estimate": False})
    row = profile(rigid, "ssb", [1e6]).table.iloc[0]
    assert not row["converged"]
    assert row["note"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["natural_mortalty"], "Did you mean 'natural_mortality'"),
        (["steepness", [0.1]], "steepness is 0.1"),
        (["ln_r0", [25]], r"outside the bounds of ln_r0, \[10, 20\]"),
        (["ln_r0", [np.nan]], "finite numbers"),
        (["ln_r0", []], "finite numbers"),
        (["depletion", [0]], "more than 0"),
        ([["ssb", "depletion"]], "Only one"),
        ([["ln_r0", "ln_r0"]], "two different"),
        ([["ln_r0", "steepness"], [[16]]], "one list of values for each"),
    ],
)
def test_bad_requests_are_refused(sardine_fit, arguments, message):
    with pytest.raises(InputError, match=message):
        profile(sardine_fit, *arguments)


def test_a_start_outside_its_bounds_is_refused_by_name(sardine):
    with pytest.raises(InputError, match="ln_r0"):
        saa_model.fit(sardine, start={"ln_r0": 25})


@pytest.mark.parametrize(
    ("script", "table", "rows"),
    [("profiles", "natural_mortality/profile", 5), ("sensitivities", "sensitivity", 9)],
)
def test_the_scripts_run(script, table, rows, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", [script, str(tmp_path)])
    runpy.run_path(str(Path(__file__).parents[3] / "diagnostics" / f"{script}.py"))
    assert pd.read_csv(tmp_path / f"{table}.csv")["converged"].sum() == rows
    assert (tmp_path / f"{table}.png").exists()
