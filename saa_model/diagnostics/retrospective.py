"""Refitting without the latest years, and Mohn's rho."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from saa_model.diagnostics.result import Diagnostic, area_trajectories, shown, trajectories
from saa_model.errors import InputError, require_count, suggest
from saa_model.inference.optimise.result import Fit
from saa_model.inference.retrying import (
    Refit,
    Stock,
    as_fit,
    retried_refit,
    run_refits,
)
from saa_model.results.checks import Check, check
from saa_model.results.result import Field

QUANTITIES = ("ssb", "recruits", "f")
# Hurtado-Ferro and others (2015)
RHO_LIMITS = {"short": (-0.22, 0.30), "long": (-0.15, 0.20)}
SHORT_LIVED_MORTALITY = 0.35
FEWEST_YEARS = 3  # that a peel keeps


@dataclass(frozen=True, eq=False, repr=False)
class Retrospective(Diagnostic):
    """`table` has every year of the full fit and of each peel."""

    kind = "retrospective"
    title = "Retrospective"

    lifespan = Field[str]()

    @property
    def peels(self) -> pd.DataFrame:
        """One row per peel, with (peel - full) / full in its last year."""
        return self.part("peels")

    @property
    def rho(self) -> dict[str, float]:
        """Mohn's rho: the mean, not the sum, over the peels that converged."""
        rows = self.peels.query("converged")
        return {name: float(rows[f"{name}_difference"].mean()) for name in QUANTITIES}

    @property
    def rho_by_area(self) -> dict[str, float]:
        """Of each area's spawning biomass."""
        if (rows := self.by_area).empty:
            return {}
        is_full = rows["last_year"] == self.assessment.years[-1]
        full = rows[is_full].set_index(["area", "year"])["ssb"]
        ends = rows[~is_full].query("converged and year == last_year").set_index(["area", "year"])
        change = (ends["ssb"] / full.where(full > 0)).dropna() - 1
        return {str(area): float(x.mean()) for area, x in change.groupby("area", sort=False)}

    def lines(self) -> list[str]:
        table = self.peels.rename(columns={"ssb_difference": "change"})
        rho = ", ".join(f"{name} {value:+.3f}" for name, value in self.rho.items())
        columns = ["last_year", "objective", "ssb_total", "change", "converged"]
        areas = ", ".join(f"{name} {value:+.3f}" for name, value in self.rho_by_area.items())
        by_area = [f"Mohn's rho of spawning biomass by area: {areas}"] * bool(areas)
        return [shown(table[columns]), f"Mohn's rho: {rho}", *by_area]

    def findings(self) -> list[Check]:
        area = self.assessment.labels.area
        places = {"": self.rho["ssb"]} | {
            f" in {area(x)}": rho for x, rho in self.rho_by_area.items()
        }
        lifespan = self.lifespan
        lower, upper = RHO_LIMITS[lifespan]
        return [
            check(
                f"Mohn's rho of spawning biomass{place}",
                f"{rho:+.2f}",
                f"{lower:.2f} to {upper:.2f} for a {lifespan}-lived species",
                lower <= rho <= upper,
                "New years of data have not moved past estimates consistently one way.",
                f"Last-year biomass has tended to be revised {'down' if rho > 0 else 'up'} as "
                "years were added, and this year's may be too.",
            )
            for place, rho in places.items()
            if not np.isnan(rho)
        ]


def retrospective(stock: Stock, peels: int = 5, *, lifespan: str | None = None) -> Retrospective:
    """Refit without the last 1 to `peels` years.

    `lifespan`, "short" or "long", chooses the limits of rho. By default a stock is short-lived if
    its median natural mortality is 0.35 per year or more.
    """
    if lifespan is not None and lifespan not in RHO_LIMITS:
        raise InputError(f"There is no lifespan {lifespan!r}. {suggest(str(lifespan), RHO_LIMITS)}")
    base = as_fit(stock, standard_errors=True)
    if lifespan is None:
        mortality = float(base.population["natural_mortality"].median())
        lifespan = "short" if mortality >= SHORT_LIVED_MORTALITY else "long"
    refits, full = fit_peels(base, peels, standard_errors=True), base.timeseries
    rows = []
    for year, refit in refits.items():
        differences = dict.fromkeys(QUANTITIES, np.nan)
        if refit.fit is not None:
            # F ends with the catches, which may be a year earlier.
            ratios = refit.fit.timeseries[list(QUANTITIES)] / full.where(full > 0)
            ends = {"f": refit.fit.assessment.catch_years[-1]}
            differences |= {name: ratios[name][ends.get(name, year)] - 1 for name in QUANTITIES}
        named = {f"{name}_difference": value for name, value in differences.items()}
        rows.append({"last_year": year, **named, **refit.row(errors=True)})
    runs = {base.assessment.years[-1]: Refit(base), **refits}
    series = trajectories("last_year", runs)
    series["year"] = series["year"].fillna(series["last_year"]).astype(int)
    tables = {"table": series, "peels": pd.DataFrame(rows), **area_trajectories("last_year", runs)}
    return Retrospective.of(base, list(refits.values()), tables, lifespan=lifespan)


def fit_peels(base: Fit, peels: int, *, standard_errors: bool = False) -> dict[int, Refit]:
    """The refit of each peel, by its last year."""
    count = require_count("peels", peels, 1, len(base.assessment.years) - FEWEST_YEARS)

    def fit_peel(years: int) -> Fit:
        peel = base.assessment.peel(years)
        return retried_refit(base, peel, searching=True, standard_errors=standard_errors)

    refits = run_refits(fit_peel, range(1, count + 1), "Peels")
    return {base.assessment.years[-1] - years: refit for years, refit in enumerate(refits, 1)}
