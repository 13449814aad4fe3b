"""Biomass and the fit of each source of data against the weight of the compositions."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, NullLocator

from saa_model.assessment.labels.words import rounded
from saa_model.inference.kinds import composition_noun, fitted_kinds
from saa_model.report.figures.diagnostics.refits import curve, series_name
from saa_model.report.figures.intervals import interval_of
from saa_model.report.style import (
    ESTIMATE,
    OBSERVED,
    PALETTE,
    SERIES,
    legend_below,
    new_figure,
    on_axes,
    shade_interval,
    styled,
    thousands_axis,
)

if TYPE_CHECKING:
    from saa_model.diagnostics.weight_sweep import WeightSweep

DASHES = ("-", "--", ":", "-.")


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
        ax.plot([own], [value], "o", label=f"This fit, {rounded(value)} t", **ring)
    if good.any():
        ax.set_ylim(0, 1.05 * min(band["upper"].max(), 3 * band["value"].max()))
    ax.set_title(f"Biomass in {sweep.assessment.years[-1]}")
    ax.set_ylabel("Total spawning biomass (t)")
    thousands_axis(ax)
    _weight_axis(sweep, ax)


@on_axes
def misfit(sweep: "WeightSweep", ax: Axes, data: str = "index") -> None:
    """The negative log likelihood of each source, above its lowest: of the compositions if `data`
    names one, such as "ages", and otherwise of the rest."""
    sources, counted = sweep.sources, _compositions(sweep)
    for number, ((kind, fleet), rows) in enumerate(sources.groupby(["data", "fleet"], sort=False)):
        if (kind in counted) == (data in counted):
            rise = rows["misfit"] - rows["misfit"][rows["converged"]].min()
            label = series_name(sweep.assessment.labels, fleet, kind)
            lap, color = divmod(number + 1, len(SERIES))
            style: dict[str, Any] = {"color": SERIES[color], "ls": DASHES[lap % 4], "marker": "o"}
            curve(ax, rows["multiplier"], rise, rows["converged"], label=label, ms=3, **style)
    others = "indices" if set(sources["data"]) <= {"index", *counted} else "other data"
    noun = f"{composition_noun(sweep.assessment)}s, at full weight"
    ax.set_title(f"Misfit to the {noun if data in counted else others}")
    ax.set_ylabel("Negative log likelihood\nabove its lowest")
    thousands_axis(ax)
    _weight_axis(sweep, ax)


def _compositions(sweep: "WeightSweep") -> list[str]:
    return [kind.data for kind in fitted_kinds(sweep.assessment) if kind.axis]


def _weight_axis(sweep: "WeightSweep", ax: Axes) -> None:
    """Logarithmic, but for a short linear stretch that makes room for zero."""
    values = sweep.table["multiplier"].to_numpy()
    positive = values[values > 0]
    linear = 10 ** np.floor(np.log10(positive.min())) if len(positive) else 1
    ax.set_xscale("symlog", linthresh=linear, linscale=0.4)
    ax.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set_xlim(0.8 * values[0] or -0.2 * linear, 1.25 * max(values[-1], linear))
    ax.set_xlabel(f"Weight of the {composition_noun(sweep.assessment)}s (sample-size multiplier)")
    if np.isfinite(francis := sweep.francis_multiplier):
        sources = sweep.sources[["data", "fleet"]].drop_duplicates()
        shared = ", shared" if sources["data"].isin(_compositions(sweep)).sum() > 1 else ""
        label = f"Francis weight{shared}, {francis:.2g}"
        ax.axvline(francis, color=PALETTE["grey"], ls="--", lw=1, label=label)
    legend_below(ax)


@styled
def plot(sweep: "WeightSweep") -> Figure:
    data = sweep.sources["data"]
    is_counted = data.isin(_compositions(sweep))
    kinds = [*data[~is_counted][:1], *data[is_counted][:1]]
    figure, spare = new_figure(width=8.5, height=6.6)
    spare.remove()
    grid = figure.add_gridspec(2, max(len(kinds), 1), height_ratios=[3, 2])
    biomass(sweep, ax=figure.add_subplot(grid[0, :]))
    for column, kind in enumerate(kinds):
        misfit(sweep, ax=figure.add_subplot(grid[1, column]), data=kind)
    return figure
