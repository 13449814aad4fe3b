"""A user's copy of a built-in form gives that form's answers, which other tests hold to SS3's."""

import pickle

import jax
import numpy as np
import pandas as pd
import pytest
from joblib.externals.loky.backend.reduction import dumps

import saa_model as saa
from saa_model.engine import runtime
from saa_model.engine.problem import build_problem
from saa_model.model.population.recruitment import StockRecruit


def same(found, expected, rtol=1e-4):
    pd.testing.assert_frame_equal(found, expected, rtol=rtol, atol=1e-6)


def test_a_fit(own_fit, built_in_fit):
    assert own_fit.converged
    assert own_fit.objective == pytest.approx(built_in_fit.objective, abs=1e-7)
    same(own_fit.timeseries.drop(columns=["kilotonnes", "kilotonnes_se"]), built_in_fit.timeseries)
    prior = 0.5 * ((own_fit.estimates["ln_r0"] - 16.4) / 0.2) ** 2
    assert own_fit.likelihood["own_terms"] == pytest.approx(prior)
    assert "own_terms" not in built_in_fit.likelihood
    found = own_fit.parameters.loc["purse_seine.rising.age_50", ["value", "se"]]
    expected = built_in_fit.parameters.loc["purse_seine.age_50", ["value", "se"]]
    assert list(found) == pytest.approx(list(expected), rel=1e-4)


def test_derived_quantities_have_standard_errors(own_fit, built_in_fit):
    table, series = own_fit.derived[["value", "se"]], built_in_fit.timeseries
    yearly = table.loc[[f"kilotonnes_{year}" for year in series.index]]
    np.testing.assert_allclose(yearly, series[["ssb", "ssb_se"]] / 1000, rtol=1e-4)
    last = series.iloc[-1][["depletion", "depletion_se"]]
    np.testing.assert_allclose(table.loc["last_status"], last, rtol=1e-4)
    assert "last_status" in own_fit.summary()


def test_a_profile_over_a_parts_parameter(own_fit, built_in_fit):
    found = saa.profile(own_fit, "saturating.h", values=[0.6, 0.8])
    expected = saa.profile(built_in_fit, "steepness", values=[0.6, 0.8])
    np.testing.assert_allclose(found.table["objective"], expected.table["objective"], atol=1e-6)


def test_a_forecast(own_fit, built_in_fit):
    found, expected = (
        saa.forecast(fit, catch=[30_000], years=4, deterministic=True).decision_table()
        for fit in (own_fit, built_in_fit)
    )
    same(found, expected)


def test_the_equilibrium_of_a_users_curve_and_its_third_derivative(own):
    """Beverton-Holt's is d = (4 h SPR - (1 - h)) / (5 h - 1), or 0."""
    form, spr = build_problem(own).structure.frame.stock_recruit, np.array([0.01, 0.1, 0.4, 1])

    def depletion(h):
        return spr * StockRecruit(1.0, 1.0, 0.5, own=(h,)).equilibrium_recruits(form, spr)

    with runtime.precise():
        third = jax.jacfwd(jax.jacfwd(jax.jacfwd(depletion)))
        found = jax.jit(lambda h: (depletion(h), third(h)))(0.9)
    exact = np.array([(3.6 * spr - 0.1) / 3.5, 150 * (4 - 4 * spr) / 3.5**4])
    np.testing.assert_allclose(found, exact * (exact[0] > 0), rtol=1e-9, atol=1e-12)


def test_workers_receive_the_functions(own):
    """As a batch sends it to another process."""
    structure = build_problem(own).structure
    stock, frame = pickle.loads(dumps((own, structure.frame)))
    assert build_problem(stock).structure == structure
    assert frame == structure.frame
