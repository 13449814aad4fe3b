import numpy as np
import pandas as pd
import pytest
from pytest import approx

from saa_model import depm
from saa_model.errors import InputError

STATIONS = "simulated_stations.csv"


def cohorts_of(folder, counts, time="14:00", temperature=20, date="2016-02-25", **changes):
    """Ages in hours and egg counts at one station."""
    row = {"station": "a", "date": date, "time": time, "lat": -33, "lon": 133}
    row |= {"Temp (°C)": temperature, "Depth (m)": 70, "Volume (m³)": 10}
    row |= {f"Stage {stage}": counts.get(stage, 0) for stage in range(1, 12)}
    pd.DataFrame([row]).to_csv(folder / STATIONS, index=False)
    table = depm.load_survey(folder, {f"eggs.{k}": v for k, v in changes.items()}).cohorts()
    assert list(table["density"]) == approx(list(7 * table["eggs"]))
    return np.column_stack([24 * table["age_days"], table["eggs"]])


@pytest.mark.parametrize(
    ("time", "counts", "expected"),
    [
        ("14:00", {3: 2, 4: 1, 9: 5}, [(12, 3), (36, 5)]),
        ("2 pm", {3: 2}, [(12, 2), (36, 0)]),
        ("1400", {9: 4}, [(12, 0), (36, 4)]),
        ("23:00", {6: 3}, [(21, 3)]),  # the older cohort, at 45 hours, has hatched
        ("3:00 a.m.", {1: 1, 6: 2}, [(1, 1), (25, 2)]),
        ("01:00", {1: 6}, [(1 / 60, 6), (23, 0)]),  # spawned before the peak at 02:00
    ],
)
def test_ages_from_sampling_time(folder, time, counts, expected):
    assert cohorts_of(folder, counts, time) == approx(np.array(expected))


@pytest.mark.parametrize(
    ("counts", "expected"),
    [
        ({3: 3, 5: 1}, [((3 * 11.1 + 17.4) / 4, 4), ((3 * 11.1 + 17.4) / 4 + 24, 0)]),
        ({6: 2}, [(23.1, 2)]),
        ({7: 1, 8: 1}, [(6.5, 0), (30.5, 2)]),
    ],
)
def test_ages_from_stage_alone(folder, counts, expected):
    assert cohorts_of(folder, counts, ageing="stage") == approx(np.array(expected))


def test_cold_water_holds_a_third_cohort(folder):
    with (folder / "development.csv").open("a") as file:
        file.write("14,18,3,16\n14,18,hatch,65\n")
    assert cohorts_of(folder, {3: 1}, temperature=15) == approx(
        np.array([(12, 1), (36, 0), (60, 0)])
    )
    assert len(cohorts_of(folder, {3: 1}, temperature=18)) == 2


@pytest.mark.parametrize("temperature", [17.9, 22.1])
def test_a_temperature_outside_the_table_is_an_error(folder, temperature):
    with pytest.raises(InputError, match=f"row 2: {temperature} °C .* outside .*18–22 °C"):
        cohorts_of(folder, {3: 1}, temperature=temperature)


def test_a_stage_outside_the_table_is_an_error(folder):
    with pytest.raises(InputError, match=r"row 2: .* no age for stage 11"):
        cohorts_of(folder, {11: 1})


def test_an_ambiguous_date_is_an_error_until_its_order_is_stated(folder):
    with pytest.raises(InputError, match=r"row 2.*'07/03/2016' could be day/month or month/day"):
        cohorts_of(folder, {3: 1}, date="07/03/2016")
    assert len(cohorts_of(folder, {3: 1}, date="07/03/2016", day_first=True)) == 2


def test_date_and_time_may_share_a_column(folder):
    expected = depm.load_survey(folder).cohorts()
    table = pd.read_csv(folder / STATIONS)
    table["Date/Time"] = table.pop("date") + " " + table.pop("time")
    table.to_csv(folder / STATIONS, index=False)
    pd.testing.assert_frame_equal(depm.load_survey(folder).cohorts(), expected)


@pytest.mark.parametrize(
    ("name", "row", "cells", "message"),
    [
        (STATIONS, 9, {"volume_m3": 0}, "row 9: volume_m3 is 0"),
        (STATIONS, 9, {"stage_2": 1.5}, "row 9: stage_2 is 1.5"),
        (STATIONS, 9, {"stage_2": ""}, "row 9: stage_2 is empty"),
        (STATIONS, 9, {"station": "T01-01"}, "row 9: station 'T01-01' is listed twice"),
        (STATIONS, 9, {"stage_2": 1, "temperature_c": ""}, "row 9: .* no temperature"),
        (STATIONS, 9, {"date": "2006-02-04"}, "row 9: the date 2006-02-04"),
        (STATIONS, None, {f"stage_{i}": 0 for i in range(1, 11)}, "no station has eggs"),
        ("development.csv", 5, {"age_hours": 3}, "row 5: stage 4 is no older"),
        ("development.csv", 12, {"stage": 11}, "needs a row for 'hatch'"),
    ],
)
def test_faults_name_the_row_or_the_cause(folder, edit, name, row, cells, message):
    edit(name, row, **cells)
    with pytest.raises(InputError, match=message):
        depm.load_survey(folder).cohorts()
