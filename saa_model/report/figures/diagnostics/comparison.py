"""Several fits overlaid."""

from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from saa_model.report.figures.intervals import interval_of
from saa_model.report.figures.stock.population import LABELS, MILLIONS
from saa_model.report.style import (
    label_text,
    legend_below,
    mark_years,
    new_figure,
    on_axes,
    percent_axis,
    shade_interval,
    styled,
    thousands_axis,
    year_axis,
)

if TYPE_CHECKING:
    from saa_model.diagnostics.comparison import Comparison


@on_axes
def overlay(comparison: "Comparison", ax: Axes, quantity: str = "ssb_total") -> None:
    """Each run's `ssb_total`, `depletion`, `recruits` or `exploitation_rate`, with its interval."""
    converged, scale = comparison.table["converged"], MILLIONS if quantity == "recruits" else 1
    series = comparison.timeseries
    for name, rows in series.groupby("run", sort=False):
        band = interval_of(rows.set_index("year"), quantity) / scale
        label = label_text(name, 44) + ("" if converged[name] else " (not converged)")
        (line,) = ax.plot(band.index, band["value"], label=label, marker="o", markevery=[-1])
        shade_interval(
            ax, band.index, band["lower"], band["upper"], color=str(line.get_color()), alpha=0.12
        )
    if comparison.assessment is not None:
        mark_years(ax, comparison.assessment.mass_mortality_years)
    ax.set_ylabel(LABELS[quantity])
    ax.set_ylim(0, min(1.05 * ax.dataLim.y1, 4 * series[quantity].max() / scale) or 1)
    year_axis(ax)
    (percent_axis if quantity in ("depletion", "exploitation_rate") else thousands_axis)(ax)
    legend_below(ax, columns=2)


@styled
def plot(comparison: "Comparison") -> Figure:
    figure, axes = new_figure(2, 2, height=6.6)
    for ax, quantity in zip(axes.flat, LABELS, strict=True):
        overlay(comparison, ax=ax, quantity=quantity)
    return figure
