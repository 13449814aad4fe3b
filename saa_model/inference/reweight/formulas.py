"""What a fit's residuals say its weights should be."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
import scipy  # which loads a submodule at its first use
import xarray as xr

from saa_model.errors import InputError
from saa_model.inference.kinds import Kind, fitted_kinds
from saa_model.inference.optimise.result import Fit

BOOTSTRAP_DRAWS = 2000
MULTIPLIER_RANGE = (1e-9, 1e6)
DESCRIBING = ("year", "season", "fleet", "sex", "part", "used", "input_sample_size", "sample_size")


def bin_values(samples: xr.Dataset) -> np.ndarray:
    """Each cell's age, or its size: the lower edge plus half the narrowest bin. That is the middle
    of equal bins, and gives the residuals of r4ss, which takes lower edges."""
    (axis,) = (name for name in samples.coords if name != "male")
    edges = samples[axis].values
    return edges if axis in ("age", "pattern") else edges + np.diff(np.unique(edges)).min() / 2


def sample_moments(samples: xr.Dataset) -> pd.DataFrame:
    """Each composition's observed and expected mean, its expected variance, and McAllister and
    Ianelli's (1997) effective size, Σ e (1 - e) / Σ (o - e)²."""
    observed, expected = samples["observed"].values, samples["expected"].values
    value = bin_values(samples)
    mean = expected @ value
    squares = np.maximum(((observed - expected) ** 2).sum(axis=1), 1e-30)
    return pd.DataFrame(
        {name: samples[name].values for name in DESCRIBING if name in samples}
        | {
            "observed": observed @ value,
            "expected": mean,
            "variance": (expected * (value - mean[:, None]) ** 2).sum(axis=1),
            "implied_sample_size": (expected * (1 - expected)).sum(axis=1) / squares,
        }
    )


def fitted_moments(fit: Fit) -> pd.DataFrame:
    """`sample_moments` of every composition that counts in the objective, with its `floor` and the
    `Kind` that is its `governor`. The rows of one `unit` give one residual."""
    stock, parts = fit.assessment, []
    for kind in (kind for kind in fitted_kinds(stock) if kind.axis):
        rows = sample_moments(fit.groups[kind.group])
        rows["floor"] = kind.setting(stock, "minimum_sample_size")
        governors: Any = {name: kind.governor(stock, name) for name in stock.settings.fleets}
        rows["governor"] = rows["fleet"].map(governors)
        units = rows.groupby(["fleet", "year", "season"]).ngroup()
        rows["unit"] = [f"{kind.name} {x}" for x in (units if kind.is_conditional else rows.index)]
        parts.append(rows[kind.fitted(stock)])
    if not parts:
        return pd.DataFrame(columns=["fleet", "governor", "unit"])
    return pd.concat(parts, ignore_index=True)


def governed(moments: pd.DataFrame) -> dict[Kind, list[str]]:
    """The fleets that have each kind of sample-size multiplier in use."""
    found: dict[Kind, list[str]] = {}
    for kind, fleet in dict.fromkeys(zip(moments["governor"], moments["fleet"], strict=True)):
        found.setdefault(kind, []).append(fleet)
    return found


@dataclass(frozen=True)
class Samples:
    """The compositions that share one multiplier. Arrays are by row."""

    misfit: np.ndarray  # observed less expected mean
    variance: np.ndarray  # of one fish
    unit: np.ndarray  # numbered from 0
    implied_size: np.ndarray
    input_size: np.ndarray
    floor: np.ndarray

    @classmethod
    def of(cls, moments: pd.DataFrame) -> Self:
        return cls(
            (moments["observed"] - moments["expected"]).to_numpy(),
            moments["variance"].to_numpy(),
            pd.factorize(moments["unit"])[0],
            *(moments[x].to_numpy() for x in ("implied_sample_size", "input_sample_size", "floor")),
        )

    @property
    def count(self) -> int:
        """Of residuals."""
        return int(self.unit.max()) + 1

    def residuals(self, size: np.ndarray) -> np.ndarray:
        """Σ n misfit / √(Σ n variance) of each unit: a whole composition, or a year's ages at all
        lengths, whose mean ages are averaged by their sample sizes (Punt 2017)."""
        misfit, variance = (np.bincount(self.unit, size * x) for x in (self.misfit, self.variance))
        return misfit / np.sqrt(variance)

    def size(self, multiplier: float) -> np.ndarray:
        return np.maximum(multiplier * self.input_size, self.floor)

    def factor(self, method: str, size: np.ndarray) -> float:
        """How much `size` should be scaled. Francis (2011), TA1.8: 1 / var(residuals).
        McAllister-Ianelli: the harmonic mean of the effective sizes over the mean of n."""
        if method == "francis":
            return float(1 / max(np.var(self.residuals(size), ddof=1), 1e-30))
        return float(1 / np.mean(1 / self.implied_size) / size.mean())

    def multiplier(self, method: str) -> float:
        """The multiplier at which the factor is 1, for these residuals.

        Scaling the current multiplier would stall wherever the floor on sample sizes hides it.
        """
        plain = float(np.clip(self.factor(method, self.input_size), *MULTIPLIER_RANGE))
        if (plain * self.input_size >= self.floor).all():
            return plain
        hidden = float((self.floor / self.input_size).min())
        if self.factor(method, self.floor) <= 1:
            return min(plain, hidden)

        def gap(log_multiplier: float) -> float:
            return float(np.log(self.factor(method, self.size(np.exp(log_multiplier)))))

        clear = max(plain, float((self.floor / self.input_size).max()))
        return float(np.exp(scipy.optimize.brentq(gap, np.log(hidden), np.log(2 * clear))))

    def interval(self, method: str, generator: np.random.Generator) -> tuple[float, float]:
        """The multiplier's 95% interval from resampling the samples, with the fit held still."""
        count = self.count if method == "francis" else len(self.misfit)
        multiplier = self.multiplier(method)
        if count < 3:
            return np.nan, np.nan
        drawn = generator.integers(count, size=(BOOTSTRAP_DRAWS, count))
        size = self.size(multiplier)
        if method == "francis":
            inverse = np.var(self.residuals(size)[drawn], axis=1, ddof=1)
        else:
            inverse = np.mean(1 / self.implied_size[drawn], axis=1) * size[drawn].mean(axis=1)
        inverse *= self.factor(method, size)
        high, low = np.quantile(inverse, [0.975, 0.025])
        return multiplier / high, multiplier / low if low > 1e-12 else np.nan


def implied_added_se(fit: Fit, fleet: str) -> float:
    """The root mean square of an index's residuals less its mean input SE. May be negative."""
    rows = fit.indices
    own = ((rows["fleet"] == fleet) & rows["used"]).to_numpy()
    errors = fit.assessment.indices
    given = errors["log_se"].fillna(errors["normal_se"]).to_numpy()[own]
    return float(np.sqrt(np.mean(rows["residual"][own] ** 2)) - given.mean())


def deviation_information(fit: Fit) -> pd.Series:
    """1 - (SE / σR)² of each estimated recruitment deviation, by year (Methot and Taylor 2011)."""
    parameters, prefix = fit.parameters, "recruitment_deviation_"
    rows = parameters[parameters.index.str.startswith(prefix) & parameters["estimated"]]
    if len(rows) < 5:
        raise InputError(
            f"The bias ramp needs 5 or more estimated recruitment deviations; {len(rows)} are. "
            "Estimate more, or leave the ramp as it is."
        )
    information = 1 - (rows["se"].to_numpy() / fit.estimates["sigma_r"]) ** 2
    return pd.Series(information, rows.index.str.removeprefix(prefix).astype(int))


def trapezoid(years: np.ndarray, ramp: np.ndarray) -> np.ndarray:
    """The bias adjustment in `years`. `ramp` is its four years and then its maximum."""
    return np.interp(years, ramp[:4] + 1e-9 * np.arange(4), [0, ramp[4], ramp[4], 0])


def fit_trapezoid(years: np.ndarray, information: np.ndarray) -> np.ndarray:
    """The least-squares ramp: four years, then the maximum. Corners trap, so it has many starts."""
    first, span = float(years[0]), float(years[-1] - years[0])

    def ramp(free: np.ndarray) -> np.ndarray:
        return np.append(first + span * np.sort(free[:4]), free[4])

    def misfit(free: np.ndarray) -> np.ndarray:
        return trapezoid(years, ramp(free)) - information

    height = np.clip(np.median(information), 0.05, 0.95)
    bounds = ([-1, -1, -1, -1, 0], [2, 2, 2, 2, 1])
    solutions = [
        scipy.optimize.least_squares(misfit, [rise - 0.3, rise, fall, 1.02, height], bounds=bounds)
        for rise in (0.05, 0.2, 0.45)
        for fall in (0.55, 0.8, 0.95)
    ]
    return ramp(min(solutions, key=lambda solution: solution.cost).x)
