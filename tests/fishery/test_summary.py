"""Published values are from chapter 2 of Ward, Smart and Ivey (2017)."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import saa_model
from saa_model import InputError, fishery
from tests.browser import check_page
from tests.labels import overlapping_labels


def test_catch_rates_are_those_published():
    totals = {"catch_t": [36_110, 34_561], "boat_nights": [714, 632], "sets": [846, 819]}
    logbook = pd.DataFrame(totals | {"year": [2015, 2016]}).rename(
        columns={"boat_nights": "nights"}
    )
    table = fishery.summarise(logbook=logbook).table()
    assert table["t_per_night"].round(1).tolist() == [50.6, 54.7]
    assert table["t_per_set"].round(1).tolist() == [42.7, 42.2]


def test_a_night_is_a_vessels_date_and_counts_once_in_the_total(written):
    logbook = written(
        "date,vessel,zone,net_sets,catch_kg 2016-03-01,A,Gulfs,1,10000 2016-03-01,a,gulfs,1,20000 "
        "2016-03-01,A,Outside,2,6000 2016-03-01,B,Gulfs,1,0 2016-04-02,A,Gulfs,,30000"
    )
    result = fishery.summarise(logbook=logbook)
    table = result.table().set_index("zone")
    assert table[["catch_t", "nights", "sets"]].T.to_dict("list") == {
        "All": [66, 3, 5],
        "Gulfs": [60, 3, 3],
        "Outside": [6, 1, 2],
    }
    assert table.loc["All", "t_per_night_se"] == pytest.approx(pd.Series([36, 0, 30]).sem())
    assert table.loc["All", "t_per_set"] == 36 / 5  # without the row that has no sets
    assert "some rows of 2016 have no sets" in result.warnings[0]
    months = result.table("catch_by_month").query("zone == 'All'")
    assert dict(zip(months["month"], months["catch_t"], strict=True)) == {3: 36, 4: 30}


def test_spellings_of_a_zone_are_merged_and_near_misses_named():
    zones = ["Gulfs", "Gulfs", "Gulfs.", "ＧＵＬＦＳ", "Gulf", ""]
    result = fishery.summarise(logbook=pd.DataFrame({"zone": zones, "year": 2016, "catch_t": 1}))
    catches = result.table().set_index("zone")["catch_t"].to_dict()
    assert catches == {"All": 6, "Gulf": 1, "Gulfs": 4, "Unknown": 1}
    assert "'Gulf' and 'Gulfs' are taken as two zones" in result.summary()
    assert "rows with no zone: 1" in result.summary()


def test_a_year_beside_a_date_names_the_fishing_year(written):
    logbook = written("date,year,catch_t 2015-12-20,2016,5 2016-01-20,2016,7")
    assert fishery.summarise(logbook=logbook).table()[["year", "catch_t"]].values.tolist() == [
        [2016, 12]
    ]


def test_sex_ratios_are_those_of_table_2_1():
    counts = {1995: (1248, 728), 2000: (358, 398), 2010: (4078, 4152), 2016: (1793, 1515)}
    rows = [
        (year, sex, count, 140)
        for year, pair in counts.items()
        for sex, count in zip("FMU", (*pair, 500), strict=True)
    ]
    fish = pd.DataFrame(rows, columns=["year", "sex", "count", "length_mm"])
    table = fishery.summarise(fish=fish).table("sex_ratio")
    assert table["fraction_female"].round(2).tolist() == [0.63, 0.47, 0.50, 0.54]
    assert (table["p_value"] < 0.05).tolist() == [True, False, False, True]


def test_a_length_on_an_edge_is_in_the_class_above_and_counts_are_fish(written):
    fish = written("year,length_cm,count 2016,13.9,1 2016,14.0,2 2016,14.9,1 2016,,4 2016,30,0")
    result = fishery.summarise(fish=fish)
    frequencies = result.table("length_frequencies")[["length_mm", "fish", "proportion"]]
    assert frequencies.values.tolist() == [[130, 1, 0.25], [140, 3, 0.75]]
    mean = result.table("mean_length").iloc[0]
    assert mean["mean_length_mm"] == 142
    assert mean["se"] == pytest.approx(pd.Series([139, 140, 140, 149]).sem())


def test_the_error_of_a_mean_length_is_that_between_samples(simulated):
    fish = pd.read_csv(simulated / "measured_fish.csv").query("date >= '2017'").iloc[7:]
    clusters = {"cov_type": "cluster", "cov_kwds": {"groups": fish["sample"].to_numpy()}}
    expected = sm.OLS(fish["length_mm"].to_numpy(), np.ones(len(fish))).fit(**clusters)
    found = fishery.summarise(fish=fish).table("mean_length").iloc[0]
    assert [found["mean_length_mm"], found["se"]] == pytest.approx(
        [*expected.params, *expected.bse]
    )


def test_maturity_is_recovered_by_year_from_the_chosen_months_and_zone():
    random, parts = np.random.default_rng(1), []
    cases = [(2015, 1, "A", 140), (2016, 12, "A", 150), (2016, 6, "A", 110), (2016, 1, "B", 110)]
    for year, month, zone, l50 in [*cases, (2017, 1, "A", 0)]:
        length = random.uniform(100, 190, 2000)
        stage = 1 + 2 * (random.logistic(l50, 5, 2000) < length)
        row = {"year": year, "month": month, "zone": zone, "sex": "F"}
        parts.append(pd.DataFrame(row | {"length_mm": length, "maturity_stage": stage}))
    result = fishery.summarise(fish=pd.concat(parts), spawning_months=[12, 1], maturity_zone="a")
    table = result.table("maturity").dropna()
    assert table["l50_mm"].tolist() == pytest.approx([140, 150], abs=1.5)
    assert (table["l95_mm"] - table["l50_mm"]).tolist() == pytest.approx([14.7] * 2, abs=2)
    assert "not fitted for female 2017" in result.warnings[0]


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("logbook", "year,sets 2016,1", "catch_t or catch_kg"),
        ("logbook", "year,catch_lb 2016,1", "another unit"),
        ("logbook", "zone,catch_t A,1", "date or year"),
        ("logbook", "year,catch_t 2016,1 2016,-1", "row 3: catch_t is -1"),
        ("logbook", "year,catch_t 16,1", "the year is 16"),
        ("logbook", "year,month,catch_t 2016,13,1", "the month is 13"),
        ("logbook", "date,year,catch_t 2016-01-01,2012,1", "does not suit the date"),
        ("logbook", "date,catch_t 01/02/2016,1", "row 2"),
        ("logbook", "year,zone,catch_t 2016,A,1 2016,Total,1", "a sum of the others"),
        ("fish", "year,sex 2016,F", "length_cm or length_mm"),
        ("fish", "year,length_mm,number 2016,140,7", "could count fish or name them"),
        ("fish", "year,length_mm 2016,0", "above zero"),
        ("fish", "year,length_mm,count 2016,140,0.5", "whole number"),
        ("fish", "year,length_mm,sex 2016,140,2", "the sex '2'"),
        ("fish", "year,length_mm 2016,140 2016,1400000", "correct that length"),
    ],
)
def test_a_faulty_table_is_refused(written, table, text, message):
    with pytest.raises(InputError, match=message):
        fishery.summarise(**{table: written(text)})


def test_signs_of_a_wrong_unit_are_warned_of(sardine, written):
    fish = written("year,length_mm 2016,140 2016,14.2 2016,150")
    assert "row 3: 14.2 mm is far from the median" in fishery.summarise(fish=fish).warnings[0]
    logbook = written("year,catch_t,sets 2016,34561000,819")
    assert "assessment has 37,940 t" in fishery.summarise(sardine, logbook=logbook).warnings[0]


def test_the_example_is_labelled_everywhere(saa, tmp_path):
    assert saa("fishery", "example", tmp_path / "stock").status == 0
    assert saa("fishery", "example", tmp_path / "stock").status == 2
    run = saa("fishery", "summary", tmp_path / "stock", "--out", tmp_path / "out")
    assert (run.status, run.errors) == (0, "")
    assert "SIMULATED" in run.output
    tables = list((tmp_path / "out").glob("*.csv"))
    assert len(tables) == 6
    assert all(pd.read_csv(path)["simulated"].all() for path in tables)
    saved = saa_model.open(tmp_path / "out")
    assert saved.table().equals(fishery.summarise(tmp_path / "stock").table())
    assert overlapping_labels(saved.plot()) == []
    assert "no real fishery" in check_page(tmp_path / "out" / "fishery.html")


def test_the_barest_tables_give_a_page(written, no_pixels):
    fish = pd.DataFrame({"year": [2016], "length_mm": [140], "zone": ["<b>$x^$"]})
    result = fishery.summarise(logbook=written("year,catch_t 2016,0"), fish=fish)
    assert "gives no effort" in result.summary()
    assert "&lt;b&gt;" in result.all_files()["fishery.html"]
