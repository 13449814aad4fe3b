import numpy as np

from saa_model.inference.optimise.newton import minimise


def test_the_gradient_leads_where_a_large_objective_is_too_rough_to():
    def rough(z):
        return 26_000 + 1e5 * z @ z / 2 + 5e-8 * (abs(z[0]) < 1e-9), 1e5 * z

    point, _ = minimise(rough, np.array([2e-9]), 1e-6)
    assert point.steepest < 1e-6
