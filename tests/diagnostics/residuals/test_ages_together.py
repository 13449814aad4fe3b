"""A fleet's numbers at every age get one runs test and one hindcast score."""

import numpy as np
import pandas as pd
import pytest

import saa_model as saa
from saa_model.diagnostics.hindcast import Hindcast
from saa_model.diagnostics.residuals.analysis import COMPOSITION, Residuals
from saa_model.results.result import as_group
from tests import at_age

AGES = [f"numbers_at_age:age {age}" for age in range(1, 6)]


def result_of(kind, stock, **tables):
    return kind(stock, {name: as_group(rows) for name, rows in tables.items()}, {})


@pytest.mark.parametrize(("lowest", "passed"), [(0.011, True), (0.009, False)])
def test_the_ages_share_the_significance_level(sardine, lowest, passed):
    tests = pd.DataFrame(
        {
            "data": [*AGES, "numbers_at_age:age 6", "numbers_at_age:discarded:age 1", "index"],
            "fleet": "purse_seine",
            "p_value": [0.5, lowest, 0.04, 0.9, 0.3, np.nan, 0.2, 0.04],
        }
    )
    none = pd.DataFrame(columns=COMPOSITION)
    ages, discarded, index = result_of(Residuals, sardine, tests=tests, compositions=none).checks()
    assert (ages.name, ages.passed) == ("Runs test, Purse seine numbers at age", passed)
    assert ages.value.endswith("at age 2")
    assert ages.threshold == "at least 0.0100, which is 0.05 / 5 ages"
    assert discarded.name.endswith("numbers at age (discarded)")
    assert (index.threshold, index.passed) == ("at least 0.05", False)


def test_the_hindcast_pools_the_errors_of_the_ages(sardine):
    errors = {"error": [0.1, -0.2, 0.3, 0.4, 9], "naive_error": [0.5, 0.5, -0.9, 0.1, 1]}
    table = pd.DataFrame(
        {"data": AGES, "fleet": "depm", "converged": [True] * 4 + [False]} | errors
    )
    (found,) = result_of(Hindcast, sardine, table=table).checks()
    assert (found.value, found.passed) == ("0.50 from 4 predictions at 4 ages", True)


def test_the_true_model_has_one_check_for_each_fleet_and_the_flags_agree():
    result = saa.residuals(saa.evaluate(at_age.simulated()))
    found = [check for check in result.findings() if "numbers at age" in check.name]
    assert [(check.name.split()[2], check.passed) for check in found] == [
        ("Spring", True),
        ("Trawl", True),
    ]
    assert not result.tests.query("data.str.startswith('numbers')")["flagged"].any()
