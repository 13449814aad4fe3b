"""The runs test, and one-step-ahead residuals of compositions."""

from typing import NamedTuple

import numpy as np
import scipy  # which loads a submodule at its first use

FEWEST_POINTS = 4
SMALLEST_TAIL = 1e-15


class Runs(NamedTuple):
    runs: int
    expected_runs: float
    p_value: float


def runs_test(residuals: np.ndarray) -> Runs:
    """The one-sided test for too few runs of one sign, by the normal approximation.

    With a positive and b negative residuals, the runs have mean m = 1 + 2 a b / (a + b) and
    variance (m - 1) (m - 2) / (a + b - 1). Residuals all of one sign get p = 0.
    """
    signs = np.sign(residuals[residuals != 0])
    count, positive = len(signs), int((signs > 0).sum())
    runs = int((signs[1:] != signs[:-1]).sum()) + bool(count)
    if count < FEWEST_POINTS:
        return Runs(runs, np.nan, np.nan)
    mean = 1 + 2 * positive * (count - positive) / count
    if runs == 1:
        return Runs(runs, mean, 0.0)
    deviation = np.sqrt((mean - 1) * (mean - 2) / (count - 1))
    return Runs(runs, mean, float(scipy.stats.norm.cdf((runs - mean) / deviation)))


def whole_fish(observed: np.ndarray, size: float, generator: np.random.Generator) -> np.ndarray:
    """Counts with a total of round(size), each rounded up or down at random without bias."""
    total = max(round(size), 1)
    # The rounding removes the small constant that was added to the proportions.
    running = np.round(total * np.cumsum(observed) / observed.sum(), 3)
    return np.diff(np.floor(running + generator.random()), prepend=0).astype(int)


def one_step_ahead(
    counts: np.ndarray, expected: np.ndarray, concentration: float, generator: np.random.Generator
) -> np.ndarray:
    """Randomised quantile residuals of each bin given those before it (Trijoulet and others 2023).

    They are independent and standard normal if the model is right. A bin is binomial, or
    beta-binomial if `concentration` is finite. The last is fixed by the rest and has none.
    """
    fish_left = np.cumsum(counts[::-1])[::-1][:-1]
    older = np.cumsum(expected[::-1])[::-1][1:]
    seen, own = counts[:-1], expected[:-1]
    shape: tuple[np.ndarray, ...]
    if np.isfinite(concentration):
        law, shape = scipy.stats.betabinom, (fish_left, concentration * own, concentration * older)
    else:
        law, shape = scipy.stats.binom, (fish_left, own / (own + older))
    quantile = law.cdf(seen - 1, *shape) + generator.random(len(seen)) * law.pmf(seen, *shape)
    return scipy.stats.norm.ppf(np.clip(quantile, SMALLEST_TAIL, 1 - SMALLEST_TAIL))


def largest_spread(count: int) -> float:
    """The 95% point of the standard deviation of `count` standard normal values.

    There is no lower limit, since fitting and down-weighting both shrink the residuals.
    """
    return float(np.sqrt(2 * scipy.special.gammaincinv((count - 1) / 2, 0.95) / (count - 1)))
