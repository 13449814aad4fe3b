"""The path of the weights to their fixed point."""

from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from saa_model.inference.kinds import composition_noun
from saa_model.report.figures.diagnostics.refits import curve, series_name
from saa_model.report.style import (
    ESTIMATE,
    PALETTE,
    legend_below,
    new_figure,
    on_axes,
    styled,
    thousands_axis,
    year_axis,
)

if TYPE_CHECKING:
    from saa_model.inference.reweight.result import Reweighted


@on_axes
def multipliers(fit: "Reweighted", ax: Axes) -> None:
    """The multiplier applied and implied at each iteration, and the final 95% interval."""
    history = fit.history.query("setting == 'sample_size_multiplier'")
    for number, weight in enumerate(fit.weights.to_dict("records")):
        rows = history[(history["fleet"] == weight["fleet"]) & (history["data"] == weight["data"])]
        applied = rows["value"].where(rows["value"] > 0)
        name = series_name(fit.assessment.labels, weight["fleet"], weight["data"])
        (line,) = ax.plot(rows["iteration"], applied, marker="o", label=f"{name}, applied")
        color, end = line.get_color(), rows["iteration"].max() + 0.15 * (number + 1)
        ax.plot(rows["iteration"], rows["implied"], "o", color=color, mfc="white", zorder=1.9)
        ax.vlines(end, weight["lower"], weight["upper"], color=color, lw=4, alpha=0.35)
    if len(history):
        grey = PALETTE["grey"]
        ax.plot([], [], "o", color=grey, mfc="white", label="Implied by the residuals")
        ax.plot([], [], "-", color=grey, lw=4, alpha=0.35, label="95% interval")
        ax.set_yscale("log")
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_major_formatter(FormatStrFormatter("%g"))
        ax.yaxis.set_minor_formatter(NullFormatter())
    ax.set(
        title=f"{composition_noun(fit.assessment).capitalize()} weights",
        ylabel="Sample-size multiplier",
    )
    year_axis(ax, label="Iteration")
    legend_below(ax)


@on_axes
def biomass(fit: "Reweighted", ax: Axes) -> None:
    """Last total spawning biomass at each iteration."""
    rows = fit.history.drop_duplicates("iteration")
    curve(ax, rows["iteration"], rows["ssb_total"], rows["converged"], marker="o", color=ESTIMATE)
    ax.set(title=f"Biomass in {fit.assessment.years[-1]}", ylabel="Total spawning biomass (t)")
    ax.set_ylim(0, 1.1 * rows["ssb_total"].max())
    thousands_axis(ax)
    year_axis(ax, label="Iteration")
    legend_below(ax)


@styled
def plot(fit: "Reweighted") -> Figure:
    figure, (left, right) = new_figure(1, 2)
    multipliers(fit, ax=left)
    biomass(fit, ax=right)
    return figure
