"""Residuals in time order with their runs tests, and one-step-ahead age residuals."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from saa_model.report.figures.diagnostics.refits import DATA_NAMES, panels
from saa_model.report.figures.stock.index_fit import chosen_fleet
from saa_model.report.style import (
    CAUTION,
    ESTIMATE,
    PALETTE,
    label_text,
    legend_below,
    on_axes,
    reference_line,
    styled,
    year_axis,
)

if TYPE_CHECKING:
    from saa_model.diagnostics.residuals.analysis import Residuals


@on_axes
def runs(result: "Residuals", ax: Axes, data: str = "index", fleet: str | None = None) -> None:
    """One fleet's log residuals of "index" or "mean_age"."""
    table, tests = (rows[rows["data"] == data] for rows in (result.table, result.tests))
    fleet = chosen_fleet(fleet, tests["fleet"].tolist(), DATA_NAMES.get(data, data))
    rows, test = table[table["fleet"] == fleet], tests[tests["fleet"] == fleet].iloc[0]
    color = CAUTION if test["flagged"] else ESTIMATE
    time = _time(result, rows)
    ax.vlines(time, 0, rows["residual"], color=color, lw=1)
    ax.plot(time, rows["residual"], "o", color=color)
    reference_line(ax, 0, linestyle="-")
    verdict = "too few points" if np.isnan(test["p_value"]) else f"runs p = {test['p_value']:.3f}"
    ax.set(title=f"{label_text(fleet, 20)} {DATA_NAMES[data]}: {verdict}")
    ax.set_ylabel("ln(observed / expected)")
    year_axis(ax)


@on_axes
def one_step_ahead(result: "Residuals", ax: Axes, fleet: str | None = None) -> None:
    """One fleet's one-step-ahead residuals by year and age. Area is in proportion to size."""
    fleet, rows = _compositions(result, fleet)
    time, age = _time(result, rows), rows["age"] + 0.35 * (rows["sex"] == "male")
    area = min(13, 300 / (np.ptp(time) + 2), 140 / (np.ptp(age) + 1)) ** 2 / 3
    for sign, face, label in (
        (1, ESTIMATE, "+2: more fish than expected"),
        (-1, "white", "−2: fewer"),
    ):
        own = rows["residual"] * sign > 0
        sizes = area * rows["residual"][own].abs()
        ax.scatter(time[own], age[own], sizes, face, edgecolors=ESTIMATE, lw=0.7)
        ax.scatter([], [], 2 * area, face, edgecolors=ESTIMATE, lw=0.7, label=label)
    ax.set(title=f"{label_text(fleet, 20)} ages: one step ahead")
    ax.margins(y=0.1)
    year_axis(ax)
    year_axis(ax, "y", "Age (years)")
    legend_below(ax)


@on_axes
def quantiles(result: "Residuals", ax: Axes, fleet: str | None = None) -> None:
    """One fleet's one-step-ahead residuals against the quantiles of a standard normal."""
    fleet, rows = _compositions(result, fleet)
    normal = ndtri((np.arange(len(rows)) + 0.5) / len(rows))
    ax.axline((0, 0), slope=1, color=PALETTE["grey"], lw=1)
    ax.plot(normal, np.sort(rows["residual"]), "o", color=ESTIMATE, ms=3)
    ax.set(title=f"{label_text(fleet, 20)} ages: SD {rows['residual'].std():.2f}")
    ax.set(xlabel="Normal quantile", ylabel="One-step-ahead residual")


def _compositions(result: "Residuals", fleet: str | None) -> tuple[str, pd.DataFrame]:
    rows = result.compositions.dropna(subset="residual")
    fleet = chosen_fleet(fleet, rows["fleet"].unique().tolist(), "age samples")
    return fleet, rows[rows["fleet"] == fleet]


def _time(result: "Residuals", rows: pd.DataFrame) -> Any:
    seasons = len(result.assessment.settings.population.season_months)
    return rows["year"] + (rows["season"] - 1) / seasons


@styled
def plot(result: "Residuals") -> Figure:
    tests = result.tests
    aged = result.compositions.dropna(subset="residual")["fleet"].unique().tolist()
    figure, axes = panels(len(tests) + 2 * len(aged))
    for ax, test in zip(axes, tests.to_dict("records"), strict=False):
        runs(result, ax=ax, data=test["data"], fleet=test["fleet"])
    for number, fleet in enumerate(aged):
        one_step_ahead(result, ax=axes[len(tests) + 2 * number], fleet=fleet)
        quantiles(result, ax=axes[len(tests) + 2 * number + 1], fleet=fleet)
    return figure
