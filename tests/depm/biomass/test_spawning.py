import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from saa_model import depm
from saa_model.errors import InputError
from saa_model.formats.loading import bundled_data, load
from tests.browser import check_page
from tests.depm.make_example import P0, Z

EXAMPLE = "south_australia_2016"
PUBLISHED = {"replace.p0": 58.1, "replace.area": 50_105, "replace.batch_fecundity": 15_355}


def estimate(changes=None, survey=EXAMPLE, draws=200):
    return depm.spawning_biomass(depm.load_survey(survey, changes), draws=draws)


def test_the_2016_biomass_is_within_one_percent_of_the_published():
    result = estimate(PUBLISHED)
    assert result.details["biomass"] == approx(201_316, rel=0.01)
    assert "SIMULATED" not in result.summary()
    assert "p0 is replaced with no se" in result.summary()


def test_the_examples_index_gives_its_biomass_back_to_the_harvest_rule(sardine):
    found = estimate(PUBLISHED | {"replace.sex_ratio": None}).details
    raised = found["female_biomass"] / sardine.settings.population.fraction_female.value
    assert raised == approx(found["biomass"])


def test_a_saved_result_reruns_with_no_other_file(folder, tmp_path):
    outside = (folder / "adults.csv").rename(tmp_path / "adults.csv")
    first = estimate({"adults.samples": "../adults.csv", "eggs.mortality": 0.5}, folder)
    expected = estimate({"replace.sex_ratio": None, "eggs.mortality": 0.5})
    shutil.rmtree(folder)
    outside.unlink()
    opened = depm.Biomass.open(first.save(tmp_path / "saved.nc"))
    assert opened.rerun().table().equals(first.table())
    assert opened.rerun({"replace.sex_ratio": None}).table().equals(expected.table())
    assert (opened.save_survey(folder) / "samples.csv").is_file() and not outside.exists()
    with pytest.raises(InputError, match="already holds files"):
        opened.save_survey(folder)


def test_the_2016_interval_is_near_the_published():
    p0 = {"value": 58.1, "se": 58.1 * np.log(88.4 / 37.7) / 3.92}
    found = estimate({"replace.p0": p0, "replace.area": 50_105}, draws=20_000).details
    assert (found["biomass_lower"], found["biomass_upper"]) == approx((112_712, 378_335), rel=0.03)


def test_independent_errors_add_in_the_logarithm():
    values = {"p0": 60, "area": 5e4, "female_weight": 50, "batch_fecundity": 15_000}
    changes = {f"replace.{name}": value for name, value in values.items()}
    changes["replace.p0"] = {"value": 60, "se": 60 * 0.2}
    changes["replace.spawning_fraction"] = {"value": 0.1, "se": 0.1 * 0.1}
    changes["replace.sex_ratio"] = {"value": 0.5, "se": 0.5 * 0.1}
    result = estimate(changes | dict.fromkeys(("adults", "eggs", "index")), draws=100_000)
    assert (result.details["biomass"], result.details["female_biomass"]) == approx((2e5, 1e5))
    assert "only if that is 0.5 too" in result.summary()
    assert list(result.table()["variance_share"]) == approx(
        [4 / 6, 0, 0, 1 / 6, 0, 1 / 6], abs=0.01
    )
    assert result.details["log_se"] == approx(np.hypot(0.2, 0.1), rel=0.01)
    cases = result.table("sensitivity").set_index(["parameter", "case"])["biomass_t"]
    assert cases["spawning_fraction", "historical_minimum"] == approx(200_000 * 0.1 / 0.04)

    scaled = estimate(changes | {"index.fraction_female": 0.54}, draws=100_000).details
    assert scaled["female_biomass"] == approx(108_000)
    assert scaled["log_se"] == approx(np.sqrt(0.06), rel=0.01)


def test_a_wide_historical_range_gives_a_steady_log_se():
    changes = PUBLISHED | {"replace.spawning_fraction": "historical"}
    few, many = (estimate(changes, draws=draws).details["log_se"] for draws in (200, 10_000))
    assert few == approx(many, rel=0.15)


def test_staged_eggs_give_back_the_production_they_were_simulated_with():
    result = estimate({"eggs.model": "negative_binomial_glm"})
    p0 = result.table().iloc[0]
    assert p0["lower"] < P0 < p0["upper"] < 1.5 * P0
    assert result.table("models")["z"][0] == approx(Z, abs=0.15)
    assert not result.details["warnings"]


def test_other_years_give_a_common_mortality_or_a_pooled_production(folder, make_cohorts):
    earlier = make_cohorts(200, 0.2, year=2014).astype({"station": str})
    earlier.to_csv(folder / "earlier.csv", index=False)
    both = pd.concat([earlier, depm.load_survey(folder).cohorts().drop(columns="simulated")])
    cases = {
        ("eggs.mortality", "common"): (both, "common"),
        ("replace.p0", "all_years"): (both.assign(year=2016), "yearly"),
    }
    for (key, value), (table, mortality) in cases.items():
        expected = depm.egg_production(table, "log_linear", mortality=mortality, draws=100).table()
        result = estimate({"eggs.cohorts": "earlier.csv", key: value}, folder)
        assert result.table()["value"][0] == approx(expected["p0"].iloc[-1])
        assert "SIMULATED" in result.title


def test_cohorts_can_be_weighted_by_the_area_of_their_cell():
    changes = {"area": {"distance_km": 40}, "eggs.weight_by_area": True}
    result = estimate(changes | {"eggs.model": "quasi_glm", "eggs.mortality": 0.5})
    rows = result.table("cohorts").merge(result.table("stations")[["station", "area_km2"]])
    expected = np.average(
        rows["density"] * np.exp(0.5 * rows["age_days"]), weights=rows["area_km2"]
    )
    assert result.table()["value"][0] == approx(expected, rel=1e-7)


def test_the_command_writes_a_page_and_a_row_that_the_assessment_reads(saa, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = r"<b>Sardine</b> $\frac$"
    run = saa("depm", "biomass", EXAMPLE, "--draws", 500, "--set", f"name={name}")
    out = tmp_path / "results" / EXAMPLE
    assert run.status == 0
    assert "SIMULATED eggs" in run.output
    assert "but the other models give" in run.output
    assert all(pd.read_csv(path)["simulated"].all() for path in out.glob("*.csv"))
    figures = {path.stem for path in out.glob("figures/*.png")}
    assert figures == {"stations", "mortality", "age_bins", "sensitivity", "variance_shares"}

    result = depm.Biomass.open(out)
    stock = shutil.copytree(bundled_data() / "south_australia", tmp_path / "stock")
    shutil.copy(out / "index.csv", stock / "indices.csv")
    row = load(stock).tables["indices"].iloc[0]
    expected = (2016, result.details["female_biomass"], result.details["log_se"])
    assert (row["year"], row["value"], row["log_se"]) == approx(expected)

    text = check_page(out / "depm.html")
    assert name in text
    assert f"{result.details['biomass']:,.0f} t" in text
    assert "The eggs are simulated" in text


def test_the_steps_run_one_at_a_time(saa, tmp_path):
    survey, out = tmp_path / "mine", tmp_path / "out"
    assert saa("depm", "example", survey).status == 0
    assert saa("depm", "example", survey).status == 2
    assert (
        "could replace the survey's tables" in saa("depm", "area", survey, "--out", survey).errors
    )
    assert "SIMULATED data. Spawning area" in saa("depm", "area", survey, "--out", out).output
    assert "0.0884" in saa("depm", "adults", survey, "--draws", 100, "--out", out).output
    assert "SIMULATED" in saa("depm", "cohorts", survey, "--out", out).output
    run = saa("depm", "production", out / "cohorts.csv", "--draws", 100, "--out", out)
    assert "simulated eggs" in run.output
    assert depm.Production.open(out).table()["p0"][0] == approx(estimate().table()["value"][0])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"eggs.spawning_tme": "02:00"}, "Did you mean 'spawning_time'"),
        ({"eggs.spawning_time": "late"}, "eggs.spawning_time: 'late' is not a time"),
        ({"eggs.spawning_time": None}, "eggs.spawning_time is needed"),
        ({"eggs.mortality": "common"}, "needs other years' cohorts"),
        ({"replace.sexratio": 0.5}, "Did you mean 'sex_ratio'"),
        ({"replace.sex_ratio": 53}, "sex_ratio is a proportion"),
        ({"replace.sex_ratio": "all_years"}, "holds one year"),
        ({"history.sex_ratio": None}, "needs history.sex_ratio"),
        ({"adults.fecundity": None}, "batch_fecundity needs"),
        ({"adults.fecundity.slope": 1}, "batch_fecundity is estimated as -545"),
    ],
)
def test_bad_settings_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        estimate(changes)
