from urllib.parse import unquote

import numpy as np
import pytest

from saa_model import Assessment
from saa_model.engine.problem import build_problem
from saa_model.inference.sample.groups import parameters
from saa_model.inference.sample.result import Posterior, variable_name


@pytest.mark.parametrize("fleet", ["north/south", "100% $net$", "-a\\b", "Jávea – 網", "a%2Fb"])
def test_any_fleet_name_survives_saving(sardine, tmp_path, fleet):
    keys = sardine.settings.as_dict()
    keys["fleets"] = {fleet: keys["fleets"]["purse_seine"], "depm": keys["fleets"]["depm"]}
    keys["fleets"][fleet]["selectivity"]["deviations"] = {"ages": [1, 2], "sd": [0.5]}
    keys["scenarios"] = {}
    tables = {name: rows.replace("purse_seine", fleet) for name, rows in sardine.tables.items()}
    problem = build_problem(Assessment.build(keys, tables), sampling=True)
    table = problem.table
    vectors = table.values + table.estimated * np.random.default_rng(1).random(
        (2, 3, len(table.values))
    )
    group = parameters(problem, vectors)
    details = {"parameter_variables": list(group)}
    path = Posterior(problem.assessment, {"posterior": group}, details).save(tmp_path / "a.nc")

    opened = Posterior.open(path)
    assert f"{fleet}.peak" in opened.draws
    np.testing.assert_array_equal(opened.vectors(table), vectors.reshape(6, -1))
    assert unquote(variable_name(fleet)) == fleet
    assert "/" not in variable_name(fleet)
