"""Reference points, the yield curve, and the past relative to them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from saa_model.advice.draws import (
    POINT,
    POSTERIOR,
    Draws,
    Outputs,
    describe_basis,
    part,
    summarised,
)
from saa_model.advice.equilibria import POINTS, read_choices, reference_outputs
from saa_model.advice.limits.benchmarks import refuse_unsupported
from saa_model.advice.limits.tables import benchmark_tables
from saa_model.advice.result import AdviceResult, source_groups
from saa_model.advice.sources import Estimate, Source, as_estimate, inherited_warnings
from saa_model.assessment import Assessment
from saa_model.files.writing import Content
from saa_model.results.result import as_group, as_table
from saa_model.results.summaries import summary_of, text_table

FLAT_YIELD = 0.95  # of MSY
DOMED = 0.5  # selectivity of the oldest fish, relative to the highest
OF_FISHING = ("f", "catch", "spr")  # how the names of such series begin
WORTH_A_WARNING = 0.05  # share of draws


@dataclass(frozen=True, eq=False, repr=False)
class ReferencePoints(AdviceResult):
    """A column `x` is a fit's estimate or a posterior's median. `x_se` is its standard error or
    posterior SD, and `x_q05` and `x_q95` bound its 90% interval."""

    kind = "reference_points"

    @property
    def table(self) -> pd.DataFrame:
        """The rows `unfished`, `biomass_target`, `spr_target` and `msy`. `at_maximum_f` is the
        share of draws in which F stopped at its maximum short of the point."""
        return as_table(self.groups["points"]).set_index("point")

    @property
    def timeseries(self) -> pd.DataFrame:
        """By year: SPR, dynamic unfished biomass, and F and biomass over each point's."""
        return as_table(self.groups["years"]).set_index("year")

    @property
    def yield_curve(self) -> pd.DataFrame:
        """The equilibrium at each F up to the maximum."""
        return as_table(self.groups["yield_curve"])

    @property
    def by_area(self) -> pd.DataFrame:
        """Each point's `ssb` and catch in each area; empty without areas."""
        return self._table("areas")

    @property
    def benchmarks(self) -> pd.DataFrame:
        """Each `name` and `value` that `[advice.benchmarks]` defines; empty without it."""
        return self._table("benchmarks")

    @property
    def ratios(self) -> pd.DataFrame:
        """Biomass, SPR and F by year, on the bases of `[advice.reporting]`; empty likewise."""
        return self._table("ratios")

    @property
    def draws(self) -> xr.Dataset | None:
        """The points of each draw, if they came from a posterior."""
        return self.groups.get("draws")

    @classmethod
    def _calculate(
        cls, estimate: Estimate, arguments: dict[str, Any], changes: dict[str, Any]
    ) -> "ReferencePoints":
        return reference_points(estimate, **arguments | changes)

    def files(self) -> dict[str, Content]:
        optional = {
            "reference_points_by_area.csv": self.by_area,
            "benchmarks.csv": self.benchmarks.filter(["name", "value"]),
            "benchmark_intervals.csv": self.benchmarks
            if "se" in self.benchmarks
            else pd.DataFrame(),
            "status_ratios.csv": self.ratios,
        }
        return {
            **{name: table for name, table in optional.items() if len(table)},
            "reference_points.csv": self.table,
            "reference_timeseries.csv": self.timeseries,
            "yield_curve.csv": self.yield_curve,
        }

    def summary(self) -> str:
        table, last = self.table, self.timeseries.loc[self.assessment.catch_years[-1]]
        headings = {
            "ssb_total": ("Total spawning biomass, t", ",.0f"),
            "depletion": ("Of unfished", ".2f"),
            "catch": ("Catch, t", ",.0f"),
            **({"catch_kept": ("Kept, t", ",.0f")} if "catch_kept" in table else {}),
            "f": ("F", ".2f"),
            "spr": ("SPR", ".2f"),
        }

        def cell(row: pd.Series, name: str, pattern: str) -> str:
            error = row.get(f"{name}_se", 0)
            shown = f" ({error:{pattern}})" if error > 1e-4 * row[name] else ""
            return f"{row[name]:{pattern}}{shown}"

        cells = {
            heading: [cell(row, name, pattern) for _, row in table.iterrows()]
            for name, (heading, pattern) in headings.items()
        }
        labels = level_labels(self.assessment)
        legend = {POSTERIOR: ": median (SD)", POINT: ""}.get(self.basis, ": estimate (SE)")
        lines = [
            f"{self.assessment.name}: reference points from {describe_basis(self)}{legend}",
            text_table(pd.DataFrame(cells, [labels[point] for point in table.index]), index=True),
            f"In {last.name}: SPR {cell(last, 'spr', '.2f')}; spawning biomass was "
            f"{cell(last, 'dynamic_depletion', '.2f')} of what it would have been without fishing",
            *self._describe_benchmarks(),
            *(f"Warning: {warning}" for warning in self.warnings),
        ]
        return summary_of(lines)

    def _describe_benchmarks(self) -> list[str]:
        if (
            settings := self.assessment.settings.advice.benchmarks
        ) is None or self.benchmarks.empty:
            return []
        value = self.benchmarks.set_index("name")["value"]
        return [
            f"Benchmarks (advice.benchmarks.msy is {settings.msy}): MSY {value['msy']:,.0f} t of "
            f"dead catch, at an ssb of {value['ssb_msy']:,.6g}"
        ]


def reference_points(source: Source, *, draws: int | None = None) -> ReferencePoints:
    """From a fit, with standard errors by the delta method, or for each draw of a posterior."""
    estimate = as_estimate(source)
    refuse_unsupported(estimate.assessment, "benchmarks")
    model = Draws(estimate, draws)
    points = equilibrium_points(model, draws)
    if estimate.assessment.settings.advice.benchmarks is None:
        return points
    tables, warnings = benchmark_tables(model)
    groups = {**points.groups, **{name: as_group(table) for name, table in tables.items()}}
    return replace(points, groups=groups).with_fields(warnings=points.warnings + warnings)


def equilibrium_points(model: Draws, draws: int | None = None) -> ReferencePoints:
    """Without benchmarks."""
    estimate, assessment = model.estimate, model.estimate.assessment
    outputs = model.evaluate(reference_outputs, read_choices(assessment))
    details: dict[str, Any] = {"basis": model.basis, "converged": estimate.converged}
    groups = source_groups(estimate, {"draws": draws})
    if model.basis == POSTERIOR:
        columns, details["draws"] = summarised(outputs, None, POSTERIOR), model.count
        by_draw = {name: (("draw", "point"), x) for name, x in part(outputs, "point").items()}
        groups["draws"] = xr.Dataset(by_draw, {"point": list(POINTS)})
    else:
        slopes = model.slopes(reference_outputs, read_choices(assessment))
        columns, details["basis"] = (
            summarised(outputs, slopes, model.basis),
            model.basis if slopes else POINT,
        )
    capped = (outputs["point.f"] >= assessment.settings.fishing.maximum_f * (1 - 1e-9)).mean(axis=0)
    for name in columns:
        if name.removeprefix("year.").startswith(OF_FISHING) and name.startswith("year."):
            columns[name][len(assessment.catch_years) :] = np.nan
    tables: dict[str, dict[str, Any]] = {
        "points": {"point": POINTS, **part(columns, "point"), "at_maximum_f": capped},
        "years": {"year": assessment.years, **part(columns, "year")},
        "yield_curve": {
            name: x for name, x in part(columns, "curve").items() if not name.startswith("f_")
        },
    }
    if by_area := part(columns, "area"):
        areas = [*assessment.settings.areas]
        labels = {"point": np.repeat(POINTS, len(areas)), "area": np.tile(areas, len(POINTS))}
        tables["areas"] = labels | {name: x.ravel() for name, x in by_area.items()}
    groups |= {name: as_group(pd.DataFrame(table)) for name, table in tables.items()}
    details["warnings"] = inherited_warnings(estimate) + _warnings(assessment, columns, capped)
    return ReferencePoints(assessment, groups, details)


def level_labels(assessment: Assessment) -> dict[str, str]:
    advice = assessment.settings.advice
    return {
        "limit": "Limit",
        "target": "Target",
        "upper": "Upper",
        "unfished": "Unfished",
        "biomass_target": f"B{100 * advice.biomass_target:g}%",
        "spr_target": f"SPR{100 * advice.spr_target:g}%",
        "msy": "MSY",
    }


def _warnings(assessment: Assessment, columns: Outputs, capped: np.ndarray) -> list[str]:
    maximum, labels = assessment.settings.fishing.maximum_f, level_labels(assessment)
    points, curve, warnings = part(columns, "point"), part(columns, "curve"), []
    cause = (
        " Selectivity is dome-shaped, so old fish escape however high F is."
        if columns["oldest_selectivity"] < DOMED
        else ""
    )
    for point, share in zip(POINTS, capped, strict=True):
        if share >= WORTH_A_WARNING:
            where = "" if share == 1 else f" in {share:.0%} of draws"
            warnings.append(
                f"{labels[point]} is not reached at the maximum F of {maximum:g}{where}, so its "
                f"row describes that cap and not the point.{cause if point == 'msy' else ''}"
            )
    near = curve["f"][curve["catch"] >= FLAT_YIELD * curve["catch"].max()]
    is_flat = near[-1] >= min(maximum * (1 - 1e-9), 2 * points["f"][-1])
    is_uncertain = points.get("f_se", np.zeros(1))[-1] > 0.5 * points["f"][-1]
    if capped[-1] < 1 and (is_flat or is_uncertain):
        error = f" (SE {points['f_se'][-1]:.2f})" if "f_se" in points else ""
        warnings.append(
            f"FMSY, {points['f'][-1]:.2f}{error}, is poorly defined: every F from {near[0]:.2f} "
            f"to {near[-1]:.2f} gives at least {FLAT_YIELD:.0%} of MSY.{cause} Prefer the SPR or "
            "biomass target."
        )
    if points["depletion"][POINTS.index("spr_target")] < 1e-6:
        warnings.append(
            f"At this steepness the stock collapses at {labels['spr_target']}. "
            "Raise advice.spr_target."
        )
    if assessment.settings.recruitment.deviations.random_walk:
        warnings.append(
            "Recruitment is a random walk, so R0 is only the level that it started from. These "
            "tonnes, and any depletion, describe that level and not today's."
        )
    if abs(change := columns["unfished_over_first"] - 1) > 0.01:
        warnings.append(
            f"The stock changes through time: unfished biomass here is {change:+.0%} against that "
            "of the first year, which the fit's depletion uses. These points depend on "
            "advice.equilibrium_years and advice.equilibrium_curve."
        )
    return warnings
