"""Egg densities in bins of age, as in Figure 14 of Ward et al. (2018)."""

import numpy as np
import pandas as pd
from scipy import stats

from saa_model.errors import InputError


def density_by_age(cohorts: pd.DataFrame, hours: float = 4) -> pd.DataFrame:
    """By `year` and bin: the cohorts, how many are empty, and their mean with a 95% t interval."""
    if not 0.1 <= hours <= 240:
        raise InputError(f"An age bin of {hours:g} hours is not usable. Give 0.1 to 240.")
    # Rounding keeps an age of exactly 4 hours, held in days, out of the bin below.
    start = hours * np.floor(np.round(24 * cohorts["age_days"] / hours, 9))
    table = (
        cohorts.assign(from_hours=start, to_hours=start + hours, empty=cohorts["density"] == 0)
        .groupby(["year", "from_hours", "to_hours"], as_index=False)
        .agg(
            cohorts=("density", "size"),
            zeros=("empty", "sum"),
            median=("density", "median"),
            mean=("density", "mean"),
            se=("density", "sem"),
        )
    )
    margin = table.pop("se") * stats.t.ppf(0.975, table["cohorts"] - 1)
    return table.assign(lower=(table["mean"] - margin).clip(lower=0), upper=table["mean"] + margin)
