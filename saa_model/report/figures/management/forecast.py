"""Figures of a forecast."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from saa_model.advice.draws import describe_basis
from saa_model.advice.reference_points import level_labels
from saa_model.report import style

if TYPE_CHECKING:
    from saa_model.advice.forecast.forecasting import Forecast

PAST_YEARS = 15


@style.on_axes
def biomass(forecast: "Forecast", ax: Axes, legend: bool = True) -> None:
    """The recent past and each option's median. The options that end highest and lowest have 90%
    intervals; more would blend into one colour."""
    past = forecast.groups["past"]["ssb_total"].isel(year=slice(-PAST_YEARS, None))
    low, median, high = np.quantile(past, [0.05, 0.5, 0.95], axis=0)
    lines = {}
    for option, rows in forecast.decision_table().groupby("option", sort=False):
        years = np.arange(rows["year"].min() - 1, rows["year"].max() + 2)
        lines[option] = [
            np.r_[start[-1], rows[f"ssb_total_{key}"], rows[f"next_ssb_total_{key}"].iloc[-1]]
            for key, start in (("q05", low), ("median", median), ("q95", high))
        ]
    ranked = sorted(lines, key=lambda option: lines[option][1][-1])
    for option, (bottom, middle, top) in lines.items():
        (line,) = ax.plot(years, middle, label=_label(forecast, option))
        if option in (ranked[0], ranked[-1]):
            style.shade_interval(ax, years, bottom, top, color=str(line.get_color()), alpha=0.13)
    ax.plot(past["year"], median, color=style.PALETTE["grey"], linestyle="-")
    style.shade_interval(ax, past["year"], low, high, color=style.PALETTE["grey"])
    labels = level_labels(forecast.assessment)
    for name in forecast.assessment.settings.advice.reference_points.given or [forecast.main_level]:
        level = float(forecast.draws["level"].sel(point=name).median())
        style.reference_line(ax, level, labels[name], side="start")
    interval = ", with 90% intervals" if forecast.draws.sizes["draw"] > 1 else ""
    ax.set(title=f"Biomass{interval}", ylabel="Total spawning biomass (t)", ylim=(0, None))
    style.year_axis(ax)
    style.thousands_axis(ax)
    if legend:
        ax.legend(ncols=1 + len(lines) // 5, loc="upper left")


@style.on_axes
def risk(forecast: "Forecast", ax: Axes, point: str | None = None) -> None:
    """The chance of being at or below a reference point, by default the managers' lowest."""
    point = point or forecast.main_level
    for option, rows in forecast.decision_table().groupby("option", sort=False):
        chance = np.r_[rows[f"p_below_{point}"], rows[f"p_next_below_{point}"].iloc[-1]]
        years = rows["year"].min() + np.arange(len(chance))
        ax.plot(
            years, chance, marker="o", markersize=3, label=_label(forecast, option), clip_on=False
        )
    label = level_labels(forecast.assessment)[point]
    ax.set(title=f"Risk: {label}", ylabel="Chance of being at or below it")
    ax.set_ylim(0, min(max(ax.get_ylim()[1], 0.05), 1))
    style.year_axis(ax)
    style.percent_axis(ax)


@style.on_axes
def catch(forecast: "Forecast", ax: Axes) -> None:
    """Each option's mean achieved catch, which shortfalls and closures pull down."""
    for option, rows in forecast.decision_table().groupby("option", sort=False):
        achieved, label = rows["catch_achieved_mean"], _label(forecast, option)
        ax.plot(rows["year"], achieved, marker="o", markersize=3, label=label, clip_on=False)
    ax.set(title="Catch achieved", ylabel="Mean catch (t)")
    ax.set_ylim(0, max(1.05 * ax.get_ylim()[1], 1))
    style.year_axis(ax)
    style.thousands_axis(ax)


@style.on_axes
def catch_limits(forecast: "Forecast", ax: Axes) -> None:
    """The overfishing limit and the catch, with any 90% intervals, and what is kept of it."""
    table = forecast.catch_limits
    labels = {"ofl": "Overfishing limit", "catch": "Catch"}
    if not np.allclose(table["catch_kept"], table["catch"]):
        labels["catch_kept"] = "Kept"
    for (name, label), dashes in zip(labels.items(), ("--", "-", ":"), strict=False):
        colour = style.PALETTE["grey"] if name == "ofl" else "black"
        ax.plot(table["year"], table[name], color=colour, linestyle=dashes, marker=".", label=label)
        if f"{name}_q05" in table and name != "catch_kept":
            ends = (table[f"{name}_{end}"] for end in ("q05", "q95"))
            style.shade_interval(ax, table["year"], *ends, color=colour, alpha=0.13)
    ax.set(title="Catch limits", ylabel="Dead catch (t)", ylim=(0, None))
    style.year_axis(ax)
    style.thousands_axis(ax)
    ax.legend()


def _label(forecast: "Forecast", option: object) -> str:
    return style.plain(forecast.assessment.labels.rule(option))


@style.styled
def plot(forecast: "Forecast") -> Figure:
    figure, placeholder = style.new_figure(width=9, height=7)
    placeholder.remove()
    has_risk = forecast.draws.sizes["draw"] > 1
    below = "B" * has_risk + "C" + "D" * (not forecast.catch_limits.empty)
    axes = figure.subplot_mosaic(f"{'A' * len(below)};{below}", height_ratios=[3, 2])
    biomass(forecast, ax=axes["A"], legend=False)
    if has_risk:
        risk(forecast, ax=axes["B"])
    catch(forecast, ax=axes["C"])
    style.legend_below(axes["A"], columns=5)
    if "D" in axes:  # after the legend of the options, which would take in its lines
        catch_limits(forecast, ax=axes["D"])
    name = style.plain(forecast.assessment.name)
    figure.suptitle(f"{name}: forecast from {describe_basis(forecast)}")
    return figure
