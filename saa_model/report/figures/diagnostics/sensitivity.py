"""The scenarios' trajectories over the base's."""

from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from saa_model.report.figures.diagnostics.refits import overlay
from saa_model.report.style import label_text, new_figure, on_axes, styled

if TYPE_CHECKING:
    from saa_model.diagnostics.sensitivity import Sensitivity


@on_axes
def trajectories(result: "Sensitivity", ax: Axes, quantity: str = "ssb_total") -> None:
    """`ssb_total`, `depletion`, `recruits` or `f` of every scenario."""
    runs = result.trajectories.groupby("scenario", sort=False)
    label = result.assessment.labels.scenario
    overlay(ax, {label_text(label(name), 48): rows for name, rows in runs}, quantity)


@styled
def plot(result: "Sensitivity") -> Figure:
    figure, axes = new_figure(2, 2, height=6.6)
    for ax, quantity in zip(axes.flat, ("ssb_total", "depletion", "recruits", "f"), strict=True):
        trajectories(result, ax=ax, quantity=quantity)
    return figure
