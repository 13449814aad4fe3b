"""Bootstrap, jackknife and leave-one-out prediction for the egg mortality models."""

import numpy as np

from saa_model.depm.eggs.mortality import Cohorts, Curve
from saa_model.depm.eggs.refitting import refit
from saa_model.field_data.bootstrap import blocks, resample_counts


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
