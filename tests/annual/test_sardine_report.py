"""One run of every stage on the sardine, each as small as it can be."""

import html
import json
import re
import shutil
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

import saa_model
from saa_model.annual import stages
from saa_model.engine import runtime
from saa_model.inference.sample import sampling
from saa_model.inference.sample.chains import compile_sampler
from saa_model.report import page
from saa_model.report.annual import outlook
from tests.browser import check_page
from tests.labels import overlapping_labels

SMALL = {"peels": 2, "jitters": 2, "self_tests": 2, "chains": 2, "draws": 20, "warmup": 40}


@pytest.fixture(scope="module")
def run(sardine, tmp_path_factory):
    folder, overlaps, render = tmp_path_factory.mktemp("assessment"), [], page.render

    def inspected(figure, formats):
        rendering = render(figure, formats)
        overlaps.extend(overlapping_labels(figure))
        return rendering

    stock = sardine.set({"assess": SMALL | {"profiles": ["ln_r0"]}})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(page, "render", inspected)
        return saa_model.assess(stock, folder, progress=False), folder, overlaps


def test_every_stage_runs_and_writes_its_tables(run):
    annual, folder, _ = run
    not_done = [name for name, record in annual.records.items() if record.status != "done"]
    assert not_done == ["posterior_advice"]
    assert annual.not_drawn == []
    columns = {
        "timeseries": {"year", "ssb", "ssb_se", "ssb_total", "recruits"},
        "weights": {"fleet", "multiplier"},
        "profile": {"parameter", "value", "objective", "converged", "index"},
        "sensitivity": {"scenario", "objective", "ssb"},
        "retrospective": {"last_year", "year", "ssb"},
        "decision_table": {"catch", "year", "ssb_median"},
        "checklist": {"name", "value", "threshold", "passed", "meaning"},
    }
    for name, expected in columns.items():
        assert expected <= set(pd.read_csv(folder / f"{name}.csv"))
    assert saa_model.open(folder / "posterior.nc").posterior.sizes["draw"] == 20
    assert json.loads((folder / "summary.json").read_text())["objective"] == pytest.approx(
        -9.554, abs=0.01
    )


def test_the_published_result_is_the_base_and_the_weighting_changes_the_quota(run):
    annual, folder, _ = run
    summary = annual.summary()
    assert "above the upper reference point" in summary
    assert "236,000 t (Both sexes; 95% interval 137,000 to 406,000 t)" in summary
    first = pd.read_csv(folder / "checklist.csv").iloc[0]
    assert first["value"] == "42,750 t with the weights as given and 38,250 t with Francis weights"
    assert not first["passed"]
    assert "changes the quota band" in first["meaning"]
    assert set(pd.read_csv(folder / "decision_table.csv")["catch"]) >= {0, 38_250, 42_750}
    # Stock Synthesis forecasts 192,289 t.
    assert "it is 192,000 t in 2018" in re.sub("<.*?>", "", (folder / "report.html").read_text())
    assert annual["next_year"].decision_table()["ssb_total_median"].iloc[-1] == pytest.approx(
        192_289, abs=110
    )


def test_a_posterior_that_did_not_converge_is_marked_and_not_used(run):
    annual, _, _ = run
    assert not annual.converged
    assert "posterior did NOT CONVERGE" in annual.summary()
    assert annual["forecast"].details["basis"] == "normal approximation"


def test_every_figure_is_a_file_and_no_labels_overlap(run):
    _, folder, overlaps = run
    names = {path.stem for path in (folder / "figures").iterdir()}
    assert len(names) == (folder / "report.html").read_text().count("<img")
    assert names >= {"biomass", "ages_by_year_purse_seine", "kobe", "weight_sweep", "forecast"}
    assert overlaps == []


def test_the_index_finds_every_file(run):
    folder = run[1]
    index = (folder / "index.txt").read_text()
    rows = dict(re.findall(r"^  (\S+) +(\S.*)$", index, re.MULTILINE))
    for path in (x.relative_to(folder) for x in folder.rglob("*") if x.is_file()):
        assert path.as_posix() in rows or f"{path.parts[0]}/" in rows
        assert path.name in {name.rpartition("/")[2] for name in rows}
    assert all(any(folder.glob(name)) for name in rows)
    assert rows["figures/biomass.png"].startswith("Figure 1: ")
    source = html.unescape((folder / "report.html").read_text())
    assert all(f">{about}<" in source for about in rows.values())


def test_the_workbook_has_every_table(run):
    folder = run[1]
    book = openpyxl.load_workbook(folder / "export" / "tables.xlsx", read_only=True)
    contents = {table: sheet for sheet, table, _ in list(book["Contents"].values)[1:]}
    files = {path.relative_to(folder).as_posix() for path in folder.rglob("*.csv")}
    in_page = re.findall(r"<strong>(Table \d+)\.", (folder / "report.html").read_text())
    assert contents.keys() == files | set(in_page[:-1])  # the last is the index
    for name in ("timeseries.csv", "francis/parameters.csv", "quotas.csv"):
        headings, *rows = book[contents[name]].values
        sheet = pd.DataFrame(rows, columns=headings)
        # A CSV guards text such as "-43% to +2%" with an apostrophe; a workbook need not.
        saved = pd.read_csv(folder / name).replace(r"^'(?=[-+=@])", "", regex=True)
        pd.testing.assert_frame_equal(sheet, saved, check_dtype=False, rtol=1e-14, atol=1e-14)
    book.close()


def test_the_page_works_in_a_browser(run):
    text = check_page(run[1] / "report.html")
    order = ["42,750 t", "Decision table", "checks pass", "Fit to the index", "Calculated with"]
    places = [text.index(words) for words in order]
    assert places == sorted(places)


def test_only_the_parameter_tables_and_the_settings_have_code_names(run):
    source = (run[1] / "report.html").read_text().partition("<h2>Settings and versions")
    text = re.sub(r"<style>.*?</style>|<.*?>", "", source[0], flags=re.DOTALL)
    assert set(re.findall(r"[\w.]*[a-z]_[\w.]*\w", text)) == {"decision_table.csv"}
    assert "depm" not in text
    assert all(label in text for label in ("Tier 2", "Egg survey", "Purse seine selectivity, peak"))
    assert "purse_seine.plateau" in source[2]


def test_a_rule_shows_the_range_of_its_catch(run):
    (table,) = outlook.choices(run[0])
    cells = {column["heading"]: column["cells"] for column in table.columns()}
    ranges = dict(zip(cells["Option"], cells["Catch, 90% (t)"], strict=True))
    assert ranges["42,750 t"] == "–"
    assert re.fullmatch(r"2\d,\d{3}–42,750", ranges["Tier 2"])
    assert "Under Tier 2, each draw's own biomass sets its catch" in table.caption


def test_each_check_says_which_fit_it_is_about(run):
    fits = run[0].checklist().set_index("name")["fit"]
    assert fits["Reweighting"] == "The fit with Francis weights, not the base model"
    assert fits["Convergence"] == fits["Age weight before tuning, Purse seine"] == "Base model"
    assert fits["Posterior, divergences"] == "Posterior"
    assert (fits != "").all()

    given = run[0]["as_given"]
    given = replace(given, assessment=given.assessment.set({"assess.reweight": True}))
    reweighted = replace(run[0], results={"as_given": given, "francis": run[0]["francis"]})
    fits = reweighted.checklist().set_index("name")["fit"]
    assert fits["Reweighting"] == "Base model"
    assert fits["Age weight before tuning, Purse seine"].endswith("as given, not the base model")


def test_saved_results_give_the_same_page_again(run, saa, no_pixels, tmp_path):
    def words(folder):
        return re.sub(r'src="[^"]*"', "", (folder / "report.html").read_text())

    annual, folder, _ = run
    copy = shutil.copytree(folder, tmp_path / "copy")
    for name in ("report.html", "index.txt", "export/tables.xlsx"):
        (copy / name).unlink()
    rebuilt = saa("report", copy)
    assert rebuilt.status == 1
    assert rebuilt.output.startswith(annual.summary())
    assert words(copy) == words(folder)
    assert (copy / "index.txt").read_bytes() == (folder / "index.txt").read_bytes()
    assert (copy / "export" / "tables.xlsx").exists()


def test_the_sampler_can_be_compiled_before_the_fit(run, sardine):
    before = runtime.compilations()
    compile_sampler(sardine)
    assert runtime.compilations() == before


def test_a_second_process_changes_no_result(run, only, monkeypatch):
    def refuse(*_, **__):
        raise AssertionError("The posterior is the worker's.")

    annual = run[0]
    monkeypatch.setattr(sampling, "run_chains", refuse)
    stock = annual.fit.assessment.set({"assess.skip": only("retrospective", "posterior")})
    shared = saa_model.assess(stock, progress=False, workers=2)
    assert list(shared.records) == list(annual.records)
    assert shared["posterior"].draws.equals(annual["posterior"].draws)
    assert shared["retrospective"].table.equals(annual["retrospective"].table)


def test_a_converged_posterior_gives_the_advice_and_the_forecast(run, monkeypatch, tmp_path):
    short = run[0]["posterior"]
    trusted = replace(short, details={**short.details, "converged": True})
    monkeypatch.setattr(stages, "sample", lambda *_, **__: trusted)
    skip = ["profiles", "sensitivity", "retrospective", "hindcast", "production_model", "jitter"]
    skip += ["influence", "self_test", "weight_sweep", "residuals"]
    annual = saa_model.assess(short.assessment.set({"assess.skip": skip}), tmp_path, progress=False)
    assert annual.records["posterior_advice"].status == "done"
    assert annual["forecast"].details["basis"] == "posterior"
    assert "Posterior median" in (tmp_path / "report.html").read_text()
    assert annual.not_drawn == []
