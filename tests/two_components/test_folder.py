"""The bundled folder, its label of simulated data and its scenarios' own rows."""

import shutil

import pandas as pd
import pytest

import saa_model
from saa_model.errors import InputError
from saa_model.formats.folder.storage import assessment_as_json, assessment_from_json
from tests.two_components.stock import FOLDER, simulate


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FOLDER, tmp_path / "stock")


def test_the_tables_are_those_that_the_script_makes():
    tables = simulate.bundled()
    assert {FOLDER / f"{name}.csv" for name in tables} == set(FOLDER.rglob("*.csv"))
    for name, table in tables.items():
        given = pd.read_csv(FOLDER / f"{name}.csv")
        pd.testing.assert_frame_equal(given, table.reset_index(drop=True), check_dtype=False)


def test_a_copy_is_labelled_as_simulated_until_its_tables_are_replaced(saa, tmp_path):
    folder = tmp_path / "copy"
    assert saa("init", folder, "--from", "south_africa").status == 0
    checked = saa("check", folder)
    assert checked.output.startswith("South African sardine (SIMULATED data): 1983-2018")
    assert "scenarios/alternative_c/size_compositions.csv" in checked.errors
    assert "Caution" not in checked.output
    for path in folder.rglob("*.csv"):
        pd.read_csv(path).drop(columns="simulated", errors="ignore").to_csv(path, index=False)
    real = saa_model.load(folder)
    assert (real.name, real.notes) == ("South African sardine", ())


def test_alternative_c_replaces_only_the_last_survey(south_africa, tmp_path):
    saved = assessment_from_json(assessment_as_json(south_africa))
    written = saa_model.load(saa_model.write_folder(south_africa, tmp_path / "written"))
    for stock in (south_africa, saved, written):
        assert stock.name == "South African sardine (SIMULATED data)"
        other = stock.scenario("alternative_c")
        assert not other.has_model_of(stock) and stock.scenario("low_start").has_model_of(stock)
        ratio = other.indices["value"].to_numpy() / stock.indices["value"].to_numpy()
        assert ratio[-2:] == pytest.approx(1.5) and (ratio[:-2] == 1).all()
        weights = other.rows("environment").query("year == 2018").set_index("variable")["value"]
        assert weights["west_mean_weight"] == pytest.approx(52267.85e3 / 1.17e9, abs=1e-6)
        lengths = (x.rows("size_compositions").set_index("year")["bin_25"] for x in (stock, other))
        assert set(next(lengths).compare(next(lengths)).index) == {2018}


@pytest.mark.parametrize(
    ("path", "text", "message"),
    [
        ("alternative_c/indices.csv", "year,fleet,value,log_se\n2018,west_november,-5,0.3",
         "The indices of scenario 'alternative_c', row 2: value is -5"),
        ("alternative_c/indices.csv",
         "year,fleet,value,log_se\n2017,west_november,5,0.3\n2018,west_november,,",
         "a row has no values"),
        ("alternative_c/indices.csv", "year,fleet,value,log_se", r"indices\.csv has no rows"),
        ("alternative_c/environment.csv", "year,variable,value\n2018,west_mean_wieght,0.04",
         "no parameter is linked to 'west_mean_wieght'.*west_mean_weight"),
        ("alternative_c/length_compositions.csv",
         "year,fleet,length_6,length_7\n2017,west_directed,1,2", "give the bins of the usual"),
        ("alternative_d/indices.csv", "year", "there is no scenario 'alternative_d'"),
    ],
)  # fmt: skip
def test_bad_rows_of_a_scenario_are_refused(folder, path, text, message):
    (folder / "scenarios" / path).parent.mkdir(exist_ok=True)
    (folder / "scenarios" / path).write_text(text + "\n")
    with pytest.raises(InputError, match=message):
        saa_model.load(folder, "alternative_c")
