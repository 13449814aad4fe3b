"""Stock Synthesis's own ways of working: copied where they can be, and otherwise named."""

import json

import jax
import numpy as np
import pytest
from scipy.special import ndtr

from saa_model.advice.draws import Draws
from saa_model.advice.limits.tables import benchmark_tables, limit_tables
from saa_model.engine import runtime
from saa_model.errors import InputError
from saa_model.formats.ss3 import read_ss3
from saa_model.inference.optimise.evaluation import evaluate
from saa_model.model.arrays import normal_below
from saa_model.model.maths import approximate_normal
from tests.advice.limits.cases import as_in_ss3
from tests.formats.ss3.editing import CONTROL, Copy
from tests.formats.ss3.quirk_models import ANSWERS, MODELS

# The others are dearer to compile, and run with the reference models.
ALWAYS = ("settlements_that_change", "samples")


def answer(name):
    return json.loads((ANSWERS / f"{name}.json").read_text())


@pytest.mark.parametrize("name", MODELS)
def test_the_objective_is_the_one_fitted_and_the_biomass_the_one_reported(name, tmp_path, request):
    if name not in ALWAYS:
        request.getfixturevalue("reference_dir")
    result, expected = evaluate(MODELS[name]().write(tmp_path), gradient=False), answer(name)
    ssb = result.timeseries["ssb"]
    assert result.objective == pytest.approx(expected["objective"], abs=0.01)
    assert ssb.tolist() == pytest.approx(
        [expected["reported"][f"SSB_{year}"] for year in ssb.index], rel=2e-5
    )


def test_advice_has_the_last_settlements_spread(tmp_path, reference_dir):
    result = evaluate(MODELS["settlements"]().write(tmp_path), gradient=False)
    ours = as_in_ss3(benchmark_tables(Draws(result)).tables | limit_tables(result)[0].tables)
    theirs = answer("settlements")["reported"]
    for name in ("SSB_MSY", "Dead_Catch_MSY", "OFLCatch_2018", "OFLCatch_2019", "SSB_2019"):
        assert ours[name] == pytest.approx(theirs[name], rel=1e-4)


def test_the_approximate_normal_is_close_and_its_slope_is_its_own():
    z, step = np.array([-6, -4, -1.5, -0.2, 0.3, 2]), 1e-5
    below = approximate_normal(z)[0]
    assert below == pytest.approx(ndtr(z), abs=1e-7)
    slope = (approximate_normal(z + step)[0] - approximate_normal(z - step)[0]) / (2 * step)
    with runtime.precise():
        gradient = jax.grad(lambda x: normal_below(x, approximate=True).sum())
        assert np.asarray(gradient(z)) == pytest.approx(slope, rel=1e-7, abs=0)
        assert np.asarray(gradient(np.array([-1e18, 1e18]))).tolist() == [0, 0]


def notes(copy, folder):
    return " ".join(read_ss3(copy.write(folder)).notes)


def test_recruits_that_miss_an_area_are_named(tmp_path):
    copy = MODELS["samples"]()
    assert "memory" not in notes(copy, tmp_path)
    copy.sub(CONTROL, "2 1 2 0  0$", "2 7 2 0  0")
    found = notes(copy, tmp_path)
    assert "pattern 2 of month 1 in area 2; pattern 2 of month 7 in area 1" in found
    assert "memory that it has not set" in found


def test_settlements_with_fixed_growth_are_named(tmp_path):
    copy = MODELS["settlements"]()
    assert "Hessian" not in notes(copy, tmp_path)
    copy.sub(CONTROL, "^12 22 18 0 99 0 2", "12 22 18 0 99 0 -2")
    assert "depends on whether it worked out a Hessian" in notes(copy, tmp_path)


def test_only_quirks_that_can_matter_are_set(tmp_path):
    settings = read_ss3(Copy().write(tmp_path)).settings
    assert settings.growth.later_spread == "own"
    assert not (settings.likelihood.empty_sample_fish or settings.likelihood.first_pattern_weights)


def test_a_later_spread_is_refused_with_given_mean_weights(tmp_path):
    stock = read_ss3(MODELS["settlements"]().write(tmp_path))
    with pytest.raises(InputError, match="later_spread needs weights that come from growth"):
        stock.set({"weight.mean": 0.04})
