"""A fit with no bias adjustment has a curve through the median, and so must its future."""

from dataclasses import replace

import numpy as np
import pytest

import saa_model as saa
from saa_model.advice.limits.tables import limit_tables
from saa_model.advice.sources import curve_is_median
from saa_model.inference.sample.result import Posterior
from saa_model.strategy.operating import from_estimate
from saa_model.strategy.settings import Study

UNADJUSTED = {"recruitment.bias_adjustment.maximum": 0}
SIGMA_R, STEEPNESS = 0.8, 0.9


@pytest.fixture(scope="module")
def unadjusted(sardine):
    return saa.fit(sardine.set(UNADJUSTED))


def log_ratios(fit, recruits, ssb):
    """Of recruits to Beverton and Holt's curve, written out here."""
    left = ssb / (fit.timeseries["ssb"] / fit.timeseries["depletion"]).iloc[0]
    r0 = np.exp(fit.parameters["value"]["ln_r0"])
    return np.log(
        recruits * (1 - STEEPNESS + (5 * STEEPNESS - 1) * left) / (4 * STEEPNESS * r0 * left)
    )


def test_future_recruits_lie_about_the_curve_as_past_ones_do(unadjusted):
    past = log_ratios(unadjusted, unadjusted.timeseries["recruits"], unadjusted.timeseries["ssb"])
    assert past.mean() == pytest.approx(0, abs=1e-6)
    result = saa.forecast(unadjusted, catch=0, years=5, draws=2000)
    draws = result.draws.isel(option=0)
    future = log_ratios(
        unadjusted, draws["recruits"], draws["ssb_total"] * draws["fraction_female"]
    )
    assert float(future.mean()) == pytest.approx(0, abs=0.03)  # and not -0.32
    assert float(future.std()) == pytest.approx(SIGMA_R, abs=0.03)
    assert "which is its median" in result.summary()


def test_a_deterministic_forecast_settles_at_the_reference_point(unadjusted):
    point = saa.reference_points(unadjusted).table.loc["biomass_target"]
    assert log_ratios(unadjusted, point["recruits"], point["ssb"]) == pytest.approx(0, abs=1e-6)
    result = saa.forecast(unadjusted, f=point["f"], years=80, deterministic=True)
    assert result.decision_table()["ssb_median"].iloc[-1] == pytest.approx(point["ssb"], rel=1e-6)
    assert "Median recruitment" in result.summary()


def test_an_operating_model_keeps_the_convention_of_its_fit(unadjusted, sardine_fit):
    stock = {"assessment": "sardine", "uncertainty": "point"}
    keys = {"replicates": 1000, "stocks": {"sardine": stock}, "strategies": {"none": {"catch": 0}}}
    median, mean = (
        from_estimate(Study.read(keys, "study"), "sardine", fit).replicates.future.multiplier
        for fit in (unadjusted, sardine_fit)
    )
    assert np.log(median).mean() == pytest.approx(0, abs=0.02)
    np.testing.assert_allclose(mean, median * np.exp(-(SIGMA_R**2) / 2))


def test_an_operating_model_warns_of_a_sigma_r_that_inflates_recruitment(unadjusted):
    stock = {"assessment": "sardine", "uncertainty": "point", "sigma_r": 1.2}
    keys = {"replicates": 1000, "stocks": {"sardine": stock}, "strategies": {"none": {"catch": 0}}}
    (note,) = from_estimate(Study.read(keys, "study"), "sardine", unadjusted).notes
    assert f"Future recruits average {np.exp(1.2**2 / 2):.2f} times" in note


def test_a_posterior_is_adjusted_unless_its_deviations_are_random(fixtures_dir):
    posterior = Posterior.open(fixtures_dir / "saved" / "version_1" / "posterior.nc")
    stock = posterior.assessment.set(UNADJUSTED | {"advice.catch_limits": {"years": 1}})
    assert not curve_is_median(replace(posterior, assessment=stock))
    random = replace(posterior, assessment=stock.set({"likelihood.random": ["recruitment"]}))
    on_curve, drawn = (
        limit_tables(random, 2000, 1, x)[0].tables["catch_limits"]["recruits"][0]
        for x in (True, False)
    )
    assert drawn == pytest.approx(on_curve, rel=0.08)  # medians; adjusted, 27% lower


def test_without_estimated_deviations_the_curve_is_the_mean(unadjusted):
    stock = unadjusted.assessment.set({"recruitment.deviations.estimate": False})
    assert not curve_is_median(replace(unadjusted, assessment=stock))
