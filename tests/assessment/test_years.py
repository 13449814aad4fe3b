"""The assessment year: observed, but with no reported catch."""

import numpy as np
import pandas as pd
import pytest

import saa_model as saa


def with_row(stock, table, **cells):
    rows = getattr(stock, table)
    added = rows.tail(1).assign(**cells).set_axis([99])
    return stock.with_tables(**{table: pd.concat([rows, added])})


@pytest.fixture(scope="module")
def stock(fixtures_dir):
    return saa.load(fixtures_dir / "faults" / "survey_after_last_catch")


@pytest.fixture(scope="module")
def fit(stock):
    return saa.fit(stock)


@pytest.fixture(scope="module")
def assumed(stock):
    return with_row(stock, "catch", year=2018, catch=10_000, assumed=True)


def test_a_survey_before_fishing_gives_the_answer_of_any_catch(fit, assumed):
    other = saa.fit(assumed)
    assert fit.indices["year"].iloc[-1] == 2018
    assert fit.objective == pytest.approx(other.objective, abs=1e-6)
    np.testing.assert_allclose(fit.timeseries["ssb"], other.timeseries["ssb"], rtol=1e-4)
    assert fit.timeseries.loc[2018, ["catch", "f", "exploitation_rate_se"]].isna().all()
    assert "Spawning biomass in 2018" in fit.summary() and "end in 2017" in fit.summary()
    assert "The catch of 2018 is assumed" in other.summary()
    assert other.timeseries.query("catch_is_assumed").index.tolist() == [2018]

    from_2018, from_2019 = (
        saa.forecast(x, catch=10_000, years=2, deterministic=True).decision_table()
        for x in (fit, other)
    )
    assert from_2018["year"].tolist() == [2018, 2019] and from_2019["year"][0] == 2019
    assert from_2018["ssb_median"][0] == pytest.approx(fit.timeseries["ssb"][2018])
    assert from_2018["recruits_median"][0] == pytest.approx(fit.timeseries["recruits"][2018])
    assert from_2018["ssb_median"][1] == pytest.approx(from_2019["ssb_median"][0], rel=1e-4)


def test_status_is_of_the_survey_year_and_fishing_of_the_year_before(fit):
    advice = saa.advise(fit, draws=100)
    assert (advice.year, advice.model["year"], advice.survey["year"]) == (2019, 2018, 2018)
    assert advice.model["ssb_total"] == pytest.approx(fit.timeseries["ssb_total"][2018])
    points = saa.reference_points(fit)
    assert points.timeseries["spr"].last_valid_index() == 2017 and "In 2017: SPR" in repr(points)


@pytest.mark.parametrize(
    "change",
    [
        lambda stock: with_row(stock, "age_compositions", year=2018),
        lambda stock: with_row(stock, "indices", year=2019),
        lambda stock: stock.set({"fleets.depm.index.measures": "biomass"}),
        lambda stock: stock.set({"population.spawning_month": 2}),
    ],
    ids=["ages of the catch", "two years on", "biomass in March", "spawning in February"],
)
def test_fishing_that_comes_first_needs_an_assumed_catch(stock, assumed, change):
    with pytest.raises(saa.InputError, match=r"Add an assumed catch up to 201[89].*catch\.csv"):
        change(stock)
    assert change(assumed).assumed_years == [2018]


def test_a_peel_keeps_the_lag(stock, assumed):
    peel = stock.peel(2)
    assert (peel.years[-1], peel.catch["year"].max()) == (2016, 2015)
    for each in (peel, assumed.peel(2)):
        assert each.indices.query("use")["year"].max() == 2016
        assert each.age_compositions.query("use")["year"].max() == 2015
    assert assumed.peel(2).assumed_years == [2016]


def test_the_retrospective_compares_f_in_the_last_year_fished(fit):
    result = saa.retrospective(fit, 1)
    f = result.table.set_index(["last_year", "year"])["f"]
    assert result.rho["f"] == pytest.approx(f[2017, 2016] / f[2018, 2016] - 1)


def test_an_assumed_catch_survives_a_folder(assumed, tmp_path):
    assert saa.load(saa.write_folder(assumed, tmp_path)).assumed_years == [2018]


def test_a_fixed_deviation_of_the_survey_year_holds_in_the_forecast(stock):
    stock = stock.set({"recruitment.deviations.fixed.2018": -1.5})
    evaluated = saa.evaluate(stock, gradient=False)
    table = saa.forecast(evaluated, catch=0, years=1, deterministic=True).decision_table()
    assert table["recruits_median"][0] == pytest.approx(evaluated.timeseries["recruits"][2018])
