"""Stock status, and the quota that the harvest rule gives for the year after the last."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NotRequired, TypedDict

import numpy as np
import pandas as pd
import xarray as xr

from saa_model.advice.caps import cap_statuses, describe_cap
from saa_model.advice.draws import POINT, describe_basis
from saa_model.advice.forecast.options import named_rule
from saa_model.advice.harvest_rules import Rule, band, quota
from saa_model.advice.projection import build_projection
from saa_model.advice.reference_points import level_labels
from saa_model.advice.result import AdviceResult, source_groups
from saa_model.advice.sources import Estimate, Source, as_estimate, inherited_warnings
from saa_model.assessment import Assessment
from saa_model.assessment.labels.words import level
from saa_model.assessment.overview import check_advice_index
from saa_model.errors import InputError, suggest
from saa_model.files.writing import Content
from saa_model.inference.optimise.result import Fit
from saa_model.results.result import Field, as_group, as_table
from saa_model.results.summaries import summary_of, text_table

NORMAL_DRAWS = 20_000


class SurveyStatus(TypedDict):
    fleet: str
    year: int
    ssb: float
    fraction_female: float
    ssb_total: float
    status: str


class ModelStatus(TypedDict):
    year: int
    ssb_total: float
    q05: float
    q95: float
    status: str


class CapStatus(TypedDict):
    indicator: str
    latest: float | None
    catch: float | None
    measured: NotRequired[str]  # the fish that gave `latest`, if it was not typed in


@dataclass(frozen=True, eq=False, repr=False)
class CatchAdvice(AdviceResult):
    """All biomass is total spawning biomass, and all quotas are tonnes."""

    kind = "advice"

    year = Field[int]()
    rule = Field[str | None]()
    survey_quota = Field[float | None]()
    """Under the rule in force, from the latest value of `advice.index`."""
    model_quota = Field[float | None]()
    """Under the rule in force, from a fit's estimate or a posterior's median."""
    survey = Field[SurveyStatus | None]()
    model = Field[ModelStatus]()
    caps = Field[dict[str, CapStatus]]()
    unfished_total = Field[float]()
    seed = Field[int]()

    @property
    def status(self) -> pd.DataFrame:
        """By reference point: its biomass, the stock over it, and the chance of not passing it."""
        return as_table(self.groups["status"]).set_index("point")

    @property
    def quotas(self) -> pd.DataFrame:
        """Every rule's quota from the survey and from the model; empty without rules."""
        return as_table(self.groups.get("quotas", xr.Dataset()))

    @property
    def bands(self) -> pd.DataFrame:
        """Every rule's bands, with the chance that the stock is in each; empty without rules."""
        return as_table(self.groups.get("bands", xr.Dataset()))

    @classmethod
    def _calculate(
        cls, estimate: Estimate, arguments: dict[str, Any], changes: dict[str, Any]
    ) -> "CatchAdvice":
        return advise(estimate, **arguments | changes)

    def files(self) -> dict[str, Content]:
        tables = {
            "status.csv": self.status,
            "quotas.csv": self.quotas,
            "quota_bands.csv": self.bands,
        }
        filled = {name: table for name, table in tables.items() if len(table)}
        return {"advice.json": self._summary_file(), **filled}

    def summary(self) -> str:
        labels = level_labels(self.assessment)
        model, survey, rule = self.model, self.survey, self.rule
        interval = f" (90% interval {model['q05']:,.0f} to {model['q95']:,.0f})"
        risks = (f"{labels[str(name)]} {p:.1%}" for name, p in self.status["p_below"].items())
        lines = [
            f"{self.assessment.name}: advice for {self.year} from {describe_basis(self)}",
            f"Model, {model['year']}: total spawning biomass {model['ssb_total']:,.0f} t"
            f"{interval if self.draw_count > 1 else ''}, {model['status']}",
            *([f"Chance of being at or below: {', '.join(risks)}"] if self.draw_count > 1 else []),
        ]
        if survey:
            lines.append(
                f"Survey {survey['fleet']}, {survey['year']}: total spawning biomass "
                f"{survey['ssb_total']:,.0f} t (an index of {survey['ssb']:,.0f} t / fraction "
                f"female {survey['fraction_female']:.3g}), {survey['status']}"
            )
            if survey["fraction_female"] < 1:
                lines.append(
                    "That is the survey's own total only if its index was made with this fraction, "
                    "and not with the sex ratio of its samples."
                )
        if rule is None:
            lines.append("No quota: advice.rule names no harvest rule.")
            if self.assessment.settings.advice.catch_limits:
                lines.append("`saa forecast` gives the catch limits of [advice.catch_limits].")
            if self.assessment.settings.advice.ices:
                lines.append("`saa forecast` gives the advice of [advice.ices].")
        else:
            if survey:
                lines.append(
                    f"Quota under {rule} from the survey (official): {self.survey_quota:,.0f} t"
                )
            lines.append(f"Quota under {rule} from the model: {self.model_quota:,.0f} t")
            bands = self.bands[self.bands["rule"] == rule].iloc[::-1]
            shown = bands[["band", "quota"]].assign(
                chance=bands["probability"].map("{:.1%}".format)
            )
            lines.append(text_table(shown.rename(columns=str.capitalize)))
        for name, cap in self.caps.items():
            lines.append(
                f"Cap {name}: not set. Give advice.caps.{name}.latest, the {cap['indicator']}"
                if cap["latest"] is None
                else f"Cap {name}: at most {cap['catch']:,.0f} t of the quota, since the "
                f"{describe_cap(cap)}"
            )
        return summary_of([*lines, *(f"Warning: {warning}" for warning in self.warnings)])


def advise(
    source: Source,
    *,
    rule: str | None = None,
    caps: Mapping[str, float] | None = None,
    draws: int | None = None,
    seed: int = 0,
) -> CatchAdvice:
    """Apply the harvest rules to the latest survey and to the model's last year.

    `rule` replaces the one in force, and `caps` gives the latest value of each cap's indicator.
    """
    estimate = as_estimate(source)
    assessment = _with_choices(estimate.assessment, rule, caps or {})
    advice, last_year = assessment.settings.advice, assessment.years[-1]
    is_fit = isinstance(estimate, Fit)
    point = is_fit and not estimate.groups["parameters"].sizes.get("direction")
    origin = source_groups(estimate, {"draws": draws, "seed": seed})
    if draws is None and is_fit and not point:
        draws = NORMAL_DRAWS
    projection = build_projection(estimate, draws=draws, seed=seed, point=point)
    biomass, unfished = projection.start.past_ssb_total[:, -1], projection.start.unfished_total

    # A fit is summarised by its estimate, so that no quota depends on the seed.
    centre = build_projection(estimate, point=True) if is_fit else projection
    central = {name: float(np.median(x)) for name, x in centre.levels.items()}
    central_unfished = float(np.median(centre.start.unfished_total))
    low, high = np.quantile(biomass, [0.05, 0.95])
    model: dict[str, Any] = {"year": last_year, "q05": float(low), "q95": float(high)}
    model["ssb_total"] = float(np.median(centre.start.past_ssb_total[:, -1]))
    survey = latest_survey(assessment, np.median(centre.start.past_fraction_female, axis=0))
    indicators = {name: x for name, x in (("survey", survey), ("model", model)) if x}
    for indicator in indicators.values():
        indicator["status"] = _status(assessment, indicator["ssb_total"], central)

    rules = {name: named_rule(assessment, name) for name in advice.rules}
    quotas: list[dict[str, Any]] = [
        {"rule": name, "in_force": name == advice.rule, "indicator": source_name}
        | {key: indicator[key] for key in ("year", "ssb_total")}
        | {"quota": float(quota(arrays, indicator["ssb_total"], central_unfished))}
        for name, arrays in rules.items()
        for source_name, indicator in indicators.items()
    ]
    status = [
        {"point": name, "ssb_total": central[name], "ratio": model["ssb_total"] / central[name]}
        | {"p_below": (biomass <= level).mean()}
        for name, level in projection.levels.items()
    ]
    bands = [row for name, x in rules.items() for row in _bands(name, x, biomass, unfished)]
    tables: dict[str, list[Any]] = {"status": status, "quotas": quotas, "bands": bands}
    groups = {name: as_group(pd.DataFrame(rows)) for name, rows in tables.items() if rows}
    groups["draws"] = xr.Dataset({"ssb_total": ("draw", biomass)})
    in_force = {row["indicator"]: row["quota"] for row in quotas if row["in_force"]}
    limits, doubts = cap_statuses(assessment, in_force.get("survey", in_force.get("model", np.inf)))
    details = {
        "year": last_year + 1,
        "rule": advice.rule,
        "survey_quota": in_force.get("survey"),
        "model_quota": in_force.get("model"),
        "survey": survey,
        "model": model,
        "caps": limits,
        "unfished_total": central_unfished,
        "basis": projection.basis,
        "draws": 1 if projection.basis == POINT else projection.draws,
        "seed": seed,
        "converged": estimate.converged,
        "warnings": _warnings(estimate, survey, point) + doubts,
    }
    return CatchAdvice(assessment, groups | origin, details)


def _with_choices(
    assessment: Assessment, rule: str | None, caps: Mapping[str, float]
) -> Assessment:
    known = assessment.settings.advice.caps
    for name in caps:
        if name not in known:
            raise InputError(f"{assessment.source} has no cap {name!r}. {suggest(name, known)}")
    changes: dict[Any, Any] = {("advice", "caps", name, "latest"): x for name, x in caps.items()}
    if rule is not None:
        named_rule(assessment, rule)
        changes["advice.rule"] = rule
    return assessment.set(changes) if changes else assessment


def latest_survey(assessment: Assessment, fractions_female: np.ndarray) -> dict[str, Any] | None:
    """An index of spawning biomass is on the scale of `ssb`, so it is raised to both sexes by its
    own year's value in `fractions_female`."""
    name, rows = assessment.settings.advice.index, assessment.indices
    if name is None:
        return None
    check_advice_index(assessment)
    rows = rows[(rows["fleet"] == name) & rows["use"]].sort_values("year", kind="stable")
    if rows.empty:
        return None
    year = int(rows["year"].iloc[-1])
    fraction_female = float(fractions_female[year - assessment.years.start])
    # Rounded so that the division cannot push a survey that is on a boundary across it.
    total = round((females := float(rows["value"].iloc[-1])) / fraction_female, 6)
    biomass = {"ssb": females, "fraction_female": fraction_female, "ssb_total": total}
    return {"fleet": name, "year": year, **biomass}


def _status(assessment: Assessment, biomass: float, levels: Mapping[str, float]) -> str:
    """Against the managers' reference points or, without any, the biomass target."""
    names = [*assessment.settings.advice.reference_points.given] or ["biomass_target"]
    labels = {"biomass_target": level_labels(assessment)["biomass_target"]}
    passed = [name for name in names if biomass > levels[name]]
    sides = {"above": passed[-1:], "at or below": names[len(passed) :][:1]}
    return " and ".join(
        f"{side} the {labels.get(name, name)} reference point ({level(levels[name], [biomass])} t)"
        for side, nearest in sides.items()
        for name in nearest
    )


def _bands(
    name: str, rule: Rule, biomass: np.ndarray, unfished: np.ndarray
) -> list[dict[str, Any]]:
    chances = np.bincount(band(rule, biomass, unfished), minlength=len(rule.above)) / len(biomass)
    edge = (lambda x: f"{100 * x:g}% of unfished") if rule.relative else (lambda x: f"{x:,.10g} t")
    rows, tops = [], np.append(rule.above[1:], np.inf)
    for above, top, catch, rate, ramp, chance in zip(
        rule.above, tops, *rule[1:4], chances, strict=True
    ):
        sides = [
            f"{word} {edge(x)}" for word, x in (("above", above), ("up to", top)) if np.isfinite(x)
        ]
        amount = (
            f"{100 * rate:g}% of biomass" if rate else f"{min(catch, rule.maximum_catch):,.10g} t"
        )
        if rate and np.isfinite(rule.maximum_catch):
            amount += f", at most {rule.maximum_catch:,.10g} t"
        rows.append(
            {
                "rule": name,
                "band": ", ".join(sides) or "any biomass",
                "above": max(above, 0.0),
                "quota": ("rising to " if ramp else "") + amount if catch or rate else "closed",
                "probability": chance,
            }
        )
    return rows


def _warnings(estimate: Estimate, survey: Mapping[str, Any] | None, point: bool) -> list[str]:
    assessment, warnings = estimate.assessment, inherited_warnings(estimate)
    index = assessment.settings.advice.index
    if point:
        warnings.append("The fit has no standard errors, so every chance is 0 or 1.")
    if index and not survey:
        warnings.append(f"{index} has no value in use, so there is no quota from the survey.")
    if survey and survey["year"] < assessment.years[-1]:
        warnings.append(
            f"The latest {assessment.labels.fleet(index)} value is from {survey['year']}, not "
            f"from {assessment.years[-1]}."
        )
    return warnings
