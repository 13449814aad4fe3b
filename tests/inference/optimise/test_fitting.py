import json

import numpy as np
import pandas as pd
import pytest

import saa_model as saa
from benchmarks.agreement import SECOND_OPTIMA, agreement, fit_second_optimum
from saa_model.engine import runtime
from saa_model.inference.optimise.fitting import refit

BEST_OBJECTIVE = -9.55406
COMPONENTS = {
    "Catch": "catch",
    "Equil_catch": "equilibrium_catch",
    "Survey": "index",
    "Age_comp": "age_composition",
    "Recruitment": "recruitment",
    "Parm_priors": "priors",
    "Parm_softbounds": "soft_bounds",
    "Parm_devs": "parameter_deviations",
    "F_Ballpark": "f_ballpark",
}
ESTIMATED = (
    "ln_r0",
    *(f"recruitment_deviation_{year}" for year in range(1992, 2018)),
    *SECOND_OPTIMA["h_080"],
)


def expected(fixtures_dir, variant):
    return json.loads((fixtures_dir / "ss3" / variant / "expected.json").read_text())


def assert_agrees(fit, reference):
    """The bundled sardine is held to more than imported models are."""
    found = agreement(fit, reference)
    assert fit.converged
    assert found.holds, found
    assert abs(found.objective) <= 0.001
    for theirs, ours in COMPONENTS.items():
        assert fit.likelihood[ours] == pytest.approx(reference["likelihood"][theirs], abs=0.005)
    errors = [reference["ssb_se"][str(year)] for year in fit.timeseries.index]
    np.testing.assert_allclose(fit.timeseries["ssb_se"], errors, rtol=0.03)


def test_the_sardine_gives_the_answer_of_ss3(sardine_fit, fixtures_dir):
    reference = expected(fixtures_dir, "base")
    assert_agrees(sardine_fit, reference)
    assert sardine_fit.objective == pytest.approx(BEST_OBJECTIVE, abs=0.001)
    assert sardine_fit.ssb_unfished == pytest.approx(reference["ssb_unfished"], rel=0.001)
    series = sardine_fit.timeseries
    assert series.loc[2017, "ssb_total"] == pytest.approx(235_846, rel=0.001)
    for ours, theirs in (("recruits", "recruits"), ("harvest_fraction", "f_reported")):
        values = [reference[theirs][str(year)] for year in series.index]
        np.testing.assert_allclose(series[ours], values, rtol=0.001)
    assert series.loc[2017, "exploitation_rate"] == pytest.approx(42_750 / 235_846, rel=0.001)


def test_values_at_age_match_the_reference(sardine_fit, fixtures_dir):
    reference = pd.read_csv(fixtures_dir / "sardine" / "expected_at_age.csv")
    year = sardine_fit.population.sel(year=2017, season=1)
    for sex in ("female", "male"):
        weight = year["weight"].sel(sex=sex)
        np.testing.assert_allclose(weight, reference[f"{sex}_weight_start_kg"], rtol=1e-4)
    output = reference["maturity"] * reference["female_weight_start_kg"]
    np.testing.assert_allclose(year["fecundity"], output, rtol=1e-4)
    selectivity = year["selectivity"].sel(fleet="purse_seine")
    np.testing.assert_allclose(selectivity, reference["selectivity"], atol=1e-4)


@pytest.mark.parametrize(
    "scenario", ["variance_adjusted", "lambda_weighted", "m_050", "m_070", "h_095"]
)
def test_scenarios_give_the_answers_of_ss3(sardine, fixtures_dir, scenario):
    assert_agrees(saa.fit(sardine.scenario(scenario)), expected(fixtures_dir, scenario))


def test_ss3_stopped_in_the_second_optimum_at_low_steepness(sardine, fixtures_dir):
    best, reference = saa.fit(sardine.scenario("h_080")), expected(fixtures_dir, "h_080")
    assert_agrees(fit_second_optimum(best, reference, "h_080"), reference)

    restarted = fixtures_dir / "sardine" / "expected_h_080_restarted.json"
    assert_agrees(best, json.loads(restarted.read_text()))
    rivals = [rival["objective"] for rival in best.details["other_optima"]]
    assert rivals[0] == pytest.approx(reference["objective"], abs=0.001)


@pytest.mark.parametrize("seed", range(20))
def test_random_starts_reach_the_best_optimum(sardine, sardine_fit, seed):
    bounds = sardine_fit.parameters.loc[list(ESTIMATED), ["lower", "upper"]]
    bounds = bounds.replace({-np.inf: -2, np.inf: 2})
    values = np.random.default_rng(seed).uniform(bounds["lower"], bounds["upper"])
    fit = saa.fit(sardine, start=dict(zip(ESTIMATED, values, strict=True)), standard_errors=False)
    assert fit.converged
    assert fit.objective == pytest.approx(BEST_OBJECTIVE, abs=0.001)


def test_a_start_at_which_the_catch_cannot_be_taken_is_mended(sardine):
    fit = saa.fit(sardine.set({"ln_r0.value": 15}))
    assert fit.objective == pytest.approx(BEST_OBJECTIVE, abs=0.001)


def test_other_data_weights_and_fixed_values_compile_nothing(sardine, sardine_fit):
    saa.fit(sardine)
    before = runtime.compilations()
    changed = [
        sardine.with_tables(catch=sardine.catch.assign(catch=lambda rows: rows["catch"] * 1.1)),
        sardine.with_tables(indices=sardine.indices.assign(log_se=0.2)),
        sardine.set({"fleets.purse_seine.ages.sample_size_multiplier": 0.1}),
        sardine.set(natural_mortality=0.5, growth_rate=0.7, mass_mortality_severity=0.5),
        sardine.set({"ln_r0": 16.4, "steepness.estimate": True, "recruitment_deviation_2000": 0}),
    ]
    fits = [saa.fit(stock) for stock in changed] + [refit(sardine_fit, sardine.peel(3))]
    assert runtime.compilations() == before
    assert all(fit.converged for fit in fits)
    assert len({round(fit.objective, 4) for fit in [sardine_fit, *fits]}) == len(fits) + 1


def test_a_fixed_deviation_keeps_the_sum_at_zero(sardine):
    values = saa.fit(sardine.set(recruitment_deviation_2000=1.5)).parameters["value"]
    assert values["recruitment_deviation_2000"] == 1.5
    assert values.filter(like="recruitment_deviation").sum() == pytest.approx(0, abs=1e-10)


def test_flat_parameters_are_named_and_biomass_still_has_errors(sardine_fit):
    flat = ["purse_seine.plateau", "purse_seine.youngest", "purse_seine.oldest"]
    assert sardine_fit.details["not_identified"] == flat
    assert all(name in sardine_fit.summary() for name in flat)
    assert np.isfinite(sardine_fit.timeseries[["ssb_se", "recruits_se", "depletion_se"]]).all(
        axis=None
    )


def test_a_parameter_on_its_bound_is_named(sardine):
    fit = saa.fit(sardine.set({"ln_r0.bounds": [10, 16.1], "ln_r0.value": 16}))
    assert fit.converged
    assert fit.details["near_bounds"] == ["ln_r0"]
    assert fit.objective == pytest.approx(-7.36164, abs=0.01)  # SS3 with ln R0 fixed at 16.1


@pytest.mark.parametrize("ln_r0", [15.5, 16, 16.5, 17, 17.5, 18])
def test_without_information_on_scale_biomass_has_no_error(sardine, ln_r0):
    """Rounding gives the flat direction a curvature of either sign, which the start decides."""
    blind = sardine.with_tables(catch=sardine.catch.assign(catch=0.0))
    fit = saa.fit(blind.set({"depm.ln_q.estimate": True}), start={"ln_r0": ln_r0})
    assert {"ln_r0", "depm.ln_q"} <= set(fit.details["not_identified"])
    assert fit.timeseries["ssb_se"].isna().all()
    assert any("do not determine the last biomass" in warning for warning in fit.warnings)


def test_a_catch_that_cannot_be_taken_is_reported(sardine):
    fit = saa.fit(sardine.set({"ln_r0": 13, "recruitment.deviations.estimate": False}))
    assert any("cannot take the catch" in warning for warning in fit.warnings)


def test_a_start_outside_its_bounds_is_refused_by_name(sardine):
    with pytest.raises(saa.InputError, match=r"ln_r0.*outside its bounds"):
        saa.fit(sardine, start={"ln_r0": 25})
