import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.stats import norm

from saa_model.engine import runtime
from saa_model.inference.optimise.newton import point_at
from saa_model.inference.sample.jumps import STRIDE, jump_in_turn, plan_jumps
from saa_model.inference.sample.start import with_plateaus


@pytest.mark.parametrize(("correlation", "stride", "kept"), [(0.3, STRIDE, 0), (0.9, 1, 0.9)])
def test_nuts_slows_only_what_the_jumps_can_carry(correlation, stride, kept):
    """Tied to the others, as steepness is in Pacific hake, a slowed parameter would hardly move."""
    factor = np.linalg.cholesky([[1, correlation, 0], [correlation, 1, 0], [0, 0, 1]])
    draws = np.random.default_rng(1).normal(size=(400, 3)) @ factor.T * [2, 1, 1]
    planned, proposal = plan_jumps(draws, np.zeros(3), factor, scalars=3)
    assert (planned @ planned.T)[0] == pytest.approx([stride**2, kept, 0])
    assert proposal.rows.any(axis=2).sum() == 1
    assert planned @ proposal.shift[0, :, 0] == pytest.approx([1, kept, 0])


def test_jumps_find_a_plateau_that_the_warm_up_missed():
    """The second coordinate has a fifth of its mass spread as a standard normal."""

    def energy(u):
        peak = jax.scipy.stats.norm.pdf(u[1], scale=0.02)
        return u[0] ** 2 / 2 - jnp.log(0.8 * peak + 0.2 * jax.scipy.stats.norm.pdf(u[1]))

    factor = np.array([[1, 0], [0.01, 0.02]])
    warm_up = np.random.default_rng(1).normal(size=(400, 2)) @ factor.T
    with runtime.precise():
        function = jax.jit(jax.value_and_grad(energy))
        alone = with_plateaus(function, point_at(function, np.zeros(2)), np.array([1, 0.02**-2]))
        planned, plan = plan_jumps(warm_up, np.zeros(2), factor, 2, alone)
        plan = jax.tree.map(jnp.asarray, plan)

        def step(point, key):
            point = jump_in_turn(lambda z: energy(planned @ z), plan, 0, point, key)
            return point, planned @ point[0]

        start = (np.zeros(2), *function(np.zeros(2)))
        draws = np.asarray(
            jax.lax.scan(step, start, jax.random.split(jax.random.key(1), 40_000))[1]
        )
    assert alone == [1]
    assert np.abs(draws[:, 0]).max() < 1e-9
    for edge in (0.1, 1):
        assert (abs(draws[:, 1]) > edge).mean() == pytest.approx(0.4 * norm.sf(edge), abs=0.015)
