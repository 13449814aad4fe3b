"""How far leaving out each observation moves last biomass."""

from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from saa_model.report.figures.diagnostics.refits import curve, series_name
from saa_model.report.style import (
    legend_below,
    new_figure,
    on_axes,
    percent_axis,
    reference_line,
    styled,
    year_axis,
)

if TYPE_CHECKING:
    from saa_model.diagnostics.influence import Influence

MARKERS = "os^vD<>ph*"


@on_axes
def changes(result: "Influence", ax: Axes) -> None:
    """The change in last spawning biomass without each observation."""
    kinds = result.table["data"].unique().tolist()
    for (data, fleet), rows in result.table.groupby(["data", "fleet"], sort=False):
        label = series_name(result.assessment.labels, fleet, data)
        marker = MARKERS[kinds.index(data) % len(MARKERS)]
        style = {"marker": marker, "ls": ""} | ({} if data == "index" else {"mfc": "none"})
        curve(ax, rows["year"], rows["change"], rows["converged"], label=label, **style)
    reference_line(ax, 0, linestyle="-")
    for limit, label in zip(result.limits, ("−1 SE", "+1 SE"), strict=True):
        if abs(limit) < 3 * result.table["change"].abs().max():
            reference_line(ax, limit, label, side="start")
    ax.margins(y=0.1)
    ax.set_ylabel(f"Change in spawning biomass in {result.assessment.years[-1]}")
    percent_axis(ax)
    year_axis(ax, label="Year of the observation left out")
    legend_below(ax, columns=3)


@styled
def plot(result: "Influence") -> Figure:
    figure, ax = new_figure(height=4.2)
    changes(result, ax=ax)
    return figure
