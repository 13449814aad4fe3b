"""Spawning biomass and spawning area by year, against their reference points."""

from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from saa_model.depm.series.years import Series
from saa_model.report.style import (
    CAUTION,
    ESTIMATE,
    PALETTE,
    legend_below,
    mark_unconverged,
    new_figure,
    on_axes,
    reference_line,
    styled,
    thousands_axis,
    year_axis,
)


@on_axes
def biomass(result: Series, ax: Axes) -> None:
    years = result.table()
    ax.vlines(years["year"], years["biomass_lower"], years["biomass_upper"], ESTIMATE, lw=1.2)
    label = "Estimate and 95% interval"
    ax.plot(years["year"], years["biomass_t"], "s", color=ESTIMATE, label=label, zorder=3)
    if "models" in result.groups:
        others = result.table("models").groupby("year").tail(-1)
        place = others["year"] + 0.08, others["biomass_t"]
        # A model that has run away must not flatten the rest.
        top = max([*years["biomass_upper"], *result.reference_points.values()])
        ax.set_ylim(0, 1.08 * max([top, *(x for x in others["biomass_t"] if x < 2 * top)]))
        ax.plot(*place, "_", ms=7, color=PALETTE["orange"], label="Other models of egg production")
    mark_unconverged(ax, years["year"], years["biomass_t"], years["converged"])
    ax.set(title="Spawning biomass, both sexes", ylabel="Tonnes")
    _finish(ax, result.reference_points)


@on_axes
def area(result: Series, ax: Axes) -> None:
    years = result.table()
    ax.plot(years["year"], years["area"], "s", color=ESTIMATE)
    ax.set_ylim(0, 1.15 * max([*years["area"], *result.area_reference_points.values()]))
    ax.set(title="Spawning area", ylabel="km²")
    _finish(ax, result.area_reference_points)


@styled
def plot(result: Series) -> Figure:
    figure, (top, bottom) = new_figure(2, 1, height=6.4, sharex=True, height_ratios=[3, 2])
    biomass(result, ax=top)
    area(result, ax=bottom)
    top.set_xlabel("")
    figure.suptitle("Egg surveys by year" + " (SIMULATED data)" * result.simulated)
    legend_below(top)
    return figure


def _finish(ax: Axes, levels: Mapping[str, float]) -> None:
    for name, level in levels.items():
        colour = CAUTION if name == "limit" else PALETTE["grey"]
        reference_line(ax, level, name.capitalize(), color=colour)
    ax.margins(x=0.12)
    ax.set_ylim(bottom=0)
    thousands_axis(ax)
    year_axis(ax)
