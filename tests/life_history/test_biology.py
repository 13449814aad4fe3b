import shutil
import tomllib

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from saa_model import depm
from saa_model.depm.survey.folder import copy_survey
from saa_model.errors import InputError
from saa_model.files.toml_text import toml_text
from saa_model.formats.loading import bundled_data, load
from saa_model.life_history.specimens import decimal_age
from tests.depm import make_example as truth


@pytest.fixture
def fish():
    table = truth.fish(np.random.default_rng(1), 6000)
    return table.drop(columns="simulated").reset_index(drop=True)


def test_known_curves_are_recovered(fish):
    result = depm.fit_biology(fish, draws=100)
    found = result.table().set_index(["curve", "sex", "parameter"])
    expected = {
        ("growth", "all", "linf_cm"): truth.LINF,
        ("growth", "all", "k"): truth.K,
        ("growth", "all", "t0_years"): truth.T0,
        ("maturity", "female", "l50_cm"): truth.L50["F"],
        ("maturity", "male", "l95_cm"): truth.L50["M"] + 0.6 * np.log(19),
    }
    for key, value in expected.items():
        assert found.loc[key, "value"] == approx(value, abs=3 * found.loc[key, "se"])
        assert found.loc[key, "se"] < 0.1
    settings = result.settings()
    assert settings["growth"]["length_young"] == approx(11, abs=0.15)
    assert settings["growth"]["spread_young"] == approx(0.06, abs=0.003)
    assert settings["maturity"]["slope"] == approx(1 / 0.6, rel=0.1)
    kilograms = settings["weight"]["coefficient"] * 15 ** settings["weight"]["exponent"]
    assert kilograms == approx(5.03e-6 * 15**3.26, rel=0.01)


def test_t0_is_fixed_at_zero_when_freeing_it_gains_nothing():
    age = np.linspace(0.5, 6, 40).repeat(2)
    table = pd.DataFrame({"age_years": age, "length_cm": 20 * (1 - np.exp(-age)) + [-1, 1] * 40})
    growth = depm.fit_biology(table, draws=100).values("growth")
    assert (growth["linf_cm"], growth["k"], growth["t0_years"]) == approx((20, 1, 0), abs=1e-5)
    assert growth["aic_t0_free"] - growth["aic_t0_zero"] == approx(2, abs=1e-5)


def test_every_weighed_otolith_is_aged_by_the_line_through_the_readable_ones():
    age = np.tile([0.5, 1.5, 1.6, 2.5, 4.5], 4)
    table = pd.DataFrame({"otolith_weight_mg": 1 + age / 2, "length_cm": np.nan, "year": 2016})
    table = table.assign(readability=[2] * 10 + [4] * 10, age_years=[*age[:10], *[9.0] * 10])
    table["fleet"] = ["seine"] * 15 + [""] * 5
    row = depm.fit_biology(table, plus_group=3).table("age_compositions").iloc[0]
    assert list(row) == [2016, "seine", 15, 0.2, 0.4, 0.2, 0.2]


def test_decimal_age_counts_from_the_last_zone():
    dates = pd.Series(pd.to_datetime(["2015-03-01", "2015-07-01", "2015-07-02"]))
    expected = 2 + 0.334 + np.array([243, 365, 1]) / 365
    assert list(decimal_age(dates, 2, birth_month=3, zone_month=7)) == approx(expected, abs=1e-3)


def test_maturity_uses_only_the_spawning_months(fish):
    january = fish["date"].str[5:7] == "01"
    fish.loc[~january, "maturity_stage"] = 1
    result = depm.fit_biology(fish.drop(columns=["sex", "age_years"]), spawning_months=[12, 1])
    assert result.values("maturity")["l50_cm"] == approx(14.2, abs=0.15)
    assert "growth (all) is not fitted" in result.summary()


def test_the_assessment_reads_what_the_command_writes(saa, tmp_path):
    copy_survey("south_australia_2016", folder := tmp_path / "survey")
    out = tmp_path / "out"
    run = saa("depm", "biology", folder / "simulated_fish.csv", "--draws", 100, "--out", out)
    assert run.status == 0
    assert "simulated fish" in run.output
    stock = shutil.copytree(bundled_data() / "south_australia", tmp_path / "stock")
    keys, fitted = (
        tomllib.loads(path.read_text(encoding="utf-8"))
        for path in (stock / "assessment.toml", out / "biology.toml")
    )
    (stock / "assessment.toml").write_text(toml_text(keys | fitted), encoding="utf-8")
    shutil.copy(out / "age_compositions.csv", stock)
    assessment, result = load(stock), depm.Biology.open(out)
    assert assessment.settings.growth.rate.value == approx(result.values("growth")["k"], rel=1e-5)
    assert assessment.settings.maturity.form == "logistic_length"
    assert assessment.tables["age_compositions"]["sample_size"].sum() == 600


@pytest.mark.parametrize(
    ("rename", "message"),
    [
        ({"length_mm": "length_cm"}, "row 0: no fish of .* Check the values and their units"),
        ({"length_mm": "size"}, "needs one column of lengths"),
        ({"age_years": "notes", "readability": "zone_count"}, "--birth-month"),
    ],
)
def test_bad_tables_are_refused(fish, rename, message):
    with pytest.raises(InputError, match=message):
        depm.fit_biology(fish.rename(columns=rename))


def test_dates_in_memory_are_not_guessed():
    fish = pd.DataFrame({"length_cm": [12.0, 13.0], "date": ["2016-03-07", "07/03/2016"]})
    with pytest.raises(InputError, match="row 1: the date '07/03/2016'"):
        depm.fit_biology(fish)
