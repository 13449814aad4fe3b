"""Likelihood profiles: by component, by fleet, and over two parameters."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from saa_model.assessment.labels.words import capital, spelled_out
from saa_model.report.figures.diagnostics.refits import curve, series_name
from saa_model.report.style import (
    CAUTION,
    ESTIMATE,
    OBSERVED,
    legend_below,
    mark_unconverged,
    new_figure,
    on_axes,
    plain,
    reference_line,
    styled,
    thousands_axis,
)

if TYPE_CHECKING:
    from saa_model.diagnostics.profile.result import Profile

# Half the 95% points of chi-squared with one and two degrees of freedom.
RISE, JOINT_RISE = 1.92, 3.0
# A term that moves by less than this over the whole profile is left out of the figure.
VISIBLE = 0.05
DERIVED_LABELS = {
    "ssb": "Spawning biomass in {} (t, female if two-sex)",
    "ssb_total": "Total spawning biomass in {} (t)",
    "depletion": "Spawning biomass in {} / unfished",
}


@on_axes
def components(profile: "Profile", ax: Axes) -> None:
    """The objective and each component above its lowest. With two parameters, the second is at
    its best value."""
    rows = _ridge(profile)
    total = rows["objective"] - profile.minimum
    style = {"color": OBSERVED, "ls": "-", "lw": 2.2, "marker": "o", "zorder": 3}
    curve(ax, rows["value"], total, rows["converged"], label="Total", **style)
    for name in profile.components:
        _term(ax, rows, name, capital(spelled_out(name)))
    reference_line(ax, RISE)
    lower, upper = profile.interval
    if len(inside := profile.curve().index):
        ends = np.nan_to_num([lower, upper], nan=0) + np.isnan([lower, upper]) * inside[[0, -1]]
        ax.axvspan(ends[0], ends[1], color=ESTIMATE, alpha=0.08, lw=0, label="95% interval")
    ax.set(title="By component", ylabel="Objective above its lowest")
    _value_axis(profile, ax)


@on_axes
def fleets(profile: "Profile", ax: Axes) -> None:
    """Each fleet's part of each component above their lowest."""
    keys = ["value", "second_value"][: len(profile.parameters)]
    terms = profile.by_fleet.merge(_ridge(profile)[keys])
    groups = terms.groupby(["component", "fleet"], sort=False)
    for number, ((component, fleet), rows) in enumerate(groups):
        data = str(component).replace("_composition", "s")
        label = series_name(profile.assessment.labels, fleet, data)
        _term(ax, rows, "likelihood", label, ls="--", marker="s^vD"[number % 4], ms=3.5)
    ax.set(title="By fleet", ylabel="Likelihood above its lowest")
    _value_axis(profile, ax)


@on_axes
def biomass(profile: "Profile", ax: Axes) -> None:
    """Last total spawning biomass along the profile, or depletion if biomass is what is held."""
    rows = _ridge(profile)
    name = "depletion" if profile.parameters[0] in ("ssb", "ssb_total") else "ssb_total"
    curve(ax, rows["value"], rows[name], rows["converged"], color=OBSERVED, marker="o")
    ax.set(title="Effect on the stock", ylabel=_label(profile, name))
    ax.set_ylim(0, 1.1 * np.fmax(rows[name].max(), profile.base[name]))
    thousands_axis(ax)
    _value_axis(profile, ax)


@on_axes
def surface(profile: "Profile", ax: Axes) -> None:
    """The objective over two parameters, and the contour of their joint 95% region."""
    table = profile.table
    table["rise"] = (table["objective"] - profile.minimum).where(table["converged"])
    grid = table.pivot(index="second_value", columns="value", values="rise")
    top = np.clip(np.nan_to_num(table["rise"].max()), JOINT_RISE + 1, 12)
    if min(grid.shape) > 1 and table["converged"].any():
        levels = np.arange(np.ceil(top) + 1)
        shown = ax.contourf(grid.columns, grid.index, grid, levels, cmap="cividis_r", extend="max")
        if table["rise"].min() < JOINT_RISE < table["rise"].max():
            ax.contour(grid.columns, grid.index, grid, [JOINT_RISE], colors=[CAUTION])
            ax.plot([], [], "-", color=CAUTION, label="Edge of the joint 95% region")
        ax.plot(table["value"], table["second_value"], ".", color="white", ms=2)
    else:
        shown = ax.scatter(table["value"], table["second_value"], c=table["rise"], cmap="cividis_r")  # type: ignore[assignment]
    ax.figure.colorbar(shown, ax=ax, label="Objective above its lowest")
    mark_unconverged(ax, table["value"], table["second_value"], table["converged"])
    ax.plot(*profile.fit_values, "*", color=OBSERVED, mfc="white", ms=12, label="The fit")
    ax.set(xlabel=_label(profile, profile.parameters[0]))
    ax.set(ylabel=_label(profile, profile.parameters[1]))
    ax.grid(False)
    legend_below(ax)


def _ridge(profile: "Profile") -> pd.DataFrame:
    rows = profile.table.sort_values(
        ["value", "converged", "objective"], ascending=[True, False, True]
    )
    return rows.drop_duplicates("value")


def _term(ax: Axes, rows: pd.DataFrame, column: str, label: str, **style: Any) -> None:
    good = rows[rows["converged"]]
    rise = good[column] - good[column].min()
    if rise.max() > VISIBLE:
        ax.plot(good["value"], rise, lw=1.3, label=label, **style)


def _label(profile: "Profile", name: str) -> str:
    if name in DERIVED_LABELS:
        return DERIVED_LABELS[name].format(profile.assessment.years[-1])
    lines = textwrap.wrap(capital(profile.assessment.labels.parameter(name)), 40)
    return "\n".join(map(plain, lines))


def _value_axis(profile: "Profile", ax: Axes) -> None:
    state = "Estimate" if profile.estimated[0] else "Fixed"
    if profile.beats_fit:
        state = "Estimate, NOT THE BEST"
    reference_line(ax, profile.fit_values[0], state, axis="x", linestyle=":")
    ax.set_xlabel(_label(profile, profile.parameters[0]))
    ax.xaxis.set_major_locator(MaxNLocator(4))
    thousands_axis(ax, "x")
    legend_below(ax)


@styled
def plot(profile: "Profile") -> Figure:
    if len(profile.parameters) == 2:
        figure, ax = new_figure(height=5)
        surface(profile, ax=ax)
        return figure
    figure, axes = new_figure(1, 3, width=11, height=4.2)
    for draw, ax in zip((components, fleets, biomass), axes, strict=True):
        draw(profile, ax=ax)
    return figure
