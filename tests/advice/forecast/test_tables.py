"""The decision table, against Table E1 of South Africa's 2019 sardine advice."""

from dataclasses import replace

import numpy as np
import pytest

import saa_model as saa
from saa_model.advice.forecast.options import CatchOptions

# The west's growth ratio at the 5th, 20th, 30th and 50th percentiles, for no catch and four
# options, and then the published statistic of each option at the 20th.
TABLE_E1 = {
    "baseline": (
        [
            [2.20, 2.67, 2.95, 3.40],
            [1.96, 2.44, 2.70, 3.17],
            [1.90, 2.38, 2.64, 3.12],
            [1.88, 2.36, 2.62, 3.09],
            [1.83, 2.32, 2.57, 3.03],
        ],
        [0.86, 0.83, 0.82, 0.79],
    ),
    "alternative C": (
        [
            [1.08, 1.38, 1.47, 1.68],
            [0.94, 1.24, 1.33, 1.55],
            [0.91, 1.21, 1.30, 1.52],
            [0.89, 1.20, 1.29, 1.50],
            [0.86, 1.17, 1.26, 1.47],
        ],
        [0.65, 0.57, 0.53, 0.44],
    ),
}


@pytest.fixture(scope="module")
def saved(request):
    return saa.open(request.config.rootpath / "tests/fixtures/saved/version_1/forecast.nc")


def table_with(saved, percentiles):
    """Of 101 draws whose growth has these percentiles, the first row being that of no catch."""
    ratios = np.array([np.interp(range(101), [5, 20, 30, 50], row) for row in percentiles]).T
    ratios[:, 0] = ratios[::-1, 0]  # percentiles are compared, not draws
    start = np.linspace(50, 150, 101)[:, None, None]
    following = start * ratios[:, :, None]
    axes = ("draw", "option", "year")
    draws = saved.draws.isel(draw=[0] * 101, option=[0] * (len(percentiles) - 1), year=[0]).assign(
        ssb_total=(axes, np.broadcast_to(start, following[:, 1:].shape)),
        next_ssb_total=(axes, following[:, 1:]),
        ssb_total_no_catch=(("draw", "year"), start[:, 0]),
        next_ssb_total_no_catch=(("draw", "year"), following[:, 0]),
    )
    return replace(saved, groups={"forecast": draws}).decision_table()


@pytest.mark.parametrize(("percentiles", "published"), TABLE_E1.values(), ids=TABLE_E1)
def test_the_share_of_growth_is_the_published_one(saved, percentiles, published):
    found = table_with(saved, percentiles).next_growth_vs_no_catch_q20
    rounding = 0.005 + 0.01 / (percentiles[0][1] - 1)  # of the statistic, and of both ratios
    assert found.tolist() == pytest.approx(published, abs=rounding)


def test_it_is_blank_where_the_stock_would_not_grow_even_with_no_catch(saved):
    table = table_with(saved, [[0.45, 0.94, 1, 1.5], [0.44, 0.91, 0.92, 1.4]])
    found = table.filter(like="next_growth").iloc[0].tolist()
    assert found == pytest.approx([np.nan, np.nan, np.nan, 0.8], nan_ok=True)


def test_a_forecast_saved_without_this_years_unfished_biomass_gets_the_share(saved):
    assert "ssb_total_no_catch" not in saved.draws
    draws = saved.draws.isel(draw=[0], option=[0], year=[0, 1]).copy(deep=True)
    draws["ssb_total"][:] = [100, 130]
    draws["next_ssb_total"][:] = [130, 143]
    draws["next_ssb_total_no_catch"][:] = [150, 180]
    table = replace(saved, groups={"forecast": draws}).decision_table()
    assert table.next_growth_vs_no_catch_median.tolist() == pytest.approx([30 / 50, 10 / 20])


def test_a_table_of_options_may_have_split_years_and_a_column_for_each_fleet(sardine, tmp_path):
    (fleet,) = sardine.settings.fisheries
    (tmp_path / "a.csv").write_text(f"option,year,{fleet}\nlow,2018/19,10\nlow,2019/20,20\n")
    options = CatchOptions(sardine, range(2018, 2020))
    options.add_catches(tmp_path / "a.csv")
    assert options.catches == [("low", {fleet: [10, 20]})]
