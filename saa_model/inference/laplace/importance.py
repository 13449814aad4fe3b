"""Checking the Laplace approximation by importance sampling from it."""

import math
from typing import NamedTuple

import numpy as np
import scipy  # which loads a submodule at its first use

from saa_model.inference.laplace.marginal import Marginal, Mode

DRAWS, DRAWS_AT_ONCE = 4000, 1000
LARGEST_PARETO_K = 0.7
# Log weights that differ by less than this differ by rounding: the approximation is exact.
EXACT = 1e-5


class Importance(NamedTuple):
    log_weights: np.ndarray  # the joint density over the approximation, which is 0 where it holds
    pareto_k: float
    effective_draws: float
    correction: float  # to add to the objective
    correction_se: float

    @property
    def warnings(self) -> list[str]:
        if self.pareto_k <= LARGEST_PARETO_K:
            return []
        return [
            f"The Laplace approximation may be poor: importance sampling from it has a Pareto k "
            f"of {self.pareto_k:.2f}, above {LARGEST_PARETO_K}. Check the variances and "
            "intervals with `saa sample`."
        ]


def importance_sample(marginal: Marginal, mode: Mode, draws: int, seed: int) -> Importance:
    """Draw the random effects from their normal approximation, with the fixed effects held."""
    generator, parts = np.random.default_rng(seed), []
    for start in range(0, draws, DRAWS_AT_ONCE):
        noise = generator.standard_normal((min(DRAWS_AT_ONCE, draws - start), mode.spread.shape[1]))
        joint = marginal.gradients(mode.vector + noise @ mode.spread.T)[0]
        parts.append(mode.value - mode.laplace - joint + (noise**2).sum(axis=1) / 2)
    # A draw at which the equations break down has no density.
    log_weights = np.concatenate(parts)
    log_weights[np.isnan(log_weights)] = -np.inf
    effective = 1 / (scipy.special.softmax(log_weights) ** 2).sum()
    return Importance(
        log_weights,
        pareto_k(log_weights),
        float(effective),
        float(math.log(draws) - scipy.special.logsumexp(log_weights)),
        math.sqrt(max(1 / effective - 1 / draws, 0)),
    )


def pareto_k(log_weights: np.ndarray) -> float:
    """The shape of a generalised Pareto distribution fitted to the largest weights, by the method
    of Zhang and Stephens (2009) with the tail length and prior of Vehtari and others (2024)."""
    count = math.ceil(min(len(log_weights) / 5, 3 * math.sqrt(len(log_weights))))
    if np.ptp(log_weights) < EXACT:
        return 0.0
    largest = np.sort(log_weights)[-count - 1 :]
    weights = np.exp(np.maximum(largest - largest[-1], -600))
    excess = np.maximum(weights[1:] - weights[0], 1e-280)
    points = 30 + math.isqrt(count)
    quartile = excess[int(count / 4 + 0.5) - 1]
    rates = 1 / excess[-1] + (1 - np.sqrt(points / (np.arange(points) + 0.5))) / (3 * quartile)
    shapes = np.log1p(-np.outer(rates, excess)).mean(axis=1)
    rate = scipy.special.softmax(count * (np.log(-rates / shapes) - shapes - 1)) @ rates
    return float((count * np.log1p(-rate * excess).mean() + 10 * 0.5) / (count + 10))
