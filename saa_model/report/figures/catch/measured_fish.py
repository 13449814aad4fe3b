"""Lengths, sex ratio and maturity of the fish measured from the catch."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from saa_model.fishery.summary import Fishery
from saa_model.report.figures.catch.logbook import lines_by_zone, year_panels, zones
from saa_model.report.figures.life_history import COLORS
from saa_model.report.style import (
    ESTIMATE,
    PALETTE,
    label_text,
    legend_below,
    on_axes,
    percent_axis,
    reference_line,
    styled,
    year_axis,
)


@styled
def length_frequencies(result: Fishery) -> Figure:
    table, width = result.table("length_frequencies"), result.settings["length_bin_mm"]
    classes = (table["length_mm"] / width).round().astype(int)
    every = np.arange(classes.min(), classes.max() + 2)
    figure, panels = year_panels(table.assign(place=classes))
    for ax, rows in panels:
        for zone, colour in zones(result, table).items():
            if len(own := rows[rows["zone"] == zone].set_index("place")["proportion"]):
                shares = own.reindex(every[:-1], fill_value=0)
                ax.stairs(shares, every * width, fill=True, color=colour, alpha=0.2)
                ax.stairs(shares, every * width, color=colour, lw=1.3, label=label_text(zone))
        percent_axis(ax)
    for ax, _ in panels[-panels[0][0].get_gridspec().ncols :]:  # type: ignore[union-attr]
        ax.set_xlabel("Length (mm)")
    figure.supylabel("Share of the zone's fish")
    figure.suptitle(f"Length frequencies{result.label}")
    legend_below(panels[0][0])
    return figure


@on_axes
def mean_length(result: Fishery, ax: Axes) -> None:
    """With the band edges of any cap that it sets."""
    lines_by_zone(ax, result, result.table("mean_length"), "mean_length_mm", "se")
    stock = result.assessment
    for name, cap in stock.settings.advice.caps.items() if stock else ():
        if stock and cap.mean_length:
            label = f"{label_text(stock.labels.cap(name))} cap: band edges"
            for edge in (band.above for band in cap.bands if band.above):
                at = edge * (10 if cap.mean_length.unit == "cm" else 1)
                ax.axhline(at, color=PALETTE["grey"], ls="--", lw=1, zorder=1.8, label=label)
    ax.set(title=f"Mean length{result.label}", ylabel="Length (mm)")
    legend_below(ax)


@on_axes
def sex_ratio(result: Fishery, ax: Axes) -> None:
    table = result.table("sex_ratio")
    ax.vlines(table["year"], table["lower"], table["upper"], ESTIMATE, lw=1)
    ax.plot(table["year"], table["fraction_female"], "o", color=ESTIMATE)
    reference_line(ax, 0.5, "1:1")
    ax.set(title=f"Sex ratio{result.label}", ylabel="Females, by number")
    percent_axis(ax)
    year_axis(ax)


@on_axes
def maturity(result: Fishery, ax: Axes) -> None:
    """Dashed lines pool all years."""
    for sex, rows in result.table("maturity").groupby("sex"):
        colour, yearly = COLORS[sex], rows.dropna(subset="year")
        years = yearly["year"] + {"female": -0.06, "male": 0.06}.get(sex, 0)
        ax.vlines(years, yearly["lower"], yearly["upper"], colour, lw=1)
        ax.plot(years, yearly["l50_mm"], "o", color=colour, label=sex.capitalize())
        for pooled in rows.loc[rows["year"].isna(), "l50_mm"]:
            label = f"{sex.capitalize()}, all years"
            ax.axhline(pooled, color=colour, ls="--", lw=1, zorder=1.8, label=label)
    ax.set(title=f"Length at 50% maturity{result.label}", ylabel="Length (mm)")
    year_axis(ax)
    legend_below(ax)
