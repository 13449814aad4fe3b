"""Biomass and the fit of each source of data against the weight of the ages."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, NullLocator

from saa_model.report.figures.diagnostics.refits import curve
from saa_model.report.figures.intervals import interval_of
from saa_model.report.style import (
    ESTIMATE,
    OBSERVED,
    PALETTE,
    SERIES,
    label_text,
    legend_below,
    new_figure,
    on_axes,
    shade_interval,
    styled,
    thousands_axis,
)

if TYPE_CHECKING:
    from saa_model.diagnostics.weight_sweep import WeightSweep


@on_axes
def biomass(sweep: "WeightSweep", ax: Axes) -> None:
    """Last total spawning biomass and its 95% interval, with the fit's and Francis's weights."""
    table = sweep.table
    x, good = table["multiplier"], table["converged"]
    band = interval_of(table, "ssb_total")[good]
    shade_interval(ax, x[good], band["lower"], band["upper"], label="95% interval")
    curve(ax, x, table["ssb_total"], good, color=ESTIMATE, marker="o")
    if (own := sweep.base_multiplier) is not None:
        value = sweep.base["ssb_total"]
        ring: dict[str, Any] = {"ms": 11, "mfc": "none", "mew": 1.5, "color": OBSERVED}
        ax.plot([own], [value], "o", label=f"This fit, {value:,.0f} t", **ring)
    if good.any():
        ax.set_ylim(0, 1.05 * min(band["upper"].max(), 3 * band["value"].max()))
    ax.set_title(f"Biomass in {sweep.assessment.years[-1]}")
    ax.set_ylabel("Total spawning biomass (t)")
    thousands_axis(ax)
    _weight_axis(sweep, ax)


@on_axes
def misfit(sweep: "WeightSweep", ax: Axes, data: str = "index") -> None:
    """The negative log likelihood of each fleet's "index" or "ages", above its lowest."""
    sources = sweep.sources
    for number, ((kind, fleet), rows) in enumerate(sources.groupby(["data", "fleet"], sort=False)):
        if kind == data:
            rise = rows["misfit"] - rows["misfit"][rows["converged"]].min()
            style: dict[str, Any] = {"label": f"{label_text(fleet)} {data}", "marker": "o", "ms": 3}
            color = SERIES[(number + 1) % len(SERIES)]
            curve(ax, rows["multiplier"], rise, rows["converged"], color=color, **style)
    ax.set_title(
        "Misfit to the indices" if data == "index" else "Misfit to the ages, at full weight"
    )
    ax.set_ylabel("Negative log likelihood\nabove its lowest")
    thousands_axis(ax)
    _weight_axis(sweep, ax)


def _weight_axis(sweep: "WeightSweep", ax: Axes) -> None:
    """Logarithmic, but for a short linear stretch that makes room for zero."""
    values = sweep.table["multiplier"].to_numpy()
    positive = values[values > 0]
    linear = 10 ** np.floor(np.log10(positive.min())) if len(positive) else 1
    ax.set_xscale("symlog", linthresh=linear, linscale=0.4)
    ax.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set_xlim(0.8 * values[0] or -0.2 * linear, 1.25 * max(values[-1], linear))
    ax.set_xlabel("Weight of the ages (sample-size multiplier)")
    if np.isfinite(francis := sweep.francis_multiplier):
        shared = (
            ", shared" if (sweep.sources.query("data == 'ages'")["fleet"].nunique() > 1) else ""
        )
        label = f"Francis weight{shared}, {francis:.2g}"
        ax.axvline(francis, color=PALETTE["grey"], ls="--", lw=1, label=label)
    legend_below(ax)


@styled
def plot(sweep: "WeightSweep") -> Figure:
    kinds = [data for data in ("index", "ages") if (sweep.sources["data"] == data).any()]
    figure, spare = new_figure(width=8.5, height=6.6)
    spare.remove()
    grid = figure.add_gridspec(2, max(len(kinds), 1), height_ratios=[3, 2])
    biomass(sweep, ax=figure.add_subplot(grid[0, :]))
    for column, data in enumerate(kinds):
        misfit(sweep, ax=figure.add_subplot(grid[1, column]), data=data)
    return figure
