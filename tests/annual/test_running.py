import html
import json
import runpy
from pathlib import Path

import matplotlib
import pandas as pd
import pytest

import saa_model
from saa_model.annual import outputs, stages, stamp
from saa_model.errors import InputError
from saa_model.report.annual import inputs, population
from saa_model.report.page import Page

pytestmark = pytest.mark.usefixtures("no_pixels")


def page_text(folder):
    return html.unescape((folder / "report.html").read_text())


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def raising(error):
    def fail(*arguments, **options):
        raise error

    return fail


@pytest.fixture
def opening_only(monkeypatch):
    """For tests of the folder, which need not wait for the rest of the page's figures."""

    def opening(run, formats):
        pictures = [picture.rendered(formats) for picture in population.biomass(run)]
        return Page("Opening", [], lead=pictures)

    monkeypatch.setattr(outputs, "annual_page", opening)


def test_next_year_is_one_more_row_in_each_table(
    sardine_folder, sardine_fit, only, tmp_path, capsys
):
    settings = sardine_folder / "assessment.toml"
    quicker = f"[assess]\nskip = {json.dumps(only('forecast'))}"
    settings.write_text(settings.read_text().replace("[assess]", quicker))
    sardine_fit.save(tmp_path / "2017")
    rows = {
        "catch": "2018,41000",
        "indices": "2018,60000,0.2",
        "age_compositions": "2018,600,0,0.02,0.25,0.38,0.25,0.07,0.02,0.01,0",
    }
    for table, row in rows.items():
        with (sardine_folder / f"{table}.csv").open("a") as file:
            file.write(f"{row}\n")

    script = runpy.run_path(Path(__file__).parents[2] / "fits" / "annual_assessment.py")
    script["main"](sardine_folder, tmp_path, quick=True)

    annual = saa_model.open(tmp_path / "2018")
    assert annual.converged
    assert annual.fit.timeseries["catch"][2018] == pytest.approx(41_000, rel=1e-3)
    assert annual.fit.parameters["estimated"]["recruitment_deviation_2018"]
    assert annual["advice"].survey_quota == pytest.approx(0.175 * 60_000 / 0.54)
    assert annual["forecast"].decision_table()["year"].min() == 2019
    assert "Stock assessment, 1992–2018" in page_text(tmp_path / "2018")
    changes = pd.read_csv(tmp_path / "2018_changes" / "differences.csv").query(
        "place != 'settings'"
    )
    assert changes[["place", "change"]].values.tolist() == [[table, "added"] for table in rows]


def test_failures_are_reported_and_the_rest_goes_on(saa, only, monkeypatch, tmp_path):
    monkeypatch.setattr(stages, "reweight", raising(ZeroDivisionError("planted <b>")))
    monkeypatch.setattr(inputs, "selectivity", raising(ValueError("planted in a figure")))
    skip = f"assess.skip={json.dumps(only('francis', 'residuals'))}"
    run = saa(
        "assess",
        "south_australia",
        "--out",
        tmp_path,
        "--set",
        skip,
        "--set",
        "assess.reweight=true",
    )
    assert run.status == 1
    assert "[ 2/21] Francis weights" in run.errors
    assert "Reweighting failed, so the base model has the weights as given" in run.output
    assert "The page is missing part of Biology and selectivity" in run.output
    assert "ZeroDivisionError: planted &lt;b&gt;" in (tmp_path / "report.html").read_text()
    assert "planted in a figure" in page_text(tmp_path)
    assert stamp.outcome_if_current(tmp_path, ()) is None
    assert (tmp_path / "residuals.csv").exists()


def test_a_folder_never_mixes_two_runs(saa, sardine, sardine_fit, only, monkeypatch, tmp_path):
    first = sardine.set({"assess.skip": only("francis", "residuals"), "assess.reweight": True})
    annual = saa_model.assess(first, tmp_path)
    assert saa_model.open(tmp_path / "fit.nc").timeseries["ssb_total"][2017] == pytest.approx(
        176_500, rel=5e-3
    )
    assert (annual["advice"].model_quota, annual["other_advice"].model_quota) == (38_250, 42_750)

    before = contents(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(stages, "residuals", raising(KeyboardInterrupt()))
        with pytest.raises(KeyboardInterrupt):
            saa_model.assess(first, tmp_path)
    assert contents(tmp_path) == before

    (tmp_path / "residuals_tests.csv").write_text("edited by its user")
    saa_model.assess(sardine.set({"assess.skip": only()}), tmp_path)
    left = {path.name for path in tmp_path.rglob("*")}
    assert not left & {"residuals.nc", "residuals.png", "weights.csv", "as_given"}
    assert "residuals_tests.csv" in left
    assert "Runs test" not in page_text(tmp_path)

    annual["advice"].save(tmp_path)
    assert saa("report", tmp_path).status == 1
    assert "advice.nc is missing, or has changed" in page_text(tmp_path)
    assert "38,250" not in page_text(tmp_path).partition("The settings, as")[0]
    sardine_fit.save(tmp_path)
    refused = saa("report", tmp_path)
    assert refused.status == 2
    assert "fit.nc is missing, or has changed" in refused.errors


@pytest.mark.usefixtures("opening_only")
def test_only_the_files_of_the_first_release_are_at_the_top(sardine, only, monkeypatch, tmp_path):
    files = stages.Fit.files
    monkeypatch.setattr(
        stages.Fit, "files", lambda fit: files(fit) | {"derived.csv": fit.timeseries}
    )
    saa_model.assess(sardine.set({"assess.skip": only()}), tmp_path)
    assert (tmp_path / "fit" / "derived.csv").exists()
    assert {path.name for path in tmp_path.iterdir() if path.is_file()} == {
        *("advice.json", "advice.nc", "status.csv", "quotas.csv", "quota_bands.csv"),
        *("fit.nc", "summary.json", "timeseries.csv", "parameters.csv"),
        *("age_fit.csv", "index_fit.csv", "reference_points.csv", "reference_points.nc"),
        *("reference_timeseries.csv", "yield_curve.csv"),
        *("report.html", "checklist.csv", "assess.json", "index.txt"),
    }


def test_report_adds_vector_figures_and_spares_the_workbook(saa, sardine, only, tmp_path):
    saa_model.assess(sardine.set({"assess.skip": only()}), tmp_path)
    workbook, vector = tmp_path / "export" / "tables.xlsx", tmp_path / "figures" / "biomass.svg"
    workbook.write_bytes(b"edited by its user")
    assert saa("report", tmp_path, "--figures", "svg").status == 0
    assert vector.exists()
    assert "figures/biomass.png, .svg" in (tmp_path / "index.txt").read_text()
    assert workbook.read_bytes() == b"edited by its user"

    (tmp_path / "advice.nc").unlink()
    assert saa("report", tmp_path).status == 1
    assert not vector.exists()
    assert workbook.read_bytes().startswith(b"PK")
    assert "advice.nc" not in (tmp_path / "index.txt").read_text()
    refused = saa("report", tmp_path, "--figures", "gif")
    assert refused.status == 2
    assert "Choose pdf or svg" in refused.errors


@pytest.mark.usefixtures("opening_only")
def test_report_draws_again_only_after_a_change(saa, sardine, only, monkeypatch, tmp_path):
    annual = saa_model.assess(sardine.set({"assess.skip": only()}), tmp_path)
    written = contents(tmp_path)
    unchanged = saa("report", tmp_path)
    assert (unchanged.status, "up to date" in unchanged.errors) == (0, True)
    assert unchanged.output.startswith(annual.summary())
    assert contents(tmp_path) == written

    def is_current(*formats):
        return stamp.outcome_if_current(tmp_path, formats) is not None

    assert not is_current("svg")
    with matplotlib.rc_context({"xtick.major.size": 9}):
        assert not is_current()
    with monkeypatch.context() as patch:
        patch.setattr(stamp, "PROGRAM", ["another source", *stamp.PROGRAM[1:]])
        assert not is_current()
    for name in ("report.html", "figures/biomass.png", "fit.nc", "assess.json"):
        before = written[path := tmp_path / name]
        path.write_bytes(before.replace(b'"quick": false', b'"quick": true') + b" ")
        assert not is_current()
        path.write_bytes(before)
    assert is_current()

    assert "up to date" not in saa("report", tmp_path, "--redraw").errors
    assert is_current()
    (tmp_path / "advice.nc").unlink()
    assert saa("report", tmp_path).status == 1
    (tmp_path / "advice.nc").write_bytes(written[tmp_path / "advice.nc"])
    assert not is_current()


def test_names_stay_text(sardine, only, tmp_path):
    fleet, name = "=../<i>$x^$", "<script>$\\frac$"
    keys = sardine.settings.as_dict() | {"name": name, "scenarios": {"+<u>$_$": {"steepness": 0.8}}}
    keys["fleets"] = {fleet: keys["fleets"]["purse_seine"], "depm": keys["fleets"]["depm"]}
    keys["assess"] = {"skip": only("sensitivity")}
    tables = {key: rows.replace({"purse_seine": fleet}) for key, rows in sardine.tables.items()}
    annual = saa_model.assess(saa_model.Assessment.build(keys, tables), tmp_path / "out")
    assert annual.converged
    assert annual.not_drawn == []
    annual.plot().draw_without_rendering()
    annual["sensitivity"].plot().draw_without_rendering()
    source = (tmp_path / "out" / "report.html").read_text()
    assert not any(tag in source for tag in ("<script", "<i>", "<u>"))
    assert name in page_text(tmp_path / "out")
    assert (tmp_path / "out" / "figures" / "mean_age__i_x.png").exists()
    assert pd.read_csv(tmp_path / "out" / "sensitivity.csv")["scenario"][1] == "'+<u>$_$"


@pytest.mark.parametrize("manifest", [None, "", "[]", '{"format_version": 1, "files": {}}'])
def test_report_needs_a_folder_that_assess_wrote(saa, tmp_path, manifest):
    if manifest is not None:
        (tmp_path / "assess.json").write_text(manifest)
    run = saa("report", tmp_path)
    assert run.status == 2
    assert "saa assess" in run.errors


def test_bad_requests_are_refused_before_any_work(sardine, tmp_path):
    with pytest.raises(InputError, match="Did you mean 'ln_r0'"):
        saa_model.assess(sardine.set({"assess.profiles": ["ln_R0"]}), tmp_path)
    with pytest.raises(InputError, match=r"assess\.seed"):
        saa_model.assess(sardine, tmp_path, seed=-1)
    with pytest.raises(InputError, match="not a int"):
        saa_model.assess(3)
    assert contents(tmp_path) == {}
