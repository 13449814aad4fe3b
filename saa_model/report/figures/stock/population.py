"""The estimated population: biomass, recruitment and fishing."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from saa_model.assessment.labels.words import capital, level
from saa_model.assessment.parameters import RECRUITMENT_DEVIATION
from saa_model.inference.optimise.result import Fit
from saa_model.model.population.recruitment import STOCK_RECRUIT, StockRecruit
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

LABELS = {
    "ssb_total": "Total spawning biomass (t)",
    "depletion": "Spawning biomass / unfished",
    "recruits": "Recruits (millions)",
    "exploitation_rate": "Catch / total spawning biomass",
}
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


def curve_name(form: str) -> str:
    return {"beverton_holt": "Beverton-Holt"}.get(form, form.replace("_", " ").capitalize())


def steepness_name(form: str) -> str:
    """The parameter is a true steepness only in the forms where it starts at 0.2."""
    return "steepness" if STOCK_RECRUIT[form].steepness[0] > 0 else "parameter h"


@on_axes
def biomass(
    fit: Fit,
    ax: Axes,
    references: Mapping[str, float] | None = None,
    projected: pd.Series | None = None,
    unfished: bool = True,
) -> None:
    """Spawning biomass of both sexes against `references` (tonnes by name) and the unfished level.

    `projected`, tonnes by year, continues the line.
    """
    _trajectory(fit, ax, with_interval(fit, "ssb_total"), LABELS["ssb_total"], projected)
    levels = {**(references or {})} | ({"unfished": unfished_total(fit)} if unfished else {})
    for name, value in levels.items():
        color, style = REFERENCE_STYLES.get(name, (PALETTE["grey"], "-."))
        label = plain(f"{capital(name)}, {level(value)} t")
        ax.axhline(value, color=color, ls=style, lw=1.1, label=label, zorder=1.8)
        ax.set_ylim(top=max(ax.get_ylim()[1], 1.05 * value))
    legend_below(ax)


@on_axes
def recruitment(fit: Fit, ax: Axes, projected: pd.Series | None = None) -> None:
    """Recruits by year. `projected` is as for `biomass`, in thousands."""
    ahead = None if projected is None else projected / MILLIONS
    _trajectory(fit, ax, with_interval(fit, "recruits") / MILLIONS, LABELS["recruits"], ahead)
    legend_below(ax)


@on_axes
def exploitation(fit: Fit, ax: Axes) -> None:
    """Catch as a share of the spawning biomass of both sexes."""
    _trajectory(fit, ax, with_interval(fit, "exploitation_rate"), LABELS["exploitation_rate"])
    percent_axis(ax)
    legend_below(ax)


@on_axes
def fishing_mortality(fit: Fit, ax: Axes) -> None:
    """Fishing mortality at the age where it is highest, or its mean over the chosen ages."""
    is_pulse = fit.assessment.settings.fishing.method == "pulse"
    label = "Highest share taken at age" if is_pulse else "Highest F at age (per year)"
    if ages := fit.assessment.settings.fishing.mean_f_ages:
        label = f"Mean {'share taken' if is_pulse else 'F'} at ages {ages[0]}–{ages[1]}"
    _trajectory(fit, ax, with_interval(fit, "f"), label)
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
    """Each year's recruits against the biomass that spawned them, and the curve at its base
    parameters."""
    series, estimates, unfished = fit.timeseries, fit.estimates, unfished_total(fit)
    spawners, recruits = series["ssb_total"], series["recruits"] / MILLIONS
    if "parent_ssb_total" in fit.population:
        spawners = fit.population["parent_ssb_total"].to_series()
    settings, r0 = fit.assessment.settings.recruitment, np.exp(estimates["ln_r0"]) / MILLIONS
    h, shape = estimates["steepness"], estimates.get("recruitment_shape", 0.0)
    model = StockRecruit(r0 * MILLIONS, fit.ssb_unfished, h, settings.added_spawning_biomass, shape)
    grid = np.linspace(1e-6, 1.08 * max(spawners.max(), unfished), 200)
    if settings.part:  # whose code a result does not hold
        curve = series["recruits_expected"] / MILLIONS
        ax.plot(
            spawners, curve, "_", color=ESTIMATE, mew=2, label=f"Expected by {settings.part.name}"
        )
    else:
        with np.errstate(over="ignore"):
            curve = model.recruits(settings.form, grid * fit.ssb_unfished / unfished) / MILLIONS
        label = f"{curve_name(settings.form)}, {steepness_name(settings.form)} {h:.2f}"
        label = label if settings.has_curve else "Mean"
        ax.plot(grid, curve, color=ESTIMATE, label=label)
    ax.plot(unfished, r0, "P", color=CAUTION, ms=8, label="Unfished", zorder=4)
    dots = ax.scatter(spawners, recruits, 30, series.index, edgecolors=OBSERVED, lw=0.4, zorder=3)
    year_axis(ax.figure.colorbar(dots, ax=ax, aspect=28).ax, "y")
    ax.set(xlabel=LABELS["ssb_total"], ylabel=LABELS["recruits"], xlim=(0, grid[-1]))
    ax.set_ylim(0, 1.12 * max(recruits.max(), curve.max()))
    ax.locator_params("x", nbins=5)
    thousands_axis(ax, "x")
    thousands_axis(ax)
    legend_below(ax)


def _trajectory(
    fit: Fit, ax: Axes, rows: pd.DataFrame, label: str, projected: pd.Series | None = None
) -> None:
    ax.plot(rows.index, rows["value"], "o-", color=ESTIMATE, ms=3, label="Estimate")
    if rows["upper"].notna().any():
        shade_interval(ax, rows.index, rows["lower"], rows["upper"], label="95% interval")
    if projected is not None:
        ahead = pd.concat([rows["value"].iloc[-1:], projected])
        ax.plot(
            ahead, "o--", color=ESTIMATE, mfc="white", markevery=slice(1, None), label="Forecast"
        )
    mark_years(ax, fit.assessment.mass_mortality_years)
    ax.set_ylabel(label)
    ax.set_ylim(0, min(1.05 * ax.dataLim.y1, 4 * rows["value"].max()) or 1)
    year_axis(ax)
    thousands_axis(ax)
