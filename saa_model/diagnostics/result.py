"""What the results of all diagnostics share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import pandas as pd

from saa_model.assessment import Assessment
from saa_model.files.writing import Content
from saa_model.inference.optimise.result import Fit
from saa_model.inference.retrying import Refit
from saa_model.results.checks import Check, check
from saa_model.results.result import Field, Result, as_group, as_table
from saa_model.results.summaries import summary_of, text_table

QUANTITIES = ("ssb", "ssb_total", "depletion", "recruits", "f")
SERIES = [column for name in QUANTITIES for column in (name, f"{name}_se")]
NUMBER_FORMATS = {"ssb": "{:,.0f}", "ssb_total": "{:,.0f}", "change": "{:+.1%}"}


@dataclass(frozen=True, eq=False, repr=False)
class Diagnostic(Result):
    """Tables, with checks made from them. `table` is written as <kind>.csv and every other as
    <kind>_<name>.csv."""

    title: ClassVar[str]
    assessment: Assessment

    refits = Field[int]()
    failed = Field[int]()
    """How many of the refits did not converge."""
    base = Field[dict[str, Any]]()
    """The objective and last-year biomass of the fit that was examined."""
    notes = Field[list[str]](default=[])

    @classmethod
    def of(
        cls, base: Fit, refits: Sequence[Refit], tables: Mapping[str, pd.DataFrame], **details: Any
    ) -> Self:
        failed = sum(not refit.converged for refit in refits)
        if short := sum(refit.converged and bool(refit.row()["note"]) for refit in refits):
            note = f"{short} of {len(refits)} refits cannot take all of the catch."
            details["notes"] = [*details.get("notes", ()), note]
        shared = {
            "converged": base.converged and not failed,
            "refits": len(refits),
            "failed": failed,
            "base": Refit(base).row(errors=True),
        }
        groups = {name: as_group(table) for name, table in tables.items()}
        return cls(base.assessment, groups, shared | details)

    @property
    def table(self) -> pd.DataFrame:
        return self.part("table")

    @property
    def by_area(self) -> pd.DataFrame:
        """Each run's series by area, in the diagnostics that keep trajectories. Otherwise empty."""
        return self.part("by_area") if "by_area" in self.groups else pd.DataFrame()

    def part(self, name: str) -> pd.DataFrame:
        return as_table(self.groups[name])

    def findings(self) -> list[Check]:
        """The checks that are this diagnostic's own."""
        raise NotImplementedError

    def lines(self) -> list[str]:
        """What the summary shows above the checks."""
        return []

    def checks(self) -> list[Check]:
        """The findings, after one for the refits if any of them failed."""
        if self.converged:
            return self.findings()
        value = f"{self.failed} of {self.refits} refits not converged"
        meaning = "Refits that failed are marked in the table and left out of the statistics."
        if not self.base["converged"]:
            value = "the fit itself is not converged"
            meaning = "A diagnostic of a fit that did not converge should not be used."
        failure = check(f"{self.title}, convergence", value, "none", False, "", meaning)
        return [failure, *self.findings()]

    def files(self) -> dict[str, Content]:
        return {
            f"{self.kind}.csv" if name == "table" else f"{self.kind}_{name}.csv": self.part(name)
            for name in self.groups
        }

    def summary(self) -> str:
        heading = f"{self.title}: {self.assessment.name}"
        notes = [f"Note: {note}" for note in self.notes]
        return summary_of([heading, *self.lines(), *notes, *self.checks()])


def trajectories(label: str, refits: Mapping[Any, Refit]) -> pd.DataFrame:
    """The time series of several fits, one under another. One with no fit gets one blank row."""
    parts = []
    for name, refit in refits.items():
        series = pd.DataFrame({"year": [float("nan")]})
        if refit.fit is not None:
            series = refit.fit.timeseries.reset_index()
        series = series.reindex(columns=["year", *SERIES])
        series.insert(0, label, name)
        parts.append(series.assign(converged=refit.converged))
    return pd.concat(parts, ignore_index=True)


def area_trajectories(label: str, refits: Mapping[Any, Refit]) -> dict[str, pd.DataFrame]:
    """The table `by_area` of several fits, unless none has areas."""
    parts = {
        name: rows.assign(converged=refit.converged)
        for name, refit in refits.items()
        if refit.fit is not None and len(rows := refit.fit.by_area)
    }
    if not parts:
        return {}
    return {"by_area": pd.concat(parts, names=[label]).reset_index(label).reset_index(drop=True)}


def shown(table: pd.DataFrame, **formats: str) -> str:
    """A table as text for a summary."""
    patterns = {name: text for name, text in (NUMBER_FORMATS | formats).items() if name in table}
    formatters: dict[Any, Any] = {name: pattern.format for name, pattern in patterns.items()}
    return text_table(table, formatters=formatters, float_format="{:.3f}".format, na_rep="")
