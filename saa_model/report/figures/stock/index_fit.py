"""The fit to the indices of abundance."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from saa_model.assessment.sections.observations import Index
from saa_model.errors import InputError, suggest
from saa_model.inference.optimise.result import Fit
from saa_model.report.figures.intervals import Z_95
from saa_model.report.style import (
    ESTIMATE,
    OBSERVED,
    label_text,
    legend_below,
    mark_years,
    on_axes,
    thousands_axis,
    year_axis,
)

WIDEST_LINEAR_RANGE = 50
UNITS = {
    **dict.fromkeys(("biomass", "spawning_biomass"), " (t)"),
    **dict.fromkeys(("numbers", "recruits"), " (thousands)"),
}


def chosen_fleet(fleet: str | None, fleets: list[str], data: str) -> str:
    """`fleet`, or by default the first of the `fleets` that have this kind of data."""
    if not fleets:
        raise InputError(f"The fit has no {data} to draw.")
    if fleet is not None and fleet not in fleets:
        raise InputError(f"No fleet named {fleet!r} has {data}. {suggest(fleet, fleets)}")
    return fleets[0] if fleet is None else fleet


def index_fleets(fit: Fit) -> list[str]:
    return list(fit.indices["fleet"].unique()) if len(fit.indices) else []


@on_axes
def index(fit: Fit, ax: Axes, fleet: str | None = None) -> None:
    """One fleet's observations, with the 95% intervals that the likelihood gives them."""
    fleet = chosen_fleet(fleet, index_fleets(fit), "index")
    rows = fit.indices[fit.indices["fleet"] == fleet]
    through_time(fit, ax, rows)
    ax.set_title(label_text(fit.assessment.labels.fleet(fleet)))
    ax.set_ylabel(_unit(fit, fleet, bool(np.allclose(rows["q"], 1))))


def observations(ax: Axes, along: pd.Series, rows: pd.DataFrame, size: float = 4.5) -> None:
    """Points with bars of 1.96 SE, on the scale of each row's own error."""
    observed, spread = rows["observed"], np.exp(Z_95 * rows["log_se"].fillna(0))
    reach = Z_95 * rows["normal_se"].fillna(0) if "normal_se" in rows else 0
    ax.vlines(along, observed / spread - reach, observed * spread + reach, color=OBSERVED, lw=0.8)
    for used, label, face in ((True, "Observed", OBSERVED), (False, "Not fitted", "white")):
        if (chosen := (rows["used"] == used) & observed.notna()).any():
            points = along[chosen], observed[chosen]
            ax.plot(*points, "o", color=OBSERVED, mfc=face, ms=size, label=label)


def through_time(fit: Fit, ax: Axes, rows: pd.DataFrame) -> None:
    """Any of a fit's tables of measurements, against the years."""
    seasons = len(fit.assessment.settings.population.season_months)
    time = rows["year"] + (rows["season"] - rows["season"].min()) / seasons
    observations(ax, time, rows)
    order = np.argsort(time.to_numpy(), kind="stable")
    ax.plot(time.iloc[order], rows["expected"].iloc[order], ".-", color=ESTIMATE, label="Estimate")
    mark_years(ax, fit.assessment.mass_mortality_years)
    observed, values = rows["observed"], rows[["observed", "expected"]]
    if rows["log_se"].notna().all() and observed.max() > WIDEST_LINEAR_RANGE * observed.min():
        ax.set_yscale("log")
    elif values.min().min() >= 0:
        ax.set_ylim(0, min(1.05 * ax.dataLim.y1, 2.5 * values.max().max()) or 1)
    year_axis(ax)
    thousands_axis(ax)
    legend_below(ax)


def _unit(fit: Fit, fleet: str, is_absolute: bool) -> str:
    settings = fit.assessment.settings.fleets[fleet].index
    assert settings is not None
    measure = measured(settings)
    if not is_absolute or settings.power or settings.offset:
        return f"Index of {measure}" + " (survey units)" * (len(measure) < 20)
    if measure == "spawning biomass" and fit.estimates["fraction_female"] < 1:
        measure = "female spawning biomass"
    return measure.capitalize() + UNITS.get(settings.measures, "")


def measured(index: Index) -> str:
    """What an index follows, in words."""
    if index.measures == "deviation":
        return f"{index.deviation_of or 'recruitment'} deviations"
    return index.measures.replace("_times_recruitment", " ×").replace("_", " ")
