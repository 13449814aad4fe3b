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


@pytest.mark.parametrize(("temperature", "hatch"), [(16, 63), (20, 43.6), (24, 31)])
def test_development_is_scaled_outside_the_table(folder, temperature, hatch):
    found = cohorts_of(folder, {3: 1}, temperature=temperature, ageing="stage")
    assert found[0, 0] == approx(11.1 * hatch / 43.6, rel=0.01)
    assert depm.load_survey(folder).development.hatch_hours == approx([hatch], rel=0.01)


def test_temperature_decides_the_night_of_a_stage(folder):
    # Stage 8 is 32.5 hours old at 20 °C, 47 at 16 °C and 23 at 24 °C.
    for temperature, age in ((16, 50), (20, 26), (24, 26)):
        found = cohorts_of(folder, {8: 1}, "04:00", temperature)
        assert found[found[:, 1] > 0, 0] == approx([age])


def test_ages_within_a_band_are_scaled_only_if_asked(folder):
    for scaled, age in ((False, 11.1), (True, 11.1 * (46 / 44) ** 4.09)):
        found = cohorts_of(folder, {3: 1}, "14:00", 18, ageing="stage", scale_within_bands=scaled)
        assert found[0, 0] == approx(age)


def test_the_stations_that_needed_extrapolation_are_counted(saa, folder, tmp_path):
    table = pd.read_csv(folder / STATIONS)
    table["temperature_c"] = np.linspace(14.1, 22.5, len(table)).round(1)
    table.to_csv(folder / STATIONS, index=False)
    positive = table[table.filter(like="stage").sum(axis=1) > 0]
    outside = (~positive["temperature_c"].between(18, 22)).sum()
    text = f"extrapolated at {outside} of {len(positive)} stations"
    assert text in saa("depm", "cohorts", folder, "--out", tmp_path / "out").output
    assert text in depm.spawning_biomass(folder, draws=100).summary()


@pytest.mark.parametrize(
    ("temperature", "message"),
    [(12.9, "more than 5 °C outside .*18–22 °C"), (68, "not a temperature of the sea")],
)
def test_a_temperature_far_from_the_table_is_an_error(folder, temperature, message):
    with pytest.raises(InputError, match=f"row 2: {temperature} °C .* {message}"):
        cohorts_of(folder, {3: 1}, temperature=temperature)


def test_the_stage_ages_of_lo_are_bundled(folder):
    found = cohorts_of(folder, {4: 1, 9: 2}, ageing="stage", development="development_lo_1996.csv")
    assert found == approx(np.array([(13, 1), (30, 2)]))


@pytest.mark.parametrize(
    ("temperature", "first_day"), [(18.9, 1), (19, 3), (20, 3), (20.1, 7), (14.1, 1)]
)
def test_the_twelve_stage_rule_ends_the_first_day_by_temperature(folder, temperature, first_day):
    counts = {6: 1, 7: 2, 8: 4, 11: 8}
    found = cohorts_of(folder, counts, temperature=temperature, ageing="twelve_stages")
    assert found == approx(np.array([(12, first_day), (36, 15 - first_day)]))


def test_the_twelve_stage_rule_makes_eggs_caught_before_the_peak_a_minute_old(folder):
    found = cohorts_of(folder, {1: 5, 6: 2, 11: 1}, "00:30", ageing="twelve_stages")
    assert found == approx(np.array([(1 / 60, 5), (22.5, 2), (46.5, 1)]))
    survey = depm.load_survey(folder, {"eggs.ageing": "twelve_stages"})
    assert "ends at stage 11" in survey.ageing_notes()[0]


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
