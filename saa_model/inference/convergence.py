"""Whether chains can be trusted: the checks of Vehtari and others (2021), in plain words."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

LARGEST_R_HAT = 1.01
FEWEST_EFFECTIVE_DRAWS = 400
LARGEST_DIVERGENT_SHARE = 0.01


class Verdict(NamedTuple):
    converged: bool
    checks: list[str]
    warnings: list[str]


def convergence_table(quantities: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """Rank-normalised split R-hat, and bulk and tail effective sample sizes, of [chain, draw]s.

    These are ArviZ's figures; importing it would take longer than sampling a small model.
    """
    whole = np.stack(list(quantities.values()), axis=-1)
    half = whole.shape[1] // 2
    draws = np.concatenate([whole[:, :half], whole[:, -half:]])
    bulk = _normal_scores(draws)
    folded = _normal_scores(np.abs(draws - np.median(draws, axis=(0, 1))))
    tails = [1.0 * (draws <= edge) for edge in np.quantile(whole, [0.05, 0.95], axis=(0, 1))]
    with np.errstate(all="ignore"):
        columns = {
            "r_hat": np.sqrt(np.maximum(_variance_ratio(bulk), _variance_ratio(folded))),
            "ess_bulk": _effective_draws(bulk),
            "ess_tail": np.minimum(*map(_effective_draws, tails)),
        }
    # Chains that never moved give no number, and must not pass for that.
    table = pd.DataFrame({"quantity": list(quantities), **columns})
    return table.fillna({"r_hat": np.inf, "ess_bulk": 0.0, "ess_tail": 0.0})


def _normal_scores(draws: np.ndarray) -> np.ndarray:
    ranks = pd.DataFrame(draws.reshape(-1, draws.shape[-1])).rank().to_numpy()
    return ndtri((ranks - 3 / 8) / (len(ranks) + 1 / 4)).reshape(draws.shape)


def _variance_ratio(draws: np.ndarray) -> np.ndarray:
    """The variance of all chains together over that within one."""
    between = draws.mean(axis=1).var(axis=0, ddof=1)
    return 1 - 1 / draws.shape[1] + between / draws.var(axis=1, ddof=1).mean(axis=0)


def _effective_draws(draws: np.ndarray) -> np.ndarray:
    """Geyer's estimate: autocorrelations are summed in pairs while those are positive and fall."""
    chains, length, _ = draws.shape
    spectrum = np.abs(np.fft.rfft(draws - draws.mean(axis=1)[:, None], 2 * length, axis=1)) ** 2
    covariance = np.fft.irfft(spectrum.mean(axis=0), axis=0)[:length] / length
    within = covariance[0] * length / (length - 1)
    correlation = 1 - (1 - covariance / within) / _variance_ratio(draws)
    correlation[0] = 1
    count = max((length - 1) // 2, 1)
    even, odd = correlation[0 : 2 * count : 2], correlation[1 : 2 * count : 2]
    pairs = np.minimum.accumulate(even + odd)
    pairs[-1] *= 0
    first_dropped = np.take_along_axis(even, (pairs > 0).sum(axis=0)[None], axis=0)[0]
    time = 2 * np.maximum(pairs, 0).sum(axis=0) - 1 + np.maximum(first_dropped, 0)
    return chains * length / np.maximum(time, 1 / np.log10(chains * length))


def judge(table: pd.DataFrame, diverging: np.ndarray, at_maximum_depth: np.ndarray) -> Verdict:
    """`diverging` and `at_maximum_depth` say so of each draw."""
    table = table.set_index("quantity")
    r_hat, bulk, tail = table["r_hat"], table["ess_bulk"], table["ess_tail"]
    divergent = f"{diverging.sum():,} of {diverging.size:,} draws ({diverging.mean():.2%})"
    checks = [
        f"Largest R-hat {r_hat.max():.3f} ({r_hat.idxmax()}); chains agree if it is under "
        f"{LARGEST_R_HAT}",
        f"Fewest effective draws {bulk.min():,.0f} in the bulk ({bulk.idxmin()}) and "
        f"{tail.min():,.0f} in the tails ({tail.idxmin()}); {FEWEST_EFFECTIVE_DRAWS} are needed",
        f"Divergences in {divergent}",
    ]
    failures = []
    if disagreeing := (r_hat >= LARGEST_R_HAT).sum():
        failures.append(
            f"The chains disagree on {disagreeing} of {len(table)} quantities, most on "
            f"{r_hat.idxmax()}, so do not use these numbers. Take more draws; if R-hat stays "
            "high, fix what the data do not determine, or give it a prior."
        )
    if min(bulk.min(), tail.min()) < FEWEST_EFFECTIVE_DRAWS:
        failures.append(
            "There are too few effective draws for reliable medians and intervals. Take more draws."
        )
    remedy = "Raise the target acceptance, or narrow the priors of poorly determined parameters."
    cautions = []
    if diverging.mean() >= LARGEST_DIVERGENT_SHARE:
        failures.append(
            f"{divergent} diverged: the chains could not enter part of the posterior, so do not "
            f"use these numbers. {remedy}"
        )
    elif diverging.any():
        cautions.append(
            f"{divergent} diverged, so a small part of the posterior may be missed. {remedy}"
        )
    if at_maximum_depth.mean() > 0.05:
        cautions.append(
            f"{at_maximum_depth.mean():.0%} of the draws were cut short at the longest path "
            "allowed. That is slow but not wrong; a longer warm-up may help."
        )
    if len(diverging) == 1:
        cautions.append("One chain cannot show that a second mode was missed. Use four for advice.")
    return Verdict(not failures, checks, failures + cautions)
