"""Each model's bias and interval coverage, on simulated surveys like the user's own."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from saa_model.depm.eggs.cohorts import Group
from saa_model.depm.eggs.like_surveys import like_surveys
from saa_model.depm.eggs.mortality import MODELS, SHIFTS, Cohorts, Curve, fit_curve, log_density
from saa_model.depm.eggs.refitting import refit
from saa_model.errors import InputError
from saa_model.field_data.bootstrap import blocks

BIAS_SURVEYS = 400
# Its curve is the mean density, however the densities are spread about it.
TRUTH = "quasi_glm"
# Biases this close to the least are ties, which simulation error would otherwise decide.
TIE = 0.02
# And so are errors within this factor of the least.
ERROR_TIE = 1.15
MOST_BIAS = 0.1
MOST_FAILED = 0.1
SAME_ESTIMATES = {"gaussian_glm": "least_squares"}


def require_surveys(surveys: int) -> int:
    if surveys and not 100 <= surveys <= 20_000:
        raise InputError(f"bias_surveys is {surveys}. Give 100 to 20,000, or 0 to simulate none.")
    return surveys


def model_bias(
    chosen: Sequence[str], group: Group, surveys: int, random: np.random.Generator
) -> pd.DataFrame:
    """A row for each year and model: the `chosen` ones, then the rest of the five.

    `bias` is the median of estimated / true P0 - 1, and `error` the median of its size. `coverage`
    is the share of 95% intervals that hold the truth. All are NaN if there is no curve to simulate.
    """
    models, shape = list(dict.fromkeys([*chosen, *MODELS])), (surveys, len(group.years))
    fitted = dict.fromkeys(SAME_ESTIMATES.get(model, model) for model in models)
    errors = {model: np.full(shape, np.nan) for model in fitted}
    covered = {model: np.zeros(shape, bool) for model in fitted}
    curve = fit_curve(TRUTH, group.cohorts)
    # A curve that falls a millionfold within the ages sampled has run away.
    if curve.converged and abs(curve.z) * np.ptp(group.cohorts.age) < np.log(1e6):
        simulated = like_surveys(group, curve, surveys, random)
        for block in blocks(surveys, len(group.station)):
            cohorts = replace(group.cohorts, density=simulated.density[block])
            for model in fitted:
                with np.errstate(all="ignore"):
                    fits = refit(model, cohorts, np.ones(cohorts.density.shape), curve)
                    margin = NormalDist().inv_cdf(0.975) * level_se(model, cohorts, group, fits)
                    errors[model][block] = fits.p0 / simulated.p0 - 1
                    miss = abs(fits.level - np.log(simulated.p0 + fits.shift))
                    covered[model][block] = miss <= margin
    rows = []
    for index, year in enumerate(group.years):
        for model in models:
            name = SAME_ESTIMATES.get(model, model)
            error = pd.Series(errors[name][:, index])
            error = error[np.isfinite(error)]
            coverage = covered[name][error.index, index].mean() if len(error) else np.nan
            measures = (error.quantile(0.5), coverage, error.abs().quantile(0.5))
            rows.append((model, year, *measures, surveys, surveys - len(error)))
    columns = ["model", "year", "bias", "coverage", "error", "surveys", "failed"]
    table = pd.DataFrame(rows, columns=columns)
    best = [_least_biased(of_year) for _, of_year in table.groupby("year")]
    return table.assign(recommended=table.index.isin(best))


def level_se(model: str, cohorts: Cohorts, group: Group, fits: Curve) -> np.ndarray:
    """The standard error of each (survey, year) level that a bootstrap of stations would give.

    It is the root sum of squares of each station's influence on the level (the infinitesimal
    jackknife), which takes one fit where the bootstrap takes hundreds.
    """
    design, weight, years = cohorts.design, cohorts.weight, len(group.years)
    log_mean = fits.level[:, cohorts.year] - fits.z[:, None] * cohorts.age
    through_variance: Any = 0
    if model in SHIFTS:
        residual = log_density(model, cohorts) - log_mean
        share = weight[:, None] * cohorts.in_year / (weight @ cohorts.in_year)
        residual -= (residual @ share)[:, cohorts.year]  # the level holds σ²/2
        excess = residual**2 - (residual**2 @ share)[:, cohorts.year]
        through_variance = excess[..., None] * share / 2
        score, curvature = weight * residual, np.broadcast_to(weight, residual.shape)
    else:
        mean = np.exp(log_mean)
        if model == "negative_binomial_glm":
            variance = mean + np.exp(np.reshape(fits.log_dispersion, (-1, 1))) * mean**2
        else:
            variance = mean ** (2 if model == "quasi_glm" else 0)
        score = weight * (cohorts.density - mean) * mean / variance
        curvature = weight * mean**2 / variance
    information = (design.T * curvature[:, None]) @ design
    information[~np.isfinite(information).all(axis=(1, 2))] = 0
    pull = design @ np.linalg.pinv(information, hermitian=True)[..., :years]
    starts = np.unique(group.station, return_index=True)[1]
    influence = np.add.reduceat(score[..., None] * pull + through_variance, starts, axis=1)
    return np.sqrt((influence**2).sum(axis=1))


def _least_biased(rows: pd.DataFrame) -> int:
    """The row's label, or -1. A tie goes to the least error, the chosen model, then `TRUTH`."""
    size = rows.loc[rows["failed"] <= MOST_FAILED * rows["surveys"], "bias"].abs()
    tied = rows.loc[size.index[size <= size.min() + TIE]].sort_values("error")
    tied = tied[tied["error"] <= ERROR_TIE * tied["error"].min()]
    preferred = [tied.index[tied["model"] == name] for name in (rows["model"].iloc[0], TRUTH)]
    return int(np.concatenate([*preferred, tied.index, [-1]])[0])


def recommendation(rows: pd.DataFrame, when: str = "") -> tuple[list[str], list[str]]:
    """Advice and warnings from one year's rows of `model_bias`, whose first is the chosen model."""
    chosen, best = rows.iloc[0], rows[rows["recommended"]]
    if best.empty:
        return [], [f"The eggs{when} give no steady curve, so no model's bias is known."]
    name = best["model"].item()
    advice = (
        f"Recommended{when}: {name}, with a bias of {best['bias'].item():+z.0%} on "
        f"{chosen['surveys']:,} simulated surveys like this one. No model is clearly less biased."
    )
    if not abs(chosen["bias"]) > MOST_BIAS:
        return [advice], []
    warning = (
        f"On simulated surveys like this one{when}, {chosen['model']} puts P0, and so biomass, "
        f"{abs(chosen['bias']):.0%} too {'high' if chosen['bias'] > 0 else 'low'}, and its 95% "
        f"interval holds the truth {chosen['coverage']:.0%} of the time."
    )
    return [advice], [warning + f" Consider {name}." * (name != chosen["model"])]


def bias_text(row: Any) -> str:
    """The end of a model's line in a summary; nothing if its bias was not simulated."""
    if np.isnan(getattr(row, "bias", np.nan)):
        return ""
    return f"   bias {row.bias:+z4.0%}   coverage {row.coverage:4.0%}"
