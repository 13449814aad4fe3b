"""The fit to the indices of abundance."""

import numpy as np
from matplotlib.axes import Axes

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
    seasons = len(fit.assessment.settings.population.season_months)
    time = rows["year"] + (rows["season"] - rows["season"].min()) / seasons
    observed, spread = rows["observed"], np.exp(Z_95 * rows["log_se"])
    ax.vlines(time, observed / spread, observed * spread, color=OBSERVED, lw=0.8)
    for used, label, face in ((True, "Observed", OBSERVED), (False, "Not fitted", "white")):
        if (chosen := rows["used"] == used).any():
            ax.plot(time[chosen], observed[chosen], "o", color=OBSERVED, mfc=face, label=label)
    ax.plot(time, rows["expected"], ".-", color=ESTIMATE, label="Estimate")
    mark_years(ax, fit.assessment.mass_mortality_years)
    ax.set_title(label_text(fleet))
    ax.set_ylabel(_unit(fit, fleet, bool(np.allclose(rows["q"], 1))))
    if observed.max() > WIDEST_LINEAR_RANGE * observed.min():
        ax.set_yscale("log")
    else:
        ax.set_ylim(0, min(1.05 * ax.dataLim.y1, 2.5 * max(observed.max(), rows["expected"].max())))
    year_axis(ax)
    thousands_axis(ax)
    legend_below(ax)


def _unit(fit: Fit, fleet: str, is_absolute: bool) -> str:
    settings = fit.assessment.settings.fleets[fleet].index
    assert settings is not None
    measure = settings.measures.replace("_", " ")
    if not is_absolute:
        return f"Index of {measure} (survey units)"
    if measure == "spawning biomass" and fit.estimates["fraction_female"] < 1:
        measure = "female spawning biomass"
    return f"{measure.capitalize()} ({'thousands' if measure == 'numbers' else 't'})"
