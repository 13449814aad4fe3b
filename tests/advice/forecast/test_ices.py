"""The ICES table against ordinary forecasts, which are checked against Stock Synthesis."""

from dataclasses import replace

import pytest
from pytest import approx

import saa_model as saa
from saa_model.errors import InputError
from saa_model.report.annual.headlines import ices_advice
from saa_model.report.annual.outlook import catch_options


def options(fit, interim_catch=None, **keys):
    fit = replace(fit, assessment=fit.assessment.set({"advice.ices": {"f_msy": 0.3} | keys}))
    return saa.forecast(fit, catch=0, deterministic=True, interim_catch=interim_catch)


def test_f_falls_in_proportion_below_the_trigger(sardine_fit):
    result = options(sardine_fit, 42_750, trigger=400_000, previous_advice=30_000, b_pa=150_000)
    table = result.catch_options.set_index("basis")
    advice = table.loc["MSY approach"]
    assert advice["year"] == 2019
    assert advice["f"] == approx(0.3 * advice["ssb_total"] / 400_000)
    plain = saa.forecast(sardine_fit, f=advice["f"], interim_catch=42_750, deterministic=True)
    expected = plain.decision_table().set_index("year").loc[2019]
    for name in ("ssb_total", "next_ssb_total"):
        assert advice[name] == approx(expected[f"{name}_median"])
    assert advice["catch"] == approx(expected["catch"])
    assert table["catch"]["Previous advice -20%"] == approx(24_000)
    assert table["next_ssb_total"]["Next SSB = Bpa"] == approx(150_000)
    assert table["f"]["F = current F"] == sardine_fit.timeseries["f"][2017]
    assert "left out: Next SSB = MSY Btrigger" in " ".join(result.warnings)
    assert f"ICES advice for 2019: at most {advice['catch']:,.0f} t" in result.summary()
    (headline,) = ices_advice({"forecast": result})
    assert (headline.label, headline.value) == ("Catch advice, 2019", f"{advice['catch']:,.0f} t")
    (shown,) = catch_options(result)
    assert shown.columns()[1]["cells"][0] == f"{advice['catch']:,.0f}"
    assert result.rerun().files()["catch_options.csv"].equals(result.catch_options)


def test_the_advice_is_f_msy_above_the_trigger_and_is_cut_to_reach_the_limit(sardine_fit):
    table = options(sardine_fit, trigger=50_000).catch_options.set_index("basis")
    assert table["f"]["MSY approach"] == 0.3
    limit = table["next_ssb_total"][["MSY approach", "F = 0"]].mean()
    cut = options(sardine_fit, f_msy=0.6, trigger=limit, b_lim=limit).catch_options.iloc[0]
    assert cut["next_ssb_total"] == approx(limit)
    closed = options(sardine_fit, trigger=10**6, b_lim=10**6)
    assert closed.catch_options["catch"][0] == 0
    assert "the advice is zero" in " ".join(closed.warnings)


def test_bad_settings_are_explained(sardine_fit):
    with pytest.raises(InputError, match="looks like a fraction"):
        options(sardine_fit, trigger=0.4)
    with pytest.raises(InputError, match="reach the year of the ICES advice"):
        options(sardine_fit, [1000, 1000], trigger=1000)
