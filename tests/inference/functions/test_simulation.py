"""Draws from JAX's keys have the moments of the textbook distributions."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

import saa_model as saa
from saa_model.inference import predictive
from saa_model.inference.functions.simulation import Keys
from tests import at_age

DRAWS = 20_000
QUICKLY = {"xla_backend_optimization_level": 0}


def drawn(function):
    batched = jax.vmap(lambda key: function(Keys(key)))
    keys = jax.random.split(jax.random.key(1), DRAWS)
    return jax.tree.map(np.array, jax.jit(batched, compiler_options=QUICKLY)(keys))


def assert_mean(draws, expected):
    error = draws.std(axis=0) / np.sqrt(len(draws))
    assert (np.abs(draws.mean(axis=0) - expected) <= 4 * error).all()


def test_measurements():
    laws = {
        "normal": stats.norm(0.1, 0.3),
        "lognormal": stats.norm(0.1, 0.3),
        "robust_lognormal": stats.norm(0.1, 0.3),
        "lognormal_bias_adjusted": stats.norm(0.055, 0.3),
        "student_t": stats.t(4, 0.1, 0.3),
        "truncated_normal": stats.truncnorm(-1 / 3, 3, 0.1, 0.3),
    }
    given = (np.array(list(laws)), np.full(6, 4.0), jnp.full(6, 0.1), jnp.full(6, 0.3))
    chain = (np.array([0, 0, 1, 3, 4, 5]), jnp.array([0, 0.6, -0.5, 0, 0, 0]))
    tested = (np.array(["binomial"]), np.array([20.0]), jnp.array([6.0]), jnp.ones(1))
    found, counts = drawn(
        lambda keys: (
            predictive.draw_measurements(*given, keys, *chain),
            predictive.draw_measurements(*tested, keys),
        )
    )
    for column, law in zip(found.T, laws.values(), strict=True):
        assert stats.kstest(column, law.cdf).pvalue > 0.001
    assert np.corrcoef(found.T)[0, 1:4] == pytest.approx([0.6, -0.3, 0], abs=0.025)
    assert_mean(counts, 6)
    assert_mean((counts - 6) ** 2, 20 * 0.3 * 0.7)


def test_compositions_and_recaptures():
    """A multinomial, a Dirichlet-multinomial and a logistic-normal, each with an empty cell."""
    shares, nan = np.array([0.2, 0.5, 0.3, 0]), np.nan
    given = (jnp.tile(shares, (3, 1)), jnp.full(3, 30.0), jnp.array([np.inf, 10, np.inf]))
    logistic = (jnp.array([nan, nan, 0.4]), jnp.array([nan, nan, 0.5]))
    found, tags = drawn(
        lambda keys: (
            predictive.draw_compositions(*given, keys, *logistic),
            predictive.draw_recaptures(10 * given[0], jnp.full(3, 2.5), keys)[0],
        )
    )
    for counted, inflation in ((found[:, 0], 1), (found[:, 1], 40 / 11)):
        assert_mean(counted, shares)
        assert_mean((counted - shares) ** 2, inflation * shares * (1 - shares) / 30)
    ratio = np.log(found[:, 2, 2] / found[:, 2, 0] / 1.5)
    assert stats.kstest(ratio, stats.norm(0, 0.4 * np.sqrt(2 - 2 * 0.25)).cdf).pvalue > 0.001
    assert_mean(tags, 10 * shares)
    assert_mean((tags.sum(axis=1) - 10) ** 2, 25)


def test_a_models_data_centre_on_its_outputs_and_follow_its_parameters(model):
    def simulate(keys):
        def at(ln_r0):
            return model.simulate(keys.key, model.start | {"ln_r0": ln_r0})

        return jax.jvp(at, (model.start["ln_r0"],), (1.0,))

    found, slopes = drawn(simulate)
    assert {x: y.shape[1:] for x, y in found.items()} == {"index": (6,), "age": (3, 4)}
    assert list(model.observed["index"]) == [1100, 950, 1000, 700, 760, 820]
    assert model.observed["age"][0] == pytest.approx(np.array([3, 14, 12, 11]) / 40, abs=1e-3)
    down, here, up = (
        model.outputs(model.start | {"ln_r0": np.array(model.start["ln_r0"] + step)})
        for step in (-1e-6, 0, 1e-6)
    )
    errors = np.log(found["index"] / np.array(here["index_expected"]))
    assert_mean(errors, 0)
    assert_mean(errors**2, 0.04)
    assert_mean(found["age"], np.array(here["age_expected"]))
    relative = np.log(up["index_expected"] / down["index_expected"]) / 2e-6
    np.testing.assert_allclose(slopes["index"][0] / found["index"][0], relative, rtol=1e-6)
    assert not slopes["age"].any()


def test_every_kind_of_data_is_drawn_in_the_shape_that_is_observed(every_table):
    kinds = set()
    for stock in (every_table, at_age.simulated()):
        model = saa.build(stock)
        found = jax.eval_shape(model.simulate, jax.random.key(0), model.start)
        assert {x: y.shape for x, y in found.items()} == {
            x: y.shape for x, y in model.observed.items()
        }
        kinds |= found.keys()
    expected = {"index", "discard", "mean_size", "age_at_length", "numbers_at_age", "tag", "catch"}
    assert kinds >= expected
