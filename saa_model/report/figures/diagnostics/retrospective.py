"""The peels over the full fit."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from saa_model.report.figures.diagnostics.refits import area_panels, overlay, panels
from saa_model.report.style import (
    label_text,
    mark_unconverged,
    on_axes,
    percent_axis,
    reference_line,
    styled,
    year_axis,
)

if TYPE_CHECKING:
    from saa_model.diagnostics.retrospective import Retrospective


@on_axes
def peels(result: "Retrospective", ax: Axes, quantity: str = "ssb_total") -> None:
    """`ssb_total`, `recruits` or `f` of every peel, with Mohn's rho."""
    runs = result.table.groupby("last_year", sort=False)
    overlay(ax, {f"Data to {year}": rows for year, rows in runs}, quantity)
    if (name := quantity.removesuffix("_total")) in result.rho:
        ax.set_title(f"Mohn's rho {result.rho[name]:+.2f}".replace("-", "−"))


@on_axes
def differences(result: "Retrospective", ax: Axes) -> None:
    """Each peel's spawning biomass relative to the full fit's."""
    full, *others = (
        rows.set_index("year") for _, rows in result.table.groupby("last_year", sort=False)
    )
    for rows in others:
        change = rows["ssb"] / full["ssb"][rows.index] - 1
        ax.plot(change.index, change, lw=1.3, marker="o", markevery=[-1])
        last = slice(-1, None)
        mark_unconverged(ax, change.index[last], change.iloc[last], rows["converged"].iloc[last])
    reference_line(ax, 0)
    ax.set_ylabel("Spawning biomass against the full fit")
    percent_axis(ax)
    year_axis(ax)


@styled
def by_area(result: "Retrospective", axes: Sequence[Axes]) -> None:
    """Each area's spawning biomass in every peel, on one axes each, with its Mohn's rho."""
    if (table := result.by_area).empty:
        return
    runs = table.groupby("last_year", sort=False)
    area_panels(result.assessment.labels, axes, {f"Data to {year}": rows for year, rows in runs})
    for ax, area in zip(axes, table["area"].unique(), strict=False):
        if (rho := result.rho_by_area.get(area)) is not None:
            name = label_text(result.assessment.labels.area(area), 20)
            ax.set_title(f"{name}: " + f"Mohn's rho {rho:+.2f}".replace("-", "−"))


@styled
def plot(result: "Retrospective") -> Figure:
    areas = result.by_area["area"].nunique() if len(result.by_area) else 0
    figure, (biomass, change, recruits, fishing, *others) = panels(4 + areas)
    figure.set_figheight(0.4 + 3.1 * ((5 + areas) // 2))
    by_area(result, others)
    differences(result, ax=change)
    for ax, quantity in ((biomass, "ssb_total"), (recruits, "recruits"), (fishing, "f")):
        peels(result, ax=ax, quantity=quantity)
    return figure
