"""Refitting without each year of each measurement, and each sample, in turn."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from saa_model.assessment import Assessment
from saa_model.diagnostics.residuals.series import ALL_FLEETS
from saa_model.diagnostics.result import Diagnostic, shown
from saa_model.errors import InputError
from saa_model.inference.kinds import TAGS, fitted_kinds, in_words
from saa_model.inference.optimise.result import Fit
from saa_model.inference.retrying import Stock, as_fit, retried_refit, run_refits
from saa_model.results.checks import Check, check

SHOWN = 5
# Its labels, its table, and the positions of its rows there.
Case = tuple[dict[str, Any], str, np.ndarray]


@dataclass(frozen=True, eq=False, repr=False)
class Influence(Diagnostic):
    """`change` is that of last spawning biomass, and `shift` the same in the fit's SEs, on the log
    scale. `table_row` is the observation's row in its own table."""

    kind = "influence"
    title = "Influence"

    @property
    def limits(self) -> tuple[float, float]:
        """The changes that are shifts of one SE."""
        error = self.base["ssb_se"] / self.base["ssb"]
        return float(np.expm1(-error)), float(np.expm1(min(error, 100)))

    def largest(self, count: int = SHOWN) -> pd.DataFrame:
        """The converged refits that move biomass most."""
        rows = self.table.query("converged")
        return rows.sort_values("shift", key=np.abs, ascending=False).head(count)

    def lines(self) -> list[str]:
        columns = ["data", "fleet", "year", "ssb_total", "change", "shift"]
        heading = f"The most influential of {self.refits} observations left out:"
        return [heading, shown(self.largest()[columns], shift="{:+.2f}")]

    def findings(self) -> list[Check]:
        return [
            check(
                "Most influential observation",
                f"{row['change']:+z.0%} without the {row['year']} "
                f"{self.assessment.labels.fleet(row['fleet'])} {in_words(row['data'])}",
                "within one SE, {:+.0%} to {:+.0%}".format(*self.limits),
                abs(row["shift"]) <= 1,
                "No one observation moves last spawning biomass by more than its standard error.",
                "One observation moves last spawning biomass by more than its standard error.",
            )
            for row in self.largest(1).to_dict("records")
        ]


def influence(stock: Stock) -> Influence:
    """Refit without each composition, release of tags, and year of a fleet's other data."""
    base = as_fit(stock, standard_errors=True)
    # Without its only observation, a last year that has no catch would leave the model.
    assessment = base.assessment.set({"population.last_year": base.assessment.years[-1]})
    if not (cases := list(_cases(assessment))):
        raise InputError(f"{assessment.name} fits no observations, so none can be left out.")

    def without(case: Case) -> Fit:
        _, name, positions = case
        rows = assessment.tables[name].copy()
        rows["use"] &= ~np.isin(np.arange(len(rows)), positions)
        return retried_refit(base, assessment.with_tables(**{name: rows}))

    refits = run_refits(without, cases, "Influence")
    table = pd.DataFrame(
        case | refit.row() for (case, *_), refit in zip(cases, refits, strict=True)
    )
    last = base.timeseries.iloc[-1]
    table.insert(4, "change", table["ssb"] / last["ssb"] - 1)
    table.insert(5, "shift", np.log1p(table["change"]) * last["ssb"] / last["ssb_se"])
    return Influence.of(base, refits, {"table": table})


def _cases(assessment: Assessment) -> Iterator[Case]:
    def split(data: str, table: str, fitted: Any, keys: list[str], **more: Any) -> Iterator[Case]:
        whole = assessment.tables[table]
        rows = whole.assign(position=np.arange(len(whole)), **more)
        for _, own in rows[fitted & rows["use"] & rows["year"].isin(assessment.years)].groupby(
            keys
        ):
            labels = {"data": data, "fleet": own["fleet"].iloc[0], "year": own["year"].iloc[0]}
            yield labels | {"table_row": own.index[0]}, table, own["position"].to_numpy()

    for kind in fitted_kinds(assessment):
        rows = assessment.tables[kind.table]
        fitted = kind.among(rows) & rows["fleet"].isin(kind.fleets(assessment))
        one = "position" if kind.axis and not kind.is_conditional else "year"
        yield from split(kind.data, kind.table, fitted, ["fleet", one])
    tags: Any = assessment.settings.tags
    if tags and any(
        x.total_multiplier or x.fleet_multiplier for x in (tags, *tags.releases.values())
    ):
        yield from split(TAGS, "tag_releases", True, ["position"], fleet=ALL_FLEETS)
