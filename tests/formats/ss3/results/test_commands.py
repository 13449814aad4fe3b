"""`saa evaluate`, the table beside Stock Synthesis's answer, and the way back to it."""

import json
import shutil

import pandas as pd
import pytest

from saa_model.errors import InputError
from saa_model.formats.ss3.results.comparison import read_answer
from saa_model.inference.optimise.evaluation import evaluate
from tests.formats.ss3.editing import VARIANTS

EXPECTED = json.loads((VARIANTS / "base" / "expected.json").read_text())
SUMMARY = f"""#_LIKELIHOOD
Label logL*Lambda
TOTAL_LogL {EXPECTED["objective"]}
Sum_recdevs 1.37
Tag_Data_1 2
Tag_Data_2 3e-1
#_PARAMETERS
Recruitment 7 0 Fix
SSB_2017 {EXPECTED["ssb"]["2017"]} 1408.63
"""


@pytest.fixture
def stock(tmp_path):
    folder = shutil.copytree(VARIANTS / "base", tmp_path / "stock")
    (folder / "ss_summary.sso").write_text(SUMMARY)
    return folder


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def test_a_fit_goes_back_through_its_par_file_or_its_result(saa, stock, tmp_path):
    before = {path.name: path.read_bytes() for path in stock.iterdir()}
    run = saa("fit", stock, "--out", tmp_path / "fit")
    assert run.status == 0 and "Beside Stock Synthesis's ss_summary.sso" in run.output
    table = pd.read_csv(tmp_path / "fit" / "ss3_comparison.csv", index_col="quantity")
    assert abs(table["difference"]["objective"]) < 1e-3
    assert abs(table["relative_difference"]["ssb_2017"]) < 1e-4
    for source in (tmp_path / "fit" / "ss3.par", tmp_path / "fit"):
        assert saa("evaluate", stock, "--from", source, "--out", tmp_path / "at").status == 0
        found = summary(tmp_path / "at")
        assert found["objective"] == pytest.approx(EXPECTED["objective"], abs=1e-3)
        assert found["max_gradient"] < 1e-3 and not found["optimised"]
    assert {path.name: path.read_bytes() for path in stock.iterdir()} == before


def test_starting_values_are_no_failure_and_no_fit(saa, stock, tmp_path):
    run = saa("evaluate", stock, "--out", tmp_path / "at")
    assert run.status == 0 and "not fitted" in run.output
    found = summary(tmp_path / "at")
    assert found["max_gradient"] > 1 and not found["converged"]
    assert sum(found["likelihood"].values()) == pytest.approx(found["objective"])
    assert {"year", "ssb", "recruits"} <= set(pd.read_csv(tmp_path / "at" / "timeseries.csv"))


def test_the_par_file_of_a_model_is_never_replaced(saa, stock):
    (stock / "ss3.par").write_text("theirs")
    assert "ss3.par is not written" in saa("fit", stock, "--out", stock).errors
    assert (stock / "ss3.par").read_text() == "theirs"


def test_values_that_do_not_belong_are_named(stock, sardine):
    (stock / "other.par").write_text("1 2 3")
    with pytest.raises(InputError, match=r"other\.par, line 1: .* the file ends"):
        evaluate(stock, stock / "other.par")
    with pytest.raises(InputError, match="only with its SS3 folder"):
        evaluate("south_australia", stock / "other.par")
    with pytest.raises(InputError, match="steepness is fixed"):
        evaluate(sardine, {"steepness": 0.5})


def test_a_result_of_another_stock_is_used_as_far_as_it_goes(sardine, sardine_fit):
    result = evaluate(sardine.set(steepness=0.5), sardine_fit)
    assert result.estimates["ln_r0"] == sardine_fit.estimates["ln_r0"]
    assert "not at the result's values: steepness" in result.warnings[0]


def test_both_of_its_reports_are_read(stock):
    assert read_answer(stock).likelihood == {"objective": EXPECTED["objective"], "tag": 2.3}
    (stock / "ss_summary.sso").write_text("TOTAL_LogL -nan\n")
    assert read_answer(stock) is None
    (stock / "Report.sso").write_text("TOTAL 5 NA\nSizeFreq 4 NA\n#\nSSB_Virgin 12 0\n")
    assert read_answer(stock)[1:] == ({"objective": 5, "size_composition": 4}, {"Virgin": 12})
