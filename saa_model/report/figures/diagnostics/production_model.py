"""The age-structured production model beside the full fit."""

from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from saa_model.report.figures.diagnostics.refits import overlay, panels, series_name
from saa_model.report.figures.stock.index_fit import chosen_fleet
from saa_model.report.style import (
    OBSERVED,
    legend_below,
    on_axes,
    styled,
    thousands_axis,
    year_axis,
)

if TYPE_CHECKING:
    from saa_model.diagnostics.production_model import ProductionModel

MODELS = {
    "full": "Full model",
    "production": "Production model",
    "production_with_deviations": "With recruitment deviations",
}


@on_axes
def trajectories(result: "ProductionModel", ax: Axes, quantity: str = "ssb_total") -> None:
    """`ssb_total`, `depletion`, `recruits` or `f` of the three models."""
    runs = result.trajectories.groupby("model", sort=False)
    overlay(ax, {MODELS[str(name)]: rows for name, rows in runs}, quantity)


@on_axes
def index(result: "ProductionModel", ax: Axes, fleet: str | None = None) -> None:
    """One index, and what each model expects of it."""
    table = result.indices
    fleet = chosen_fleet(fleet, table["fleet"].unique().tolist(), "index")
    for model, label in MODELS.items():
        rows = table[(table["fleet"] == fleet) & (table["model"] == model)]
        if model == "full":
            ax.plot(rows["year"], rows["expected"], color=OBSERVED, ls="-", lw=2, label=label)
            ax.plot(
                rows["year"], rows["observed"], "o", color=OBSERVED, mfc="white", label="Observed"
            )
        else:
            ax.plot(rows["year"], rows["expected"], lw=1.3, label=label)
    name, _, age = fleet.partition(", age ")
    data = f"index:age {age}" if age else "index"
    ax.set(title=series_name(result.assessment.labels, name, data), ylabel="Index (survey units)")
    if ax.dataLim.y0 >= 0:
        ax.set_ylim(bottom=0)
    thousands_axis(ax)
    year_axis(ax)
    legend_below(ax)


@styled
def plot(result: "ProductionModel", part: slice = slice(None)) -> Figure:
    """Biomass and then each index, or a `part` of those panels."""
    fleets = [None, *result.indices["fleet"].unique()][part]
    figure, axes = panels(len(fleets))
    for ax, fleet in zip(axes, fleets, strict=True):
        if fleet is None:
            trajectories(result, ax=ax)
        else:
            index(result, ax=ax, fleet=fleet)
    return figure
