"""A stock's logbook and measured fish, in its advice, its status and its report."""

import json
import pickle
import shutil
from dataclasses import replace
from typing import get_args

import pandas as pd
import pytest

import saa_model
from saa_model.advice.caps import cap_statuses
from saa_model.advice.sources import open_assessed
from saa_model.annual.stages import plan
from saa_model.assessment.sections.assess import OptionalStage
from saa_model.fishery.status import class_of, classify
from saa_model.fishery.summary import summarise


def cap(fit, rows, changes=None, **options):
    """The Gulfs Zone cap, given these rows of measured fish."""
    fish = pd.DataFrame(rows, columns=["year", "zone", "length_cm", "fleet"][: len(rows[0])])
    stock = fit.assessment.with_tables(measured_fish=fish).set(changes or {})
    advice = saa_model.advise(type(fit)(stock, fit.groups, fit.details), draws=10, **options)
    return advice.caps["gulfs_zone"], " ".join(advice.warnings)


# Table 1-2 of Ward, Smart and Ivey (2017).
@pytest.mark.parametrize(("cm", "tonnes"), [(13.5, 24_000), (14.2, 27_000), (14.21, 30_000)])
def test_the_cap_follows_the_last_years_fish_of_its_zone(sardine_fit, cm, tonnes):
    rows = [(2017, "gulfs", cm - 1, ""), (2017, "Gulfs", cm + 1, "purse_seine")]
    others = [(2017, "Outside", 19, ""), (2016, "Gulfs", 9, ""), (2018, "Gulfs", 9, "")]
    found, warnings = cap(sardine_fit, [*rows, *others, (2017, "Gulfs", 19, "depm")])
    assert (found["catch"], found["measured"]) == (tonnes, "2 fish of 2017")
    assert found["latest"] == pytest.approx(10 * cm)
    assert "within two standard errors" in warnings


def test_a_typed_value_wins_and_old_fish_are_warned_of(sardine_fit):
    rows = [(2016, "Gulfs", 14.6)]
    assert cap(sardine_fit, rows, caps={"gulfs_zone": 130})[0]["catch"] == 24_000
    found, warnings = cap(sardine_fit, rows)
    assert found["catch"] == 30_000
    assert "from 2016, not from 2017" in warnings


@pytest.mark.parametrize(
    ("row", "changes", "message"),
    [
        ((2017, "Gulf", 14), {}, "has no zone 'Gulfs'"),
        ((2017, "Gulfs", -1), {}, "set. measured_fish.csv, row 2"),
        ((2018, "Gulfs", 14), {}, "up to 2017"),
        ((2017, "Gulfs", 14), {"advice.caps.gulfs_zone.mean_length.unit": "cm"}, "far from"),
    ],
)
def test_fish_that_cannot_be_used_leave_the_cap_unset(sardine_fit, row, changes, message):
    found, warnings = cap(sardine_fit, [row], changes)
    assert found["catch"] is None
    assert message in warnings


def test_the_tables_travel_with_the_assessment(sardine_folder, simulated, tmp_path):
    shutil.copy(simulated / "logbook.csv", sardine_folder / "Logbook.CSV")
    stock = saa_model.load(sardine_folder)
    expected = {"logbook.csv": (simulated / "logbook.csv").read_bytes()}
    assert stock.notes == ()
    written = saa_model.load(saa_model.write_folder(stock, tmp_path / "again"))
    for copy in (stock.peel(2), pickle.loads(pickle.dumps(stock)), written):
        assert copy.attachments == expected


def test_a_saved_result_keeps_mean_lengths_and_no_rows(sardine_fit, sardine_folder, tmp_path):
    fish = "year,zone,length_mm,sample\n2017,Gulfs,{},SECRET 1\n2017,Gulfs,150,SECRET 2\n"
    (sardine_folder / "measured_fish.csv").write_text(fish.format(140))
    (sardine_folder / "logbook.csv").write_text("date,vessel,catch_t\n2017-03-20,SECRET,12\n")
    stock = saa_model.load(sardine_folder)
    replace(sardine_fit, assessment=stock).save(sardine_folder / "fit.nc")
    opened = saa_model.open(saa_model.open(sardine_folder / "fit.nc").save(tmp_path / "again.nc"))
    summary = summarise(stock, logbook=sardine_folder / "logbook.csv").save(tmp_path / "summary.nc")
    for result in (opened, saa_model.open(summary)):
        assert b"SECRET" not in b"".join(result.assessment.attachments.values())
        assert not any("vessel" in group for group in result.groups.values())

    assert cap_statuses(opened.assessment, 1e6) == cap_statuses(stock, 1e6)
    assert cap_statuses(opened.assessment, 1e6)[0]["gulfs_zone"]["latest"] == 145
    elsewhere = opened.assessment.set({"advice.caps.gulfs_zone.mean_length.zone": "Outside"})
    assert "not those of 'Outside'" in cap_statuses(elsewhere, 1e6)[1][0]
    with pytest.raises(saa_model.InputError, match="does not keep the rows of its logbook"):
        summarise(opened.assessment)
    assert "Give the stock's folder" in plan(opened.assessment)["fishery"].obstacle(None)
    assert not saa_model.load(saa_model.write_folder(opened.assessment, tmp_path / "new")).notes

    assert not open_assessed(sardine_folder).stale
    (sardine_folder / "measured_fish.csv").write_text(fish.format(110))
    assert "has other data" in open_assessed(sardine_folder).stale[0]


def test_a_faulty_table_of_fish_does_not_stop_a_save(sardine_fit, tmp_path):
    fish = pd.DataFrame({"year": [2017], "zone": "Gulfs", "length_mm": -1})
    fit = replace(sardine_fit, assessment=sardine_fit.assessment.with_tables(measured_fish=fish))
    opened = saa_model.open(fit.save(tmp_path / "fit.nc"))
    assert "not set. measured_fish.csv, row 2" in cap_statuses(opened.assessment, 1e6)[1][0]


def test_a_faulty_logbook_stops_only_what_reads_it(saa, sardine_folder):
    (sardine_folder / "logbook.csv").write_text("year,catch_t\n2016,lots\n")
    assert saa_model.load(sardine_folder).years[-1] == 2017
    run = saa("check", sardine_folder)
    assert run.status == 2
    assert "Error: logbook.csv, row 2" in run.errors


def test_the_report_has_the_chapter(saa, tmp_path, no_pixels):
    saa("fishery", "example", tmp_path / "stock")
    skip = json.dumps([name for name in get_args(OptionalStage) if name != "fishery"])
    run = saa(
        "assess", tmp_path / "stock", "--out", tmp_path / "out", "--set", f"assess.skip={skip}"
    )
    assert run.status == 0
    assert "the measured fish are SIMULATED" in run.output
    shutil.rmtree(tmp_path / "stock")
    page = (tmp_path / "out" / "report.html").read_text()
    assert "could not be drawn" not in page
    for text in ("Catch and effort", "Maturity by year", "Sex ratio", "480 fish of 2017"):
        assert text in page
    # As the 2017 assessment classed it.
    assert (
        json.loads((tmp_path / "out" / "fishery" / "status_class.json").read_text())["name"]
        == "Sustainable"
    )
    assert "2017: Sustainable" in saa("fishery", "status", tmp_path / "out").output
    annual = saa_model.open(tmp_path / "out")
    assert annual["fishery"].simulated
    assert "480 fish of 2017" in saa_model.advise(tmp_path / "out", draws=10).summary()


@pytest.mark.parametrize(
    ("above", "controlled", "rising", "environmental", "name"),
    [
        (True, True, False, True, "Sustainable"),
        (True, False, True, False, "Transitional-depleting"),
        (False, True, True, False, "Transitional-recovering"),
        (False, True, False, False, "Overfished"),
        (False, False, True, True, "Overfished"),
        (False, True, False, True, "Environmentally limited"),
    ],
)
def test_the_classes_of_table_1_3(above, controlled, rising, environmental, name):
    assert classify(above, controlled, rising, environmental) == name


def test_the_class_follows_the_limit(sardine_fit):
    points, unfished = saa_model.reference_points(sardine_fit), sardine_fit.ssb_unfished / 0.54

    def under(**levels):
        stock = points.assessment.set({"advice.reference_points": None})
        stock = stock.set({"advice.reference_points": levels}) if levels else stock
        return class_of(type(points)(stock, points.groups, points.details), unfished)

    usual = under()
    assert usual.limit == pytest.approx(0.2 * 235_846 / 1.19, rel=0.01)
    # The equilibrium of a Beverton-Holt stock at that SPR, as a share of unfished.
    h = sardine_fit.parameters.loc["steepness", "value"]
    share = (4 * h * points.timeseries.loc[2017, "spr"] - (1 - h)) / (5 * h - 1)
    assert usual.long_term_biomass == pytest.approx(share * usual.limit / 0.2, rel=1e-3)
    assert under(limit=200_000).name == "Transitional-depleting"
    assert under(limit=1.3, units="fraction_of_unfished").name == "Overfished"
    assert class_of(points.with_fields(converged=False), unfished).name == "Undefined"
