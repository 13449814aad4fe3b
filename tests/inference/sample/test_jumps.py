import numpy as np
import pytest

from saa_model.inference.sample.jumps import STRIDE, plan_jumps


@pytest.mark.parametrize(("correlation", "stride", "kept"), [(0.3, STRIDE, 0), (0.9, 1, 0.9)])
def test_nuts_slows_only_what_the_jumps_can_carry(correlation, stride, kept):
    """Tied to the others, as steepness is in Pacific hake, a slowed parameter would hardly move."""
    factor = np.linalg.cholesky([[1, correlation, 0], [correlation, 1, 0], [0, 0, 1]])
    draws = np.random.default_rng(1).normal(size=(400, 3)) @ factor.T * [2, 1, 1]
    planned, proposal = plan_jumps(draws, np.zeros(3), factor, scalars=3)
    assert (planned @ planned.T)[0] == pytest.approx([stride**2, kept, 0])
    assert proposal.rows.any(axis=1).sum() == 1
    assert planned @ proposal.shift[:, 0] == pytest.approx([1, kept, 0])
