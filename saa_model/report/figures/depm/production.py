"""Egg density by age, with the fitted mortality curves."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from saa_model.depm.eggs.age_bins import density_by_age
from saa_model.depm.eggs.cohorts import NO_YEAR
from saa_model.depm.eggs.mortality import density_at_age
from saa_model.depm.eggs.production import Production
from saa_model.report.figures.depm.labels import model_label
from saa_model.report.style import ESTIMATE, PALETTE, legend_below, new_figure, on_axes, styled


@on_axes
def mortality_curves(cohorts: pd.DataFrame, fits: pd.DataFrame, ax: Axes) -> None:
    """The first of `fits` (model, p0, z) is the chosen model."""
    points = cohorts["age_days"], cohorts["density"]
    ax.scatter(
        *points, s=10, color=PALETTE["grey"], alpha=0.5, lw=0, clip_on=False, label="Daily cohort"
    )
    age = np.linspace(0, cohorts["age_days"].max(), 100)
    for rank, fit in enumerate(fits.itertuples()):
        line = {"lw": 2.6, "zorder": 3} if rank == 0 else {"lw": 1.2, "ls": (0, (2 + rank, 2))}
        label = model_label(fit.model) + " (chosen)" * (rank == 0 and len(fits) > 1)
        ax.plot(age, density_at_age(fit.model, fit.p0, fit.z, age), label=label, **line)
    density_axes(ax, cohorts)


@on_axes
def binned_densities(cohorts: pd.DataFrame, hours: float, ax: Axes) -> None:
    bins = density_by_age(cohorts, hours)
    middle = (bins["from_hours"] + bins["to_hours"]) / 48
    ax.vlines(middle, bins["lower"], bins["upper"], color=ESTIMATE)
    ax.plot(middle, bins["mean"], "o", color=ESTIMATE, label="Mean and 95% interval")
    ax.plot(middle, bins["median"], "_", ms=12, mew=2, color=PALETTE["orange"], label="Median")
    ax.set(xlabel="Age (days)", ylabel="Eggs/m²", xlim=(0, bins["to_hours"].max() / 24))
    ax.set_ylim(0, min(ax.get_ylim()[1], 3 * bins["mean"].max()))
    counts = ax.secondary_xaxis("top")
    labels = [f"{row.zeros}\n{row.cohorts}" for row in bins.itertuples()]
    every = slice(None, None, len(bins) // 25 + 1)
    counts.set_xticks(middle[every], labels[every], size=7)
    counts.set_xlabel("Cohorts in each bin: empty (above) and all (below)", size=8.5)


def density_axes(ax: Axes, cohorts: pd.DataFrame) -> None:
    """A square-root scale, since a few dense patches would press every curve against the axis."""
    ax.set_yscale("function", functions=(_signed_root, lambda root: root * abs(root)))
    top = 1.1 * cohorts["density"].max()
    ticks = [float(f"{top * share**2:.1g}") for share in np.linspace(0, 0.9, 6)]
    ax.set_yticks(ticks, [f"{tick:,g}" for tick in ticks])
    ax.set(
        xlabel="Age (days)", ylabel="Eggs/m²\n(square-root scale)", xlim=(0, None), ylim=(0, top)
    )


def _signed_root(value: np.ndarray) -> np.ndarray:
    return np.sign(value) * np.sqrt(abs(value))


@styled
def plot(result: Production) -> Figure:
    return _by_year(result, "Egg mortality", mortality_curves)


@styled
def age_bins(result: Production, hours: float = 4) -> Figure:
    def panel(cohorts: pd.DataFrame, _: pd.DataFrame, ax: Axes) -> None:
        binned_densities(cohorts, hours, ax=ax)

    return _by_year(result, f"Egg density in {hours:g}-hour bins of age", panel)


def _by_year(
    result: Production, title: str, panel: Callable[[pd.DataFrame, pd.DataFrame, Axes], object]
) -> Figure:
    cohorts, by_year = result.cohorts(), result.table().groupby("year")
    columns = min(len(by_year), 3)
    figure, axes = new_figure(-(-len(by_year) // columns), columns, squeeze=False)
    for ax, (year, fits) in zip(axes.flat, by_year, strict=False):
        panel(cohorts[cohorts["year"] == year], fits, ax)
        ax.set_title("" if year == NO_YEAR else str(year))
    for ax in axes.flat[len(by_year) :]:
        ax.set_visible(False)
    figure.suptitle(title + " (SIMULATED eggs)" * result.simulated)
    legend_below(axes.flat[0], columns=3)
    return figure
