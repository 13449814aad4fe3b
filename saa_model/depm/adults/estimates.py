"""Female weight, sex ratio, batch fecundity and spawning fraction, with the two-stage bootstrap."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm

from saa_model.errors import InputError
from saa_model.field_data.bootstrap import blocks, resample_counts
from saa_model.field_data.checks import SIMULATED, is_simulated, name_of, require_positive
from saa_model.files.tables.reader import Column, read_table

# Sums over the fish of a sample, from which every parameter follows.
TOTALS = (
    "weight",
    "females",
    "female_weight",
    "paired_weight",
    "gonad_free",
    "examined",
    "spawned",
)
FEWEST_HYDRATED = 5


@dataclass(frozen=True)
class Fecundity:
    """Eggs per batch = intercept + slope · gonad-free weight (g)."""

    coefficients: tuple[float, float]  # intercept, slope
    covariance: np.ndarray | None = None  # None if the line is taken as exact
    simulated: bool = False


def fit_fecundity(path: Path) -> Fecundity:
    """The regression on a table of females with hydrated oocytes."""
    table = read_table(path, [Column("gonad_free_weight_g"), Column("batch_fecundity"), SIMULATED])
    require_positive(table, "gonad_free_weight_g", "batch_fecundity")
    weight = table["gonad_free_weight_g"].to_numpy()
    if len(set(weight)) < FEWEST_HYDRATED:
        raise InputError(
            f"{path}: the regression needs at least {FEWEST_HYDRATED} females of different "
            "weights. Add other years' females, or give its intercept and slope."
        )
    # Large females vary more than small ones, which the HC3 covariance allows for.
    fit = sm.OLS(table["batch_fecundity"].to_numpy(), sm.add_constant(weight)).fit(cov_type="HC3")
    return Fecundity(tuple(fit.params), fit.cov_params(), is_simulated(table))


def adult_draws(
    fish: pd.DataFrame,
    fecundity: Fecundity | None,
    gonad_free_weight_g: float | None,
    draws: int,
    random: np.random.Generator,
) -> dict[str, np.ndarray]:
    """Each parameter that the data allow: its estimate, followed by its bootstrap draws.

    A draw takes samples with replacement, and then fish with replacement within each.
    `gonad_free_weight_g` is the survey's mean, for a table that lacks the column.
    """
    samples = _samples(fish)
    sums = np.empty((draws + 1, len(TOTALS) + 2))
    sums[0] = sum(_with_sex_ratio(sample.sum(axis=0)[None], len(sample)) for sample in samples)
    sums[1:] = 0
    for block in blocks(draws, len(samples)):
        times_picked = resample_counts(random, len(block), len(samples)).astype(int)
        for sample, times in zip(samples, times_picked.T, strict=True):
            owner = np.repeat(block + 1, times)
            for part in blocks(len(owner), len(sample)):
                totals = resample_counts(random, len(part), len(sample)) @ sample
                np.add.at(sums, owner[part], _with_sex_ratio(totals, len(sample)))
    total = dict(zip((*TOTALS, "fish", "sex_ratio"), sums.T, strict=True))

    with np.errstate(all="ignore"):  # a draw with no females is NaN, and is counted as failed
        weight = total["female_weight"] / total["females"]
        values = {
            "female_weight": weight,
            "sex_ratio": total["sex_ratio"] / total["fish"],
            "spawning_fraction": total["spawned"] / total["examined"],
        }
        gonad_free = weight * total["gonad_free"] / total["paired_weight"]
    if gonad_free_weight_g is not None:
        if np.isfinite(gonad_free[0]) or not weight[0] / 2 < gonad_free_weight_g <= weight[0]:
            raise InputError(
                f"adults.gonad_free_weight_g is for a table without that column, and must be a "
                f"little below the mean female weight, {weight[0]:.1f} g. Correct or remove it."
            )
        gonad_free = weight * gonad_free_weight_g / weight[0]
    if fecundity is not None:
        line = np.tile(fecundity.coefficients, (draws + 1, 1))
        if fecundity.covariance is not None:
            line[1:] = random.multivariate_normal(line[0], fecundity.covariance, draws)
        values["batch_fecundity"] = line[:, 0] + line[:, 1] * gonad_free
    return {name: value for name, value in values.items() if np.isfinite(value[0])}


def _samples(fish: pd.DataFrame) -> list[np.ndarray]:
    """Each sample as an array (fish, TOTALS)."""
    female, weight, spawned = (fish[name].to_numpy() for name in ("female", "weight_g", "spawned"))
    if not female.any():
        raise InputError(f"{name_of(fish)} has no mature females.")
    examined = np.isfinite(spawned)
    if examined.any() and (spawned[examined] > 0).all() and not examined[female].all():
        raise InputError(
            f"{name_of(fish)}: only females with follicles are scored. Write 0 in the pof columns "
            "for those examined and found without."
        )
    gonad_free = np.where(female, fish.get("gonad_free_weight_g", np.nan), np.nan)
    paired = weight * np.isfinite(gonad_free)
    columns = [weight, female, weight * female, paired, gonad_free, examined, spawned]
    values = np.nan_to_num(np.column_stack(columns))
    groups = fish.groupby([name for name in ("year", "sample") if name in fish]).indices
    return [values[rows] for rows in groups.values()]


def _with_sex_ratio(totals: np.ndarray, fish: int) -> np.ndarray:
    """Add the sample's size, and its sex ratio by weight multiplied by that size."""
    ratio = totals[:, TOTALS.index("female_weight")] / totals[:, TOTALS.index("weight")]
    return np.column_stack([totals, np.full(len(totals), fish), fish * ratio])
