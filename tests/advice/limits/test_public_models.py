"""Stock Synthesis's own test models. benchmarks/catch_limits.py compares all 18."""

import re

import pytest

from saa_model.advice.forecast.forecasting import forecast
from saa_model.advice.reference_points import reference_points
from saa_model.inference.optimise.evaluation import evaluate
from saa_model.strategy import mse


def evaluated(reference_dir, name):
    folder = reference_dir / "ss3" / "test_models" / name
    found = re.findall(r"^(\w+) (\d\S*)", (folder / "ss_summary.sso").read_text(), flags=re.M)
    return evaluate(folder, folder / "ss3.par", gradient=False), {x: float(y) for x, y in found}


@pytest.mark.parametrize("name", ["Simple_with_Discard", "three_area_nomove"])
def test_advice_with_discards_and_areas(name, reference_dir):
    fit, ss3 = evaluated(reference_dir, name)
    points = reference_points(fit)
    benchmarks = points.files()["benchmarks.csv"]
    assert list(benchmarks) == ["name", "value"]
    value = benchmarks.set_index("name")["value"]
    assert [value["ssb_msy"], value["msy"], value["catch_kept_msy"]] == pytest.approx(
        [ss3["SSB_MSY"], ss3["Dead_Catch_MSY"], ss3["Ret_Catch_MSY"]], rel=1e-4
    )
    assert points.table["catch"]["biomass_target"] == pytest.approx(
        ss3["Dead_Catch_Btgt"], rel=1e-4
    )

    result = forecast(fit, deterministic=True)
    limits = result.files()["catch_limits.csv"]
    assert list(limits) == ["year", "ofl", "catch", "ssb"]
    for column, label in {"ofl": "OFLCatch", "catch": "ForeCatch"}.items():
        expected = [ss3[f"{label}_{year}"] for year in limits["year"]]
        assert limits[column].tolist() == pytest.approx(expected, rel=1e-4)

    # As a harvest rule, in a decision table and in a strategy that knows the stock exactly.
    first = limits["year"][0]
    row = result.decision_table().query("option == 'catch_limits'").iloc[0]
    assert row["catch_achieved_median"] == pytest.approx(ss3[f"ForeCatch_{first}"], rel=5e-3)
    stock = {"assessment": "given", "uncertainty": "point", "survey_log_se": 0}
    study = {"stocks": {"stock": stock}, "strategies": {"limits": {"rule": "catch_limits"}}}
    tried = mse(study, estimate=fit, replicates=1, years=2)
    simulated = tried.trajectories.iloc[0]
    assert simulated["catch_median"] == pytest.approx(row["catch_achieved_median"], rel=1e-3)
    if "areas" in points.groups:
        total = points.by_area.groupby("point")["ssb"].sum()
        assert total["biomass_target"] == pytest.approx(ss3["SSB_Btgt"], rel=1e-4)
        areas = result.by_area().query("option == 'catch_limits' and year == @first")
        assert areas["catch_achieved_median"].sum() == pytest.approx(row["catch_achieved_median"])
        by_area = tried.trajectories_by_area.query("year == @first")["ssb_total_median"]
        assert by_area.tolist() == pytest.approx(areas["ssb_total_median"].tolist())
    else:
        kept = [row["catch_kept_median"], simulated["catch_kept_median"]]
        assert kept == pytest.approx([ss3[f"ForeCatchret_{first}"]] * 2, rel=1e-3)
