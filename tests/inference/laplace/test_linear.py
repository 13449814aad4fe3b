"""Where the data are linear in normal random effects, the marginal likelihood has a closed form."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import saa_model as saa
from saa_model.assessment import Assessment

YEARS, SE = np.arange(2001, 2021), 0.3
LAG = np.abs(np.subtract.outer(YEARS, YEARS))
WALK = np.minimum.outer(YEARS, YEARS) - 2000.0
SEEN = YEARS % 5 != 0
VALUES = np.random.default_rng(1).multivariate_normal(0 * YEARS, 0.5 * 0.6**LAG)[SEEN]


def unfished(index, rows, **recruitment):
    settings = {
        "name": "Linear (simulated)",
        "population": {"plus_group": 2, "weights": "table"},
        "natural_mortality": {"rate": 0.5},
        "recruitment": {"ln_r0": 10, "steepness": 1, "sigma_r": 0.7, **recruitment},
        "fleets": {
            "trawl": {"type": "fishery", "selectivity": "all_ages"},
            "survey": {"type": "survey", "selectivity": "all_ages", "index": index},
        },
    }
    at_age = [("weight", 1, 1, 1), ("maturity", 0, 1, 1)]
    tables = {
        "catch": pd.DataFrame({"year": YEARS, "catch": 0.0}),
        "indices": pd.DataFrame({"year": YEARS[SEEN], **rows}),
        "at_age": pd.DataFrame(at_age, columns=["quantity", "age_0", "age_1", "age_2"]),
    }
    return Assessment.build(settings, tables)


def seen_recruitment(random=("recruitment",), **recruitment):
    """The survey sees the deviations themselves."""
    index = {"measures": "deviation", "distribution": "normal", "month": 1}
    stock = unfished(index, {"value": VALUES, "normal_se": SE}, **recruitment)
    return stock.set({"likelihood.random": random})


def of_data(covariance):
    return covariance[np.ix_(SEEN, SEEN)] + SE**2 * np.eye(SEEN.sum())


def exact(covariance):
    """The objective leaves out the data's ln √(2π)."""
    density = stats.multivariate_normal(cov=of_data(covariance)).logpdf(VALUES)
    return -density - SEEN.sum() * np.log(2 * np.pi) / 2


def given_data(covariance):
    """The mean and SD of the effects."""
    gain = covariance[:, SEEN] @ np.linalg.inv(of_data(covariance))
    return gain @ VALUES, np.sqrt(np.diag(covariance - gain @ covariance[SEEN]))


def given_sum(covariance):
    return covariance - np.outer(covariance.sum(0), covariance.sum(0)) / covariance.sum()


def deviations(fit):
    return fit.parameters.loc[[f"recruitment_deviation_{year}" for year in YEARS]]


@pytest.mark.parametrize(
    ("keys", "correlation"),
    [
        ({}, np.eye(20)),
        ({"autocorrelation": -0.5}, (-0.5) ** LAG),
        ({"deviations": {"random_walk": True}}, WALK),
        ({"deviations": {"sum_to_zero": True}}, given_sum(np.eye(20))),
        ({"deviations": {"sum_to_zero": True}, "autocorrelation": 0.6}, given_sum(0.6**LAG)),
        ({"deviations": {"sd_multipliers": {2003: 2}}}, np.diag(1 + 3.0 * (YEARS == 2003))),
        (
            {"deviations": {"years": [2004, 2015], "early_from": 2001, "estimate_late": True}}
            | {"autocorrelation": 0.6},
            0.6**LAG,
        ),
    ],
    ids=["independent", "ar1", "walk", "balanced", "balanced ar1", "by year", "eras"],
)
def test_recruitment(keys, correlation):
    fit = saa.fit(seen_recruitment(**keys))
    mean, sd = given_data(0.7**2 * correlation)
    assert fit.converged
    assert fit.objective == pytest.approx(exact(0.7**2 * correlation), abs=1e-8)
    assert sum(fit.likelihood.values()) == pytest.approx(fit.objective)
    np.testing.assert_allclose(deviations(fit)["value"], mean, atol=1e-6)
    np.testing.assert_allclose(deviations(fit)["se"], sd, rtol=1e-6)


def test_a_walk_need_not_be_random():
    fit = saa.fit(seen_recruitment(random=(), deviations={"random_walk": True}))
    np.testing.assert_allclose(deviations(fit)["value"], given_data(0.49 * WALK)[0], atol=1e-6)
    assert fit.aic is None


def test_a_poorly_known_sd_has_its_exact_standard_error():
    """With variance v = SE² + σ² in m observations, that is v / (σ √(2 m))."""
    sd, variance = 0.07, SE**2 + 0.07**2
    stock = seen_recruitment(random=(), autocorrelation=0.0)
    values = VALUES * np.sqrt(variance / np.mean(VALUES**2))
    stock = stock.with_tables(indices=stock.indices.assign(value=values))
    sigma_r = {"value": 0.3, "estimate": True, "bounds": [0.01, 2]}
    fit = saa.fit(stock.set({"likelihood.random": ["recruitment"], "recruitment.sigma_r": sigma_r}))
    found = fit.parameters.loc["sigma_r", ["value", "se"]].tolist()
    assert found == pytest.approx([sd, variance / (sd * np.sqrt(2 * len(values)))], rel=2e-3)


def test_standard_errors_include_the_variances_uncertainty():
    def covariance(x):
        return x[0] ** 2 * x[1] ** LAG

    def slopes(function, x):
        return np.array([function(x + h) - function(x - h) for h in 1e-4 * np.eye(2)]) / 2e-4

    def objective(x):
        return exact(covariance(x))

    best = optimize.minimize(
        objective, [0.7, 0.1], method="Nelder-Mead", bounds=[(0.1, 2), (-0.9, 0.9)], tol=1e-10
    )
    errors = np.linalg.inv(slopes(lambda x: slopes(objective, x), best.x))
    following = slopes(lambda x: given_data(covariance(x))[0], best.x)
    variance = given_data(covariance(best.x))[1] ** 2 + np.diag(following.T @ errors @ following)

    fit = saa.fit(seen_recruitment(random=(), autocorrelation=0.1), random="recruitment")
    found = fit.parameters.loc[["sigma_r", "recruitment_autocorrelation"]]
    assert fit.marginal_log_likelihood == pytest.approx(-best.fun, abs=1e-8)
    assert fit.aic == pytest.approx(2 * best.fun + 4)
    np.testing.assert_allclose(found["value"], best.x, atol=1e-4)
    np.testing.assert_allclose(found["se"], np.sqrt(errors.diagonal()), rtol=5e-3)
    np.testing.assert_allclose(deviations(fit)["se"], np.sqrt(variance), rtol=1e-3)


@pytest.mark.parametrize(
    ("keys", "correlation"),
    [
        ({"effect": "autoregressive"}, np.eye(20)),
        ({"effect": "autoregressive", "autocorrelation": 0.8}, 0.8**LAG),
        ({"effect": "random_walk", "log_sd_term": True}, WALK),
    ],
    ids=["independent", "ar1", "walk"],
)
def test_catchability(keys, correlation):
    index = {"measures": "spawning_biomass"}
    index["ln_q"] = {"value": 0, "deviations": {"sd": 0.4, **keys}}
    spawners = np.exp(10) / np.expm1(0.5)
    rows = {"value": spawners * np.exp(VALUES), "log_se": SE}
    stock = unfished(index, rows, sigma_r=1, deviations={"estimate": False})
    fit = saa.fit(stock.set({"likelihood.random": ["catchability"]}))
    assert fit.random == ["survey.ln_q.deviation"]
    assert fit.objective == pytest.approx(exact(0.4**2 * correlation), abs=1e-8)


def test_importance_sampling_finds_no_error():
    check = saa.laplace_check(seen_recruitment(), 200)
    assert abs(check.correction) < 1e-6
    assert check.effective_draws == pytest.approx(200)
    assert not check.warnings


def test_a_profile_of_biomass_has_the_exact_curvature():
    """With one mature age, ln biomass is a constant plus one deviation."""
    stock = seen_recruitment()
    at_age = stock.at_age.assign(age_2=[1, 0])
    fit = saa.fit(stock.with_tables(at_age=at_age))
    steps, sd = np.array([-2, 0, 1]), given_data(0.49 * np.eye(20))[1][-2]
    table = saa.profile(fit, "ssb", fit.timeseries["ssb"][2020] * np.exp(steps * sd)).table
    np.testing.assert_allclose(table["objective"] - fit.objective, steps**2 / 2, atol=2e-3)
