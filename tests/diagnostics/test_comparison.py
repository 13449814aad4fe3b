import pandas as pd
import pytest

from saa_model.assessment.differences import differences
from saa_model.diagnostics.comparison import Comparison, compare
from saa_model.errors import InputError
from saa_model.inference.optimise.fitting import refit


def test_a_default_spelled_out_and_reordered_rows_are_no_difference(sardine):
    same = sardine.set({"fishing.maximum_f": 4}).with_tables(catch=sardine.catch[::-1])
    assert differences(sardine, same) == []


def test_differences_name_each_setting_and_row(sardine):
    indices = sardine.indices.query("year != 1996")
    indices.loc[indices["year"] == 2017, "value"] = 100_000
    indices.loc[indices["year"] == 2016, "use"] = False
    catch = pd.concat([sardine.catch, sardine.catch.tail(1).assign(year=2018, catch=40_000)])
    changed = sardine.set(steepness=0.8).with_tables(indices=indices, catch=catch)
    assert differences(sardine, changed) == [
        ("settings", "recruitment.steepness.value", "changed", "0.9", "0.8"),
        ("catch", "2018, purse_seine", "added", "(none)", "catch 40000"),
        ("indices", "1996, depm", "removed", "value 19980, log_se 0.31", "(none)"),
        ("indices", "2016, depm", "changed", "use true", "use false"),
        ("indices", "2017, depm", "changed", "value 164000", "value 100000"),
    ]


def test_the_command_explains_why_the_quota_moved(saa, sardine, sardine_fit, tmp_path):
    key = "fleets.purse_seine.ages.sample_size_multiplier"
    sardine_fit.save(tmp_path / "a")
    refit(sardine_fit, sardine.set({key: 0.038}), searching=True).save(tmp_path / "b")
    run = saa("compare", tmp_path / "a", tmp_path / "b" / "fit.nc", "--out", tmp_path / "out")
    assert run.status == 0
    assert f"settings, {key}: 0 -> 0.038" in run.output

    comparison = Comparison.open(tmp_path / "out")
    # Stock Synthesis gives 235,846 t and 176,500 t; the quotas are Tier 2's bands for those.
    assert comparison.table["ssb_total"].tolist() == pytest.approx([235_846, 176_500], rel=5e-3)
    assert comparison.table["model_quota"].tolist() == [42_750, 38_250]
    assert comparison.table["survey_quota"].tolist() == [42_750, 42_750]
    assert pd.read_csv(tmp_path / "out" / "differences.csv")["item"].tolist() == [key]
    assert (tmp_path / "out" / "comparison.png").read_bytes().startswith(b"\x89PNG")


def test_runs_that_end_in_different_years_are_compared_in_the_last_they_share(sardine, sardine_fit):
    peeled = refit(sardine_fit, sardine.peel(1))
    table = compare({"=old $": peeled, "new": sardine_fit}).table
    assert table["last_year"].tolist() == [2016, 2017]
    then, now = (fit.timeseries["ssb_total"][2016] for fit in (peeled, sardine_fit))
    assert table["change_in_shared_year"]["new"] == pytest.approx(now / then - 1)


def test_identical_runs_get_their_own_names_and_survive_saving(sardine_fit, tmp_path):
    comparison = Comparison.open(compare(sardine_fit, sardine_fit).save(tmp_path))
    assert comparison.table.index.is_unique
    assert "has the same data and settings" in comparison.summary()


def test_bad_runs_are_refused(sardine_fit, tmp_path):
    with pytest.raises(InputError, match="two or more"):
        compare(sardine_fit)
    with pytest.raises(InputError, match="Expected a fit"):
        compare(sardine_fit, 3)
    with pytest.raises(InputError, match="no saved result"):
        compare(sardine_fit, tmp_path / "missing.nc")
