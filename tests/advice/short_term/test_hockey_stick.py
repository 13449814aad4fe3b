import numpy as np
import pytest

from saa_model.advice.short_term.hockey_stick import fit_hockey_stick


def test_points_on_a_hockey_stick_give_it_back():
    biomass = np.array([90.0, 10, 20, 50, 200])
    assert fit_hockey_stick(biomass, 8 * np.minimum(1, biomass / 35)) == pytest.approx((8, 35, 0))


@pytest.mark.parametrize("seed", range(5))
def test_no_point_of_a_fine_grid_fits_better(seed):
    random = np.random.default_rng(seed)
    biomass = random.lognormal(4, 1, 30)
    recruits = 20 * np.minimum(1, biomass / 40) * random.lognormal(0, 0.7, 30)
    most, hinge = np.meshgrid(np.geomspace(5, 100, 400), np.geomspace(1, 1000, 400))
    expected = most[..., None] * np.minimum(1, biomass / hinge[..., None])
    best = np.sqrt((np.log(recruits / expected) ** 2).mean(axis=-1)).min()
    found = fit_hockey_stick(biomass, recruits)
    residuals = np.log(recruits / found.most / np.minimum(1, biomass / found.hinge))
    assert found.sigma == pytest.approx(np.sqrt((residuals**2).mean()))
    assert best - 1e-3 < found.sigma <= best
