import numpy as np
import pytest
from scipy import integrate, stats

import saa_model as saa
from saa_model.inference.laplace.importance import Importance, pareto_k


@pytest.mark.parametrize("shape", [0.2, 0.6, 1.1])
def test_the_shape_of_a_known_tail_is_recovered(shape):
    weights = stats.genpareto(shape).ppf((np.arange(100_000) + 0.5) / 100_000)
    found = pareto_k(np.log(weights))
    assert found == pytest.approx(shape, abs=0.02)
    assert bool(Importance(weights, found, 1, 0, 0).warnings) == (shape > 0.7)


def test_the_correction_is_that_of_quadrature(sardine):
    """With one random effect, which a few fish inform."""
    changes = {f"{x.name}.estimate": False for x in sardine.scalars if x.scalar.estimate}
    changes |= {"recruitment.deviations": {"years": [2015, 2015], "sum_to_zero": False}}
    stock = sardine.set(changes).set({"likelihood.random": ["recruitment"]}, ln_r0=17, sigma_r=1.5)
    fit = saa.fit(stock)
    grid = np.linspace(-8, 5, 27)
    joint = [saa.evaluate(stock, {"recruitment_deviation_2015": x}) for x in grid]
    assert "joint objective" in joint[0].warnings[-1]
    error = -np.log(integrate.trapezoid([np.exp(fit.objective - x.objective) for x in joint], grid))
    check = saa.laplace_check(fit, 20_000)
    assert abs(error) > 4 * check.correction_se
    assert check.correction == pytest.approx(error, abs=3 * check.correction_se)
