import json
import subprocess
import sys

import pandas as pd
import pytest

from saa_model.engine import runtime
from saa_model.inference.optimise import search
from saa_model.results.result import Result

# The file, the text to replace, its replacement, and what the message must hold.
BAD_INPUT = [
    ("catch.csv", "1995,2597", "1995,-2597", ["catch.csv, row 5", "-2597", "0 or more"]),
    ("catch.csv", "1995,2597\n", "", ["catch.csv", "1995", "Add a row"]),
    ("catch.csv", "1996,3531", "1995,3531", ["catch.csv, row 6", "row 5", "1995"]),
    ("catch.csv", "1995,2597", "1995,NA", ["catch.csv, row 5"]),
    ("catch.csv", "catch_t", "catch (kg)", ["catch.csv", "kg"]),
    ("catch.csv", "2017,42750", "20170,42750", ["catch.csv", "500 years"]),
    ("indices.csv", "89100,0.37", "89100,0", ["indices.csv, row 2", "log_se is 0"]),
    ("indices.csv", "89100,0.37", "89100,", ["indices.csv, row 2", "log_se is blank"]),
    ("indices.csv", "1996,", "1995,", ["indices.csv, row 3", "repeats row 2"]),
    ("indices.csv", "2017,", "2019,", ["indices.csv, row 20", "2019", "catch"]),
    ("age_compositions.csv", "684,0.0000", "684,-0.1", ["row 2", "age_0"]),
    ("age_compositions.csv", "1995,684", "1995,", ["row 2", "sample_size"]),
    ("assessment.toml", "value = 16.5", "value = 25", ["recruitment.ln_r0", "outside its bounds"]),
    ("assessment.toml", "steepness = {", "steapness = {", ["'steapness'", "'steepness'"]),
    ("assessment.toml", "plus_group = 9", "plus_group = 900", ["population.plus_group", "100"]),
    ("assessment.toml", "value = 0.9, bounds = [0.2", "value = 1.9, bounds = [0.2", ["0.2 to 1"]),
    ("assessment.toml", "rate = 0.75", "rate = nan", ["growth.rate", "finite"]),
    ("assessment.toml", "rate = 0.75", "rate = 0,75", ["assessment.toml", "line"]),
    ("assessment.toml", "[1995, 1998]", "[1995, 1889]", ["mass_mortality.years", "1889"]),
    ("assessment.toml", '"double_normal"', '"dome"', ["selectivity", "double_normal"]),
    ("assessment.toml", '= "otolith_weight"', '= "otolith"', ["ageing_error", "otolith_weight"]),
    ("assessment.toml", "format_version = 1", "format_version = 2", ["newer", "Upgrade"]),
]


def test_fit_writes_its_files(saa, tmp_path):
    run = saa("fit", "south_australia", "--out", tmp_path)
    assert run.status == 0
    assert "235,8" in run.output
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["converged"] is True
    assert summary["max_gradient"] < 1e-4
    assert summary["objective"] == pytest.approx(-9.55406, abs=0.001)
    assert summary["ssb_unfished"] == pytest.approx(107_460, rel=0.001)
    assert sum(summary["likelihood"].values()) == pytest.approx(summary["objective"])
    last = pd.read_csv(tmp_path / "timeseries.csv").iloc[-1]
    assert (last["year"], last["ssb"]) == (2017, pytest.approx(127_357, rel=0.001))
    assert {"ssb_se", "ssb_total", "recruits_se", "depletion_se", "f", "exploitation_rate"} <= set(
        last.index
    )
    parameters = pd.read_csv(tmp_path / "parameters.csv", index_col="parameter")
    assert parameters.loc["ln_r0", "value"] == pytest.approx(16.2925, abs=0.001)


@pytest.mark.parametrize(
    "arguments",
    [("--scenario", "m_050"), ("--set", "natural_mortality=0.5", "--set", "sigma_r=0.8")],
)
def test_scenarios_and_changes_apply(saa, tmp_path, arguments):
    assert saa("fit", "south_australia", "--out", tmp_path, *arguments).status == 0
    objective = json.loads((tmp_path / "summary.json").read_text())["objective"]
    assert objective == pytest.approx(-7.68189, abs=0.001)


@pytest.mark.parametrize(("file", "old", "new", "words"), BAD_INPUT)
def test_bad_input_stops_before_compiling(saa, sardine_folder, monkeypatch, file, old, new, words):
    path = sardine_folder / file
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))
    monkeypatch.delattr(runtime, "kernel")
    run = saa("fit", sardine_folder, "--out", sardine_folder / "out")
    assert run.status == 2
    assert all(word in run.errors for word in words), run.errors
    assert not (sardine_folder / "out").exists()


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        (["south_austrlia"], "'south_australia'"),
        (["south_australia", "--scenario", "m_05"], "'m_050'"),
        (["south_australia", "--set", "natural_mortalty=0.5"], "'natural_mortality'"),
        (["south_australia", "--set", "steepness"], "NAME=VALUE"),
        (["south_australia", "--set", "steepness=high"], "expected a number"),
        (["south_australia", "--out", __file__], "not a writable folder"),
    ],
)
def test_bad_arguments_get_a_remedy(saa, arguments, word):
    run = saa("fit", *arguments)
    assert (run.status, word in run.errors) == (2, True), run.errors


def test_a_missing_table_is_not_passed_over(saa, sardine_folder):
    (sardine_folder / "age_compositions.csv").rename(sardine_folder / "ages.csv")
    run = saa("fit", sardine_folder)
    assert (run.status, "age_compositions.csv" in run.errors) == (2, True)


def test_an_unconverged_fit_is_written_and_marked(saa, tmp_path, monkeypatch):
    monkeypatch.setattr(search, "FINAL_TOLERANCE", 5.0)
    monkeypatch.setattr(search, "SEARCH_TOLERANCE", 5.0)
    run = saa("fit", "south_australia", "--out", tmp_path)
    assert run.status == 1
    assert "NOT CONVERGED" in run.output
    assert json.loads((tmp_path / "summary.json").read_text())["converged"] is False


def test_an_interrupted_run_leaves_the_earlier_result_whole(saa, tmp_path, monkeypatch):
    saa("fit", "south_australia", "--out", tmp_path)
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    def interrupt(_, path):
        path.write_bytes(b"half a file")
        raise KeyboardInterrupt

    monkeypatch.setattr(Result, "write_netcdf", interrupt)
    assert saa("fit", "south_australia", "--scenario", "m_050", "--out", tmp_path).status != 0
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_help_and_import_load_nothing_heavy():
    script = (
        "import sys, saa_model, saa_model.cli; saa_model.cli.build_app();"
        "print(sorted({'jax', 'numpy', 'pandas', 'pydantic'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
