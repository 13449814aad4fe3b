"""The station map, the mortality curve, and what the biomass is sensitive to."""

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from saa_model.depm.area.cells import continuous_longitude
from saa_model.depm.biomass.spawning import Biomass
from saa_model.depm.parameters import PARAMETERS
from saa_model.report.figures.depm.gams import smooths
from saa_model.report.figures.depm.production import binned_densities, mortality_curves
from saa_model.report.style import (
    ESTIMATE,
    PALETTE,
    legend_below,
    new_figure,
    percent_axis,
    plain,
    styled,
    thousands_axis,
)

SPAWNING = "#CFE7F5"


@styled
def station_map(result: Biomass) -> Figure:
    stations = result.table("stations")
    has_eggs = stations["eggs"].to_numpy() > 0
    pieces = [piece for _, piece in result.table("outlines").groupby("piece")]
    figure, ax = new_figure(height=5.4)
    cells = PolyCollection(
        [piece[["longitude", "latitude"]].to_numpy() for piece in pieces],
        facecolors=[SPAWNING if has_eggs[p["station_row"].iloc[0]] else "white" for p in pieces],
        edgecolors="#B8BEC7",
        linewidths=0.4,
    )
    ax.add_collection(cells)
    east, north = continuous_longitude(stations["longitude"].to_numpy()), stations["latitude"]
    densest = stations["density"].max()
    dots = {"color": ESTIMATE, "alpha": 0.75, "linewidths": 0}
    sizes = 130 * stations["density"] / densest
    ax.scatter(east[has_eggs], north[has_eggs], np.maximum(sizes[has_eggs], 2), **dots)
    keys = [
        Patch(facecolor=SPAWNING, label="Spawning area"),
        ax.scatter(
            east[~has_eggs],
            north[~has_eggs],
            8,
            PALETTE["grey"],
            marker="+",
            lw=0.5,
            label="No eggs",
        ),
    ]
    for density in (float(f"{densest * share:.1g}") for share in (0.1, 0.8)):
        keys.append(
            ax.scatter([], [], 130 * density / densest, label=f"{density:,g} eggs/m²", **dots)
        )
    figure.legend(handles=keys, loc="outside lower center", ncols=4)
    ax.set_aspect(1 / np.cos(np.radians(north.median())))
    ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(lambda value, _: _degrees((value + 180) % 360 - 180, "WE"))
    ax.yaxis.set_major_formatter(lambda value, _: _degrees(value, "SN"))
    ax.grid(False)
    figure.suptitle(plain(result.title), wrap=True)
    return figure


def _degrees(value: float, sides: str) -> str:
    return f"{abs(value):g}°{sides[int(value > 0)] if value % 180 else ''}"


@styled
def mortality_curve(result: Biomass) -> Figure:
    figure, ax = new_figure()
    mortality_curves(result.table("cohorts"), result.table("models"), ax=ax)
    figure.suptitle(plain(result.title), wrap=True)
    legend_below(ax, columns=3)
    return figure


@styled
def age_bins(result: Biomass) -> Figure:
    figure, ax = new_figure()
    binned_densities(result.table("cohorts"), 4, ax=ax)
    figure.suptitle(plain(result.title), wrap=True)
    legend_below(ax)
    return figure


def gam_curves(result: Biomass) -> Figure:
    cohorts, models, curves = (
        result.table(name).assign(year=result.year) for name in ("cohorts", "models", "gam_curves")
    )
    return smooths(cohorts, models, curves, result.title)


@styled
def variance_shares(result: Biomass) -> Figure:
    figure, ax = new_figure(height=2.6)
    labels = [parameter.label for parameter in PARAMETERS.values()]
    shares = result.table()["variance_share"]
    bars = ax.barh(labels, shares, color=ESTIMATE)
    ax.bar_label(bars, fmt=lambda share: f"{share:z.0%}".replace("-", "−"), padding=3)
    ax.invert_yaxis()
    ax.margins(x=0.12)
    ax.grid(False)
    ax.axvline(0, color=PALETTE["grey"], ls="-", lw=0.8)
    offsets = "\n(a negative share offsets that of a correlated parameter)" * any(shares < 0)
    ax.set_xlabel(f"Share of the variance of ln biomass{offsets}")
    percent_axis(ax, "x")
    figure.suptitle(plain(result.title), wrap=True)
    return figure


@styled
def plot(result: Biomass) -> Figure:
    """Biomass as each parameter moves alone over its interval and its historical range."""
    figure, axes = new_figure(2, 3, height=5.6, sharey=True)
    table, biomass = result.table("sensitivity"), result.biomass
    for ax, (name, parameter) in zip(axes.flat, PARAMETERS.items(), strict=True):
        cases = table[table["parameter"] == name].set_index("case").dropna()
        value = cases.loc["estimate", "value"]
        spans = {
            None: (
                np.append(cases["value"], [0.9 * value, 1.1 * value]),
                {"color": PALETTE["grey"], "lw": 1},
            ),
            "95% interval": (
                cases["value"].filter(["estimate", "lower", "upper"]),
                {"color": ESTIMATE, "lw": 5, "alpha": 0.35},
            ),
        }
        for label, (ends, line) in spans.items():
            x = np.linspace(ends.min(), ends.max(), 60)
            ax.plot(x, biomass * (x / value) ** parameter.power, ls="-", label=label, **line)
        if len(past := cases.filter(like="historical", axis=0)):
            label = "Historical minimum, mean and maximum"
            ax.scatter(
                past["value"], past["biomass_t"], 60, PALETTE["black"], marker="|", label=label
            )
        ax.scatter(value, biomass, 36, PALETTE["orange"], zorder=3, label="Value used")
        ax.set_xlabel(f"{parameter.label}\n({parameter.unit})")
        ax.xaxis.set_major_locator(MaxNLocator(4))
        thousands_axis(ax, "x")
        thousands_axis(ax)
    axes.flat[0].set_ylim(bottom=0)
    figure.supylabel("Spawning biomass, both sexes (t)")
    figure.suptitle(plain(result.title), wrap=True)
    legend_below(axes.flat[0])
    return figure
