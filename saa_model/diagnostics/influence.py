"""Refitting without each survey year and each age sample in turn."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from saa_model.diagnostics.result import Diagnostic, shown
from saa_model.errors import InputError
from saa_model.inference.optimise.result import Fit
from saa_model.inference.retrying import Stock, as_fit, retried_refit, run_refits
from saa_model.results.checks import Check, check

TABLES = {"index": "indices", "ages": "age_compositions"}
SHOWN = 5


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
                f"{row['change']:+.0%} without the {row['year']} {row['fleet']} {row['data']}",
                "within one SE, {:+.0%} to {:+.0%}".format(*self.limits),
                abs(row["shift"]) <= 1,
                "No one observation moves last spawning biomass by more than its standard error.",
                "One observation moves last spawning biomass by more than its standard error.",
            )
            for row in self.largest(1).to_dict("records")
        ]


def influence(stock: Stock) -> Influence:
    """Refit without each year of each index, and without each age sample."""
    base = as_fit(stock, standard_errors=True)
    assessment, fitted = base.assessment, base.likelihood_by_fleet
    cases: list[tuple[dict[str, Any], np.ndarray]] = []
    for data, component in (("index", "index"), ("ages", "age_composition")):
        rows = assessment.rows(TABLES[data])
        rows["position"] = np.arange(len(rows))
        rows = rows[rows["use"] & rows["fleet"].isin(list(fitted.get(component, ())))]
        for _, own in rows.groupby(["fleet", "year"] if data == "index" else ["fleet", "position"]):
            case = {"data": data, "fleet": own["fleet"].iloc[0], "year": own["year"].iloc[0]}
            cases.append((case | {"table_row": own.index[0]}, own["position"].to_numpy()))
    if not cases:
        raise InputError(f"{assessment.name} fits no index or ages, so none can be left out.")

    def without(case: tuple[dict[str, Any], np.ndarray]) -> Fit:
        name = TABLES[case[0]["data"]]
        rows = assessment.rows(name)
        rows["use"] &= ~np.isin(np.arange(len(rows)), case[1])
        return retried_refit(base, assessment.with_tables(**{name: rows}))

    refits = run_refits(without, cases, "Influence")
    table = pd.DataFrame(case | refit.row() for (case, _), refit in zip(cases, refits, strict=True))
    last = base.timeseries.iloc[-1]
    table.insert(4, "change", table["ssb"] / last["ssb"] - 1)
    table.insert(5, "shift", np.log1p(table["change"]) * last["ssb"] / last["ssb_se"])
    return Influence.of(base, refits, {"table": table})
