"""The catch at which the decision statistic meets its target."""

from collections.abc import Callable

import numpy as np
import scipy  # which loads a submodule at its first use

MOST_DOUBLINGS = 20


class NoSuchCatch(Exception):
    """Says why no catch meets the target."""


def catch_at_target(
    decision: Callable[[np.ndarray], float], catches: np.ndarray, scaled: np.ndarray, target: float
) -> np.ndarray:
    """`catches` [fishery], with those that are `scaled` times the one factor that meets `target`.

    Every trial meets the same futures, so the decision is continuous in the factor.
    """

    def trial(factor: float) -> np.ndarray:
        return catches * np.where(scaled, factor, 1)

    def excess(factor: float) -> float:
        return decision(trial(factor)) - target

    if np.isnan(least := excess(0)):
        raise NoSuchCatch("the biomass gains nothing even with no catch")
    if least < 0:
        raise NoSuchCatch(f"the catches that are not scaled already leave {least + target:.2f}")
    for highest in 2.0 ** np.arange(MOST_DOUBLINGS):
        if excess(highest) < 0:
            return trial(scipy.optimize.brentq(excess, 0, highest, xtol=1e-12, rtol=1e-7))
    raise NoSuchCatch("these fleets cannot take enough to bring the decision down to it")
