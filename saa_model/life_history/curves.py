"""Curves of growth, weight, maturity and age, fitted to individual fish (Ward et al. 2017)."""

import warnings
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import scipy  # which loads a submodule at its first use

from saa_model.field_data.bootstrap import interval

# Each parameter's value, standard error, and the limits of its 95% interval.
Fitted = dict[str, tuple[float, ...]]


class NoFit(Exception):
    """The data do not determine a curve; the message says why."""


def von_bertalanffy(age: np.ndarray, linf: float, k: float, t0: float = 0.0) -> np.ndarray:
    """Length = L∞·(1 - exp(-k·(age - t0))), with ages in years."""
    return linf * -np.expm1(-k * (age - t0))


def power_law(length: np.ndarray, coefficient: float, exponent: float) -> np.ndarray:
    """Weight (kg) = coefficient · length (cm) ^ exponent."""
    return coefficient * length**exponent


def fit_growth(
    age: np.ndarray, length: np.ndarray, draws: int, random: np.random.Generator
) -> Fitted:
    """Least squares with t0 free and with t0 = 0; the lower AIC = n·ln σ² + 2K is kept."""
    if len(np.unique(age)) < 4:
        raise NoFit("it needs fish of at least four different ages")
    start = [np.quantile(length, 0.95), 2 / age.mean(), 0.0]
    fits = [_curve_fit(von_bertalanffy, age, length, start[:count])[0] for count in (3, 2)]
    aic = [
        len(age) * np.log(np.mean((length - von_bertalanffy(age, *fit)) ** 2)) + 2 * (len(fit) + 1)
        for fit in fits
    ]
    best = fits[int(np.argmin(aic))]
    if not (0 < best[0] < 3 * length.max() and best[1] > 0):
        raise NoFit("length does not level off with age")
    drawn = []
    for _ in range(draws):
        picked = random.integers(len(age), size=len(age))
        with suppress(NoFit):
            drawn.append(_curve_fit(von_bertalanffy, age[picked], length[picked], best)[0])
    if len(drawn) < 0.9 * draws:
        raise NoFit("over a tenth of the bootstrap samples have no fit")
    fitted: Fitted = {"t0_years": (0.0,)}
    for name, value, values in zip(
        ("linf_cm", "k", "t0_years"), best, np.transpose(drawn), strict=False
    ):
        fitted[name] = (value, values.std(ddof=1), *interval(values))
    expected = von_bertalanffy(age, *best)
    return {name: fitted[name] for name in ("linf_cm", "k", "t0_years")} | {
        "length_cv": (np.sqrt(np.sum((length - expected) ** 2) / np.sum(expected**2)),),
        "aic_t0_free": (aic[0],),
        "aic_t0_zero": (aic[1],),
    }


def fit_weight(length: np.ndarray, weight: np.ndarray) -> Fitted:
    """Non-linear least squares, started from the straight line through the logarithms."""
    if len(np.unique(length)) < 3:
        raise NoFit("it needs fish of at least three different lengths")
    exponent, log_coefficient = np.polyfit(np.log(length), np.log(weight), 1)
    values, covariance = _curve_fit(power_law, length, weight, [np.exp(log_coefficient), exponent])
    errors = np.sqrt(np.diag(covariance))
    return {"coefficient": _normal(values[0], errors[0]), "exponent": _normal(values[1], errors[1])}


def fit_maturity(length: np.ndarray, mature: np.ndarray) -> Fitted:
    """Logistic regression: share mature = 1 / (1 + exp(-slope·(length - L50)))."""
    import statsmodels.api as sm  # slow to load, and most commands never need it

    if mature.all() or not mature.any() or length[mature].min() >= length[~mature].max():
        raise NoFit("it needs mature and immature fish whose lengths overlap")
    with warnings.catch_warnings(action="ignore"):
        fit = sm.GLM(mature * 1.0, sm.add_constant(length), sm.families.Binomial()).fit()
    intercept, slope = fit.params
    if not fit.converged or slope <= 0:
        raise NoFit("the share of mature fish does not rise with length")
    fitted = {"slope": _normal(slope, fit.bse[1])}
    for name, log_odds in (("l50_cm", 0.0), ("l95_cm", np.log(19))):
        at = (log_odds - intercept) / slope
        gradient = np.array([1, at]) / slope
        fitted[name] = _normal(at, np.sqrt(gradient @ fit.cov_params() @ gradient))
    return fitted


def fit_otolith_age(otolith_mg: np.ndarray, age: np.ndarray) -> Fitted:
    """Age (years) = intercept + slope · otolith weight (mg)."""
    import statsmodels.api as sm

    if np.ptp(otolith_mg) == 0 or np.ptp(age) == 0:
        raise NoFit("it needs fish of different ages and otolith weights")
    fit = sm.OLS(age, sm.add_constant(otolith_mg)).fit()
    if fit.params[1] <= 0:
        raise NoFit("age does not rise with otolith weight")
    return {
        "intercept": _normal(fit.params[0], fit.bse[0]),
        "slope": _normal(fit.params[1], fit.bse[1]),
        "residual_sd": (np.sqrt(fit.scale),),
        "r_squared": (fit.rsquared,),
    }


def _normal(value: float, se: float) -> tuple[float, ...]:
    return value, se, value - 1.96 * se, value + 1.96 * se


def _curve_fit(
    curve: Callable[..., np.ndarray], x: np.ndarray, y: np.ndarray, start: np.typing.ArrayLike
) -> tuple[np.ndarray, np.ndarray]:
    try:
        with warnings.catch_warnings(action="ignore"):
            return scipy.optimize.curve_fit(curve, x, y, start, maxfev=5000)
    except RuntimeError:
        raise NoFit("the fit did not converge") from None
