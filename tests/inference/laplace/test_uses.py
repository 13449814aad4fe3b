"""What users do with a fit that has random effects."""

import json
from dataclasses import replace

import numpy as np
import pytest

import saa_model as saa
from saa_model.advice.projection import build_projection, draw_future
from saa_model.engine import runtime
from saa_model.engine.surface import Surface
from saa_model.strategy.refitting import Assessor, build_assessor

WALK = {"recruitment.deviations": {"sum_to_zero": False, "random_walk": True}, "sigma_r": 0.3}


@pytest.fixture(scope="module")
def random_fit(sardine):
    return saa.fit(sardine, random="recruitment")


def test_the_command_holds_what_is_set_and_saves_the_marginal_likelihood(saa, tmp_path):
    arguments = ("south_australia", "--random", "recruitment", "--set", "sigma_r=0.5", "--out")
    run = saa("fit", *arguments, tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert run.status == 0
    assert "sigma_r 0.5 (fixed)" in run.output
    assert summary["aic"] == pytest.approx(-2 * summary["marginal_log_likelihood"] + 2 * 7)
    assert saa("laplace-check", *arguments, tmp_path, "--draws", 200).status == 0
    assert (tmp_path / "laplace_check.png").exists()


def test_a_fixed_parameter_needs_no_derivative(sardine, random_fit, monkeypatch):
    """As in SS3 models whose discard mortality has a scale of 0."""
    packed = Surface.packed

    def without_one(surface, vector):
        found = packed(surface, vector).copy()
        found[surface.kernel.place("gradient")][surface.table.position("steepness")] = np.nan
        return found

    monkeypatch.setattr(Surface, "packed", without_one)
    fit = saa.fit(sardine, random="recruitment")
    assert fit.converged
    np.testing.assert_allclose(fit.timeseries["ssb_se"], random_fit.timeseries["ssb_se"])


def test_a_saved_check_opens(random_fit, tmp_path):
    check = saa.laplace_check(random_fit, 200)
    assert saa.open(check.save(tmp_path)).summary() == check.summary()


def test_the_ramp_is_replaced_by_the_full_adjustment(random_fit):
    assert (random_fit.timeseries["bias_adjustment"] == 1).all()
    with pytest.raises(saa.InputError, match="no bias ramp"):
        saa.reweight(random_fit, bias_ramp=True)


@pytest.mark.parametrize("name", ["sigma_r", "ssb"])
def test_a_profile_has_the_curvature_of_the_standard_error(random_fit, name):
    last = random_fit.timeseries.iloc[-1]
    value, se = (
        last[["ssb", "ssb_se"]]
        if name == "ssb"
        else random_fit.parameters.loc[name, ["value", "se"]]
    )
    table = saa.profile(random_fit, name, value + se * np.array([-0.2, 0.2])).table
    assert table["converged"].all()
    assert table["objective"].mean() - random_fit.objective == pytest.approx(0.02, rel=0.1)


def test_a_peel_is_the_fit_of_fewer_years(random_fit):
    series = saa.retrospective(random_fit, 1).table.query("last_year == 2016")
    alone = saa.fit(random_fit.assessment.peel(1))
    np.testing.assert_allclose(series["ssb"], alone.timeseries["ssb"], rtol=1e-3)


def test_a_strategy_refits_the_marginal_likelihood(random_fit, monkeypatch):
    assessor = build_assessor(random_fit, 1, 0, 0.3)
    monkeypatch.setattr(Assessor, "extended", lambda self, *_: self.assessment)
    with runtime.precise():
        again = assessor.refit(None, 0.54, assessor.first)
    assert again.estimates["sigma_r"] == pytest.approx(random_fit.estimates["sigma_r"], rel=1e-3)


def test_forecasts_carry_the_error_of_sigma_r_and_continue_a_walk(sardine):
    fit = saa.fit(sardine.set(WALK), random="recruitment")
    sigma, se = fit.parameters.loc["sigma_r", ["value", "se"]]
    start = build_projection(fit).start
    assert np.log(start.sigma_r).std() == pytest.approx(se / sigma, rel=0.05)
    deviations = np.log(draw_future(start, 9).multiplier)
    moved = (deviations[:, -1] - start.last_deviation) / start.sigma_r
    assert (moved.mean(), moved.std()) == pytest.approx((0, 3), abs=0.15)
    held = draw_future(start, 9, process_error=False).multiplier
    np.testing.assert_allclose(held[:, -1], np.exp(start.last_deviation))
    assert fit.assessment.peel(2).years[-1] == 2015


def test_aic_is_compared_only_between_fits_of_the_same_data(random_fit, sardine_fit):
    stock, start = random_fit.assessment, random_fit.estimates
    fixed = saa.fit(stock.set(sigma_r=0.5), start=start | {"sigma_r": 0.5})
    weighted = saa.fit(stock.scenario("variance_adjusted"))
    comparison = saa.compare(random_fit, fixed, weighted, sardine_fit)
    expected = [0, 2 * (fixed.objective - random_fit.objective - 1), np.nan, np.nan]
    np.testing.assert_allclose(comparison.table["aic_change"], expected)
    assert "not comparable" in comparison.summary()


def test_a_users_likelihood_term_is_other_data(random_fit):
    term = saa.parts.likelihood(lambda ssb: ssb[-1] / 1e5, name="tagging")
    other = replace(random_fit, assessment=random_fit.assessment.with_parts(term))
    assert np.isnan(saa.compare(random_fit, other).table["aic_change"].iloc[1])


def test_a_variance_on_its_bound_has_no_error_and_warns_the_advice(random_fit):
    assert not any("bound" in text for text in random_fit.warnings)
    # Far above what the data give, so the estimate is the lower bound.
    fit = saa.fit(random_fit.assessment.set({"sigma_r.bounds": [1.2, 2], "sigma_r.value": 1.3}))
    assert fit.converged
    assert fit.estimates["sigma_r"] == pytest.approx(1.2)
    assert np.isnan(fit.parameters.loc["sigma_r", "se"])
    assert "not by the data: sigma_r 1.2." in saa.advise(fit, draws=10).summary()


@pytest.mark.parametrize(
    ("changes", "name", "message"),
    [
        ({}, "recruitmnt", "no deviations named 'recruitmnt'.*recruitment"),
        ({}, "selectivity", "no deviations named"),
        ({"recruitment.deviations.estimate": False}, "recruitment", "none can be random"),
        ({"likelihood.recruitment": 0.5}, "recruitment", "Set it to 1"),
        (WALK | {"recruitment.deviations.years": [1992, 2010]}, "recruitment", "run to the end"),
        (WALK | {"recruitment_autocorrelation": 0.5}, "recruitment", "has no autocorrelation"),
    ],
)
def test_what_has_no_density_is_refused(sardine, changes, name, message):
    with pytest.raises(saa.InputError, match=message):
        sardine.set(changes).with_random(name)


def test_a_check_needs_random_effects(sardine_fit):
    with pytest.raises(saa.InputError, match="--random recruitment"):
        saa.laplace_check(sardine_fit)
