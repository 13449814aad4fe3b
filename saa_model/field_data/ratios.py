"""The ratio estimator, for rates and means of clustered records."""

import numpy as np
import pandas as pd


def ratio_of_sums(top: pd.Series, bottom: pd.Series, cluster: pd.Series) -> tuple[float, float]:
    """R = Σy / Σx, and its standard error √(n / (n - 1) · Σ (y - R·x)²) / Σx over n clusters.

    Either is NaN where the data do not give it.
    """
    codes = pd.factorize(cluster)[0]
    y, x = np.bincount(codes, top), np.bincount(codes, bottom)
    if not x.sum() > 0:
        return np.nan, np.nan
    ratio, n = y.sum() / x.sum(), len(x)
    se = np.sqrt(n / (n - 1) * np.sum((y - ratio * x) ** 2)) / x.sum() if n > 1 else np.nan
    return float(ratio), float(se)
