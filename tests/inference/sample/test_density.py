import jax
import numpy as np
import pytest

from saa_model.engine import runtime
from saa_model.engine.problem import build_problem
from saa_model.inference.sample.density import build_transform, constrain, unconstrain

SIGMA_R = {"sigma_r.estimate": True}
FREE = {"recruitment.deviations.sum_to_zero": False}
YEAR_AGE = {
    "fleets.purse_seine.selectivity.deviations": {
        "years": [2014, 2016],
        "ages": [1, 3],
        "sd": [{"value": sd, "estimate": True, "bounds": [0.1, 2]} for sd in (0.4, 0.7)],
    }
}
CASES = {
    "summing to zero, one fixed": SIGMA_R | {"recruitment_deviation_2000": 0.3},
    "unbounded, and by year and age": SIGMA_R | FREE | YEAR_AGE,
    "bounded": SIGMA_R | FREE | {"recruitment.deviations.bounds": [-2, 5]},
}


@pytest.mark.parametrize("changes", CASES.values(), ids=CASES)
def test_the_jacobian_is_the_volume_that_differentiation_finds(sardine, changes):
    problem = build_problem(sardine.set(changes), sampling=True)
    table, transform = problem.table, build_transform(problem)
    size = len(unconstrain(transform, table.values))
    assert size == table.estimated.sum() - table.sums_to_zero.any()

    @jax.jit
    def measure(transform, u):
        return *constrain(transform, u), jax.jacfwd(lambda u: constrain(transform, u)[0])(u)

    differences = []
    for u in np.random.default_rng(1).uniform(-1.5, 1.5, (4, size)):
        with runtime.precise():
            vector, log_jacobian, slopes = map(np.asarray, measure(transform, u))
        differences.append(np.linalg.slogdet(slopes.T @ slopes)[1] / 2 - log_jacobian)
        np.testing.assert_allclose(unconstrain(transform, vector), u, atol=1e-9)
        np.testing.assert_allclose(vector[~table.estimated], table.values[~table.estimated])
        assert ((table.lower < vector) & (vector < table.upper))[table.estimated].all()
        assert vector[table.sums_to_zero].sum() == pytest.approx(0, abs=1e-12)
    assert np.ptp(differences) < 1e-9
