"""One additive model with a log link, on the penalised B-splines of statsmodels."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np
import statsmodels.api as sm
from statsmodels.gam.api import BSplines, GLMGam

MOST_STEPS = 200
# Of each term's degrees of freedom, between one step and the next.
TOLERANCE = 1e-3
PENALTY_LIMITS = (1e-10, 1e5)


@dataclass(frozen=True)
class Smooth:
    """ln mean = intercept + a spline of each term, with each term scaled to run from 0 to 1."""

    splines: BSplines
    columns: list[np.ndarray]  # each term's place among the coefficients
    coefficients: np.ndarray
    covariance: np.ndarray
    freedom: np.ndarray  # each term's effective degrees of freedom; 1 is a straight line
    deviance_explained: float
    converged: bool

    def mean_over(
        self, rows: np.ndarray, weight: np.ndarray, term: int | None, at: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """ln(weighted mean prediction for `rows`) and its SE, with `term` set to each of `at`."""
        design = np.column_stack([np.ones(len(rows)), *map(self._basis, count(), rows.T)])
        moved = np.zeros((len(at), design.shape[1]))
        if term is not None:
            design[:, self.columns[term]] = 0
            moved[:, self.columns[term]] = self._basis(term, at)
        parts = weight * np.exp(design @ self.coefficients)
        gradient = moved + parts @ design / parts.sum()
        variance = ((gradient @ self.covariance) * gradient).sum(axis=1)
        return np.log(parts.sum() / weight.sum()) + moved @ self.coefficients, np.sqrt(variance)

    def _basis(self, term: int, at: np.ndarray) -> np.ndarray:
        """Beyond the data, a spline carries on as a straight line."""
        spline, inside = self.splines.smoothers[term], at.clip(0, 1)
        return spline.transform(inside) + (at - inside)[:, None] * spline.transform(inside, deriv=1)


def fit_smooth(
    response: np.ndarray,
    terms: np.ndarray,
    weight: np.ndarray,
    station: np.ndarray,
    sizes: Sequence[int],
    power: float,
    freedom: float | None = None,
) -> Smooth:
    """Variance is proportional to mean^`power`; `terms` is (cohort, term), each from 0 to 1.

    Each term's penalty is moved until the term has `freedom`, or else by the Fellner-Schall
    update, which maximises an approximate restricted likelihood. The covariance sums each
    station's score, as its cohorts may be correlated, and allows for the penalty's bias.
    """
    splines = _splines(terms, sizes)
    design = np.column_stack([np.ones(len(response)), splines.basis])
    columns = [np.flatnonzero(mask) + 1 for mask in splines.mask]
    roughness = np.zeros((len(columns), design.shape[1], design.shape[1]))
    for matrix, own, block in zip(roughness, columns, splines.penalty_matrices, strict=True):
        matrix[np.ix_(own, own)] = block
    # Scaling the response makes the penalties independent of the unit of density.
    unit = np.average(response, weights=weight)
    response, family = response / unit, sm.families.Tweedie(var_power=power)
    penalty, found = np.full(len(columns), 0.01), np.zeros(len(columns))
    coefficients = np.zeros(design.shape[1])
    for _ in range(MOST_STEPS):
        # statsmodels doubles its alpha.
        model = GLMGam(response, design[:, :1], splines, list(penalty / 2), family)
        with warnings.catch_warnings(action="ignore"):
            fit = model.fit(start_params=coefficients, weights=weight)
        coefficients = np.asarray(fit.params)
        mean, penalties = np.exp(design @ coefficients), np.tensordot(penalty, roughness, 1)
        information = (design.T * weight * mean ** (2 - power)) @ design
        inverse = np.linalg.inv(information + penalties)
        shares = np.diag(inverse @ information)
        before, found = found, np.array([shares[own].sum() for own in columns])
        pearson = weight @ ((response - mean) ** 2 / mean**power)
        dispersion = pearson / (len(response) - shares.sum())
        if settled := abs(found - before).max() < TOLERANCE:
            break
        bend = np.maximum(found - 1, 1e-9)
        if freedom is None:
            rough = np.maximum(roughness @ coefficients @ coefficients, 1e-300)
            penalty = (dispersion * bend / rough).clip(*PENALTY_LIMITS)
        else:
            step = (bend / max(freedom - 1, 1e-9)).clip(0.1, 10) ** 1.5
            penalty = (penalty * step).clip(*PENALTY_LIMITS)
    scores = np.zeros((station.max() + 1, design.shape[1]))
    np.add.at(scores, station, design * (weight * (response - mean) * mean ** (1 - power))[:, None])
    covariance = inverse @ (scores.T @ scores + dispersion * penalties) @ inverse
    left, total = (family.deviance(response, x, weight) for x in (mean, np.ones(len(mean))))
    coefficients = np.append(coefficients[0] + np.log(unit), coefficients[1:])
    converged = bool(settled and fit.converged)
    return Smooth(splines, columns, coefficients, covariance, found, 1 - left / total, converged)


def _splines(terms: np.ndarray, sizes: Sequence[int]) -> BSplines:
    """Cubic, or quadratic for the least size, 3. Knots are at quantiles of the distinct values."""
    distinct = [np.unique(values) for values in terms.T]
    sizes = [min(size, len(values)) for size, values in zip(sizes, distinct, strict=True)]
    degrees, knots = [min(size - 1, 3) for size in sizes], []
    for values, size, degree in zip(distinct, sizes, degrees, strict=True):
        inner = np.quantile(values, np.linspace(0, 1, size - degree + 1)[1:-1])
        knots.append({"all_knots": np.r_[np.zeros(degree + 1), inner, np.ones(degree + 1)]})
    return BSplines(
        terms, sizes, degrees, include_intercept=True, constraints="center", knot_kwds=knots
    )
