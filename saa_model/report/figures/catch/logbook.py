"""Catch, effort and catch rate by year, month and zone."""

import calendar

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from saa_model.field_data.records import ALL
from saa_model.fishery.logbook import EFFORT
from saa_model.fishery.summary import Fishery
from saa_model.report.style import (
    OBSERVED,
    SERIES,
    label_text,
    legend_below,
    new_figure,
    on_axes,
    styled,
    thousands_axis,
    year_axis,
)

MOST_PANELS = 30


def zones(result: Fishery, table: pd.DataFrame) -> dict[str, str]:
    """The colour of each of a table's zones, the same in every figure. Too many are pooled."""
    tables = (result.table(x) for x in ("catch_by_year", "mean_length") if x in result.groups)
    every = sorted({zone for each in tables for zone in each["zone"]} - {ALL})
    colours = dict(zip(every, SERIES[:-1], strict=False)) if len(every) < len(SERIES) else {}
    return {x: colour for x, colour in colours.items() if x in set(table["zone"])} or {
        ALL: SERIES[0]
    }


def efforts(result: Fishery) -> list[str]:
    table = result.table("catch_by_year")
    return [name for name in EFFORT if name in table and table[name].notna().any()]


@on_axes
def catch(result: Fishery, ax: Axes) -> None:
    table = result.table("catch_by_year")
    _stack(ax, table, "year", zones(result, table))
    if "assessment_catch_t" in table and len(landed := table.dropna(subset="assessment_catch_t")):
        points = landed["year"], landed["assessment_catch_t"]
        ax.plot(*points, "D", color=OBSERVED, label="Catch in the assessment")
    ax.set(title="Catch", ylabel="Tonnes")
    thousands_axis(ax)
    year_axis(ax)


@on_axes
def effort(result: Fishery, name: str, ax: Axes) -> None:
    """`name` is "nights", "days", "sets" or "hours"."""
    lines_by_zone(ax, result, result.table("catch_by_year"), name)
    ax.set(title=f"Effort in {name}", ylabel=name.capitalize(), ylim=(0, 1.08 * ax.get_ylim()[1]))
    thousands_axis(ax)


@on_axes
def catch_rate(result: Fishery, name: str, ax: Axes) -> None:
    rate = f"t_per_{EFFORT[name]}"
    lines_by_zone(ax, result, result.table("catch_by_year"), rate, f"{rate}_se")
    ax.set(title=f"Catch per {EFFORT[name]}", ylabel="Tonnes", ylim=(0, 1.08 * ax.get_ylim()[1]))


@styled
def by_year(result: Fishery) -> Figure:
    names = efforts(result)
    rows = [["catch", "catch"], *([name, f"{name} rate"] for name in names)]
    figure, unused = new_figure(width=9, height=0.8 + 2.5 * len(rows))
    unused.remove()
    axes = figure.subplot_mosaic(rows)  # type: ignore[arg-type]
    catch(result, ax=axes["catch"])
    for name in names:
        effort(result, name, ax=axes[name])
        catch_rate(result, name, ax=axes[f"{name} rate"])
    figure.suptitle(f"Catch and effort{result.label}")
    legend_below(axes["catch"])
    return figure


@styled
def by_month(result: Fishery) -> Figure:
    table = result.table("catch_by_month")
    figure, panels = year_panels(table)
    for ax, rows in panels:
        _stack(ax, rows, "month", zones(result, table))
        ax.set_xticks(range(1, 13), [name[0] for name in calendar.month_abbr[1:]])
        ax.set_xlim(0.4, 12.6)
        thousands_axis(ax)
    figure.supylabel("Catch (t)")
    figure.suptitle(f"Catch by month{result.label}")
    legend_below(panels[0][0])
    return figure


def year_panels(table: pd.DataFrame) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    """Axes on one scale for each of the latest years, with its rows."""
    years = list(table.groupby("year"))[-MOST_PANELS:]
    columns = min(len(years), 2 if len(years) == 4 else 3 if len(years) < 10 else 4)
    rows = -(-len(years) // columns)
    shared = {"sharex": True, "sharey": True, "squeeze": False}
    figure, axes = new_figure(rows, columns, height=1.4 + 1.6 * rows, **shared)
    for ax in axes.flat[len(years) :]:
        ax.set_visible(False)
    for ax in axes.flat[len(years) - columns : len(years)]:
        ax.tick_params(labelbottom=True)
    for ax, (year, _) in zip(axes.flat, years, strict=False):
        ax.set_title(str(year))
    return figure, [(ax, own) for ax, (_, own) in zip(axes.flat, years, strict=False)]


def lines_by_zone(
    ax: Axes, result: Fishery, table: pd.DataFrame, name: str, error: str | None = None
) -> None:
    """A line for each zone and one for them all, broken at years without data."""
    colours = zones(result, table)
    years = range(table["year"].min(), table["year"].max() + 1)
    for zone, colour in ({ALL: OBSERVED} | colours if len(colours) > 1 else colours).items():
        own = table[table["zone"] == zone].set_index("year").reindex(years)
        ax.plot(years, own[name], "o-", color=colour, label=label_text(zone))
        if error:
            ax.vlines(years, own[name] - own[error], own[name] + own[error], colour, lw=1)
    year_axis(ax)


def _stack(ax: Axes, table: pd.DataFrame, period: str, colours: dict[str, str]) -> None:
    catches = table.pivot(index=period, columns="zone", values="catch_t")
    catches, base = catches.reindex(columns=list(colours)).fillna(0), np.zeros(len(catches))
    for zone, colour in colours.items():
        bars = ax.bar(catches.index, catches[zone], 0.8, base, color=colour, label=label_text(zone))
        for bar in bars:  # or the top of a stack with an empty zone would touch the frame
            bar.sticky_edges.y[:] = [0]
        base = base + catches[zone].to_numpy()
