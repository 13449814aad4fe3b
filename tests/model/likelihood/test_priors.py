import numpy as np
import pytest
from scipy import stats

from saa_model.engine.runtime import precise
from saa_model.model.inputs import Priors
from saa_model.model.likelihood.priors import prior_terms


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
