from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from saa_model import depm
from saa_model.depm.eggs.bias import level_se, model_bias
from saa_model.depm.eggs.cohorts import fitting_groups, read_cohorts
from saa_model.depm.eggs.mortality import CHOICES, fit_curve
from saa_model.depm.eggs.refitting import refit
from saa_model.depm.eggs.resampling import bootstrap
from saa_model.depm.simulation.patches import Design, simulate_survey
from saa_model.errors import InputError


def counted(random, p0=58, log_sd=0.7, stations=140):
    """Lognormal cohorts, counted by a net in which one egg is 7 eggs/m²."""
    age = (random.random(stations)[:, None] + [0, 1]).ravel()
    patchiness = random.lognormal(-(log_sd**2) / 2, log_sd, len(age))
    eggs = random.poisson(p0 * np.exp(-0.58 * age) * patchiness / 7)
    station = np.arange(stations).repeat(2)
    return pd.DataFrame({"station": station, "age_days": age, "eggs": eggs, "density": 7.0 * eggs})


def group_of(table, mortality="yearly"):
    return next(fitting_groups(read_cohorts(table), mortality))


@pytest.fixture(scope="module")
def example():
    return depm.load_survey("south_australia_2016").cohorts()


def test_the_default_stays_as_published_and_its_bias_is_printed():
    result = depm.spawning_biomass("south_australia_2016", draws=100)
    models = result.table("models").set_index("model")
    assert models.index[0] == "log_linear"
    assert models.loc["log_linear", "p0"] == approx(80.4, abs=0.05)
    # Surveys made as the example was, with P0 = 58, have a median of 75.
    assert models.loc["log_linear", "bias"] == approx(75 / 58 - 1, abs=0.06)
    assert models.loc["log_linear", "coverage"] < 0.7
    assert models.loc["quasi_glm", "bias"] == approx(0, abs=0.02)
    assert models.loc["quasi_glm", "coverage"] == approx(0.95, abs=0.04)
    assert "Recommended: quasi_glm" in result.summary()
    assert any("too high" in text for text in result.warnings)
    assert "bias" not in result.rerun({"eggs.bias_surveys": 0}).table("models")


@pytest.mark.parametrize(("p0", "log_sd"), [(58, 0.7), (10, 1)])
def test_the_bias_found_from_one_survey_is_that_of_the_process_behind_it(p0, log_sd):
    random, models = np.random.default_rng(1), ["log_linear", "log_linear_add_one", "quasi_glm"]
    ratios = []
    for table in (counted(random, p0, log_sd) for _ in range(150)):
        group = group_of(table)
        share_with_eggs = (group.station.max() + 1) / 140
        ratios.append([fit_curve(m, group.cohorts).p0[0] * share_with_eggs / p0 for m in models])
    found = [
        model_bias(models, group_of(counted(random, p0, log_sd)), 30, random)["bias"][:3]
        for _ in range(40)
    ]
    assert np.median(found, axis=0) == approx(np.median(ratios, axis=0) - 1, abs=0.07)


def test_the_bias_turns_around_where_young_eggs_are_the_patchiest():
    random, found = np.random.default_rng(0), []
    for catches in (simulate_survey(Design(), random) for _ in range(8)):
        table = {"station": catches.station, "age_days": catches.age, "density": catches.density}
        found.append(
            model_bias(["log_linear"], group_of(pd.DataFrame(table)), 30, random)["bias"][0]
        )
    truth = depm.simulate_surveys(estimators="log_linear", surveys=100).table()["relative_error"][0]
    assert truth < -0.4
    assert np.median(found) == approx(truth, abs=0.07)


@pytest.mark.parametrize("model", CHOICES)
def test_the_quick_standard_error_is_that_of_the_bootstrap(example, model):
    group = group_of(example)
    cohorts, curve = group.cohorts, fit_curve(model, group.cohorts)
    drawn = bootstrap(model, cohorts, group.station, curve, 2000, np.random.default_rng(0))
    one = replace(cohorts, density=cohorts.density[None])
    fits = refit(model, one, np.ones(one.density.shape), curve)
    assert level_se(model, one, group, fits).item() == approx(drawn.level.std(), rel=0.07)


def test_one_egg_is_added_to_every_count_and_not_taken_off(example):
    table = counted(np.random.default_rng(0), stations=30)
    table = table[table.groupby("station")["eggs"].transform("sum") > 0]
    response = np.log(7 * (table["eggs"] + 1))
    (slope, intercept), (squares,), *_ = np.polyfit(table["age_days"], response, 1, full=True)
    found = depm.egg_production(table, "log_linear_add_one", draws=100).table().iloc[0]
    assert found["p0"] == approx(np.exp(intercept + squares / (len(table) - 2) / 2))
    assert found["z"] == approx(-slope)
    assert fit_curve("log_linear_add_one", group_of(example).cohorts).p0 == approx([66], abs=0.5)
    with pytest.raises(InputError, match="column eggs"):
        depm.egg_production(table.drop(columns="eggs"), "log_linear_add_one")


@pytest.mark.parametrize("mortality", ["yearly", "common", 0.58])
def test_each_year_has_its_own_bias(mortality):
    random = np.random.default_rng(0)
    table = pd.concat([counted(random).assign(year=1), counted(random, 5000).assign(year=2)])
    result = depm.egg_production(
        table, "log_linear", mortality=mortality, draws=100, bias_surveys=100
    )
    sparse, dense = result.table()["bias"]
    assert sparse > 0.15
    assert sparse > 3 * dense
    if mortality != "common":  # a common z carries the sparse year's bias to the other
        assert dense == approx(0, abs=0.05)  # without zeros, the densities are lognormal
    assert list(result.bias().groupby("year")["recommended"].sum()) == [1, 1]


def test_densities_by_age_bin(saa, tmp_path):
    hours, density = [1, 2, 3, 4, 7], [0, 3, 9, 5, 7]
    table = pd.DataFrame({"station": [*"abcae"], "age_days": np.divide(hours, 24)})
    table.assign(density=density).to_csv(tmp_path / "cohorts.csv", index=False)
    saa("depm", "production", tmp_path / "cohorts.csv", "--out", tmp_path / "out", "--draws", 100)
    bins = pd.read_csv(tmp_path / "out" / "age_bins.csv")
    columns = ["from_hours", "cohorts", "zeros", "median", "mean"]
    assert bins[columns].to_numpy().tolist() == [[0, 3, 1, 3, 4], [4, 2, 0, 6, 6]]
    assert bins["upper"][1] == approx(6 + 12.706, abs=0.001)
    assert (tmp_path / "out" / "age_bins.png").is_file()
