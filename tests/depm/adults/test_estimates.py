import numpy as np
import pandas as pd
import pytest
from pytest import approx

from saa_model import depm
from saa_model.errors import InputError

FROM_FISH = {"adults.samples": None, "adults.gonad_free_weight_g": None, "adults.fish": "fish.csv"}


def parameters(survey, changes=None, draws=100):
    return depm.adult_parameters(depm.load_survey(survey, changes), draws=draws).set_index(
        "parameter"
    )


@pytest.fixture
def fish(folder):
    random = np.random.default_rng(3)
    weight = random.normal(50, 10, 400).round(1)
    table = pd.DataFrame({"year": 2016, "sample": np.repeat([*"abcd"], [40, 80, 120, 160])})
    table = table.assign(sex=random.choice(["F", "male"], 400), weight_g=weight)
    table["gonad_free_weight_g"] = (0.95 * weight).round(2)
    for day in range(3):
        table[f"pof_{day}"] = pd.Series(random.random(400) < 0.1).mul(1).where(table["sex"] == "F")
    table.to_csv(folder / "fish.csv", index=False)
    return table


def test_the_2016_tables_give_the_published_values_and_intervals():
    found = parameters("south_australia_2016", draws=20_000)
    assert found.loc["female_weight", "value"] == approx(49.9, abs=0.1)
    assert found.loc["sex_ratio", "value"] == approx(0.64, abs=0.01)
    assert found.loc["spawning_fraction", "value"] == approx(0.088, abs=0.001)
    assert found.loc["batch_fecundity", "value"] == approx(15_355, rel=1e-3)
    published = {
        "female_weight": (41.8, 59.8),
        "batch_fecundity": (12_818, 18_379),
        "spawning_fraction": (0.064, 0.117),
    }
    for name, limits in published.items():
        assert tuple(found.loc[name, ["lower", "upper"]]) == approx(limits, rel=0.015)


def test_individual_fish(folder, fish):
    females = fish[fish["sex"] == "F"]
    by_sample = fish.groupby("sample")["weight_g"]
    ratios = females.groupby("sample")["weight_g"].sum() / by_sample.sum()
    assert dict(parameters(folder, FROM_FISH)["value"]) == approx(
        {
            "female_weight": females["weight_g"].mean(),
            "sex_ratio": np.average(ratios, weights=by_sample.size()),
            "batch_fecundity": 329.6 * females["gonad_free_weight_g"].mean() - 593.7,
            "spawning_fraction": females.filter(like="pof").to_numpy().mean(),
        }
    )
    one_day = parameters(folder, FROM_FISH | {"adults.follicle_days": [1]})
    assert one_day.loc["spawning_fraction", "value"] == approx(females["pof_1"].mean())


def test_the_second_stage_resamples_fish_within_a_sample(folder, fish):
    fish.assign(sample="a").to_csv(folder / "fish.csv", index=False)
    weight = fish.loc[fish["sex"] == "F", "weight_g"]
    found = parameters(folder, FROM_FISH, draws=5000).loc["female_weight", "cv"]
    assert found == approx(weight.sem() / weight.mean(), rel=0.05)


def test_females_not_examined_do_not_dilute_the_spawning_fraction(folder, edit):
    edit("adults.csv", None, examined=30)
    assert parameters(folder).loc["spawning_fraction", "value"] == approx(174 / 3 / 270)


def test_fecundity_from_hydrated_females_carries_its_error(folder):
    weight = np.linspace(30, 80, 12)
    eggs = 300 * weight + np.random.default_rng(0).normal(0, 4000, 12)
    hydrated = pd.DataFrame({"gonad_free_weight_g": weight, "batch_fecundity": eggs})
    hydrated.to_csv(folder / "hydrated.csv", index=False)
    slope, intercept = np.polyfit(weight, eggs, 1)
    cases = (
        {"adults.fecundity": None, "adults.hydrated_females": "hydrated.csv"},
        {"adults.fecundity": {"slope": slope, "intercept": intercept}},
    )
    fitted, exact = (parameters(folder, case, 2000).loc["batch_fecundity"] for case in cases)
    assert fitted["value"] == approx(intercept + slope * 48.4)
    assert fitted["cv"] > 1.1 * exact["cv"]


def test_all_years_pools_the_samples_of_every_year(folder, fish):
    both = pd.concat([fish, fish.assign(year=2014, pof_1=fish["pof_1"] * 0 + 1)])
    both.to_csv(folder / "fish.csv", index=False)
    survey = depm.load_survey(folder, FROM_FISH | {"replace.spawning_fraction": "all_years"})
    found = depm.spawning_biomass(survey, draws=100).table().set_index("parameter")["value"]
    assert found["spawning_fraction"] == approx(np.nanmean(both.filter(like="pof")))
    assert found["female_weight"] == approx(fish.loc[fish["sex"] == "F", "weight_g"].mean())


@pytest.mark.parametrize(
    ("name", "row", "cells", "message"),
    [
        ("adults.csv", 3, {"pof_2": 200}, "row 3: more females have follicles"),
        ("adults.csv", 3, {"female_weight_g": 0}, "row 3: female_weight_g is 0"),
        ("adults.csv", 10, {"sample": "Total"}, "row 10: 'Total' .* looks like a summary"),
        ("adults.csv", None, {"female_weight_g": 0.05}, "gonad_free_weight_g is for"),
        ("fish.csv", 3, {"sex": "x"}, "row 3: the sex 'x'"),
        ("fish.csv", 3, {"gonad_free_weight_g": 900}, "row 3: gonad_free_weight_g is more"),
        ("fish.csv", 3, {"sex": "F", "pof_0": 1, "pof_1": ""}, "row 3: some pof columns"),
        ("fish.csv", None, {"year": 2014}, "no mature fish of 2016"),
    ],
)
def test_faults_name_the_row_or_the_cause(folder, fish, edit, name, row, cells, message):
    edit(name, row, **cells)
    with pytest.raises(InputError, match=message):
        parameters(folder, FROM_FISH if name == "fish.csv" else None)
