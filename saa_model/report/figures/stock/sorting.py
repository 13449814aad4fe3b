"""Which sizes a fleet catches, and what becomes of them."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from saa_model.assessment.sections.curves import axis_of
from saa_model.inference.optimise.result import Fit
from saa_model.report.figures.stock.biology import by_period, each_fleet, each_sex, finish
from saa_model.report.figures.stock.index_fit import chosen_fleet
from saa_model.report.style import PALETTE, label_text, legend_below, on_axes


def fleets_with(fit: Fit, role: str) -> list[str]:
    return [name for name, x in fit.assessment.settings.fleets.items() if role in x.curves()]


def curve(fit: Fit, name: str) -> xr.DataArray:
    """One of the population's curves, with any bins as the `length` at their middles."""
    values, growth = fit.population[name], fit.assessment.settings.growth
    if "bin" not in values.dims or growth is None:
        return values
    middles = axis_of("length", 0, growth.length_bins).points
    return values.assign_coords(bin=middles).rename(bin="length")


def fates(fit: Fit, fleet: str) -> tuple[xr.DataArray, xr.DataArray]:
    """A fleet's retention and discard mortality. The second is blank where all are kept."""
    axis = fit.assessment.settings.fleets[fleet].axis("retention")
    kept = curve(fit, f"kept_at_{axis}").sel(fleet=fleet)
    if f"dead_at_{axis}" not in fit.population:
        return kept, xr.ones_like(kept)
    dead = curve(fit, f"dead_at_{axis}").sel(fleet=fleet)
    return kept, (dead - kept) / (1 - kept).where(kept < 1 - 1e-9)


@on_axes
def size_selectivity(fit: Fit, ax: Axes, fleet: str | None = None) -> None:
    """Every fleet's in the last year, or one `fleet`'s through time."""
    fleets = fleets_with(fit, "size_selectivity")
    chosen = chosen_fleet(fleet, fleets, "size selectivity")
    curves = curve(fit, "size_selectivity")
    if fleet is None:
        each_fleet(fit, ax, curves.sel(fleet=fleets).isel(year=-1))
    else:
        by_period(ax, curves.sel(fleet=chosen).isel(sex=0))
    finish(ax, "Selectivity (proportion)", fleet is not None, "length")


@on_axes
def discarding(fit: Fit, ax: Axes, fleet: str | None = None) -> None:
    """One fleet's selectivity, retention and discard mortality in the last year."""
    fleet = chosen_fleet(fleet, fleets_with(fit, "retention"), "retention")
    kept, dying = fates(fit, fleet)
    axis, curves = str(kept.dims[-1]), {}
    if axis == "age":
        name = "selectivity_by_sex" if "selectivity_by_sex" in fit.population else "selectivity"
        curves["Selectivity"] = fit.population[name].sel(fleet=fleet), PALETTE["grey"]
    elif fleet in fleets_with(fit, "size_selectivity"):
        curves["Selectivity"] = curve(fit, "size_selectivity").sel(fleet=fleet), PALETTE["grey"]
    curves |= {"Retention": (kept, PALETTE["blue"])}
    curves |= {"Discard mortality": (dying, PALETTE["vermilion"])}
    for label, (values, color) in curves.items():
        if np.isfinite(values[-1]).any():
            each_sex(ax, values.isel(year=-1), label, color=color)
    ax.set_title(label_text(fit.assessment.labels.fleet(fleet)))
    finish(ax, "Proportion", False, axis)
    legend_below(ax, columns=3)


@on_axes
def retention(fit: Fit, ax: Axes, fleet: str | None = None) -> None:
    """One fleet's retention through time."""
    fleet = chosen_fleet(fleet, fleets_with(fit, "retention"), "retention")
    kept = fates(fit, fleet)[0].isel(sex=0)
    by_period(ax, kept)
    ax.set_title(label_text(fit.assessment.labels.fleet(fleet)))
    finish(ax, "Proportion kept", True, str(kept.dims[-1]))
