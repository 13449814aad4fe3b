"""Errors and interval coverage of fits to simulated data."""

from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from saa_model.report.style import (
    CAUTION,
    ESTIMATE,
    legend_below,
    new_figure,
    on_axes,
    percent_axis,
    reference_line,
    shade_interval,
    styled,
    year_axis,
)

if TYPE_CHECKING:
    from saa_model.diagnostics.self_test import SelfTest


@on_axes
def errors(result: "SelfTest", ax: Axes) -> None:
    """The relative error of spawning biomass by year: its median and the middle 90%."""
    rows, refits, failed = result.by_year, result.refits, result.failed
    shade_interval(ax, rows["year"], rows["lower"], rows["upper"], label="Middle 90% of the refits")
    ax.plot(rows["year"], rows["bias"], color=ESTIMATE, label="Median")
    if failed:
        ax.plot([], [], "x", color=CAUTION, label=f"{failed} not converged, and left out")
    reference_line(ax, 0)
    ax.set(title=f"Refits to {refits} simulated data sets", ylabel="Error in spawning biomass")
    percent_axis(ax)
    year_axis(ax)
    legend_below(ax)


@on_axes
def coverage(result: "SelfTest", ax: Axes) -> None:
    """How often the 95% interval of spawning biomass held the truth, by year."""
    rows = result.by_year
    ax.plot(rows["year"], rows["coverage"], "o", color=ESTIMATE)
    reference_line(ax, 0.95)
    ax.set(title="Coverage of the 95% interval", ylabel="Share that hold the truth")
    ax.set_ylim(-0.03, 1.03)
    percent_axis(ax)
    year_axis(ax)


@styled
def plot(result: "SelfTest") -> Figure:
    figure, (left, right) = new_figure(1, 2)
    errors(result, ax=left)
    coverage(result, ax=right)
    return figure
