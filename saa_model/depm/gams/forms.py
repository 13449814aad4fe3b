"""The GAMs of Ward et al. (2018) for one year's cohorts, and the P0 that each gives."""

from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import PerfectSeparationError

from saa_model.depm.eggs.production import NORMAL_975
from saa_model.depm.gams.settings import Gam
from saa_model.depm.gams.splines import fit_smooth
from saa_model.errors import InputError
from saa_model.field_data.checks import name_of, require

AGE = "age_days"
FIXED_Z = "gam_fixed_z"
SMALLEST_BASIS = 3
COHORTS_PER_COEFFICIENT = 2
POINTS = 61
# A curve that rises this far above its start is domed.
DOME = 1.1
# Of the upper limit of P0, over the lower.
WIDEST_INTERVAL = 10
MEASURES = ["p0", "p0_lower", "p0_upper", "z", "degrees_of_freedom", "deviance_explained"]
CURVES = ["model", "term", "value", "density", "lower", "upper"]


def fit_gams(cohorts: pd.DataFrame, gam: Gam, z: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each GAM, and its curves. `cohorts` are those of stations with eggs.

    A curve is the mean over stations of the predicted density, as one term moves. Those of
    covariates are at age 0. `z` (per day) is what `gam_fixed_z` takes as known.
    """
    for name in gam.covariates:
        fault = f"station {{station!r}} has eggs but no {name}. Fill it in, or drop the covariate."
        require(cohorts, cohorts[name].notna(), fault)
    for name in (AGE, *gam.covariates):
        if cohorts[name].nunique() < SMALLEST_BASIS:
            raise InputError(
                f"{name_of(cohorts)}: {name} has under {SMALLEST_BASIS} different values at "
                "stations with eggs, which is too few for a smooth curve. Fit no GAM to it."
            )
    every = [AGE, *gam.covariates]
    forms = {"gam_age": ([AGE], gam.basis_size), "gam_constrained": (every, SMALLEST_BASIS)}
    if gam.covariates:
        forms["gam_unconstrained"] = (every, gam.basis_size)
        forms[FIXED_Z] = (list(gam.covariates), gam.basis_size)
    rows, curves = [], []
    for model, (terms, size) in forms.items():
        row: dict[str, Any] = {"flag": "too few cohorts for its coefficients"}
        if len(cohorts) >= COHORTS_PER_COEFFICIENT * (1 + len(terms) * (size - 1)):
            try:
                with np.errstate(over="raise", invalid="raise"):
                    row, own = _fit(cohorts, terms, size, gam, z)
                curves += [each.assign(model=model)[CURVES] for each in own]
            except (ValueError, FloatingPointError, PerfectSeparationError):
                row = {"flag": "the fit did not converge"}
        rows.append({"model": model} | dict.fromkeys(MEASURES, np.nan) | row)
    return pd.DataFrame(rows), pd.concat(curves) if curves else pd.DataFrame(columns=CURVES)


def gam_text(row: Any) -> str:
    """The end of a GAM's line in a summary."""
    if np.isnan(row.p0):
        return "   no fit"
    given = f"   given z = {row.z:.3f}" if row.model == FIXED_Z else ""
    return (
        f"   P0 interval {row.p0_lower:.4g}–{row.p0_upper:.4g}   "
        f"{row.degrees_of_freedom:.1f} df{given}"
    )


def _fit(
    cohorts: pd.DataFrame, terms: list[str], size: int, gam: Gam, z: float
) -> tuple[dict[str, Any], list[pd.DataFrame]]:
    values, has_age = cohorts[terms].to_numpy(float), terms[0] == AGE
    lowest, span = values.min(axis=0), np.ptp(values, axis=0)
    scaled = (values - lowest) / span
    response = (cohorts["density"] * (1 if has_age else np.exp(z * cohorts[AGE]))).to_numpy(float)
    weight = (cohorts["station_weight"] / cohorts["station_weight"].mean()).to_numpy(float)
    station = pd.factorize(cohorts["station"])[0]
    sizes, power = [size] * len(terms), gam.variance_power
    smooth = fit_smooth(response, scaled, weight, station, sizes, power, gam.degrees_of_freedom)
    if not smooth.converged:
        raise FloatingPointError

    at_spawning = (np.where(np.equal(terms, AGE), 0, values) - lowest) / span
    once_each = weight / np.bincount(station)[station]

    def curve(term: int | None, at: np.ndarray) -> np.ndarray:
        level, se = smooth.mean_over(at_spawning, once_each, term, at)
        return np.exp(level[:, None] + NORMAL_975 * se[:, None] * [0, -1, 1])

    curves = []
    for term, name in enumerate(terms):
        at = np.linspace(0 if name == AGE else lowest[term], lowest[term] + span[term], POINTS)
        along = curve(term, (at - lowest[term]) / span[term])
        curves.append(pd.DataFrame(along, columns=CURVES[3:]).assign(term=name, value=at))
    p0 = curve(None, np.zeros(1))[0]
    flag = "the data hardly determine P0" if p0[2] > WIDEST_INTERVAL * p0[1] else ""
    if has_age and curves[0]["density"].max() > DOME * p0[0]:
        top = curves[0]["value"][curves[0]["density"].idxmax()]
        flag = f"density rises to an age of {24 * top:.0f} hours, so P0 is probably too low"
    measures = [*p0, np.nan if has_age else z, smooth.freedom.sum(), smooth.deviance_explained]
    return dict(zip(MEASURES, measures, strict=True)) | {"flag": flag}, curves
