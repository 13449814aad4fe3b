"""Daily egg production and egg mortality, with their uncertainty, by each model."""

from collections.abc import Sequence
from statistics import NormalDist
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from saa_model.depm.eggs import resampling
from saa_model.depm.eggs.age_bins import density_by_age
from saa_model.depm.eggs.bias import (
    BIAS_SURVEYS,
    bias_text,
    model_bias,
    recommendation,
    require_surveys,
)
from saa_model.depm.eggs.cohorts import (
    NO_YEAR,
    Group,
    Mortality,
    fitting_groups,
    in_year,
    read_cohorts,
)
from saa_model.depm.eggs.mortality import CHOICES, MODELS, fit_curve
from saa_model.errors import InputError, suggest
from saa_model.field_data.bootstrap import interval, require_draws
from saa_model.field_data.checks import Source, is_simulated
from saa_model.files.writing import Content
from saa_model.results.drawing import draw
from saa_model.results.result import Field, Result, as_group, as_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Per day. At this rate, 63% of the eggs die each day.
HIGHEST_PLAUSIBLE_Z = 1.0
# An interval is not to be trusted once more than this share of its resamples has no estimate.
MOST_FAILED_DRAWS = 0.01
MOST_DISAGREEMENT = 0.25
# The most draws for a model that was not asked for; each costs far more than a log-linear one.
COMPARISON_DRAWS = 2000
NORMAL_975 = NormalDist().inv_cdf(0.975)


class Production(Result):
    """P0 (eggs per m² per day) and z (per day) by model and year."""

    kind = "depm_production"

    mortality = Field[str]()
    seed = Field[int]()
    highest_plausible_z = Field[float]()
    simulated = Field[bool]()
    recommendations = Field[list[str]](default=[])
    """The least biased model of each year, in words."""

    def table(self) -> pd.DataFrame:
        """One row per model and year; the first model is the chosen one."""
        return as_table(self.groups["production"])

    def cohorts(self) -> pd.DataFrame:
        """The cohorts that were fitted."""
        return as_table(self.groups["cohorts"])

    def bias(self) -> pd.DataFrame:
        """How each model fared on simulated surveys like this one; empty if none were run."""
        return as_table(self.groups["bias"]) if "bias" in self.groups else pd.DataFrame()

    def age_bins(self, hours: float = 4) -> pd.DataFrame:
        """Each year's densities and zero counts in bins of age."""
        return density_by_age(self.cohorts(), hours)

    def plot_age_bins(self, hours: float = 4) -> "Figure":
        """The figure of `age_bins`."""
        return draw("depm_production age bins", self, hours)

    def files(self) -> dict[str, Content]:
        tables = {
            "production.csv": self.table().assign(seed=self.seed),
            "age_bins.csv": self.age_bins(),
        }
        if "bias" in self.groups:
            tables["bias.csv"] = self.bias().assign(seed=self.seed)
        dropped = ["year"] if (self.table()["year"] == NO_YEAR).all() else []
        labels = {"simulated": True} if self.simulated else {}
        return {name: each.drop(columns=dropped).assign(**labels) for name, each in tables.items()}

    def summary(self) -> str:
        lines = []
        for row in self.table().itertuples():
            lines.append(
                f"  {row.model + in_year(row.year):<30}"
                f"P0 {row.p0:.4g} ({row.p0_lower:.4g}–{row.p0_upper:.4g})   "
                f"z {row.z:.3f} ({row.z_lower:.3f} to {row.z_upper:.3f})   "
                f"leave-one-out RMSE {row.loo_rmse:.4g}   {row.draws:,} draws{bias_text(row)}"
            )
        title = (
            f"Egg production{' of simulated eggs' if self.simulated else ''} "
            f"(eggs/m²/day) and mortality (per day, {self.mortality}), with 95% intervals "
            f"from bootstrap draws with seed {self.seed}"
        )
        return "\n".join(
            [title, *lines, *self.recommendations, *(f"Warning: {text}" for text in self.warnings)]
        )


def egg_production(
    cohorts: Source,
    models: str | Sequence[str] | None = None,
    *,
    mortality: Mortality = "yearly",
    draws: int = 5000,
    seed: int = 1,
    highest_plausible_z: float = HIGHEST_PLAUSIBLE_Z,
    bias_surveys: int = BIAS_SURVEYS,
) -> Production:
    """Fit the models to a table with `station`, `age_days`, `density` and, optionally, `year`.

    With no `models`, `log_linear` is chosen and the other four are fitted for comparison.
    Each model's bias comes from `bias_surveys` simulated surveys like this one.
    """
    names = require_names(models or list(MODELS), list(CHOICES), "model")
    require_surveys(bias_surveys)
    require_draws(draws)
    table = read_cohorts(cohorts)
    groups = list(fitting_groups(table, mortality))
    rows = []
    for model in names:
        # A model's resamples do not depend on which others are fitted.
        random = np.random.default_rng(seed)
        count = draws if models or model == names[0] else min(draws, COMPARISON_DRAWS)
        for group in groups:
            rows += _estimates(model, group, count, random, highest_plausible_z)
    estimates = pd.DataFrame(rows)
    warnings = [
        f"{row['model']}{in_year(row['year'])}: {row['flag']}." for row in rows if row["flag"]
    ]
    warnings += [text for _, fits in estimates.groupby("year") for text in disagreement(fits)]
    tables, recommendations = {}, []
    if bias_surveys:
        random = np.random.default_rng([seed, *b"bias"])
        bias = pd.concat([model_bias(names, group, bias_surveys, random) for group in groups])
        estimates = estimates.merge(bias[["model", "year", "bias", "coverage"]], how="left")
        tables["bias"] = bias
        for year, models_of_year in bias.groupby("year"):
            advice, cautions = recommendation(models_of_year, in_year(year))
            recommendations += advice
            warnings += cautions
    if unused := len(table[~table["used"]].groupby(["year", "station"])):
        warnings.append(f"Stations with no eggs are outside the spawning area: {unused} left out.")
    if mortality == "common" and table["year"].nunique() == 1:
        warnings.append("There is one year, so the common mortality is that year's own.")
    details = {
        "mortality": mortality if isinstance(mortality, str) else f"fixed at {mortality:g}",
        "seed": seed,
        "highest_plausible_z": highest_plausible_z,
        "simulated": is_simulated(table),
        "converged": bool(estimates["converged"].all()),
        "warnings": warnings,
        "recommendations": recommendations,
    }
    tables |= {"production": estimates, "cohorts": table[table["used"]].drop(columns="used")}
    return Production(None, {name: as_group(each) for name, each in tables.items()}, details)


def require_names(chosen: str | Sequence[str], valid: list[str], what: str) -> list[str]:
    names = [chosen] if isinstance(chosen, str) else list(dict.fromkeys(chosen))
    for name in names or [""]:
        if name not in valid:
            raise InputError(f"There is no {what} {name!r}. {suggest(name, valid)}")
    return names


def mortality_flag(z: float, converged: bool, highest_plausible_z: float) -> str:
    """What is wrong with a fit, or nothing."""
    if not converged:
        return "the fit did not converge"
    if z < 0:
        return f"negative mortality (z = {z:.3g}); older eggs outnumber younger, so P0 is too low"
    if z > highest_plausible_z:
        return f"implausible mortality (z = {z:.3g}, above {highest_plausible_z:g} per day)"
    return ""


def disagreement(fits: pd.DataFrame) -> list[str]:
    """A warning if the P0 of the first of `fits` is far from the median of the other models'."""
    chosen, others = fits.iloc[0], fits["p0"].iloc[1:].dropna()
    if others.empty or abs(chosen["p0"] / others.median() - 1) <= MOST_DISAGREEMENT:
        return []
    return [
        f"{chosen['model']} gives P0 = {chosen['p0']:.3g}{in_year(chosen.get('year', NO_YEAR))}, "
        f"but the other models give about {others.median():.3g}. The interval does not cover "
        "the choice of model."
    ]


def _estimates(
    model: str, group: Group, draws: int, random: np.random.Generator, highest_plausible_z: float
) -> list[dict[str, Any]]:
    cohorts = group.cohorts
    curve = fit_curve(model, cohorts)
    drawn = resampling.bootstrap(model, cohorts, group.station, curve, draws, random)
    with np.errstate(all="ignore"):  # a runaway fit overflows, and is flagged below
        p0, drawn_p0 = curve.p0, drawn.p0
        p0_se, z_se = resampling.jackknife_se(model, cohorts, group.station, curve)
        rmse = resampling.leave_one_out_rmse(model, cohorts, curve)
        at_spawning = cohorts.weight * cohorts.density * np.exp(curve.z * cohorts.age)
    z_lower, z_upper = interval(drawn.z)
    rows = []
    for index, year in enumerate(group.years):
        own = cohorts.year == index
        failed = int((~np.isfinite(drawn_p0[:, index])).sum())
        # An optimiser can stop on a curve that is running away; its resamples then have no fit.
        converged = curve.converged and failed < draws / 2
        flags = [mortality_flag(float(curve.z), converged, highest_plausible_z)]
        if converged and failed > MOST_FAILED_DRAWS * draws:
            flags.append(
                f"{failed / draws:.0%} of the draws have no fit, so the interval is unsure"
            )
        lower, upper = interval(drawn_p0[:, index])
        rows.append(
            {
                "model": model,
                "year": year,
                "p0": p0[index],
                "z": float(curve.z),
                "p0_lower": lower,
                "p0_upper": upper,
                "z_lower": z_lower,
                "z_upper": z_upper,
                "p0_jackknife_se": p0_se[index],
                "p0_jackknife_lower": p0[index] - NORMAL_975 * p0_se[index],
                "p0_jackknife_upper": p0[index] + NORMAL_975 * p0_se[index],
                "z_jackknife_se": z_se,
                "loo_rmse": rmse[index],
                "p0_mean_density": at_spawning[own].mean(),
                "stations": len(np.unique(group.station[own])),
                "cohorts": int(own.sum()),
                "draws": draws,
                "failed_draws": failed,
                "converged": converged,
                "flag": "; ".join(filter(None, flags)),
            }
        )
    return rows
