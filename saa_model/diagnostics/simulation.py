"""Simulating indices and age samples from a fit."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from saa_model.assessment import Assessment
from saa_model.assessment.tables import age_columns
from saa_model.engine import runtime
from saa_model.engine.surface import Surface, outputs_at
from saa_model.errors import require_count
from saa_model.inference.optimise.catches import with_f_for_catch
from saa_model.inference.optimise.fitted import fitted_groups
from saa_model.inference.optimise.result import Fit
from saa_model.inference.retrying import Stock, as_fit, problem_like
from saa_model.results.result import as_table

# Ages are drawn as they would be read, before any bins are merged for fitting.
UNMERGED = {
    "tail_compression": None,
    "merge_oldest_bins": 0,
    "combine_sexes_in_first_bins": 0,
    "added_constant": 1e-12,
}


def predictions(
    base: Fit, assessment: Assessment, values: Mapping[str, float]
) -> tuple[pd.DataFrame, xr.Dataset | None]:
    """`Fit.indices` and `Fit.ages` of `assessment` with its estimated parameters at `values`.

    An estimated F that has no value there takes its catch.
    """
    problem = problem_like(base, assessment)
    vector = problem.table.vector(values)
    if assessment.estimates_f:
        unknown = problem.table.estimated & ~np.isin(problem.table.names, list(values))
        with runtime.precise(), np.errstate(all="ignore"):
            vector = with_f_for_catch(Surface(problem), vector, unknown)
    outputs = outputs_at(problem, vector)
    groups = fitted_groups(problem, outputs)
    return as_table(groups.get("indices", xr.Dataset())), groups.get("ages")


class Simulator:
    """Draws new observations of a fit's population, from the distributions that the fit assumes.

    Recruitments stay as fitted, and so do catches unless F is estimated. Indices have their whole
    SE, added and extra included.
    An age sample has as many fish as its weighted sample size, rounded, and keeps its input size.
    """

    def __init__(self, fit: Fit) -> None:
        fleets = fit.assessment.settings.fleets
        unmerged = fit.assessment.set({("fleets", name, "ages"): UNMERGED for name in fleets})
        self.indices, self.ages = predictions(fit, unmerged, fit.estimates)
        self.catches = fit.population["catch_expected"]
        self.assessment = fit.assessment.set(name=f"{fit.assessment.name} (simulated data)")

    def draw(self, generator: np.random.Generator) -> Assessment:
        """The fit's assessment with simulated data in place of its own."""
        tables = {}
        if len(self.indices):
            tables["indices"] = self._draw_indices(generator)
        if self.ages is not None:
            tables["age_compositions"] = self._draw_ages(self.ages, generator)
        if self.assessment.estimates_f:
            tables["catch"] = self._draw_catch(generator)
        return self.assessment.with_tables(**tables)

    def _draw_catch(self, generator: np.random.Generator) -> pd.DataFrame:
        rows, fleets = self.assessment.catch, self.assessment.settings.fleets
        expected = self.catches.to_series()[
            zip(rows["year"], rows["season"], rows["fleet"], strict=True)
        ]
        error = rows["log_se"].fillna(rows["fleet"].map(lambda name: fleets[name].catch_log_se))
        return rows.assign(catch=expected.to_numpy() * generator.lognormal(0, error))

    def _draw_indices(self, generator: np.random.Generator) -> pd.DataFrame:
        rows, error = self.assessment.indices, self.indices["log_se"].to_numpy()
        fleets = self.assessment.settings.fleets
        settings: list[Any] = [fleets[name].index for name in rows["fleet"]]
        z = generator.standard_normal(len(rows))
        for row, index in enumerate(settings):
            if index.distribution == "student_t":
                z[row] = generator.standard_t(index.degrees_of_freedom)
            elif index.distribution == "lognormal_bias_adjusted":
                z[row] -= error[row] / 2
        rows["value"] = self.indices["expected"].to_numpy() * np.exp(z * error)
        return rows

    def _draw_ages(self, ages: xr.Dataset, generator: np.random.Generator) -> pd.DataFrame:
        rows, drawn = self.assessment.age_compositions, ages["expected"].values.copy()
        samples = zip(drawn, ages["sample_size"].values, ages["concentration"].values, strict=True)
        for shares, size, concentration in samples:
            present = shares > 0
            chances = shares[present]
            if np.isfinite(concentration):
                chances = generator.dirichlet(concentration * chances)
            fish = generator.multinomial(max(round(size), 1), chances / chances.sum())
            shares[present] = fish / fish.sum()
        columns = [*age_columns(rows).values(), *age_columns(rows, "male_age").values()]
        rows[columns[: drawn.shape[1]]] = drawn
        return rows


def simulate(stock: Stock, *, seed: int = 1) -> Assessment:
    """One simulated data set. For many, make a `Simulator` once."""
    generator = np.random.default_rng(require_count("seed", seed, 0))
    simulated = Simulator(as_fit(stock)).draw(generator)
    return simulated.set(source=f"Indices and ages simulated from a fit, with seed {seed}.")
