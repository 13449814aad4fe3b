"""Drawing resamples, and the interval that they give."""

from collections.abc import Iterator

import numpy as np

from saa_model.errors import InputError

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


def require_draws(draws: int) -> None:
    if not 100 <= draws <= 2_000_000:
        raise InputError(f"draws is {draws}, but must be between 100 and 2,000,000.")
