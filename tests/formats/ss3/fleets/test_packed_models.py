"""Every curve and kind of data, against Stock Synthesis at the same parameter values."""

import json
from functools import cache

import numpy as np
import pytest

from saa_model.formats.ss3 import read_ss3
from saa_model.inference.optimise.evaluation import evaluate
from tests.formats.ss3 import feature_models
from tests.formats.ss3.fleets.packed_models import ANSWERS, MODELS


@pytest.fixture(scope="module")
def stock(tmp_path_factory):
    return cache(lambda name: read_ss3(MODELS[name]().write(tmp_path_factory.mktemp(name))))


@pytest.mark.parametrize("name", MODELS)
def test_the_objective_and_its_components_agree(name, stock):
    result = evaluate(stock(name), gradient=False)
    expected = json.loads((ANSWERS / f"{name}.json").read_text())
    assert result.objective == pytest.approx(expected["objective"], abs=0.01)
    for component, value in expected["likelihood"].items():
        assert result.likelihood[component] == pytest.approx(value, rel=1e-5, abs=1e-4), component
    assert result.timeseries["ssb"].iloc[-1] == pytest.approx(expected["last_ssb"], rel=1e-4)
    for fleet, theirs in expected.get("curves", {}).items():
        role = "size_selectivity" if fleet.startswith("size") else "selectivity_by_sex"
        ours = result.population[role].sel(fleet=fleet, year=2017)
        np.testing.assert_allclose(ours, theirs, rtol=2e-5, atol=2e-10, err_msg=fleet)


def test_an_index_of_deviations_names_their_parameter(stock):
    index = stock("indices").settings.fleets["parameter"].index
    assert (index.measures, index.deviation_of) == ("deviation", "purse_seine.size_length_50")


def test_a_depletion_index_fixes_its_catchability_and_can_leave_only_r0_estimated(stock, tmp_path):
    assert not stock("indices").settings.fleets["depletion"].index.ln_q.estimate
    copy = MODELS["indices"]()
    copy.sub("sardine.ctl", r"^7 1 0 0 0 0$", "7 1 1 0 0 0")
    copy.sub("sardine.dat", r"^8 35 -1 0$", "8 36 -1 0")
    only = read_ss3(copy.write(tmp_path))
    assert [named.name for named in only.scalars if named.scalar.estimate] == ["ln_r0"]
    fleets = only.settings.fleets
    assert [fleets[name].index.likelihood_multiplier for name in ("depletion", "depm")] == [1, 0]


@pytest.mark.parametrize("weight", [0, 1])
def test_tabulated_weights_keep_a_growth_curve_only_for_fitted_lengths(weight, tmp_path):
    copy = feature_models.MODELS["one_sex"]()
    copy.set("age lambda", f"4 1 1 {weight} 1")
    read = read_ss3(copy.write(tmp_path))
    assert (read.settings.growth is not None) == ("length_compositions" in read.tables) == weight
