"""Survey designs and estimators of P0, compared on many simulated surveys."""

import itertools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import stats

from saa_model.depm.eggs.cohorts import FEWEST_STATIONS
from saa_model.depm.eggs.mortality import CHOICES, MODELS, Cohorts, fit_curve
from saa_model.depm.eggs.production import require_names
from saa_model.depm.simulation.patches import Catches, Design, simulate_survey
from saa_model.errors import InputError
from saa_model.files.writing import Content
from saa_model.results.drawing import draw
from saa_model.results.result import Field, Result, as_group, as_table
from saa_model.results.summaries import summary_of, text_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BINNED = "binned_"
FEWEST_BINS = 3
ESTIMATORS = [*CHOICES, *(BINNED + model for model in MODELS)]
DEFAULT_ESTIMATORS = ("binned_log_linear", "binned_least_squares", "log_linear")


class Simulation(Result):
    """Estimates of P0 and z from each simulated survey, by design and estimator."""

    kind = "depm_simulation"

    surveys = Field[int]()
    seed = Field[int]()
    varied = Field[list[str]]()
    """The keys in which the designs differ."""
    designs = Field[list[dict[str, Any]]]()
    ageing_rmse_hours = Field[list[float]](default=[])
    """Of each run, between the age given to an egg and its true age."""

    def estimates(self) -> pd.DataFrame:
        """One row per run, survey and estimator; `p0` and `z` are NaN where there was no fit."""
        return as_table(self.groups["estimates"])

    def sampled_ages(self) -> pd.DataFrame:
        """For each run and hour of age, the cohorts sampled and eggs caught in a mean survey."""
        return as_table(self.groups["ages"]) if "ages" in self.groups else pd.DataFrame()

    def plot_ages(self) -> "Figure":
        """Histograms of `sampled_ages`."""
        if "ages" not in self.groups:
            raise InputError("This simulation was saved without its ages. Run it again.")
        return draw("depm_simulation ages", self)

    def table(self) -> pd.DataFrame:
        """Each run's settings, and the centre and spread of each estimator's results."""
        rows = []
        for (run, name), found in self.estimates().groupby(["run", "estimator"], sort=False):
            design, p0 = self.designs[run - 1], found["p0"]
            cv = p0.std() / p0.mean()
            cv_lower, cv_upper = mckay_interval(cv, p0.count())
            rows.append(
                {
                    "run": run,
                    **{key: design[key] for key in dict.fromkeys(["p0", *self.varied])},
                    "estimator": name,
                    "median": p0.quantile(0.5),
                    "cv": cv,
                    "relative_error": p0.quantile(0.5) / design["p0"] - 1,
                    "lower": p0.quantile(0.025),
                    "upper": p0.quantile(0.975),
                    "z_median": found["z"].quantile(0.5),
                    "failed": int(p0.isna().sum()),
                    "mean": p0.mean(),
                    "cv_lower": cv_lower,
                    "cv_upper": cv_upper,
                }
            )
        return pd.DataFrame(rows)

    def files(self) -> dict[str, Content]:
        return {
            "simulation.csv": self.table(),
            "simulated_estimates.csv": self.estimates(),
            "simulation.json": dict(self.details),
        } | ({"sampled_ages.csv": self.sampled_ages()} if "ages" in self.groups else {})

    def summary(self) -> str:
        formats = {
            "median": "{:.4g}",
            "mean": "{:.4g}",
            "cv": "{:.0%}",
            "relative_error": "{:+.0%}",
        }
        table = self.table().drop(columns=["lower", "upper", "z_median", "cv_lower", "cv_upper"])
        errors = ", ".join(f"{hours:.2f}" for hours in self.ageing_rmse_hours)
        lines = [
            f"P0 from {self.surveys:,} simulated surveys of each design, seed {self.seed}",
            text_table(table, formatters={k: v.format for k, v in formats.items()}),
            *[f"Root mean squared error of egg ages, by run (hours): {errors}"] * bool(errors),
        ]
        return summary_of(lines)


def simulate_surveys(
    design: Mapping[str, Any] | None = None,
    *,
    estimators: str | Sequence[str] = DEFAULT_ESTIMATORS,
    surveys: int = 1000,
    seed: int = 1,
) -> Simulation:
    """`design` changes the keys of `Design`; lists of values are run in every combination."""
    names = require_names(estimators, ESTIMATORS, "estimator")
    if surveys < 2:
        raise InputError(f"surveys is {surveys}, but a spread needs at least 2.")
    options = {
        key: list(value) if isinstance(value, list | tuple | np.ndarray) else [value]
        for key, value in (design or {}).items()
    }
    designs = [
        Design.read(dict(zip(options, values, strict=True)), "The design")
        for values in itertools.product(*options.values())
    ]
    if not designs:
        raise InputError("A list of values is empty. Give each setting at least one.")
    rows, ages, errors = [], [], []
    for run, each in enumerate(designs, 1):
        random, hours = np.random.default_rng(seed), int(np.ceil(24 * each.hatch_days))
        sampled, caught, squares = np.zeros(hours), np.zeros(hours), 0.0
        for survey in range(1, surveys + 1):
            catches = simulate_survey(each, random)
            rows += [(run, survey, name, *_estimate(name, catches, each)) for name in names]
            hour, eggs = (24 * catches.age).astype(int), catches.density * each.sampled_m2
            sampled += np.bincount(hour, minlength=hours)[:hours]
            caught += np.bincount(hour, eggs, hours)[:hours]
            squares += catches.ageing_error * eggs.sum()
        means = {"cohorts": sampled / surveys, "eggs": caught / surveys}
        ages.append(pd.DataFrame({"run": run, "age_hours": np.arange(hours), **means}))
        errors.append(float(np.sqrt(squares / max(caught.sum(), 1))))
    estimates = pd.DataFrame(rows, columns=["run", "survey", "estimator", "p0", "z"])
    details = {
        "surveys": surveys,
        "seed": seed,
        "varied": [key for key, values in options.items() if len(values) > 1],
        "designs": [each.model_dump() for each in designs],
        "ageing_rmse_hours": errors,
    }
    groups = {"estimates": as_group(estimates), "ages": as_group(pd.concat(ages))}
    return Simulation(None, groups, details)


def mckay_interval(cv: float, size: int) -> tuple[float, float]:
    """McKay's (1932) 95% interval of the CV of normal values; NaN where it has no limit.

    limit = CV / √((u/n - 1)·CV² + u/(n - 1)), where u is a quantile of χ² with n - 1 df.
    """
    if size < 2:
        return np.nan, np.nan
    u = stats.chi2.ppf([0.975, 0.025], size - 1)
    square = (u / size - 1) * cv**2 + u / (size - 1)
    lower, upper = cv / np.sqrt(np.where(square > 0, square, np.nan))
    return float(lower), float(upper)


def _estimate(name: str, catches: Catches, design: Design) -> tuple[float, float]:
    """P0 averaged over the whole surveyed area, and z.

    A binned estimator fits the mean density of all stations in each age bin. The others fit the
    cohorts of stations with eggs, as for a real survey, and scale by the share of such stations.
    """
    has_eggs = np.bincount(catches.station, catches.density) > 0
    if has_eggs.sum() < FEWEST_STATIONS:
        return np.nan, np.nan
    if name.startswith(BINNED):
        which = np.unique(catches.age * 24 // design.bin_hours, return_inverse=True)[1]
        age, density = (
            np.bincount(which, x) / np.bincount(which) for x in (catches.age, catches.density)
        )
        if design.empty_bins == "omit":
            age, density = age[density > 0], density[density > 0]
        if len(age) < FEWEST_BINS:
            return np.nan, np.nan
        share = 1.0
    else:
        used = has_eggs[catches.station]
        age, density, share = catches.age[used], catches.density[used], has_eggs.mean()
    ones = np.ones(len(age))
    cohorts = Cohorts(age, density, ones, np.zeros(len(age), int), one_egg=ones / design.sampled_m2)
    curve = fit_curve(name.removeprefix(BINNED), cohorts)
    return (float(curve.p0[0] * share), float(curve.z)) if curve.converged else (np.nan, np.nan)
