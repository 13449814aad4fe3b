"""Each scenario beside the base, both with their intervals."""

import math
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from saa_model.report.figures.diagnostics.refits import overlay
from saa_model.report.figures.intervals import interval_of
from saa_model.report.style import (
    label_text,
    mark_years,
    new_figure,
    on_axes,
    shade_interval,
    styled,
)

if TYPE_CHECKING:
    from saa_model.diagnostics.sensitivity import Sensitivity


@on_axes
def against_base(result: "Sensitivity", scenario: str, ax: Axes) -> None:
    """Total spawning biomass of the base and of one scenario, with 95% intervals."""
    runs = dict(list(result.trajectories.groupby("scenario", sort=False)))
    mark_years(ax, result.assessment.mass_mortality_years)
    overlay(ax, {"Base": next(iter(runs.values())), "Scenario": runs[scenario]}, "ssb_total")
    band = interval_of(runs[scenario].set_index("year"), "ssb_total")
    shade_interval(ax, band.index, band["lower"], band["upper"])
    ax.set_title(label_text(result.assessment.labels.scenario(scenario), 32))


@styled
def all_against_base(result: "Sensitivity") -> Figure:
    """A panel for each scenario, all on one scale."""
    names, series = result.table["scenario"].tolist()[1:], result.trajectories
    top = min(
        1.03 * interval_of(series, "ssb_total").max(axis=None), 2.5 * series["ssb_total"].max()
    )
    columns = min(len(names), 2)
    rows = math.ceil(len(names) / columns)
    figure, axes = new_figure(rows, columns, width=7, height=1 + 1.9 * rows, squeeze=False)
    for number, ax in enumerate(axes.flat):
        if number < len(names):
            against_base(result, names[number], ax).set(ylabel="", ylim=(0, top))
            ax.tick_params(labelleft=number % columns == 0)
        else:
            ax.remove()
    figure.supylabel("Total spawning biomass (t)")
    return figure
