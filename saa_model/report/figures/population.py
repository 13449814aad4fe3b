"""The estimated population: biomass, recruitment, fishing and status."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from saa_model.assessment.parameters import RECRUITMENT_DEVIATION
from saa_model.inference.fit_result import Fit
from saa_model.report.figures.intervals import Z_95, with_interval
from saa_model.report.style import (
    CAUTION,
    ESTIMATE,
    OBSERVED,
    PALETTE,
    legend_below,
    mark_years,
    on_axes,
    percent_axis,
    plain,
    reference_line,
    shade_interval,
    thousands_axis,
    year_axis,
)

BIOMASS_LABEL = "Total spawning biomass (t)"
MILLIONS = 1000  # of recruits, which the model counts in thousands
REFERENCE_STYLES = {
    "limit": (CAUTION, "-"),
    "target": (PALETTE["green"], "--"),
    "unfished": (OBSERVED, ":"),
}


def unfished_total(fit: Fit) -> float:
    """Unfished spawning biomass of both sexes, in tonnes."""
    first = fit.timeseries.iloc[0]
    return float(first["ssb_total"] / first["depletion"])


@on_axes
def biomass(
    fit: Fit,
    ax: Axes,
    references: Mapping[str, float] | None = None,
    projected: pd.DataFrame | None = None,
) -> None:
    """Spawning biomass of both sexes against `references` (tonnes by name) and the unfished level.

    `projected` continues the line: `value`, `lower` and `upper` by year.
    """
    _trajectory(fit, ax, with_interval(fit, "ssb_total"), BIOMASS_LABEL, projected)
    for name, value in {**(references or {}), "unfished": unfished_total(fit)}.items():
        color, style = REFERENCE_STYLES.get(name, (PALETTE["grey"], "-."))
        label = plain(f"{name.capitalize()}, {value:,.0f} t")
        ax.axhline(value, color=color, ls=style, lw=1.1, label=label, zorder=1.8)
        ax.set_ylim(top=max(ax.get_ylim()[1], 1.05 * value))
    legend_below(ax)


@on_axes
def recruitment(fit: Fit, ax: Axes, projected: pd.DataFrame | None = None) -> None:
    """Recruits by year. `projected` is as for `biomass`, in thousands."""
    ahead = None if projected is None else projected / MILLIONS
    _trajectory(fit, ax, with_interval(fit, "recruits") / MILLIONS, "Recruits (millions)", ahead)
    legend_below(ax)


@on_axes
def exploitation(fit: Fit, ax: Axes) -> None:
    """Catch as a share of the spawning biomass of both sexes."""
    _trajectory(fit, ax, with_interval(fit, "exploitation_rate"), "Catch / total spawning biomass")
    percent_axis(ax)
    legend_below(ax)


@on_axes
def fishing_mortality(fit: Fit, ax: Axes) -> None:
    """Fishing mortality at the age where it is highest."""
    _trajectory(fit, ax, with_interval(fit, "f"), "Highest F at age (per year)")
    legend_below(ax)


def deviation_table(fit: Fit) -> pd.DataFrame:
    """The estimated recruitment deviations, by year."""
    table, prefix = fit.parameters, f"{RECRUITMENT_DEVIATION}_"
    rows = table[table.index.str.startswith(prefix) & table["estimated"]]
    return rows.set_axis(rows.index.str.removeprefix(prefix).astype(int))


@on_axes
def recruitment_deviations(fit: Fit, ax: Axes) -> None:
    """Log deviations from the stock-recruit curve, with 95% intervals."""
    rows = deviation_table(fit)
    # An interval far wider than the deviations can be says nothing, and would hide the others.
    reach = (Z_95 * rows["se"]).clip(upper=5)
    ax.errorbar(rows.index, rows["value"], reach, fmt="o", color=ESTIMATE, elinewidth=0.9)
    reference_line(ax, 0)
    mark_years(ax, fit.assessment.mass_mortality_years)
    ax.set_ylabel("Recruitment deviation (log scale)")
    year_axis(ax)
    legend_below(ax)


@on_axes
def stock_recruit(fit: Fit, ax: Axes) -> None:
    """Each year's recruits against the biomass that spawned them, and the Beverton-Holt curve."""
    series, estimates, unfished = fit.timeseries, fit.estimates, unfished_total(fit)
    spawners, recruits = series["ssb_total"], series["recruits"] / MILLIONS
    h, r0 = estimates["steepness"], np.exp(estimates["ln_r0"]) / MILLIONS
    grid = np.linspace(1e-6, 1.08 * max(spawners.max(), unfished), 200)
    curve = 4 * h * r0 * grid / (unfished * (1 - h) + (5 * h - 1) * grid)
    ax.plot(grid, curve, color=ESTIMATE, label=f"Beverton-Holt, steepness {h:.2f}")
    ax.plot(unfished, r0, "P", color=CAUTION, ms=8, label="Unfished", zorder=4)
    _points_by_year(ax, spawners, recruits)
    ax.set(xlabel=BIOMASS_LABEL, ylabel="Recruits (millions)", xlim=(0, grid[-1]))
    ax.set_ylim(0, 1.12 * max(recruits.max(), curve.max()))
    ax.locator_params("x", nbins=5)
    thousands_axis(ax, "x")
    thousands_axis(ax)
    legend_below(ax)


@on_axes
def kobe(fit: Fit, ax: Axes, *, biomass_target: float, exploitation_target: float) -> None:
    """Biomass and exploitation rate, each relative to its target (total tonnes; a fraction)."""
    x = with_interval(fit, "ssb_total") / biomass_target
    y = with_interval(fit, "exploitation_rate") / exploitation_target
    right, top = (1.1 * max(1.4, z["value"].max(), z["upper"].iloc[-1]) for z in (x, y))
    quadrants = {
        ((0, 1), 1, top): CAUTION,
        ((0, 1), 0, 1): PALETTE["orange"],
        ((1, right), 1, top): PALETTE["orange"],
        ((1, right), 0, 1): PALETTE["green"],
    }
    for (across, bottom, upper), color in quadrants.items():
        ax.fill_between(across, bottom, upper, color=color, alpha=0.14, lw=0)
    ax.plot(x["value"], y["value"], color=PALETTE["grey"], lw=0.8)
    _points_by_year(ax, x["value"], y["value"])
    last_x, last_y = x.iloc[-1], y.iloc[-1]
    label = f"{x.index[-1]}, with 95% intervals"
    ax.plot(last_x[["lower", "upper"]], [last_y["value"]] * 2, color=ESTIMATE, label=label)
    ax.plot([last_x["value"]] * 2, last_y[["lower", "upper"]], color=ESTIMATE)
    reference_line(ax, 1)
    reference_line(ax, 1, axis="x")
    ax.set(xlim=(0, right), ylim=(0, top))
    ax.set(xlabel="Spawning biomass / target", ylabel="Exploitation rate / target")
    ax.grid(False)
    legend_below(ax)


def _trajectory(
    fit: Fit, ax: Axes, rows: pd.DataFrame, label: str, projected: pd.DataFrame | None = None
) -> None:
    ax.plot(rows.index, rows["value"], "o-", color=ESTIMATE, ms=3, label="Estimate")
    if rows["upper"].notna().any():
        shade_interval(ax, rows.index, rows["lower"], rows["upper"], label="95% interval")
    if projected is not None:
        ahead = pd.concat([rows.iloc[-1:], projected])
        ax.plot(ahead.index, ahead["value"], "--", color=ESTIMATE, label="Forecast")
        ax.plot(projected.index, projected["value"], "o", color=ESTIMATE, mfc="white")
        shade_interval(ax, ahead.index, ahead["lower"], ahead["upper"], alpha=0.09)
    mark_years(ax, fit.assessment.mass_mortality_years)
    ax.set_ylabel(label)
    ax.set_ylim(0, min(1.05 * ax.dataLim.y1, 4 * rows["value"].max()) or 1)
    year_axis(ax)
    thousands_axis(ax)


def _points_by_year(ax: Axes, x: pd.Series, y: pd.Series) -> None:
    points = ax.scatter(x, y, c=x.index, s=30, edgecolors=OBSERVED, lw=0.4, zorder=3, clip_on=False)
    year_axis(ax.figure.colorbar(points, ax=ax, aspect=28).ax, "y")
