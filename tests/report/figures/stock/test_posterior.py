import numpy as np
import pytest

from saa_model.assessment.sections.parameter import Scalar
from saa_model.report.figures.stock.posterior import prior_density

BOUNDS = (0.2, 6.2)


@pytest.mark.parametrize(
    ("prior", "mean", "sd"),
    [
        (None, 3.2, 6 / 12**0.5),
        ({"form": "normal", "mean": 3, "sd": 0.5}, 3, 0.5),
        ({"form": "gamma", "mean": 2, "sd": 0.5}, 2, 0.5),
        ({"form": "beta", "mean": 4, "sd": 1}, 4, 1),
        ({"form": "symmetric_beta", "strength": 2}, 3.2, 6 / 28**0.5),
        ({"form": "lognormal", "mean": 2, "sd": 0.2}, 2, 2 * np.expm1(0.04) ** 0.5),
        (
            {"form": "lognormal", "median": 2 / np.exp(0.02), "sd": 0.2},
            2,
            2 * np.expm1(0.04) ** 0.5,
        ),
    ],
)
def test_the_drawn_prior_has_the_declared_moments(prior, mean, sd):
    grid, density = prior_density(Scalar(value=1, estimate=True, bounds=BOUNDS, prior=prior))
    assert np.trapezoid(density, grid) == pytest.approx(1, rel=1e-3)
    assert np.average(grid, weights=density) == pytest.approx(mean, rel=1e-4)
    assert np.average((grid - mean) ** 2, weights=density) ** 0.5 == pytest.approx(sd, rel=1e-4)
