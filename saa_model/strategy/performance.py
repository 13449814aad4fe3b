"""Performance statistics, each with its Monte Carlo standard error.

Replicates are independent but their years are not, so every error is worked out between replicates.
"""

import numpy as np

PERCENTILES = {"lower": 0.1, "median": 0.5, "upper": 0.9}

Estimated = tuple[float, float]


def performance(
    ssb: np.ndarray,
    catch: np.ndarray,
    quota: np.ndarray,
    unfished: np.ndarray,
    limit: np.ndarray,
    kept: np.ndarray | None = None,
) -> dict[str, float]:
    """From series [replicate, year], and each replicate's unfished biomass and limit in tonnes."""
    end, below = 100 * ssb[:, -1:] / unfished[:, None], ssb < limit[:, None]
    change = np.abs(np.diff(catch, axis=1)).sum(axis=1)
    statistics = {
        **{f"end_ssb_{name}_percent": value for name, value in _percentiles(end).items()},
        **{f"catch_{name}": value for name, value in _percentiles(catch).items()},
        "catch_mean": _mean(catch.mean(axis=1)),
        **({} if kept is None else {"catch_kept_mean": _mean(kept.mean(axis=1))}),
        "catch_cv": _coefficient_of_variation(catch),
        "risk_percent": _mean(100 * below.mean(axis=1)),
        "risk_once_percent": _mean(np.where(below.any(axis=1), 100, 0)),
        "catch_variability_percent": _ratio(100 * change, catch[:, :-1].sum(axis=1)),
        "years_closed": _mean((quota == 0).sum(axis=1)),
    }
    values = {name: value for name, (value, _) in statistics.items()}
    return values | {f"{name}_se": error for name, (_, error) in statistics.items()}


def _mean(values: np.ndarray) -> Estimated:
    error = values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else np.nan
    return float(values.mean()), float(error)


def _percentiles(values: np.ndarray) -> dict[str, Estimated]:
    """Woodruff (1952): the error of the share below a percentile, mapped back onto the values."""
    ordered, found = np.sort(values, axis=None), {}

    def at(share: float) -> float:
        position = np.clip(share, 0, 1) * (len(ordered) - 1)
        below, above = ordered[int(position)], ordered[int(np.ceil(position))]
        return float(below + (above - below) * (position % 1))

    for name, share in PERCENTILES.items():
        spread = 2 * _mean((values <= at(share)).mean(axis=1))[1]
        error = np.nan if np.isnan(spread) else (at(share + spread) - at(share - spread)) / 4
        found[name] = at(share), error
    return found


def _ratio(top: np.ndarray, bottom: np.ndarray) -> Estimated:
    """Σ top / Σ bottom, by the delta method; 0 if there is nothing to divide by."""
    if not bottom.any():
        return 0.0, 0.0
    ratio = float(top.sum() / bottom.sum())
    return ratio, _mean((top - ratio * bottom) / bottom.mean())[1]


def _coefficient_of_variation(values: np.ndarray) -> Estimated:
    mean, sd = values.mean(), values.std()
    if sd <= 1e-9 * mean:
        return 0.0, 0.0
    deviations = values - mean
    influence = (deviations**2 / (2 * sd) - deviations * sd / mean).mean(axis=1) / mean
    return float(sd / mean), _mean(influence)[1]
