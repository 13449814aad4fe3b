"""The 95% intervals that figures and captions give for a fit's positive quantities."""

import numpy as np
import pandas as pd

from saa_model.inference.optimise.result import Fit

Z_95 = 1.959964
# A quantity that the data do not determine would overflow, and flatten every figure.
LARGEST_LOG_SE = 5.0


def with_interval(fit: Fit, name: str) -> pd.DataFrame:
    """`value`, `lower` and `upper` of one of a fit's time series."""
    return interval_of(fit.timeseries, name)


def interval_of(series: pd.DataFrame, name: str) -> pd.DataFrame:
    """value × exp(±1.96 SE / value), or blank without an SE."""
    value = series[name]
    log_se = (series.get(f"{name}_se", np.nan) / value.where(value > 0)).clip(upper=LARGEST_LOG_SE)
    spread = np.exp(Z_95 * log_se)
    return pd.DataFrame({"value": value, "lower": value / spread, "upper": value * spread})
