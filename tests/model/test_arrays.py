import jax
import numpy as np
from scipy.stats import norm

from saa_model.engine import runtime
from saa_model.model.arrays import normal_below


def test_the_normal_distribution_function_and_its_derivatives_are_scipys():
    z = np.r_[np.linspace(-9, 9, 361), 0, -1e18, 1e18]
    with runtime.precise():
        below = np.asarray(jax.jit(normal_below)(z))
        density = np.asarray(jax.jit(jax.vmap(jax.grad(normal_below)))(z))
        slope = np.asarray(jax.jit(jax.vmap(jax.hessian(normal_below)))(z))
    np.testing.assert_allclose(below, norm.cdf(z), rtol=0, atol=1e-15)
    np.testing.assert_allclose(density, norm.pdf(z), rtol=1e-13)
    np.testing.assert_allclose(slope, -z * norm.pdf(z), rtol=1e-13)
