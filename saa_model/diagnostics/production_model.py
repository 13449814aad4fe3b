"""The age-structured production model check (Maunder and Piner 2015)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from saa_model.assessment import Assessment
from saa_model.assessment.parameters import RECRUITMENT_DEVIATION
from saa_model.assessment.tables import age_columns
from saa_model.diagnostics.checks import against_interval
from saa_model.diagnostics.result import Diagnostic, area_trajectories, shown, trajectories
from saa_model.errors import InputError
from saa_model.inference.kinds import composition_noun, kinds_of
from saa_model.inference.optimise.result import Fit
from saa_model.inference.optimise.tables import per_effort
from saa_model.inference.retrying import Refit, Stock, as_fit, retried_refit, run_refits
from saa_model.results.checks import Check, check

NO_DEVIATIONS = {
    "estimate": False,
    "estimate_early": False,
    "estimate_late": False,
    "start": None,
    "fixed": None,
}


@dataclass(frozen=True, eq=False, repr=False)
class ProductionModel(Diagnostic):
    """`explained` is the share of the indices' variance that a model accounts for, and
    `index_rmse` is of those whose error is of the logarithm."""

    kind = "production_model"
    title = "Age-structured production model"

    @property
    def trajectories(self) -> pd.DataFrame:
        return self.part("trajectories")

    @property
    def indices(self) -> pd.DataFrame:
        return self.part("indices")

    def lines(self) -> list[str]:
        columns = ["model", "ssb_total", "change", "depletion", "index_rmse", "explained"]
        return [shown(self.table[[*columns, "converged"]], explained="{:.0%}")]

    def findings(self) -> list[Check]:
        rows = {row["model"]: row for row in self.table.query("converged").to_dict("records")}
        checks, noun = [], composition_noun(self.assessment)
        if (row := rows.get("production")) and np.isfinite(row["explained"]):
            checks.append(
                check(
                    "Production model, index variance explained by catch",
                    f"{row['explained']:.0%}",
                    "above 0%",
                    row["explained"] > 0,
                    "Catches explain some of the indices' trend, which informs the stock's size.",
                    "The catches explain none of the indices' trend, so recruitment drives it and "
                    f"the stock's size rests on the {noun}s or on a known catchability.",
                )
            )
        if row := rows.get("production_with_deviations"):
            inside, threshold = against_interval(row["change"], self.base)
            checks.append(
                check(
                    "Production model with deviations, last spawning biomass",
                    f"{row['change']:+z.0%}",
                    threshold,
                    inside,
                    f"Without the {noun}s, the indices and catches give a similar biomass.",
                    f"Without the {noun}s the biomass differs, so they pull against the indices.",
                )
            )
        return checks


def production_model(stock: Stock) -> ProductionModel:
    """Fit the indices alone, without and with recruitment deviations.

    Only ln R0, catchability and any F stay estimated; the rest are held at their estimates.
    A bycatch fishery keeps its discards, which stand for its catch. A survey's numbers at age are
    indices. An F that is free at age keeps its shape in each year, and is solved from the catch.
    """
    base = as_fit(stock, standard_errors=True)
    if index_rows(base).empty:
        raise InputError(f"{base.assessment.name} fits no index, and a production model needs one.")
    reduced = _with_catches_taken(base, _indices_alone(base))
    models = {
        "production": reduced.set({"recruitment.deviations": NO_DEVIATIONS}),
        "production_with_deviations": reduced,
    }
    refits = run_refits(
        lambda model: retried_refit(base, model, standard_errors=True),
        models.values(),
        "Production models",
    )
    runs = {"full": Refit(base)} | dict(zip(models, refits, strict=True))
    rows, indices = [], []
    for name, run in runs.items():
        row = {"model": name, "index_rmse": np.nan, "explained": np.nan} | run.row(errors=True)
        if run.fit is not None:
            fitted = index_rows(run.fit)
            row |= _scores(fitted)
            columns = ["model", "fleet", "year", "season", "observed", "expected"]
            indices.append(fitted.assign(model=name)[columns])
        rows.append(row)
    table = pd.DataFrame(rows)
    table.insert(1, "change", table["ssb"] / table["ssb"][0] - 1)
    tables = {
        "table": table,
        "trajectories": trajectories("model", runs),
        **area_trajectories("model", runs),
        "indices": pd.concat(indices, ignore_index=True),
    }
    return ProductionModel.of(base, refits, tables)


def index_rows(fit: Fit) -> pd.DataFrame:
    """The fitted indices. A survey has one for each age of its numbers at age."""
    by_fleet, fisheries = fit.likelihood_by_fleet, fit.assessment.settings.fisheries
    parts = [pd.DataFrame()]
    if len(rows := fit.indices):
        parts.append(rows[rows["used"] & rows["fleet"].isin(by_fleet.get("index", ()))])
    if len(rows := fit.numbers_at_age):
        surveys = by_fleet["numbers_at_age"].keys() - set(fisheries)
        rows = per_effort(rows[rows["used"] & rows["fleet"].isin(surveys)])
        parts.append(rows.assign(fleet=rows["fleet"] + rows["age"].map(", age {:g}".format)))
    return pd.concat(parts, ignore_index=True)


def _scores(rows: pd.DataFrame) -> dict[str, float]:
    """Normal errors are in each index's own units, so with any of them all count in SEs."""
    is_log, observed = rows["log_se"].notna(), rows["observed"]
    scale = rows["log_se"].fillna(rows["normal_se"]) if not is_log.all() else 1
    values = observed.where(~is_log, np.log(observed.where(is_log)))
    weight = pd.Series(scale, rows.index, float) ** -2
    totals, weights = (x.groupby(rows["fleet"]).transform("sum") for x in (weight * values, weight))
    variance = (weight * (values - totals / weights) ** 2).mean()
    misfit = (weight * rows["residual"] ** 2).mean()
    return {
        "index_rmse": np.sqrt((rows["residual"][is_log] ** 2).mean()),
        "explained": 1 - misfit / variance if variance > 0 else np.nan,
    }


def _indices_alone(base: Fit) -> Assessment:
    assessment = base.assessment
    free = {
        "ln_r0",
        *(f"{fleet}.{q}" for fleet in assessment.settings.fleets for q in ("ln_q", "q")),
    }
    free |= {named.name for named in assessment.scalars if named.process == "initial_f"}
    free |= {name for name in base.estimates if ".ln_f_" in name or ".ln_q_age_" in name}
    changes: dict[Any, float] = {
        name: value
        for name, value in base.parameters.query("estimated")["value"].items()
        if name not in free and not str(name).startswith(f"{RECRUITMENT_DEVIATION}_")
    }
    for kind in kinds_of(assessment):
        for name in kind.fleets(assessment) if kind.table != "indices" else ():
            fleet = assessment.settings.fleets[name]
            if not {"discards": fleet.bycatch, "numbers_at_age": fleet.type == "survey"}.get(
                kind.table
            ):
                changes[*kind.path(assessment, name), "likelihood_multiplier"] = 0
    if tags := assessment.settings.tags:
        for owner in [("tags",), *(("tags", "releases", name) for name in tags.releases)]:
            changes |= {(*owner, "total_multiplier"): 0, (*owner, "fleet_multiplier"): 0}
    return assessment.set(changes)


def _with_catches_taken(base: Fit, reduced: Assessment) -> Assessment:
    """Without its catch at age, a fishery's F cannot be free."""
    keys, tables = reduced.settings.as_dict(), dict(reduced.tables)
    walking = [name for name, fleet in reduced.settings.fleets.items() if fleet.f_at_age]
    if not walking:
        return reduced
    if reduced.settings.population.weights != "table":
        raise InputError(
            f"{reduced.name}: with f_at_age, a production model needs a table of weights at age."
        )
    ages, rows = list(age_columns(tables["at_age"]).items()), [tables["at_age"]]
    for name in walking:
        fleet, shape = keys["fleets"][name], base.population["selectivity"].sel(fleet=name)
        del fleet["f_at_age"]
        fleet |= {"selectivity": {"form": "table"}, "fishing_method": "solved"}
        fleet.pop("catch_likelihood_multiplier", None)
        shape = shape.reindex(age=[age for age, _ in ages], fill_value=0)
        by_age = {column: shape.sel(age=age).values for age, column in ages}
        rows.append(
            pd.DataFrame(by_age).assign(year=reduced.years, fleet=name, quantity="selectivity")
        )
    tables["at_age"] = pd.concat(rows, ignore_index=True)
    if reduced.catch_years != reduced.years:
        last = reduced.catch.query("year == year.max()")
        assumed = last.assign(year=reduced.years[-1], assumed=True)
        tables["catch"] = pd.concat([reduced.catch, assumed], ignore_index=True)
        keys["population"].pop("last_catch_year", None)
    # Its variances would be held, so nothing is gained by integrating.
    keys.get("likelihood", {}).pop("random", None)
    return replace(Assessment.build(keys, tables, reduced.source), functions=reduced.functions)
