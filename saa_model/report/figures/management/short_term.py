"""Figures of short-term advice."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from saa_model.advice.short_term.statistics import statistics
from saa_model.assessment.sections.short_term import SOUGHT
from saa_model.report import style

if TYPE_CHECKING:
    from saa_model.advice.short_term.advising import ShortTermAdvice

PAST_YEARS = 12
MOST_AREAS = 4


@style.on_axes
def biomass(advice: "ShortTermAdvice", ax: Axes, area: str | None = None) -> None:
    """The recent past, and each option's median and the percentile that is judged."""
    area, level = area or advice.area, advice.settings.percentile
    past = advice.groups["past"]["biomass"].sel(area=area)[-PAST_YEARS:]
    ahead = advice.draws["biomass"].sel(area=area)
    joined = np.r_[past, ahead.isel(option=0, year=0).median()]
    grey = style.PALETTE["grey"]
    ax.plot(np.r_[past["year"], advice.year], joined, color=grey, linestyle="-")
    for option in ahead["option"].values:
        median, low = np.percentile(ahead.sel(option=option), [50, level], axis=0)
        (line,) = ax.plot(ahead["year"], median, label=style.label_text(option))
        ax.plot(ahead["year"], low, color=line.get_color(), linestyle=":", linewidth=1.1)
    if area == advice.area and (year := advice.settings.threshold_year) is not None:
        threshold = float(advice.draws["threshold"].sel(area=area).median())
        style.reference_line(ax, threshold, f"{advice.assessment.year(year)} level")
    name = style.label_text(advice.assessment.labels.area(area))
    place = f"{name}: median" if advice.draws.sizes["area"] > 1 else "Median"
    ax.set(title=f"{place}, and {level:g}% dotted", ylim=(0, None))
    ax.set_ylabel("Effective spawning biomass (t)")
    style.year_axis(ax)
    style.thousands_axis(ax)


@style.on_axes
def distribution(advice: "ShortTermAdvice", ax: Axes) -> None:
    """The chance that the statistic is below each value, up to its 90th percentile."""
    draws, settings = advice.draws.sel(area=advice.area), advice.settings
    now, next_year = (draws["biomass"].isel(year=year, drop=True) for year in (0, 1))
    values = statistics(now, next_year, draws.get("threshold"))[settings.statistic]
    chances = np.linspace(0.01, 0.9, 90)
    for option in values["option"].values:
        ax.plot(np.quantile(values.sel(option=option), chances), chances)
    style.reference_line(ax, settings.percentile / 100)
    name = style.label_text(advice.assessment.labels.area(advice.area))
    place = f" in {name}" * (advice.draws.sizes["area"] > 1)
    unit = " (t)" * (settings.statistic == "change")
    ax.set(
        title=f"Next year{place}", xlabel=f"Biomass, {advice.describe(settings.statistic)}{unit}"
    )
    ax.set(ylabel="Chance of less", ylim=(0, 0.9))
    style.percent_axis(ax)
    style.thousands_axis(ax, "x")


@style.on_axes
def decisions(advice: "ShortTermAdvice", ax: Axes) -> None:
    """Each option's decision statistic against its catch."""
    for row in advice.decision_table.itertuples():
        marker = "D" if row.option == SOUGHT else "o"
        ax.plot([row.catch], [row.decision], marker=marker, markersize=7, clip_on=False)
    style.reference_line(ax, advice.settings.target, "Target", side="start")
    ax.set(title="Decision", xlabel="Catch (t)", ylabel="Share left of the gain with no catch")
    style.thousands_axis(ax, "x")


@style.styled
def plot(advice: "ShortTermAdvice") -> Figure:
    others = [str(name) for name in advice.draws["area"].values if name != advice.area]
    areas = [advice.area, *others][:MOST_AREAS]
    rows = 1 + (len(areas) + 1) // 2
    figure, placeholder = style.new_figure(width=9, height=0.8 + 3.1 * rows)
    placeholder.remove()
    grid = figure.add_gridspec(rows, 2)
    distribution(advice, ax=figure.add_subplot(grid[0, 0]))
    decisions(advice, ax=figure.add_subplot(grid[0, 1]))
    for number, area in enumerate(areas):
        column = slice(None) if len(areas) == 1 else number % 2
        ax = biomass(advice, ax=figure.add_subplot(grid[1 + number // 2, column]), area=area)
    style.legend_below(ax, columns=6)
    figure.suptitle(f"{style.plain(advice.assessment.name)}: short-term advice")
    return figure
