"""A hockey stick through estimates of spawning biomass and recruitment, fitted after the model."""

from typing import Any, NamedTuple

import numpy as np


class HockeyStick(NamedTuple):
    """Median recruits = `most` × min(1, spawning biomass / `hinge`). `sigma` is their log SD."""

    most: Any
    hinge: Any
    sigma: Any


def fit_hockey_stick(biomass: np.ndarray, recruits: np.ndarray) -> HockeyStick:
    """The lognormal maximum likelihood, from positive values by year.

    The likelihood has a kink at each biomass, where an optimiser would stop. But the best hinge
    is at one of them, or where the line through the points below meets the level of those above,
    so all of those are tried. If no point lies on the slope, the hinge is the lowest biomass.
    """
    order = np.argsort(biomass)
    x, y = np.log(biomass[order]), np.log(recruits[order])
    meetings = [y[split:].mean() - (y - x)[:split].mean() for split in range(1, len(x))]
    hinges = np.r_[x, np.clip(meetings, x[0], x[-1])]
    levels = y - np.minimum(x - hinges[:, None], 0)
    best = levels.var(axis=1).argmin()
    return HockeyStick(np.exp(levels[best].mean()), np.exp(hinges[best]), levels[best].std())
