"""Residuals of every kind of data, with their tests."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from saa_model.diagnostics.residuals.series import all_ages, observations, with_part
from saa_model.diagnostics.residuals.statistics import (
    FEWEST_POINTS,
    Runs,
    largest_spread,
    one_step_ahead,
    runs_test,
    whole_fish,
)
from saa_model.diagnostics.result import Diagnostic, shown
from saa_model.errors import InputError, require_count
from saa_model.inference.kinds import Kind, fitted_kinds, in_words
from saa_model.inference.optimise.tables import composition_table
from saa_model.inference.retrying import Stock, as_fit
from saa_model.results.checks import Check, check
from saa_model.results.result import Field

SIGNIFICANCE = 0.05
FEWEST_FISH = 5
COMPOSITION = [
    "fleet", "year", "season", "sex", "age", "observed", "expected", "pearson", "residual", "data",
]  # fmt: skip
TESTS = ["data", "fleet", "points", *Runs._fields, "rmse", "sdnr"]


@dataclass(frozen=True, eq=False, repr=False)
class Residuals(Diagnostic):
    """`table` has each measurement, the mean of each composition and each year's recaptures. The
    `residual` is ln(observed / expected) where `logarithmic`, and otherwise their difference."""

    kind = "residuals"
    title = "Residuals"

    seed = Field[int]()

    @property
    def tests(self) -> pd.DataFrame:
        """The runs test of each series, its RMSE, and the SD of its standardised residuals."""
        return self.part("tests")

    @property
    def compositions(self) -> pd.DataFrame:
        """By sample and bin: the Pearson residual, and the one-step-ahead `residual`."""
        table = self.part("compositions")
        # A result saved without that column has only ages.
        return table if "data" in table else table.assign(data="ages")

    def lines(self) -> list[str]:
        return [shown(self.tests.drop(columns="flagged"), expected_runs="{:.1f}")]

    def findings(self) -> list[Check]:
        tests, label = self.tests.dropna(subset="p_value"), self.assessment.labels.fleet
        checks = [
            _runs_check(f"{label(fleet)} {in_words(data)}", rows)
            for (data, fleet), rows in tests.groupby([all_ages(tests), "fleet"], sort=False)
        ]
        stepped = self.compositions.dropna(subset="residual")
        for (data, fleet), rows in stepped.groupby(["data", "fleet"], sort=False):
            if len(rows) < FEWEST_POINTS:
                continue
            spread, limit = rows["residual"].std(), largest_spread(len(rows))
            digits = 2 if abs(spread - limit) > 0.01 else 3
            checks.append(
                check(
                    f"One-step-ahead residuals, {label(fleet)} {in_words(data)}",
                    f"SD {spread:.{digits}f}",
                    f"at most {limit:.{digits}f}",
                    spread <= limit,
                    "The compositions scatter no more than their weighted sample sizes imply.",
                    "The compositions scatter more than their weighted sample sizes imply.",
                )
            )
        return checks


def _runs_check(subject: str, tests: pd.DataFrame) -> Check:
    """Several ages share the significance level (Bonferroni), which holds however they covary."""
    lowest, count = tests.iloc[tests["p_value"].argmin()], len(tests)
    value, threshold = f"p = {lowest['p_value']:.3f}", f"at least {SIGNIFICANCE}"
    if count > 1:
        value = f"lowest p = {lowest['p_value']:.4f}, at {lowest['data'].rpartition(':')[2]}"
        threshold = f"at least {SIGNIFICANCE / count:.4f}, which is {SIGNIFICANCE} / {count} ages"
    return check(
        f"Runs test, {subject}",
        value,
        threshold,
        lowest["p_value"] >= SIGNIFICANCE / count,
        "The residuals change sign as often as random ones would.",
        "The residuals stay on one side for years, so the model misses a trend.",
    )


def residuals(stock: Stock, *, seed: int = 1) -> Residuals:
    """The residuals of a fit. `seed` is that of the randomised one-step-ahead residuals."""
    seed, fit = require_count("seed", seed, 0), as_fit(stock)
    stock, generator = fit.assessment, np.random.default_rng(seed)
    # Data whose likelihood multiplier is 0 are not fitted, so their residuals say nothing.
    table = observations(stock, fit.groups).query("fitted").drop(columns=["used", "fitted"])
    counted = [kind for kind in fitted_kinds(stock) if kind.axis]
    if table.empty and not counted:
        raise InputError(f"{stock.name} fits no observations, so it has no residuals.")
    series = [
        {"data": data, "fleet": fleet, "points": len(rows)}
        | runs_test(rows["residual"].to_numpy())._asdict()
        | {"rmse": np.sqrt(np.mean(rows["residual"] ** 2)), "sdnr": rows["standardised"].std()}
        for (data, fleet), rows in table.groupby(["data", "fleet"], sort=False)
    ]
    tests = pd.DataFrame(series, columns=TESTS)
    counts = tests.groupby([all_ages(tests), "fleet"])["p_value"].transform("count")
    tests["flagged"] = tests["p_value"] * counts < SIGNIFICANCE
    label = stock.labels.fleet
    notes = [
        f"There are too few points for a runs test of {label(row['fleet'])} "
        f"{in_words(row['data'])}."
        for row in tests[tests["p_value"].isna()].to_dict("records")
    ]
    parts = []
    for kind in counted:
        samples = fit.groups[kind.group].isel(sample=kind.fitted(stock))
        parts.append(_compositions(kind, samples, generator))
        sizes = samples["sample_size"].to_series().groupby(samples["fleet"].values).mean()
        notes += [
            f"The {in_words(kind.data)} of {label(fleet)} count as {size:.1f} fish a sample on "
            "average, too few for their one-step-ahead residuals to show a misfit."
            + " Reweight first."
            * (not fit.reweighting)
            for fleet, size in sizes[sizes < FEWEST_FISH].items()
        ]
    compositions = pd.concat(parts or [pd.DataFrame(columns=COMPOSITION)], ignore_index=True)
    tables = {"table": table, "tests": tests, "compositions": compositions}
    return Residuals.of(fit, [], tables, seed=seed, notes=notes)


def _compositions(kind: Kind, samples: xr.Dataset, generator: np.random.Generator) -> pd.DataFrame:
    names = ("counted", "observed", "expected", "sample_size", "concentration")
    stepped = []
    for cells, observed, expected, size, concentration in zip(
        *(samples[name].values for name in names), strict=True
    ):
        counts = whole_fish(observed[cells], size, generator)
        stepped += [*one_step_ahead(counts, expected[cells], concentration, generator), np.nan]
    table = composition_table(samples)
    size = samples["effective_sample_size"].values[table.index]
    variance = np.maximum(table["expected"] * (1 - table["expected"]) / size, 1e-30)
    table["pearson"] = (table["observed"] - table["expected"]) / np.sqrt(variance)
    table = table.assign(residual=stepped, data=with_part(kind.data, table))
    columns = [kind.axis if name == "age" else name for name in COMPOSITION]
    return table.filter([*columns, "length_from", "length_to"])
