"""The age of each stage in one band of temperature: kernel densities and a multinomial model."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import special, stats

from saa_model.depm.timing.records import mean_hour, wrapped

STEP_HOURS = 0.05
# A stage may seem this much younger than the one before it, by chance, without being a day older.
OVERLAP_HOURS = 4
NARROWEST_KERNEL_HOURS = 0.5
# The probabilities of the first stages are highest at the youngest age, and so have no peak.
KERNEL_STAGES = 2
# Every stage gets this share of each cohort, so that stages which never overlap have a finite fit.
LEAST_SHARE = 1e-6


@dataclass(frozen=True)
class StageCurves:
    stages: pd.DataFrame  # a row for each stage, then one for "hatch"
    curves: pd.DataFrame  # `kernel` density and `multinomial` probability, by stage and age
    converged: bool


def youngest_ages(records: pd.DataFrame) -> dict[int, float]:
    """The hour at which each stage's 24 hours of possible ages start.

    A tow's time gives an egg's age only to within whole days. Each stage is taken to follow the
    last by less than a day, and its eggs to be within 12 hours of its mean age.
    """
    centre, youngest = 0.0, {}
    for stage, since in records.groupby("stage")["since_spawning"]:
        centre = wrapped(mean_hour(since.to_numpy()), centre - OVERLAP_HOURS)
        youngest[stage] = centre - 12
    return youngest


def fit_stages(
    records: pd.DataFrame,
    youngest: Mapping[int, float],
    hatch_hours: float | None = None,
    hatch_sd_hours: float | None = None,
) -> StageCurves:
    """No dense patch rules: the multinomial fits each daily cohort's shares of the stages, and in
    the kernels a cohort counts for no more eggs than the upper quartile of cohorts hold.

    Hatched eggs are not seen. Their ages are taken to be normal: by default a mean stage after the
    last, and as spread out as the median stage. Hatching is then midway between the two.
    """
    age = wrapped(records["since_spawning"], records["stage"].map(youngest)).round(6)
    counts = records.assign(age=age).pivot_table("eggs", ["tow", "age"], "stage", "sum", 0)
    ages, eggs = counts.index.get_level_values("age").to_numpy(), counts.to_numpy(float)
    shares = eggs / eggs.sum(axis=1, keepdims=True)

    # Counting every cohort once would age the last stage by cohorts that have nearly all hatched.
    sizes = eggs.sum(axis=1, keepdims=True)
    weights = shares * np.minimum(sizes, np.quantile(sizes, 0.75))
    weights /= weights.sum(axis=0)
    spread = np.sqrt((weights * (ages[:, None] - ages @ weights) ** 2).sum(axis=0))
    spread = np.maximum(spread, NARROWEST_KERNEL_HOURS)
    grid = np.arange(min(ages.min(), 0), max(ages.max(), hatch_hours or 0) + 24, STEP_HOURS)
    # A stage's ages are flat-topped, so a kernel narrower than their SD finds a mode by chance.
    kernel = np.column_stack(
        [
            stats.norm.pdf(grid[:, None], ages[own > 0], width) @ own[own > 0]
            for own, width in zip(weights.T, spread, strict=True)
        ]
    )
    modes = grid[kernel.argmax(axis=0)]
    hatch = stats.norm(
        hatch_hours or modes[-1] + np.diff(modes).mean(), hatch_sd_hours or np.median(spread)
    )
    kernel, modes = np.column_stack([kernel, hatch.pdf(grid)]), np.append(modes, hatch.mean())

    size = max(round(len(ages) / shares.shape[1]), 2)
    hatched = hatch.ppf((np.arange(size) + 0.5) / size)
    both = np.zeros((len(ages) + size, len(modes)))
    both[: len(ages), :-1], both[len(ages) :, -1] = shares, 1
    log_chance, converged = _multinomial(np.append(ages, hatched), both, grid)
    has_peak = log_chance.max(axis=0) > log_chance[[0, -1]].max(axis=0) + 1e-6
    peaks = np.where(has_peak, grid[log_chance.argmax(axis=0)], np.nan)

    by_kernel = np.isnan(peaks) | np.append(counts.columns <= KERNEL_STAGES, True)
    kept = np.where(by_kernel, modes, peaks)
    kept[-1] = hatch_hours or modes[-2:].mean()
    names = [*map(str, counts.columns), "hatch"]
    stages = {
        "stage": names,
        "age_hours": kept,
        "method": [*np.where(by_kernel, "kernel", "multinomial")[:-1], "assumed"],
        "kernel_hours": modes,
        "multinomial_hours": peaks,
        "cohorts": np.append((eggs > 0).sum(axis=0), 0),
        "eggs": np.append(eggs.sum(axis=0), 0).astype(int),
    }
    shown = np.flatnonzero(grid < hatch.ppf(0.99))[::5]
    curves = {
        "stage": np.repeat(names, len(shown)),
        "age_hours": np.tile(grid[shown], len(names)),
        "kernel": kernel[shown].T.ravel(),
        "multinomial": np.exp(log_chance[shown]).T.ravel(),
    }
    return StageCurves(pd.DataFrame(stages).round(2), pd.DataFrame(curves).round(5), converged)


def _multinomial(ages: np.ndarray, shares: np.ndarray, grid: np.ndarray) -> tuple[np.ndarray, bool]:
    """ln P(stage | age) by (grid, stage), where P is proportional to exp(a + b·age)."""
    shares = (shares + LEAST_SHARE) / (1 + LEAST_SHARE * shares.shape[1])
    design, at_grid = (np.vander((x - ages.mean()) / ages.std(), 2) for x in (ages, grid))
    model = sm.MNLogit(shares, design)
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        fit = model.fit(method="bfgs", maxiter=3000, gtol=1e-7, disp=False, skip_hessian=True)
    logits = np.column_stack([np.zeros(len(grid)), at_grid @ fit.params])
    gradient = abs(model.score(fit.params.ravel(order="F"))).max() / len(ages)
    return special.log_softmax(logits, axis=1), bool(gradient < 1e-4)
