"""Published values are from Giannini et al. (2010)."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import saa_model
from saa_model import InputError, fishery

COSTS = {"budget": 5000, "length_cost": 1, "age_cost": 10}


@pytest.mark.parametrize(("age", "m"), [(21, 0.21), (17, 0.26), (7, 0.62)])
def test_hoenigs_mortality(age, m):
    assert round(fishery.hoenig_mortality(age), 2) == m


def test_the_catch_curve_of_the_eastern_sardine(published):
    curve = fishery.catch_curve(published / "sardine_east_ages.csv", last_age=5)
    assert [curve.z, curve.intercept] == pytest.approx([1.135, 9.116], abs=5e-4)
    table = curve.table()
    assert table["expected"].round().tolist()[:5] == pytest.approx(
        [9100, 2925, 940, 302, 97], abs=1
    )
    assert table["selectivity"].round(3).tolist() == [0.003, 0.121, 1, 1, 1, 1]
    assert "plus group" in curve.warnings[0]
    assert fishery.catch_curve(published / "sardine_east_ages.csv").last_age == 4


def test_a_catch_curve_from_single_fish_stops_at_an_empty_age():
    ages = np.repeat([0.5, 1.2, 2.9, 3.0, 4.4, 6.1, np.nan], [10, 64, 32, 16, 8, 3, 5])
    curve = fishery.catch_curve(pd.DataFrame({"age_years": ages}))
    assert (curve.first_age, curve.last_age, curve.z) == (1, 4, pytest.approx(np.log(2)))
    assert curve.table()["selectivity"][0] == pytest.approx(10 / 128)
    assert "Age 5 has no fish" in curve.warnings[0]


def test_counts_that_rise_give_no_mortality(saa, written, tmp_path):
    table = written("age,count 1,5 2,10 3,20")
    run = saa("fishery", "catch-curve", table, "--first-age", 1, "--out", tmp_path / "out")
    assert run.status == 1
    assert "do not fall" in run.output


def test_table_g_2(published):
    key = fishery.age_length_key(published / "redbait_key.csv")
    percent = 100 * key.table()["proportion"]
    # The report prints the shares of its length classes to 0.1%, and they add up to 99.9%.
    assert percent.tolist() == pytest.approx([27.6, 33.5, 29.4, 8.5, 0.8, 0.3], abs=0.1)
    design = fishery.sampling_design(key, **COSTS)
    assert (design.lengths, design.ages) == (690, 431)
    # The report rounds each class down, so its own add up to 428.
    extra = design.table()["ages"] - [16, 84, 95, 97, 67, 35, 20, 10, 3, 1]
    assert set(extra) == {0, 1}
    # The report has 417: its last term divides by 0.1, where its formula has k.
    assert design.fish_for_width == np.ceil(
        1.96**2 * 0.947 / 0.01 + 20 - 2 * 1.96**2 + 3.96 / 0.947
    )


def test_the_variance_is_that_of_repeated_samples(published):
    design = fishery.sampling_design(published / "redbait_key.csv", **COSTS)
    key, random = pd.read_csv(published / "redbait_key.csv", comment="#"), np.random.default_rng(1)
    aged, ages = key.filter(like="age_").to_numpy(), design.table()["ages"].to_numpy()
    lengths = random.multinomial(690, key["measured"] / key["measured"].sum(), 20_000) / 690
    read = random.multinomial(ages, aged / aged.sum(axis=1)[:, None], (20_000, 10)) / ages[:, None]
    spread = np.einsum("sl,sla->sa", lengths, read).std(axis=0)
    assert design.table("precision")["two_stage_se"].to_numpy() == pytest.approx(spread, rel=0.02)


@pytest.mark.parametrize("age_cost", [0.1, 1.05, 50])
def test_no_allowed_design_is_better(published, age_cost):
    key = pd.read_csv(published / "redbait_key.csv", comment="#")
    share, aged = key["measured"].to_numpy() / 0.999, key.filter(like="age_").to_numpy()
    q = aged / aged.sum(axis=1)[:, None]
    a, b = share**2 * (q * (1 - q)).sum(axis=1), (share @ (q - share @ q) ** 2).sum()

    def loss(part):
        return ((a / (part * share)).sum() + b) * (1 + age_cost * part @ share)

    best = optimize.minimize(loss, np.full(10, 0.5), bounds=[(0.01, 1)] * 10, tol=1e-12).fun
    design = fishery.sampling_design(key, budget=1e6, length_cost=1, age_cost=age_cost)
    assert 1e6 * design.total_variance == pytest.approx(best, rel=1e-3)
    assert design.lengths + age_cost * design.ages <= 1e6
    assert (design.table()["ages"] < design.table()["lengths"] + 1).all()


def test_a_key_from_fish_corrects_a_stratified_pick_and_reads_back(written, sardine, tmp_path):
    fish = written(
        "year,length_mm,age_years,count 2016,131,1.5,3 2016,139,2,1 2016,135,,76 2016,140,2,2 "
        "2016,145,5,2 2016,149,,11 2016,170,,5 2017,140,,9"
    )
    result = fishery.age_length_key(fish, plus_group=3)
    # 80% at 130 mm; 15% at 140 mm, with the 5% at 170 mm.
    assert result.table()["proportion"].tolist() == pytest.approx([0.6, 0.3, 0.1])
    assert "5.0% of the measured fish in 2016" in result.warnings[0]
    assert "in 2017, so there is no key" in result.warnings[1]
    folder = result.save(tmp_path / "out")
    assert fishery.age_length_key(folder / "key.csv").table().equals(result.table())
    compositions = pd.read_csv(folder / "age_compositions.csv")
    assert compositions.columns.tolist()[:3] == ["year", "sample_size", "age_0"]
    assert (
        sardine.with_tables(age_compositions=compositions).age_compositions["age_1"].iloc[0] > 0.59
    )


def test_samples_are_weighted_by_their_catch(written):
    fish = written(
        "sample,sample_catch_t,length_mm,age_years,count "
        "a,30,140,1,1 a,30,140,2,1 b,10,140,1,8 b,10,140,,3"
    )
    table = fishery.age_length_key(fish).table()
    assert table["proportion_by_catch"].tolist() == [(15 + 10) / 40, 15 / 40]


@pytest.mark.parametrize(
    ("function", "text", "options", "message"),
    [
        ("catch_curve", "age,fish 1,9 2,4 3,1", {}, "hardly single fish"),
        ("catch_curve", "age,count 1,9 2,4", {}, "needs 3 ages"),
        ("catch_curve", "age,count 1+,9 2,4 3,1", {}, "row 2: 1\\+ is a plus group"),
        ("catch_curve", "age,count -1,9 2,4 3,1", {}, "row 2: the age '-1'"),
        ("catch_curve", "age,count 1,9 2,-4 3,1", {}, "cannot be negative"),
        ("catch_curve", "age,count 1,9 2,4 3,1", {"last_age": 9}, "no age 9"),
        ("catch_curve", "age,count 1,9 2,4 3,1", {"maximum_age": 0}, "maximum age is 0"),
        ("age_length_key", "length_mm,age_1 130,4", {}, "needs a column measured"),
        ("age_length_key", "length_mm,measured,age_1 130,9,4 130,9,4", {}, "listed twice"),
        ("age_length_key", "length_mm,measured,age_1 130,9,4 140,9,0", {}, "50.0%"),
        ("age_length_key", "length_mm,measured,age_1 130,9,4", {"zone": "A"}, "a key already"),
        ("age_length_key", "length_mm,year 130,2016", {}, "has no ages"),
        ("sampling_design", "length_mm,measured,age_1 130,9,4", COSTS, "one age"),
        ("sampling_design", "length_mm,age_years 130,1 130,2", COSTS | {"budget": 5}, "least 22"),
        ("sampling_design", "length_mm,age_years 130,1 130,2", COSTS | {"year": 5}, "no key for"),
    ],
)
def test_faulty_input_is_refused(written, function, text, options, message):
    with pytest.raises(InputError, match=message):
        getattr(fishery, function)(written(text), **options)


@pytest.mark.parametrize("rows", ["130,1 140,2", "130,1 130,2", "130,1 130,2 140,1 140,2 150,2"])
def test_extreme_keys_give_a_design_within_the_budget(written, rows):
    design = fishery.sampling_design(written(f"length_mm,age_years {rows}"), **COSTS)
    assert 4980 <= design.lengths + 10 * design.ages <= 5000
    assert design.table()["ages"].min() >= 1
    assert design.total_variance <= 1.01 * design.one_stage_total_variance


def test_the_commands_label_simulated_fish(saa, simulated, tmp_path):
    costs = ["--budget", 5000, "--length-cost", 1, "--age-cost", 10]
    for command, options in {"catch-curve": [], "age-length-key": [], "design": costs}.items():
        out = tmp_path / command
        run = saa("fishery", command, simulated / "measured_fish.csv", *options, "--out", out)
        assert run.status == 0
        assert "SIMULATED" in run.output
        assert saa_model.open(out).summary() in run.output
        assert all(pd.read_csv(path)["simulated"].all() for path in out.glob("*.csv"))
