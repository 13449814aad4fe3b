"""Areas and groups that make no difference must give the answer without them."""

import numpy as np
import pandas as pd
import pytest

from saa_model.engine import runtime
from saa_model.engine.problem import build_problem
from saa_model.engine.surface import outputs_at
from saa_model.model.objective import evaluate

DEVIATIONS = {f"recruitment_deviation_{year}": np.sin(year) / 2 for year in range(1992, 2018)}


def forward(structure, vector, inputs):
    return evaluate(structure, vector, inputs)[1]


def assert_same(sardine, stock):
    problem, plain = build_problem(stock), build_problem(sardine)
    expected = outputs_at(plain, plain.table.vector(DEVIATIONS))
    found = runtime.run(
        forward, problem.structure, problem.table.vector(DEVIATIONS), problem.inputs
    )
    for name in ("ssb", "recruits", "biomass", "f", "index_expected", "age_expected"):
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-8, err_msg=name)
    return found


def test_two_identical_mixed_areas_are_one(sardine):
    fleets = sardine.settings.as_dict()["fleets"]
    mirror = {"form": "mirror", "fleet": "purse_seine"}
    routes = [{"origin": a, "destination": b, "young": 0} for a, b in ("ab", "ba")]
    halves = sardine.catch.assign(catch=sardine.catch["catch"] / 2)
    fleets["purse_seine"]["area"] = "a"
    fleets["other"] = {"type": "fishery", "area": "b", "selectivity": mirror}
    keys = {"areas": {"a": {}, "b": {}}, "movement": routes, "fleets": fleets}
    tables = {**sardine.tables, "catch": pd.concat([halves, halves.assign(fleet="other")])}
    found = assert_same(sardine, sardine.build(sardine.settings.as_dict() | keys, tables))
    np.testing.assert_allclose(found["ssb_by_area"][:, 0], found["ssb"] / 2)


def test_identical_groups_are_one(sardine):
    patterns = {"first": {"ln_share": 1}, "second": {"growth": {"rate": 0.75}}}
    settlements = [{}, {"pattern": "second", "ln_share": -1}]
    found = assert_same(
        sardine, sardine.set(patterns=patterns, recruitment={"settlements": settlements})
    )
    recruits = found["numbers"][0, 0, 0, :, 0] / found["recruits"][0]
    first = np.e / (np.e + 1 + 1 / np.e)
    assert recruits == pytest.approx(np.outer([0.54, 0.46], [first, 1 - first]).ravel())
