"""Residuals of the indices, mean ages and age compositions, with their tests."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from saa_model.diagnostics.residuals.statistics import (
    FEWEST_POINTS,
    largest_spread,
    one_step_ahead,
    runs_test,
    whole_fish,
)
from saa_model.diagnostics.result import Diagnostic, shown
from saa_model.errors import InputError, require_count
from saa_model.inference.retrying import Stock, as_fit
from saa_model.inference.reweight.formulas import age_moments
from saa_model.results.checks import Check, check
from saa_model.results.result import Field

DATA_NAMES = {"index": "index", "mean_age": "mean age"}
SIGNIFICANCE = 0.05
OBSERVATION = ["data", "fleet", "year", "season", "sex", "used", "observed", "expected"]
COMPOSITION = [
    "fleet",
    "year",
    "season",
    "sex",
    "age",
    "observed",
    "expected",
    "pearson",
    "residual",
]


@dataclass(frozen=True, eq=False, repr=False)
class Residuals(Diagnostic):
    """`table` has each index value and mean age, with `residual` = ln(observed / expected)."""

    kind = "residuals"
    title = "Residuals"

    seed = Field[int]()

    @property
    def tests(self) -> pd.DataFrame:
        """The runs test of each series, its RMSE, and the SD of its standardised residuals."""
        return self.part("tests")

    @property
    def compositions(self) -> pd.DataFrame:
        """By sample and age: the Pearson residual, and the one-step-ahead `residual`."""
        return self.part("compositions")

    def lines(self) -> list[str]:
        return [shown(self.tests.drop(columns="flagged"), expected_runs="{:.1f}")]

    def findings(self) -> list[Check]:
        checks = [
            check(
                f"Runs test, {row['fleet']} {DATA_NAMES[row['data']]}",
                f"p = {row['p_value']:.3f}",
                f"at least {SIGNIFICANCE}",
                not row["flagged"],
                "The residuals change sign as often as random ones would.",
                "The residuals stay on one side for years, so the model misses a trend.",
            )
            for row in self.tests.dropna(subset="p_value").to_dict("records")
        ]
        for fleet, rows in self.compositions.dropna(subset="residual").groupby("fleet", sort=False):
            if len(rows) < FEWEST_POINTS:
                continue
            spread, limit = rows["residual"].std(), largest_spread(len(rows))
            checks.append(
                check(
                    f"One-step-ahead age residuals, {fleet}",
                    f"SD {spread:.2f}",
                    f"at most {limit:.2f}",
                    spread <= limit,
                    "The age compositions scatter no more than their weighted sample sizes imply.",
                    "The age compositions scatter more than their weighted sample sizes imply.",
                )
            )
        return checks


def residuals(stock: Stock, *, seed: int = 1) -> Residuals:
    """The residuals of a fit. `seed` is that of the randomised one-step-ahead residuals."""
    seed, fit = require_count("seed", seed, 0), as_fit(stock)
    table = observations(fit.indices, fit.ages).query("used").drop(columns="used")
    # A fleet whose likelihood multiplier is 0 is not fitted, so its residuals say nothing.
    fitted = fit.likelihood_by_fleet
    component = table["data"].where(table["data"] == "index", "age_composition")
    table = table.loc[
        [fleet in fitted[name] for name, fleet in zip(component, table["fleet"], strict=True)]
    ]
    if table.empty:
        raise InputError(f"{fit.assessment.name} fits no index or ages, so it has no residuals.")
    tests = pd.DataFrame(
        {"data": data, "fleet": fleet, "points": len(rows)}
        | runs_test(rows["residual"].to_numpy())._asdict()
        | {"rmse": np.sqrt(np.mean(rows["residual"] ** 2)), "sdnr": rows["standardised"].std()}
        for (data, fleet), rows in table.groupby(["data", "fleet"], sort=False)
    )
    tests["flagged"] = tests["p_value"] < SIGNIFICANCE
    notes = [
        f"The {DATA_NAMES[row['data']]} of {row['fleet']} has too few points for a runs test."
        for row in tests[tests["p_value"].isna()].to_dict("records")
    ]
    compositions = pd.DataFrame(columns=COMPOSITION)
    if fit.ages is not None and (fleets := list(fitted["age_composition"])):
        ages = fit.ages.isel(sample=fit.ages["used"].values & np.isin(fit.ages["fleet"], fleets))
        compositions = _compositions(ages, np.random.default_rng(seed))
        sizes = ages["sample_size"].to_series().groupby(ages["fleet"].values).mean()
        notes += [
            f"The samples of {fleet} count as {size:.1f} fish on average, too few for their "
            "one-step-ahead residuals to show a misfit. Reweight first."
            for fleet, size in sizes[sizes < 5].items()
        ]
    tables = {"table": table, "tests": tests, "compositions": compositions}
    return Residuals.of(fit, [], tables, seed=seed, notes=notes)


def observations(indices: pd.DataFrame, ages: xr.Dataset | None) -> pd.DataFrame:
    """Index values, then mean ages, each in time order beside what the model expects."""
    parts = []
    if len(indices):
        standardised = indices["standardised_residual"]
        parts.append(indices.assign(data="index", sex="", standardised=standardised))
    if ages is not None:
        means = age_moments(ages)
        error = np.sqrt(means["variance"] / ages["effective_sample_size"].values)
        misfit = (means["observed"] - means["expected"]) / error
        parts.append(means.assign(data="mean_age", standardised=misfit))
    columns = [*OBSERVATION, "standardised"]
    if not parts:
        return pd.DataFrame(columns=[*columns, "residual"]).astype({"used": bool})
    table = pd.concat([part[columns] for part in parts], ignore_index=True)
    return table.assign(residual=np.log(table["observed"] / table["expected"]))


def _compositions(ages: xr.Dataset, generator: np.random.Generator) -> pd.DataFrame:
    arrays, parts = {name: array.values for name, array in ages.variables.items()}, []
    for sample in range(ages.sizes["sample"]):
        cells = arrays["counted"][sample]
        observed, expected = arrays["observed"][sample, cells], arrays["expected"][sample, cells]
        counts = whole_fish(observed, arrays["sample_size"][sample], generator)
        stepped = one_step_ahead(counts, expected, arrays["concentration"][sample], generator)
        variance = expected * (1 - expected) / arrays["effective_sample_size"][sample]
        columns = {name: arrays[name][sample] for name in ("fleet", "year", "season", "sex")}
        if columns["sex"] == "split":
            columns["sex"] = np.where(arrays["male"][cells], "male", "female")
        columns |= {"age": arrays["age"][cells], "observed": observed, "expected": expected}
        columns["pearson"] = (observed - expected) / np.sqrt(np.maximum(variance, 1e-30))
        parts.append(pd.DataFrame(columns | {"residual": np.append(stepped, np.nan)}))
    return pd.concat(parts, ignore_index=True)
