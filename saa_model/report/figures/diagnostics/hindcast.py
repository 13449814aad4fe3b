"""Each peel's prediction of the next year's data."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from saa_model.inference.kinds import in_words
from saa_model.report.figures.diagnostics.refits import UNITS, mark_failures, panels, series_title
from saa_model.report.figures.stock.index_fit import chosen_fleet
from saa_model.report.style import (
    ESTIMATE,
    OBSERVED,
    PALETTE,
    legend_below,
    on_axes,
    styled,
    thousands_axis,
    year_axis,
)

if TYPE_CHECKING:
    from saa_model.diagnostics.hindcast import Hindcast

EARLIER_YEARS = 6


@on_axes
def predictions(
    result: "Hindcast", ax: Axes, data: str = "index", fleet: str | None = None
) -> None:
    """One fleet's `data`, such as "mean_age": observed, predicted, and the naive prediction."""
    scores = result.scores[result.scores["data"] == data]
    fleet = chosen_fleet(fleet, scores["fleet"].tolist(), f"{in_words(data)} hindcast")
    rows, seen, score = (
        table[(table["data"] == data) & (table["fleet"] == fleet)]
        for table in (result.table, result.part("observations"), scores)
    )
    seen = seen[seen["year"] >= rows["year"].min() - EARLIER_YEARS]
    for _, series in seen.groupby(["season", "sex"]):
        ax.plot(series["year"], series["observed"], "o-", color=OBSERVED, lw=0.8, label="Observed")
    ax.vlines(rows["year"], rows["observed"], rows["predicted"], color=ESTIMATE, lw=1)
    ax.plot(rows["year"], rows["predicted"], "D", color=ESTIMATE, label="Predicted a year ahead")
    grey = PALETTE["grey"]
    ax.plot(rows["year"], rows["naive"], "_", color=grey, ms=11, mew=2, label="Same as the last")
    mark_failures(ax, rows["year"], rows["predicted"], rows["converged"])
    mase = score["mase"].iloc[0]
    verdict = "no score" if np.isnan(mase) else f"MASE {mase:.2f}"
    ax.set(title=series_title(result.assessment.labels, fleet, data, verdict))
    ax.set_ylabel(UNITS[data.partition(":")[0]])
    if data == "index" and ax.dataLim.y0 >= 0:
        ax.set_ylim(bottom=0)
    thousands_axis(ax)
    year_axis(ax)
    legend_below(ax)


@styled
def plot(result: "Hindcast", part: slice = slice(None)) -> Figure:
    """Every panel, or a `part` of them."""
    scores = result.scores.to_dict("records")[part]
    figure, axes = panels(len(scores))
    for ax, score in zip(axes, scores, strict=True):
        predictions(result, ax=ax, data=score["data"], fleet=score["fleet"])
    return figure
