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
    from numpyro.diagnostics import effective_sample_size, gelman_rubin

    draws = np.stack(list(quantities.values()), axis=-1)
    half = draws.shape[1] // 2
    draws = np.concatenate([draws[:, :half], draws[:, -half:]])
    count = 2 * half * (len(draws) // 2)

    def normal_scores(values: np.ndarray) -> np.ndarray:
        ranks = pd.DataFrame(values.reshape(count, -1)).rank().to_numpy()
        return ndtri((ranks - 3 / 8) / (count + 1 / 4)).reshape(values.shape)

    def effective(values: np.ndarray) -> np.ndarray:
        correlation_time = count / effective_sample_size(values)
        return count / np.maximum(correlation_time, 1 / np.log10(count))

    low, median, high = np.quantile(draws, [0.05, 0.5, 0.95], axis=(0, 1))
    bulk, folded = normal_scores(draws), normal_scores(np.abs(draws - median))
    with np.errstate(all="ignore"):
        columns = {
            "r_hat": np.maximum(gelman_rubin(bulk), gelman_rubin(folded)),
            "ess_bulk": effective(bulk),
            "ess_tail": np.minimum(*(effective(1.0 * (draws <= edge)) for edge in (low, high))),
        }
    # A chain that never moved gives no number, and must not pass for that.
    table = pd.DataFrame({"quantity": list(quantities), **columns})
    return table.fillna({"r_hat": np.inf, "ess_bulk": 0.0, "ess_tail": 0.0})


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
