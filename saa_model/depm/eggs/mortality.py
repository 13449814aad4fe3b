"""The ways to fit density = P0·exp(-z·age) to daily cohorts of eggs (Ward et al. 2018)."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import statsmodels.api as sm
from scipy import optimize, special

from saa_model.errors import InputError

# Limits of the negative binomial's ln α. At the lower one it is a Poisson.
LOG_DISPERSION_LIMITS = (-12.0, 8.0)


@dataclass(frozen=True)
class Cohorts:
    """Cohorts that are fitted together: each year has its own P0 and all share one z."""

    age: np.ndarray  # days
    density: np.ndarray  # eggs/m²
    weight: np.ndarray  # averages 1 within a year
    year: np.ndarray  # 0, 1, ...
    fixed_z: float | None = None  # per day
    one_egg: np.ndarray | None = None  # the eggs/m² of a count of 1; NaN where not known

    @cached_property
    def in_year(self) -> np.ndarray:
        """1 where a cohort belongs to a year; shape (cohort, year)."""
        return np.eye(self.year.max() + 1)[self.year]

    @property
    def design(self) -> np.ndarray:
        if self.fixed_z is None:
            return np.column_stack([self.in_year, -self.age])
        return self.in_year

    @property
    def offset(self) -> np.ndarray:
        return -(self.fixed_z or 0.0) * self.age

    @property
    def parameters_per_year(self) -> float:
        return self.design.shape[1] / self.in_year.shape[1]


@dataclass(frozen=True)
class Curve:
    """Expected density = exp(level - z·age) - shift. Leading axes, if any, are resamples."""

    level: np.ndarray  # (..., year)
    z: np.ndarray  # (...)
    shift: float = 0.0
    log_dispersion: float | np.ndarray = 0.0
    converged: bool = True

    @property
    def p0(self) -> np.ndarray:
        """Eggs per m² per day; shape (..., year)."""
        return np.exp(self.level) - self.shift


def log_linear(cohorts: Cohorts) -> Curve:
    """Regress ln(density + 1) on age; P0 = exp(intercept + σ²/2) - 1, with each year's own σ²."""
    return _corrected_line("log_linear", cohorts)


def log_linear_add_one(cohorts: Cohorts) -> Curve:
    """Add one egg to each count and regress ln density on age; P0 = exp(intercept + σ²/2).

    As in Ward, Smart and Ivey (2017), the egg is not taken off again.
    """
    return _corrected_line("log_linear_add_one", cohorts)


def log_density(model: str, cohorts: Cohorts) -> np.ndarray:
    """What one of the `SHIFTS` models regresses on age."""
    if model == "log_linear":
        return np.log1p(cohorts.density)
    if cohorts.one_egg is None or np.isnan(cohorts.one_egg).any():
        raise InputError(
            f"{model} adds one egg to each count, so every cohort needs its count. "
            "Give them in a column eggs, or choose another model."
        )
    return np.log(cohorts.density + cohorts.one_egg)


def least_squares(cohorts: Cohorts) -> Curve:
    """Minimise Σ (density - P0·exp(-z·age))²."""
    solution = _least_squares(cohorts)
    return _curve(cohorts, solution.x, solution.success)


def gaussian_glm(cohorts: Cohorts) -> Curve:
    """Log link and constant variance."""
    # With zero densities the usual start, ln(density), does not exist.
    start = _least_squares(cohorts).x
    return _curve(cohorts, *_glm(cohorts, sm.families.Gaussian(sm.families.links.Log()), start))


def quasi_glm(cohorts: Cohorts) -> Curve:
    """Log link and variance ∝ mean², which are the estimating equations of the gamma family."""
    family = sm.families.Gamma(sm.families.links.Log())
    return _curve(cohorts, *_glm(cohorts, family, _flat_start(cohorts)))


def negative_binomial_glm(cohorts: Cohorts) -> Curve:
    """Log link and variance = mean + α·mean²; α and the curve are fitted in turn."""
    coefficients, log_dispersion, converged = _flat_start(cohorts), 0.0, False
    for _ in range(50):
        family = sm.families.NegativeBinomial(alpha=np.exp(log_dispersion))
        coefficients, converged = _glm(cohorts, family, coefficients)
        previous, log_dispersion = log_dispersion, _best_dispersion(cohorts, coefficients)
        if abs(np.exp(log_dispersion) - np.exp(previous)) < 1e-5 * (1 + np.exp(previous)):
            break
    else:
        converged = False
    return replace(_curve(cohorts, coefficients, converged), log_dispersion=log_dispersion)


MODELS: dict[str, Callable[[Cohorts], Curve]] = {
    model.__name__: model
    for model in (log_linear, least_squares, gaussian_glm, negative_binomial_glm, quasi_glm)
}
# The five above are always compared; this one needs counts, and is fitted only when chosen.
CHOICES = MODELS | {"log_linear_add_one": log_linear_add_one}
# The regressions on a logarithm, and the eggs/m² that each takes off its curve.
SHIFTS = {"log_linear": 1.0, "log_linear_add_one": 0.0}


def fit_curve(model: str, cohorts: Cohorts) -> Curve:
    """Fit one of `CHOICES`. A failure is reported in `converged`, not by a library's warning."""
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        try:
            curve = CHOICES[model](cohorts)
        except InputError:
            raise
        except (ValueError, np.linalg.LinAlgError):
            curve = _curve(cohorts, np.full(cohorts.design.shape[1], np.nan))
        return replace(curve, converged=curve.converged and bool(np.isfinite(curve.p0).all()))


def density_at_age(model: str, p0: float, z: float, age: np.ndarray) -> np.ndarray:
    """The fitted eggs/m². The log-linear model's z is the decline of density + 1."""
    shift = SHIFTS.get(model, 0.0)
    return (p0 + shift) * np.exp(-z * age) - shift


def negative_binomial_loss(density: np.ndarray, mean: np.ndarray, size: np.ndarray) -> np.ndarray:
    """Negative log-likelihood less its constant, with size = 1/α; densities need not be whole."""
    return (
        special.gammaln(size)
        - special.gammaln(density + size)
        + size * np.log1p(mean / size)
        + density * np.log1p(size / mean)
    )


def _corrected_line(model: str, cohorts: Cohorts) -> Curve:
    fit = sm.WLS(log_density(model, cohorts) - cohorts.offset, cohorts.design, cohorts.weight).fit()
    squares = (cohorts.weight * fit.resid**2) @ cohorts.in_year
    variance = squares / (cohorts.in_year.sum(axis=0) - cohorts.parameters_per_year)
    line = _curve(cohorts, fit.params)
    return replace(line, level=line.level + variance / 2, shift=SHIFTS[model])


def _curve(cohorts: Cohorts, coefficients: np.ndarray, converged: bool = True) -> Curve:
    z = coefficients[-1] if cohorts.fixed_z is None else cohorts.fixed_z
    level = coefficients[: cohorts.in_year.shape[1]]
    return Curve(level, np.asarray(z), converged=bool(converged))


def _flat_start(cohorts: Cohorts) -> np.ndarray:
    totals = cohorts.density @ cohorts.in_year
    level = np.log(totals / (np.exp(cohorts.offset) @ cohorts.in_year))
    return np.append(level, 0.0) if cohorts.fixed_z is None else level


def _least_squares(cohorts: Cohorts) -> optimize.OptimizeResult:
    design, offset, root_weight = cohorts.design, cohorts.offset, np.sqrt(cohorts.weight)

    def mean(coefficients: np.ndarray) -> np.ndarray:
        return np.exp(design @ coefficients + offset)

    return optimize.least_squares(
        lambda coefficients: root_weight * (mean(coefficients) - cohorts.density),
        _flat_start(cohorts),
        lambda coefficients: (root_weight * mean(coefficients))[:, None] * design,
        method="lm",
        ftol=1e-14,
        xtol=1e-12,
        max_nfev=2000,
    )


def _glm(
    cohorts: Cohorts, family: sm.families.Family, start: np.ndarray
) -> tuple[np.ndarray, bool]:
    model = sm.GLM(
        cohorts.density, cohorts.design, family, offset=cohorts.offset, var_weights=cohorts.weight
    )
    fit = model.fit(start, maxiter=500, tol=1e-7, tol_criterion="params")
    return fit.params, fit.converged


def _best_dispersion(cohorts: Cohorts, coefficients: np.ndarray) -> float:
    mean = np.exp(cohorts.design @ coefficients + cohorts.offset)

    def loss(log_dispersion: float) -> float:
        size = np.exp(-log_dispersion)
        return float(cohorts.weight @ negative_binomial_loss(cohorts.density, mean, size))

    best = optimize.minimize_scalar(loss, bounds=LOG_DISPERSION_LIMITS, options={"xatol": 1e-7})
    return float(best.x)
