"""Where fits from scattered starts ended."""

from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from saa_model.report.figures.diagnostics.refits import curve
from saa_model.report.style import (
    ESTIMATE,
    legend_below,
    new_figure,
    on_axes,
    reference_line,
    styled,
    thousands_axis,
    year_axis,
)

if TYPE_CHECKING:
    from saa_model.diagnostics.jitter import Jitter


@on_axes
def objectives(result: "Jitter", ax: Axes) -> None:
    """Each run's objective above the fit's; linear near zero and logarithmic beyond 0.1."""
    table = result.table
    ax.set_yscale("symlog", linthresh=0.1)
    curve(ax, table["run"], table["rise"], table["converged"], marker="o", ls="", color=ESTIMATE)
    reference_line(ax, 0)
    ax.set_ylim(min(-0.03, 2 * table["rise"].min()), max(0.1, 2 * table["rise"].max()))
    ax.set_ylabel("Objective above the fit's")
    thousands_axis(ax)
    year_axis(ax, label="Run")
    legend_below(ax)


@on_axes
def biomass(result: "Jitter", ax: Axes) -> None:
    """Each run's last total spawning biomass."""
    table, own = result.table, result.base["ssb_total"]
    curve(
        ax, table["run"], table["ssb_total"], table["converged"], marker="o", ls="", color=ESTIMATE
    )
    reference_line(ax, own)
    ax.set_ylim(0, 1.15 * min(max(own, table["ssb_total"].max()), 10 * own))
    ax.set_ylabel(f"Total spawning biomass in {result.assessment.years[-1]} (t)")
    thousands_axis(ax)
    year_axis(ax, label="Run")
    legend_below(ax)


@styled
def plot(result: "Jitter") -> Figure:
    figure, (left, right) = new_figure(1, 2)
    objectives(result, ax=left)
    biomass(result, ax=right)
    return figure
