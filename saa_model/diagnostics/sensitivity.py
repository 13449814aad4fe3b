"""Other assumptions against the base: one table, and the trajectories."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from saa_model.assessment import Assessment
from saa_model.assessment.sections.observations import Composition
from saa_model.assessment.tables import OBSERVATIONS
from saa_model.diagnostics.checks import against_interval, listed
from saa_model.diagnostics.result import Diagnostic, area_trajectories, shown, trajectories
from saa_model.errors import InputError
from saa_model.inference.kinds import kinds_of
from saa_model.inference.optimise.result import Fit
from saa_model.inference.retrying import Refit, Stock, as_fit, retried_refit, run_refits
from saa_model.results.checks import Check, check

BASE = "base"
# The settings that change what a likelihood measures, as against what the model expects.
WEIGHTS = {
    *Composition.model_fields.keys() - {"ln_theta", "month"},
    *("added_se", "degrees_of_freedom", "units"),
    *("mixing_seasons", "last_season", "total_multiplier", "fleet_multiplier"),
}
Scenarios = Sequence[str] | Mapping[str, Mapping[Any, Any] | Assessment]


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(Diagnostic):
    """`change` is that of last spawning biomass from the base's. A scenario's objective can be
    compared with the base's only if it has the `same_data` and weights."""

    kind = "sensitivity"
    title = "Sensitivity"

    @property
    def trajectories(self) -> pd.DataFrame:
        return self.part("trajectories")

    def lines(self) -> list[str]:
        columns = ["scenario", "objective", "same_data", "ssb_total", "change", "depletion"]
        return [shown(self.table[[*columns, "converged"]])]

    def findings(self) -> list[Check]:
        rows = self.table.iloc[1:].query("converged").dropna(subset="change")
        if rows.empty:
            return []
        inside, threshold = against_interval(rows["change"], self.base)
        outside = [self.assessment.labels.scenario(name) for name in rows["scenario"][~inside]]
        least, most = (f"{change:+z.0%}" for change in rows["change"].agg(["min", "max"]))
        return [
            check(
                "Sensitivity of last spawning biomass",
                least if least == most else f"{least} to {most}",
                threshold,
                not outside,
                "Every scenario's last biomass lies inside the fit's interval.",
                f"The fit's interval understates the uncertainty: it omits {listed(outside)}.",
            )
        ]


def sensitivity(stock: Stock, scenarios: Scenarios | None = None) -> Sensitivity:
    """Fit scenarios beside the base: by default all that the assessment names.

    `scenarios` is a list of those names, or maps new names to changes or to whole assessments:

        sensitivity(fit, {"low M": {"natural_mortality": 0.4}})
    """
    base = as_fit(stock, standard_errors=True)
    named, notes = base.assessment.settings.scenarios, []
    if scenarios is None and (advice := base.assessment.settings.advice.short_term):
        # Its scenarios that change only the advice would repeat the base.
        same = [
            x for x in advice.scenarios if base.assessment.scenario(x).has_model_of(base.assessment)
        ]
        named = {name: changes for name, changes in named.items() if name not in same}
    if scenarios is None and not named:
        scenarios = _standard_scenarios(base)
        notes.append("No [scenarios] are named, so natural mortality and steepness are varied.")
    variants = _variants(base.assessment, list(named) if scenarios is None else scenarios)
    descriptions = {} if isinstance(scenarios, Mapping) else named

    def fit(assessment: Assessment) -> Fit:
        return retried_refit(base, assessment, searching=True, standard_errors=True)

    refits = run_refits(fit, variants.values(), "Sensitivities")
    runs = {BASE: Refit(base)} | dict(zip(variants, refits, strict=True))
    rows = []
    for name, run in runs.items():
        assessment = variants.get(name, base.assessment)
        row = {"scenario": name, "year": assessment.years[-1]} | run.row(errors=True)
        row["same_data"] = _same_data(assessment, base.assessment)
        if run.fit is not None:
            # A scenario that ends in another year is compared in the last year that both have.
            ratio = (run.fit.timeseries["ssb_total"] / base.timeseries["ssb_total"]).dropna()
            row["change"] = ratio.iloc[-1] - 1 if len(ratio) else np.nan
            row |= {"ssb_unfished": run.fit.ssb_unfished, **run.fit.likelihood}
        row["description"] = str(descriptions.get(name, {}).get("description", ""))
        rows.append(row | {"note": row.pop("note")})
    tables = {"table": pd.DataFrame(rows), "trajectories": trajectories("scenario", runs)}
    tables |= area_trajectories("scenario", runs)
    return Sensitivity.of(base, refits, tables, notes=notes)


def _variants(base: Assessment, scenarios: Scenarios) -> dict[str, Assessment]:
    variants = {}
    if isinstance(scenarios, Mapping):
        for name, given in scenarios.items():
            if not isinstance(given, Assessment | Mapping):
                raise InputError(
                    f"The scenario {name!r} must be an assessment, or changes such as "
                    '{"steepness": 0.8}.'
                )
            variants[str(name)] = given if isinstance(given, Assessment) else base.set(given)
    else:
        names = [scenarios] if isinstance(scenarios, str) else scenarios
        variants = {name: base.scenario(name) for name in names}
    if not variants:
        raise InputError("There are no scenarios to run. Give at least one.")
    if BASE in variants:
        raise InputError(f"{BASE!r} is the name of the fit itself. Rename that scenario.")
    return variants


def _standard_scenarios(base: Fit) -> dict[str, dict[str, float]]:
    estimates = base.estimates
    mortality, steepness = base.assessment.settings.mortality_scale, estimates["steepness"]
    values = [(mortality, estimates[mortality] * scale) for scale in (0.8, 1.2)]
    if base.assessment.settings.recruitment.has_curve:
        values += [("steepness", steepness + step) for step in (-0.1, 0.1)]
    return {
        f"{name} {value:.3g}": {name: value}
        for name, value in values
        if name != "steepness" or 0.2 < value <= 1
    }


def _same_data(first: Assessment, second: Assessment) -> bool:
    def weights(assessment: Assessment) -> list[Any]:
        sections = [assessment.settings.tags] + [
            kind.section(assessment, fleet)
            for kind in kinds_of(assessment)
            for fleet in kind.rows(assessment)["fleet"].unique()
        ]
        own = (section.model_dump(include=WEIGHTS) for section in sections if section)
        return [assessment.settings.likelihood, *own]

    tables = ("catch", *OBSERVATIONS, "tag_releases", "tag_recaptures")
    same_rows = all(first.rows(name).equals(second.rows(name)) for name in tables)
    return same_rows and weights(first) == weights(second)
