"""The arithmetic of Tables E1 and E2 of MARAM/IWS/2019/Sardine/P2, whose values are rounded."""

import numpy as np
import pytest
import xarray as xr

from saa_model.advice.short_term.statistics import against_no_catch, percentile_table

# The statistic, its rounding, the west's 20th percentile with no catch, and with each catch the
# same percentile and the table's last column.
TABLES = {
    "E1, alternative B": ("ratio", 0.005, 2.13, [1.91, 1.86, 1.85, 1.81], [0.81, 0.76, 0.75, 0.72]),
    "E1, baseline": ("ratio", 0.005, 2.67, [2.44, 2.38, 2.36, 2.32], [0.86, 0.83, 0.82, 0.79]),
    "E1, alternative C": ("ratio", 0.005, 1.38, [1.24, 1.21, 1.20, 1.17], [0.65, 0.57, 0.53, 0.44]),
    "E2a": ("change", 0.5, 17, [14, 13, 13, 14, 10, 11], [0.86, 0.77, 0.77, 0.82, 0.60, 0.66]),
    "E2b": (
        "ratio", 0.005, 1.52,
        [1.44, 1.40, 1.40, 1.42, 1.31, 1.34], [0.86, 0.77, 0.77, 0.82, 0.60, 0.66],
    ),
    "E2c": (
        "threshold_ratio", 0.005, 1.09,
        [1.04, 1.00, 1.01, 1.02, 0.94, 0.96], [0.95, 0.92, 0.92, 0.94, 0.86, 0.88],
    ),
}  # fmt: skip


@pytest.mark.parametrize("table", TABLES)
def test_the_last_column_follows_from_the_others_within_their_rounding(table):
    statistic, rounding, no_catch, values, printed = TABLES[table]
    lowest = against_no_catch(statistic, np.array(values) - rounding, no_catch + rounding)
    highest = against_no_catch(statistic, np.array(values) + rounding, no_catch - rounding)
    assert (lowest - 0.005 <= printed).all() and (printed <= highest + 0.005).all()


def test_the_plain_ratio_that_the_prose_suggests_is_not_the_last_column():
    for name in ("E1, alternative B", "E1, baseline", "E1, alternative C", "E2b"):
        _, _, no_catch, values, printed = TABLES[name]
        assert (np.array(values) / no_catch > np.array(printed) + 0.04).all()


def test_a_stock_that_falls_without_fishing_has_no_gain_to_share():
    assert np.isnan(against_no_catch("ratio", 0.7, 0.9))
    assert np.isnan(against_no_catch("change", -30, -10))


def test_percentiles_are_taken_before_options_are_compared():
    unfished = np.linspace(100, 300, 101)
    next_year = np.column_stack([unfished, unfished[::-1] - 10])
    biomass = xr.DataArray(
        np.stack([np.full((101, 2), 100.0), next_year], axis=-1)[..., None],
        {"option": ["none", "some"], "area": ["west"]},
        ("draw", "option", "year", "area"),
    )
    table = percentile_table(biomass, xr.DataArray(50.0), [5, 50], 20)
    rows = table[table["option"] == "some"].set_index("statistic")
    assert rows["q05"].tolist() == pytest.approx([0, 1, 2])
    assert rows["q50"].tolist() == pytest.approx([90, 1.9, 3.8])
    assert rows["of_no_catch"].tolist() == pytest.approx([30 / 40, 0.3 / 0.4, 130 / 140])
