"""Biomass, recruitment and movement by area."""

from itertools import cycle

import pandas as pd
from matplotlib.axes import Axes

from saa_model.errors import InputError
from saa_model.inference.optimise.result import Fit
from saa_model.report.figures.intervals import interval_of
from saa_model.report.figures.stock.population import LABELS, MILLIONS
from saa_model.report.style import (
    label_text,
    legend_below,
    mark_years,
    on_axes,
    percent_axis,
    shade_interval,
    thousands_axis,
    year_axis,
)

MOST_NAMED = 14  # lines in a legend
MOST_SHADED = 4
STYLES = ("-", "--", ":", "-.")  # so that equal lines do not hide each other


@on_axes
def biomass(fit: Fit, ax: Axes) -> None:
    """Spawning biomass of both sexes in each area."""
    _by_area(fit, ax, "ssb_total", 1)


@on_axes
def recruitment(fit: Fit, ax: Axes) -> None:
    """The recruits that settle in each area."""
    _by_area(fit, ax, "recruits", MILLIONS)


def _by_area(fit: Fit, ax: Axes, name: str, unit: float) -> None:
    table = fit.by_area
    if table.empty:
        raise InputError(f"{fit.assessment.name} has one area, so there are none to compare.")
    count = table["area"].nunique()
    for number, (area, rows) in enumerate(table.set_index("year").groupby("area", sort=False)):
        series = interval_of(rows, name) / unit
        label = label_text(fit.assessment.labels.area(area)) if count <= MOST_NAMED else None
        (line,) = ax.plot(series["value"], ls=STYLES[number % len(STYLES)], label=label)
        if count <= MOST_SHADED:
            color = str(line.get_color())
            shade_interval(
                ax, series.index, series["lower"], series["upper"], color=color, alpha=0.15
            )
    mark_years(ax, fit.assessment.mass_mortality_years)
    ax.set_ylabel(LABELS[name].replace("Total spawning", "Spawning"))
    ax.set_ylim(0, min(1.05 * ax.dataLim.y1, 4 * table[name].max() / unit) or 1)
    year_axis(ax)
    thousands_axis(ax)
    legend_below(ax)


def routes(fit: Fit) -> pd.DataFrame:
    """The share that takes each route in the last whole year, by age and route."""
    if "movement" not in fit.population:
        return pd.DataFrame()
    shares, found = fit.population["movement"].sel(year=fit.assessment.catch_years[-1]), {}
    labels = fit.assessment.labels
    # Seasons and patterns are named only where they differ.
    same = [x for x in ("season", "pattern") if (abs(shares - shares.isel({x: 0})) < 1e-9).all()]
    table = shares.isel(dict.fromkeys(same, 0), drop=True).to_series().unstack("age")
    for key, by_age in table[table.max(axis=1) > 0].iterrows():
        route = dict(zip(table.index.names, key, strict=True))
        if route["area"] != route["destination"]:
            words = [f"{labels.area(route['area'])} to {labels.area(route['destination'])}"]
            words += [f"season {route['season']}"] if "season" in route else []
            words += [labels.pattern(route["pattern"])] if route.get("pattern") else []
            found[", ".join(words)] = by_age
    return pd.DataFrame(found)


@on_axes
def movement(fit: Fit, ax: Axes) -> None:
    """The share of each age that takes each route as a season ends, in the last whole year."""
    table = routes(fit)
    if table.empty:
        raise InputError(f"No fish move between areas in {fit.assessment.name}.")
    for style, (name, shares) in zip(cycle(STYLES), table.items()):
        label = label_text(name, 48) if table.shape[1] <= MOST_NAMED else None
        ax.plot(shares, ls=style, label=label)
    ax.set(ylabel="Share that moves", ylim=(0, 1.08 * table.max().max()))
    year_axis(ax, label="Age (years)")
    percent_axis(ax)
    legend_below(ax, columns=3)
