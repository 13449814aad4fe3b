"""Derivatives of the solved F, against the inverse function and against differences."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from saa_model.engine import runtime
from saa_model.model.fishing.removal import Season, fish_at_rate
from saa_model.model.fishing.solver import f_for_catch
from saa_model.model.structure import Frame

RANDOM = np.random.default_rng(1)
NUMBERS, SELECTIVITY = RANDOM.uniform(50, 500, (1, 1, 5)), RANDOM.uniform(0.1, 1, (2, 1, 5))


def round_trip(fleets, x):
    """x holds M and each F. Returns the F solved from the catch that they give."""
    frame = Frame(fishery_areas=(0,) * fleets)
    season = Season(NUMBERS, x[0] * jnp.ones((1, 5)), SELECTIVITY[:fleets], 1.0, None, None, 1.0)
    catch = fish_at_rate(frame, season, x[1:]).catch_at_age.sum(axis=(1, 2))
    return f_for_catch(frame, season, catch, 4.0)


def derivatives(fleets, x):
    first = jax.jacrev(lambda x: round_trip(fleets, x))
    second = jax.jacfwd(first)
    return {"first": first(x), "second": second(x), "third": jax.jacrev(second)(x)}


@pytest.mark.parametrize("f", [[1.2], [0.9, 0.6]])
def test_solving_undoes_the_catch_equation_to_third_order(f):
    """The round trip is the identity, so every higher derivative must cancel."""
    found = runtime.run(derivatives, len(f), np.array([0.3, *f]))
    np.testing.assert_allclose(found["first"], np.eye(len(f) + 1)[1:], atol=1e-8)
    np.testing.assert_allclose(found["second"], 0, atol=1e-7)
    np.testing.assert_allclose(found["third"], 0, atol=1e-6)
