"""Several fits overlaid."""

from itertools import cycle, islice
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from saa_model.report.figures.diagnostics.refits import panels
from saa_model.report.figures.intervals import interval_of
from saa_model.report.figures.stock.population import LABELS, MILLIONS
from saa_model.report.style import (
    STYLE,
    label_text,
    legend_below,
    mark_years,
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
def overlay(
    comparison: "Comparison", ax: Axes, quantity: str = "ssb_total", area: str | None = None
) -> None:
    """Each run's `ssb_total`, `depletion`, `recruits` or `exploitation_rate`, with its interval.
    The first and third are also known by `area`."""
    converged, scale = comparison.table["converged"], MILLIONS if quantity == "recruits" else 1
    series = comparison.timeseries
    if area is not None:
        series = comparison.by_area[comparison.by_area["area"] == area]
        stock = comparison.assessment
        ax.set_title(label_text(stock.labels.area(area) if stock else area))
    for name, rows in series.groupby("run", sort=False):
        band = interval_of(rows.set_index("year"), quantity) / scale
        label = label_text(name, 44) + ("" if converged[name] else " (not converged)")
        # A run keeps its style in an area's panel, which other runs may lack.
        style = next(
            islice(cycle(STYLE["axes.prop_cycle"]), list(converged.index).index(name), None)
        )
        (line,) = ax.plot(band["value"], label=label, marker="o", markevery=[-1], **style)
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
    areas = comparison.by_area["area"].unique().tolist() if len(comparison.by_area) else []
    figure, axes = panels(len(LABELS) + len(areas))
    figure.set_figheight(0.4 + 3.1 * ((len(axes) + 1) // 2))
    for ax, quantity in zip(axes, LABELS, strict=False):
        overlay(comparison, ax=ax, quantity=quantity)
    for ax, area in zip(axes[len(LABELS) :], areas, strict=True):
        overlay(comparison, ax=ax, area=area)
    return figure
