import numpy as np
import pandas as pd
import pytest

from saa_model.depm.survey.folder import copy_survey


@pytest.fixture
def folder(tmp_path):
    """A copy of the example survey."""
    copy_survey("south_australia_2016", tmp_path / "survey")
    return tmp_path / "survey"


@pytest.fixture
def edit(folder):
    """Change cells of one of the copy's tables; `row` counts the heading as row 1."""

    def change(name, row, **cells):
        table = pd.read_csv(folder / name, dtype=str, comment="#")
        for column, value in cells.items():
            table.loc[slice(None) if row is None else row - 2, column] = str(value)
        table.to_csv(folder / name, index=False)

    return change


@pytest.fixture
def make_cohorts():
    """Two cohorts a station, with gamma noise about P0·exp(-z·age)."""

    def make(p0=60, z=0.5, stations=60, shape=2.0, seed=0, **constant):
        random = np.random.default_rng(seed)
        age = (random.random(stations)[:, None] + [0, 1]).ravel()
        density = p0 * np.exp(-z * age) * random.gamma(shape, 1 / shape, len(age))
        station = np.arange(stations).repeat(2)
        return pd.DataFrame({"station": station, "age_days": age, "density": density, **constant})

    return make
