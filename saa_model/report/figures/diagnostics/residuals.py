"""Residuals in time order with their runs tests, and one-step-ahead residuals."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from saa_model.inference.kinds import in_words
from saa_model.report.figures.diagnostics.refits import panels, series_title
from saa_model.report.figures.stock.index_fit import chosen_fleet
from saa_model.report.style import (
    CAUTION,
    ESTIMATE,
    PALETTE,
    legend_below,
    on_axes,
    reference_line,
    styled,
    year_axis,
)

if TYPE_CHECKING:
    from saa_model.diagnostics.residuals.analysis import Residuals

BINS = {
    "age": "Age (years)",
    "length": "Length (cm)",
    "size": "Size (cm or kg)",
    "pattern": "Growth pattern",
}


@on_axes
def runs(result: "Residuals", ax: Axes, data: str = "index", fleet: str | None = None) -> None:
    """One fleet's residuals of one kind of `data`, such as "index" or "mean_age"."""
    table, tests = (rows[rows["data"] == data] for rows in (result.table, result.tests))
    fleet = chosen_fleet(fleet, tests["fleet"].tolist(), in_words(data))
    rows, test = table[table["fleet"] == fleet], tests[tests["fleet"] == fleet].iloc[0]
    color = CAUTION if test["flagged"] else ESTIMATE
    time = _time(result, rows)
    ax.vlines(time, 0, rows["residual"], color=color, lw=1)
    ax.plot(time, rows["residual"], "o", color=color)
    reference_line(ax, 0, linestyle="-")
    verdict = "too few points" if np.isnan(test["p_value"]) else f"runs p = {test['p_value']:.3f}"
    ax.set(title=series_title(result.assessment.labels, fleet, data, verdict))
    is_log = np.all(rows.get("logarithmic", True))
    ax.set_ylabel("ln(observed / expected)" if is_log else "Observed − expected")
    year_axis(ax)


@on_axes
def one_step_ahead(
    result: "Residuals", ax: Axes, fleet: str | None = None, data: str = "ages"
) -> None:
    """One fleet's one-step-ahead residuals by year and bin. Area is in proportion to size."""
    fleet, rows = _compositions(result, fleet, data)
    axis = next(name for name in BINS if name in rows and rows[name].notna().all())
    step = min(np.diff(np.unique(rows[axis])), default=1)
    time, place = _time(result, rows), rows[axis] + 0.35 * step * (rows["sex"] == "male")
    rungs = (np.ptp(place) / step + 1) * (1 + (rows["sex"] == "male").any())
    area = min(13, 300 / (np.ptp(time) + 2), 140 / rungs) ** 2 / 3
    for sign, face, label in (
        (1, ESTIMATE, "+2: more fish than expected"),
        (-1, "white", "−2: fewer"),
    ):
        own = rows["residual"] * sign > 0
        sizes = area * rows["residual"][own].abs()
        edge = min(0.7, area**0.5 / 6)  # or the outlines of many small bubbles would fill the panel
        ax.scatter(time[own], place[own], sizes, face, edgecolors=ESTIMATE, lw=edge)
        ax.scatter([], [], 2 * area, face, edgecolors=ESTIMATE, lw=0.7, label=label)
    ax.set(title=series_title(result.assessment.labels, fleet, data, "one step ahead"))
    ax.margins(y=0.1)
    year_axis(ax)
    ax.set_ylabel(BINS[axis])
    if step >= 1:
        year_axis(ax, "y", None)
    legend_below(ax)


@on_axes
def quantiles(result: "Residuals", ax: Axes, fleet: str | None = None, data: str = "ages") -> None:
    """One fleet's one-step-ahead residuals against the quantiles of a standard normal."""
    fleet, rows = _compositions(result, fleet, data)
    normal = ndtri((np.arange(len(rows)) + 0.5) / len(rows))
    ax.axline((0, 0), slope=1, color=PALETTE["grey"], lw=1)
    ax.plot(normal, np.sort(rows["residual"]), "o", color=ESTIMATE, ms=3)
    ax.set(
        title=series_title(
            result.assessment.labels, fleet, data, f"SD {rows['residual'].std():.2f}"
        )
    )
    ax.set(xlabel="Normal quantile", ylabel="One-step-ahead residual")


def _compositions(result: "Residuals", fleet: str | None, data: str) -> tuple[str, pd.DataFrame]:
    rows = result.compositions.dropna(subset="residual")
    rows = rows[rows["data"] == data]
    fleet = chosen_fleet(fleet, rows["fleet"].unique().tolist(), in_words(data))
    return fleet, rows[rows["fleet"] == fleet]


def _time(result: "Residuals", rows: pd.DataFrame) -> Any:
    seasons = len(result.assessment.settings.population.season_months)
    return rows["year"] + (rows["season"] - 1) / seasons


def drawings(result: "Residuals") -> list[Callable[..., Axes]]:
    """One for each panel. Ages at length have many residuals for each year and age: no bubbles."""
    found: list[Callable[..., Axes]] = [
        partial(runs, result, data=test["data"], fleet=test["fleet"])
        for test in result.tests.to_dict("records")
    ]
    stepped = result.compositions.dropna(subset="residual")
    for data, fleet in stepped[["data", "fleet"]].drop_duplicates().itertuples(index=False):
        both = (one_step_ahead, quantiles)[data.startswith("ages_at_length") :]
        found += [partial(draw, result, data=data, fleet=fleet) for draw in both]
    return found


@styled
def plot(result: "Residuals", part: slice = slice(None)) -> Figure:
    """Every panel, or a `part` of them."""
    chosen = drawings(result)[part]
    figure, axes = panels(len(chosen))
    for draw, ax in zip(chosen, axes, strict=True):
        draw(ax=ax)
    return figure
