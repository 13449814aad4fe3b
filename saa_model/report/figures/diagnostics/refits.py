"""Marks that the figures of the diagnostics share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from saa_model.assessment.labels.names import Labels
from saa_model.inference.kinds import in_words
from saa_model.report.figures.intervals import interval_of
from saa_model.report.figures.stock import population
from saa_model.report.style import (
    CAUTION,
    OBSERVED,
    label_text,
    legend_below,
    mark_unconverged,
    new_figure,
    percent_axis,
    shade_interval,
    thousands_axis,
    year_axis,
)

LABELS = population.LABELS | {"f": "Fishing mortality (per year)"}
UNITS = {
    "index": "Index (survey units)",
    "mean_age": "Mean age (years)",
    "mean_length": "Mean length (cm)",
    "mean_size": "Mean size (cm or kg)",
    "mean_weights": "Mean weight (kg) or length (cm)",
    "numbers_at_age": "Numbers (fleet's units)",
    "discards": "Discards (fleet's units)",
}


def curve(
    ax: Axes, x: Any, y: Any, converged: Any, *, label: str | None = None, **style: Any
) -> None:
    """A line through the converged points. The others are crossed out, or if they have no value
    at all are marked on the x axis."""
    x, y, converged = np.asarray(x, float), np.asarray(y, float), np.asarray(converged, bool)
    ax.plot(x[converged], y[converged], label=label, **style)
    mark_failures(ax, x, y, converged)


def mark_failures(ax: Axes, x: Any, y: Any, converged: Any) -> None:
    x, missing = np.asarray(x, float), ~np.isfinite(np.asarray(y, float))
    mark_unconverged(ax, x, y, np.asarray(converged, bool) | missing)
    if missing.any():
        place: dict[str, Any] = {"transform": ax.get_xaxis_transform(), "clip_on": False}
        ax.plot(x[missing], 0 * x[missing], "X", color=CAUTION, label="Refit failed", **place)


def overlay(ax: Axes, runs: Mapping[str, pd.DataFrame], quantity: str) -> None:
    """Time series by label. The first is the base, which is drawn in black with its interval."""
    scale = population.MILLIONS if quantity == "recruits" else 1
    highest = 0.0
    for number, (label, rows) in enumerate(runs.items()):
        band = interval_of(rows.set_index("year"), quantity) / scale
        style: dict[str, Any] = {"lw": 1.3}
        if number == 0:
            style = {"color": OBSERVED, "ls": "-", "lw": 2, "zorder": 3}
            shade_interval(ax, band.index, band["lower"], band["upper"], color=OBSERVED, alpha=0.1)
        if not rows["converged"].all():
            label, style = f"{label} (not converged)", style | {"ls": ":"}
            mark_unconverged(ax, band.index[-1:], band["value"].iloc[-1:], [False], label=None)
        ax.plot(band.index, band["value"], marker="o", markevery=[-1], label=label, **style)
        highest = np.fmax(highest, band["value"].max())
    ax.set(ylabel=LABELS[quantity], ylim=(0, min(1.05 * ax.dataLim.y1, 2.5 * highest) or 1))
    year_axis(ax)
    (percent_axis if quantity == "depletion" else thousands_axis)(ax)
    legend_below(ax)


def area_panels(labels: Labels, axes: Sequence[Axes], runs: Mapping[str, pd.DataFrame]) -> None:
    """`overlay` of total spawning biomass in each area of the first run."""
    for ax, area in zip(axes, next(iter(runs.values()))["area"].unique(), strict=False):
        overlay(ax, {name: rows[rows["area"] == area] for name, rows in runs.items()}, "ssb_total")
        ax.set_title(label_text(labels.area(area)))


def series_name(labels: Labels, fleet: object, data: object) -> str:
    """Such as "Trawl mean length (kept)"."""
    return f"{label_text(labels.fleet(fleet), 26)} {label_text(in_words(data), 34)}"


def series_title(labels: Labels, fleet: object, data: object, verdict: str) -> str:
    """On two lines if one would not fit a panel."""
    name = series_name(labels, fleet, data)
    if len(name) > 46:
        return f"{label_text(labels.fleet(fleet), 44)}\n{label_text(in_words(data))}: {verdict}"
    return (": " if len(name + verdict) < 42 else ":\n").join((name, verdict))


def panels(count: int) -> tuple[Figure, list[Axes]]:
    """A figure with `count` axes in up to two columns."""
    figure, grid = new_figure((count + 1) // 2, min(count, 2), squeeze=False)
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, list(grid.flat[:count])
