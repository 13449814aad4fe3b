"""Figures of reference points."""

from typing import TYPE_CHECKING, Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from saa_model.advice.draws import describe_basis
from saa_model.advice.reference_points import level_labels
from saa_model.report import style

if TYPE_CHECKING:
    from saa_model.advice.reference_points import ReferencePoints

MARKS = {"biomass_target": ("s", "green"), "spr_target": ("^", "orange"), "msy": ("o", "vermilion")}


@style.on_axes
def yield_curve(points: "ReferencePoints", ax: Axes, against: str = "f") -> None:
    """Equilibrium catch against `f` or `depletion`, with its 90% interval at each F."""
    curve, table = points.yield_curve, points.table
    if against == "f":
        curve = curve[(curve["depletion"] > 1e-6).shift(fill_value=True)]
        if "catch_q95" in curve:
            # Near collapse, a lognormal interval around almost no catch can be of any height.
            beyond = (curve["f"] > table["f"]["msy"]) & (curve["catch_q95"] > 5 * curve["catch"])
            curve = curve.assign(catch_q95=curve["catch_q95"].mask(beyond.cummax()))
        _line(ax, curve.set_index("f"), "catch")
    else:
        ax.plot(curve[against], curve["catch"], color=style.ESTIMATE)
    for point, (marker, colour) in MARKS.items():
        label = level_labels(points.assessment)[point]
        label += " (at the maximum F)" if table["at_maximum_f"][point] > 0.5 else ""
        place = table[against][point], table["catch"][point]
        ax.plot(*place, marker, color=style.PALETTE[colour], ms=7, label=label, clip_on=False)
    names = {"f": "F at the most fished age (per year)", "depletion": "Spawning biomass / unfished"}
    if ages := points.assessment.settings.fishing.mean_f_ages:
        names["f"] = f"Mean F at ages {ages[0]}–{ages[1]} (per year)"
    if points.assessment.settings.fishing.method == "pulse":
        names["f"] = names["f"].replace("per year", "share taken")
    ax.set(title="Yield curve", xlabel=names.get(against, against), ylabel="Equilibrium catch (t)")
    ax.set(xlim=(0, None), ylim=(0, min(1.05 * ax.dataLim.y1, 2.5 * curve["catch"].max()) or 1))
    style.thousands_axis(ax)
    ax.legend(loc="lower center")


@style.on_axes
def dynamic_unfished(points: "ReferencePoints", ax: Axes) -> None:
    """Spawning biomass beside what it would have been without fishing."""
    series = points.timeseries
    _line(ax, series, "dynamic_ssb_total_unfished", style.PALETTE["green"], "Without fishing")
    _line(ax, series, "ssb_total", label="With fishing")
    style.reference_line(ax, points.table["ssb_total"]["unfished"])
    ax.plot([], [], color=style.PALETTE["grey"], ls="--", lw=1, label="Unfished equilibrium")
    ax.set(title="Dynamic unfished biomass", ylabel="Total spawning biomass (t)", ylim=(0, None))
    style.year_axis(ax)
    style.thousands_axis(ax)
    ax.legend()


@style.on_axes
def spr(points: "ReferencePoints", ax: Axes) -> None:
    """Each year's spawning potential ratio beside its target."""
    _line(ax, points.timeseries, "spr")
    style.reference_line(ax, points.assessment.settings.advice.spr_target, "Target")
    ax.set(title="Spawning potential ratio", ylabel="SPR", ylim=(0, 1.02))
    style.year_axis(ax)


@style.on_axes
def kobe(points: "ReferencePoints", ax: Axes, point: str | None = None) -> None:
    """Fishing against biomass by year, with the last year's 90% intervals: by default relative to
    the SPR and biomass targets, or else to the F and biomass of one `point`, such as "msy"."""
    series, labels = points.timeseries, level_labels(points.assessment)
    across = f"ssb_over_{point or 'biomass_target'}"
    up = f"f_over_{point}" if point else "fishing_intensity"
    series = series.dropna(subset=[across, up])
    x, y, last = series[across], series[up], series.iloc[-1]
    if f"{up}_q05" in series:
        bar: dict[str, Any] = {"color": style.OBSERVED, "linewidth": 1, "zorder": 3}
        ax.hlines(last[up], last[f"{across}_q05"], last[f"{across}_q95"], **bar)
        ax.vlines(last[across], last[f"{up}_q05"], last[f"{up}_q95"], **bar)
    ax.plot(x, y, "o-", color=style.ESTIMATE, linewidth=0.8, markersize=3, clip_on=False)
    backing = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1}
    for year in (series.index[0], series.index[-1]):
        ax.plot(x[year], y[year], "o", color=style.OBSERVED, zorder=4, clip_on=False)
        ax.annotate(str(year), (x[year], y[year]), (5, 5), textcoords="offset points", bbox=backing)
    right, top = max(ax.get_xlim()[1], 2), max(ax.get_ylim()[1], 1.5)
    quadrants = {"green": (1, right, 0, 1), "vermilion": (0, 1, 1, top)}
    for colour, (left, end, bottom, ceiling) in quadrants.items():
        style.shade_interval(
            ax, [left, end], bottom, ceiling, color=style.PALETTE[colour], alpha=0.12
        )
    style.reference_line(ax, 1)
    style.reference_line(ax, 1, axis="x")
    ax.set(
        title="Kobe plot",
        xlabel=f"Spawning biomass / that at {labels[point or 'biomass_target']}",
        ylabel=f"F / F at {labels[point]}" if point else "(1 − SPR) / (1 − target SPR)",
        xlim=(0, right),
        ylim=(0, top),
    )
    ax.grid(False)


@style.styled
def plot(points: "ReferencePoints") -> Figure:
    figure, axes = style.new_figure(2, 2, width=10, height=7)
    for draw, ax in zip((yield_curve, dynamic_unfished, spr, kobe), axes.flat, strict=True):
        draw(points, ax=ax)
    name = style.plain(points.assessment.name)
    figure.suptitle(f"{name}: reference points from {describe_basis(points)}")
    return figure


def _line(
    ax: Axes, table: pd.DataFrame, name: str, color: str = style.ESTIMATE, label: str | None = None
) -> None:
    ax.plot(table.index, table[name], color=color, label=label)
    if f"{name}_q05" in table:
        style.shade_interval(
            ax, table.index, table[f"{name}_q05"], table[f"{name}_q95"], color=color
        )
