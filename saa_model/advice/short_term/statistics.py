"""Percentiles of next year's spawning biomass, and what a catch leaves of them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

# Each statistic's value when the biomass does not change. Gains are measured from there.
UNCHANGED = {"change": 0.0, "ratio": 1.0, "threshold_ratio": 0.0}


def statistics(now: Any, next_year: Any, threshold: Any = None) -> dict[str, Any]:
    """B(y + 1) - B(y) in tonnes, B(y + 1) / B(y), and B(y + 1) over the threshold year's."""
    found = {"change": next_year - now, "ratio": next_year / now}
    return found if threshold is None else found | {"threshold_ratio": next_year / threshold}


def against_no_catch(statistic: str, value: Any, no_catch: Any) -> Any:
    """The share of the gain without fishing that is left, from a percentile of each.

    For the ratio r this is (r - 1) / (r0 - 1). It is NaN where there is no gain to share: the
    quotient of two losses would rise with the catch.
    """
    gain, whole = (np.asarray(x, float) - UNCHANGED[statistic] for x in (value, no_catch))
    return gain / np.where(whole > 0, whole, np.nan)


def column(percentile: float) -> str:
    """Such as `q05`, as in the other tables."""
    return f"q{percentile:02g}"


def percentile_table(
    biomass: xr.DataArray, threshold: xr.DataArray | None, levels: Sequence[float], judged: float
) -> pd.DataFrame:
    """A row for each statistic, area and option. `biomass` is [draw, option, year, area], and
    its first option is no catch. `of_no_catch` compares the `judged` percentiles."""
    now, next_year = (biomass.isel(year=year, drop=True) for year in (0, 1))
    tables = []
    for name, draws in statistics(now, next_year, threshold).items():
        draws = draws.transpose("draw", "area", "option")
        found = np.percentile(draws, [*levels, judged], axis=0)
        columns = dict(zip(map(column, levels), found, strict=False))
        columns["of_no_catch"] = against_no_catch(name, found[-1], found[-1][:, :1])
        rows = pd.MultiIndex.from_product(
            [[name], draws["area"].values, draws["option"].values],
            names=["statistic", "area", "option"],
        )
        tables.append(pd.DataFrame({key: x.ravel() for key, x in columns.items()}, rows))
    return pd.concat(tables).reset_index()
