"""Bootstrap, jackknife and leave-one-out prediction for the egg mortality models."""

from collections.abc import Iterator

import numpy as np

from saa_model.depm.mortality import Cohorts, Curve
from saa_model.depm.refitting import refit

# Resamples are worked in blocks of about this many numbers, which stay in the processor's cache.
BLOCK_SIZE = 100_000


def blocks(rows: int, columns: int) -> Iterator[np.ndarray]:
    """Row numbers in runs short enough for a (row, column) array to stay small."""
    length = max(1, BLOCK_SIZE // columns)
    return (np.arange(start, min(start + length, rows)) for start in range(0, rows, length))


def resample_counts(random: np.random.Generator, draws: int, items: int) -> np.ndarray:
    """How often each item is picked when `items` are drawn with replacement; (draw, item)."""
    picks = random.integers(items, size=(draws, items)) + items * np.arange(draws)[:, None]
    return np.bincount(picks.ravel(), minlength=draws * items).reshape(draws, items).astype(float)


def interval(draws: np.ndarray) -> tuple[float, float]:
    """The central 95% of the draws that exist."""
    finite = draws[np.isfinite(draws)]
    lower, upper = np.quantile(finite, [0.025, 0.975]) if finite.size else (np.nan, np.nan)
    return float(lower), float(upper)


def bootstrap(
    model: str,
    cohorts: Cohorts,
    station: np.ndarray,
    curve: Curve,
    draws: int,
    random: np.random.Generator,
) -> Curve:
    """Refits to whole stations drawn with replacement within each year.

    `station` numbers the stations 0, 1, ... in order of year.
    """
    sizes = np.bincount(_year_of_station(cohorts, station))
    curves = []
    for block in blocks(draws, len(station)):
        counts = np.hstack([resample_counts(random, len(block), size) for size in sizes])
        curves.append(refit(model, cohorts, counts.take(station, axis=1), curve))
    return _joined(curves)


def jackknife_se(
    model: str, cohorts: Cohorts, station: np.ndarray, curve: Curve
) -> tuple[np.ndarray, float]:
    """Standard errors of each year's P0 and of z, from leaving out one station at a time.

    variance = Σ over years of (n - 1)/n · Σ (estimate without a station - their mean)².
    """
    without = _leave_out(model, cohorts, station, curve)
    estimates, year = np.column_stack([without.p0, without.z]), _year_of_station(cohorts, station)
    variance = np.sum(
        [(n - 1) * estimates[year == i].var(axis=0) for i, n in enumerate(np.bincount(year))],
        axis=0,
    )
    return np.sqrt(variance[:-1]), float(np.sqrt(variance[-1]))


def leave_one_out_rmse(model: str, cohorts: Cohorts, curve: Curve) -> np.ndarray:
    """Each year's root mean squared error in predicting a cohort's density from all the others."""
    each = np.arange(len(cohorts.age))
    without = _leave_out(model, cohorts, each, curve)
    predicted = np.exp(without.level[each, cohorts.year] - without.z * cohorts.age) - without.shift
    squares = (predicted - cohorts.density) ** 2
    return np.sqrt(np.bincount(cohorts.year, squares) / np.bincount(cohorts.year))


def _leave_out(model: str, cohorts: Cohorts, group: np.ndarray, curve: Curve) -> Curve:
    return _joined(
        [
            refit(model, cohorts, (group != block[:, None]).astype(float), curve)
            for block in blocks(group.max() + 1, len(group))
        ]
    )


def _year_of_station(cohorts: Cohorts, station: np.ndarray) -> np.ndarray:
    return cohorts.year[np.unique(station, return_index=True)[1]]


def _joined(curves: list[Curve]) -> Curve:
    level = np.concatenate([curve.level for curve in curves])
    return Curve(level, np.concatenate([curve.z for curve in curves]), curves[0].shift)
