import numpy as np
import pytest
from scipy import stats

from saa_model.engine.problem import build_problem
from saa_model.engine.runtime import precise
from saa_model.engine.surface import outputs_at
from saa_model.model.inputs import Priors
from saa_model.model.likelihood.priors import prior_terms


@pytest.fixture(scope="module")
def problem(sardine):
    """With growth estimated, so that every parameter is differentiated."""
    return build_problem(
        sardine.set({"growth_rate.estimate": True, "growth_rate.bounds": [0.1, 2]})
    )


@pytest.mark.parametrize("ln_r0", [16.5, 15.9, 15.0], ids=["light", "heavy", "catch not taken"])
def test_gradients_agree_with_finite_differences(problem, ln_r0):
    table = problem.table
    vector = table.values + table.estimated * np.random.default_rng(1).normal(
        0, 0.05, len(table.values)
    )
    vector[table.position("ln_r0")] = ln_r0
    gradient = outputs_at(problem, vector)["gradient"]
    for name, position in table.positions.items():
        step = np.zeros(len(vector))
        step[position] = 1e-6 * max(abs(vector[position]), 1e-5 if "coefficient" in name else 1)
        above, below = (outputs_at(problem, vector + sign * step)["objective"] for sign in (1, -1))
        difference = (above - below) / (2 * step[position])
        assert gradient[position] == pytest.approx(difference, rel=1e-4, abs=1e-5), name


@pytest.mark.parametrize("seed", range(5))
def test_an_unfished_stock_stays_at_equilibrium(sardine, seed):
    random = np.random.default_rng(seed)
    stock = sardine.with_tables(catch=sardine.catch.assign(catch=0.0)).set(
        {"recruitment.bias_adjustment.maximum": 0},
        mass_mortality_severity=0,
        natural_mortality=(mortality := random.uniform(0.1, 1.2)),
        steepness=random.uniform(0.25, 1),
        ln_r0=(ln_r0 := random.uniform(10, 20)),
    )
    outputs = outputs_at(build_problem(stock))
    numbers = np.exp(ln_r0 - mortality * np.arange(10)) * np.array([[0.54], [0.46]])
    numbers[:, -1] /= 1 - np.exp(-mortality)
    np.testing.assert_allclose(
        outputs["numbers"][:, 0, 0], np.tile(numbers, (26, 1, 1)), rtol=1e-10
    )
    np.testing.assert_allclose(outputs["depletion"], 1, rtol=1e-10)


@pytest.mark.parametrize(
    ("form", "centre", "spread", "log_density"),
    [
        ("normal", 0.6, 0.2, stats.norm(0.6, 0.2).logpdf),
        ("lognormal", -0.5, 0.3, lambda x: stats.norm(-0.5, 0.3).logpdf(np.log(x))),
        ("gamma", 0.6, 0.3, stats.gamma(4, scale=0.15).logpdf),
        ("symmetric_beta", 0, 2, stats.beta(3, 3, scale=100).logpdf),
        ("beta", 40, 20, stats.beta(2, 3, scale=100).logpdf),
    ],
)
def test_priors_have_the_shape_of_their_densities(form, centre, spread, log_density):
    x = np.array([20.0, 45, 70]) if "beta" in form else np.array([0.3, 0.5, 0.9])
    with precise():
        terms = np.asarray(prior_terms(form, Priors(np.arange(3), centre, spread, 0, 100, 1), x))
    np.testing.assert_allclose(np.diff(terms), -np.diff(log_density(x)), atol=1e-4)
