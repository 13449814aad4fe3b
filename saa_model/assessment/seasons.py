"""Placing months in the model's seasons."""

import numpy as np

from saa_model.assessment.sections.biology import Population


def season_durations(population: Population) -> np.ndarray:
    """Lengths of the seasons, in years."""
    months = np.array(population.season_months)
    return months / (12 if population.seasons_as_years else months.sum())


def locate(population: Population, month: float | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The season (from 0) in which a month falls, and the years since that season began."""
    durations = season_durations(population)
    starts = np.cumsum(durations) - durations
    time = (np.asarray(month) - 1) / 12
    season = np.searchsorted(starts, time + 1e-9, side="right") - 1
    elapsed = time - starts[season]
    return season, np.where(elapsed < 1e-9, 0.0, elapsed)
