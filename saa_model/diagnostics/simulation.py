"""Simulating every kind of data from a fit."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from saa_model.assessment import Assessment
from saa_model.assessment.tables import OBSERVATIONS, bin_columns
from saa_model.engine import runtime
from saa_model.engine.surface import Surface, outputs_at
from saa_model.errors import require_count
from saa_model.inference import predictive
from saa_model.inference.kinds import Kind, kinds_of
from saa_model.inference.optimise.catches import with_f_for_catch
from saa_model.inference.optimise.fitted import fitted_groups
from saa_model.inference.optimise.result import Fit
from saa_model.inference.retrying import Stock, as_fit, problem_like

# Fish are drawn as they would be measured, before any bins are merged for fitting.
UNMERGED = {
    "tail_compression": None,
    "merge_oldest_bins": 0,
    "combine_sexes_in_first_bins": 0,
    "added_constant": 1e-12,
}
REDRAWS = 200


def predictions(
    base: Fit, assessment: Assessment, values: Mapping[str, float], last_year: int | None = None
) -> dict[str, xr.Dataset]:
    """A fit's groups of observations, for `assessment` with its estimated parameters at `values`.

    An estimated F that has no value there takes its catch, and a walk stays where it last was.
    Trends end in `last_year`, if given.
    """
    problem = problem_like(base, assessment)
    if last_year is not None:
        position = last_year - assessment.years.start
        problem = replace(problem, inputs=problem.inputs._replace(last_year=position))
    values = _walked_on(assessment, values)
    vector = problem.table.vector(values)
    unknown = problem.table.estimated & ~np.isin(problem.table.names, list(values))
    if assessment.estimates_f and unknown.any():
        with runtime.precise(), np.errstate(all="ignore"):
            vector = with_f_for_catch(Surface(problem), vector, unknown)
    return fitted_groups(problem, outputs_at(problem, vector))


def _walked_on(assessment: Assessment, values: Mapping[str, float]) -> dict[str, float]:
    found = dict(values)
    for run in assessment.series:
        if run.process == "f_at_age" or getattr(run.series, "random_walk", False):
            for label in run.estimated:
                year, *age = label.partition("_")
                before = found.get(f"{run.name}_{int(year) - 1}{''.join(age)}")
                if before is not None:
                    found.setdefault(f"{run.name}_{label}", before)
    return found


class Simulator:
    """Draws new observations of a fit's population, from the distributions that the fit assumes.

    Recruitments stay as fitted, and so do catches unless F is estimated. Measurements have their
    whole SE, added and extra included.
    A composition has as many fish as its weighted sample size, rounded, and keeps its input size.
    """

    def __init__(self, fit: Fit) -> None:
        given = fit.assessment
        self.kinds, self.recaptures = kinds_of(given), fit.tags
        places = [(kind, name) for kind in self.kinds for name in given.settings.fleets]
        unmerged = {kind.path(given, name): UNMERGED for kind, name in places if kind.axis}
        self.groups = predictions(fit, given.set(unmerged), fit.estimates)
        self.catches = fit.population["catch_expected"]
        # A CV would make the SE follow the drawn value, so such tables get the SE that is drawn.
        whole_errors = {
            (*kind.path(given, name), "added_se"): 0
            for kind, name in places
            if "cv" in given.tables[kind.table] and kind.section(given, name).added_se
        }
        self.assessment = given.set(whole_errors, name=f"{given.name} (simulated data)")

    def draw(self, generator: np.random.Generator) -> Assessment:
        """The fit's assessment with simulated data in place of its own."""
        tables = {kind.table: self.assessment.rows(kind.table) for kind in self.kinds}
        for kind in self.kinds:
            rows = tables[kind.table]
            (self._count if kind.axis else self._measure)(kind, rows, generator)
        if self.assessment.estimates_f:
            catch = predictive.draw_catches(self.assessment, self.catches.values, generator)
            tables["catch"] = self.assessment.catch.assign(catch=catch)
        if len(self.recaptures):
            tables["tag_recaptures"] = self._draw_recaptures(generator)
        return self.assessment.with_tables(**tables)

    def _measure(self, kind: Kind, rows: pd.DataFrame, generator: np.random.Generator) -> None:
        """A value that cannot be observed, such as a negative weight, is drawn again."""
        group, stock = self.groups[kind.group], self.assessment
        log_se, expected = group["log_se"].values, group["expected"].values
        is_log = np.isfinite(log_se)
        se = np.where(is_log, log_se, group.get("normal_se", log_se))
        forms = kind.setting(stock, "distribution", "normal")
        freedom = kind.setting(stock, "degrees_of_freedom", 1.0)
        freedom = group["sample_size"].values if kind.table == "prevalence" else freedom
        chain = [
            x.values for x in (group.get("previous_row"), group.get("correlation")) if x is not None
        ]
        centre = np.log(expected, where=is_log, out=expected.copy())
        lowest = np.where(is_log | (kind.table not in ("indices", "prevalence")), 0, -np.inf)
        highest = np.where(kind.setting(stock, "units", "") == "fraction", 1, np.inf)
        value, wanted = expected.copy(), np.full(len(rows), True)
        for _ in range(REDRAWS):
            drawn = predictive.draw_measurements(forms, freedom, centre, se, generator, *chain)
            with np.errstate(over="ignore"):
                np.exp(drawn, where=is_log, out=drawn)
            possible = wanted & (lowest < drawn) & (drawn < highest)
            value[possible] = drawn[possible]
            if not (wanted := wanted & ~possible).any():
                break
        rows["value"] = np.where(rows["value"].isna(), np.nan, value)
        if "cv" in rows:
            rows["cv"], rows["normal_se"] = np.nan, np.where(is_log, np.nan, se)
        if "cv" in rows and "log_se" in rows:
            rows["log_se"] = log_se

    def _count(self, kind: Kind, rows: pd.DataFrame, generator: np.random.Generator) -> None:
        group, prefix = self.groups[kind.group], OBSERVATIONS[kind.table].prefix
        expected, size, beta = (
            group[name].values for name in ("expected", "sample_size", "concentration")
        )
        logistic = (group[name].values for name in ("log_sd", "correlation") if name in group)
        drawn = predictive.draw_compositions(expected, size, beta, generator, *logistic)
        columns = list(bin_columns(rows, prefix).values())[: int((~group["male"]).sum())]
        columns += [f"male_{name}" for name in columns] * bool(group["male"].any())
        rows.loc[kind.among(rows), columns] = np.where(group["observed"].isnull(), np.nan, drawn)

    def _draw_recaptures(self, generator: np.random.Generator) -> pd.DataFrame:
        rows, fleets = self.recaptures, len(self.assessment.settings.fisheries)
        expected = rows["expected"].to_numpy().reshape(-1, fleets)
        dispersion = rows["overdispersion"].to_numpy()[::fleets]
        number = predictive.draw_recaptures(expected, dispersion, generator).ravel()
        return rows[["release", "year", "season", "fleet"]].assign(number=number)[number > 0]


def simulate(stock: Stock, *, seed: int = 1) -> Assessment:
    """One simulated data set. For many, make a `Simulator` once."""
    generator = np.random.default_rng(require_count("seed", seed, 0))
    simulated = Simulator(as_fit(stock)).draw(generator)
    return simulated.set(source=f"Observations simulated from a fit, with seed {seed}.")
