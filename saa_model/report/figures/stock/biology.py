"""Growth, weight, maturity, natural mortality and selectivity, all by age."""

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from saa_model.errors import InputError
from saa_model.inference.optimise.result import Fit
from saa_model.report.figures.intervals import Z_95
from saa_model.report.style import (
    SERIES,
    label_text,
    legend_below,
    on_axes,
    shade_interval,
    year_axis,
)

MOST_CURVES_NAMED = 4


@on_axes
def growth(fit: Fit, ax: Axes) -> None:
    """Mean length at the start of the year, and the range that holds 95% of the fish."""
    from saa_model.inference.life_history import life_history

    if fit.assessment.settings.growth is None:
        raise InputError(f"{fit.assessment.name} has no [growth], so there is no curve to draw.")
    history, ages = life_history(fit), fit.population["age"]
    lengths, spreads = np.broadcast_arrays(history["length"], history["length_sd"])
    is_shared = np.allclose(lengths, lengths[0]) and np.allclose(spreads, spreads[0])
    sexes = ["combined"] if is_shared else fit.population["sex"].values
    curves = zip(sexes, lengths, spreads, strict=False)
    for color, style, (sex, length, sd) in zip(SERIES, ("-", "--"), curves, strict=False):
        ax.plot(ages, length, color=color, ls=style, label=_sex_label(sex))
        shade_interval(ax, ages, length - Z_95 * sd, length + Z_95 * sd, color=color, alpha=0.15)
    _finish(ax, "Length (cm)")


@on_axes
def weight(fit: Fit, ax: Axes) -> None:
    """Weight at the start of the year: the mean over years, and their range."""
    weights = fit.population["weight"].isel(season=0)
    for color, style, sex in zip(SERIES, ("-", "--"), weights["sex"].values, strict=False):
        _mean_and_range(ax, weights.sel(sex=sex), color, style, _sex_label(sex))
    _finish(ax, "Weight (kg)")


@on_axes
def maturity(fit: Fit, ax: Axes) -> None:
    """The share of females that are mature, or their spawning output if that is what was given."""
    if fit.assessment.settings.maturity is None:
        _mean_and_range(ax, fit.population["fecundity"], SERIES[0], "-", None)
        return _finish(ax, "Spawning output per fish (kg)")
    from saa_model.inference.life_history import life_history

    mature = life_history(fit)["maturity"]
    shares = xr.DataArray(mature, {"age": fit.population["age"]}, ("year", "age"))
    _mean_and_range(ax, shares, SERIES[0], "-", None)
    return _finish(ax, "Proportion of females mature")


@on_axes
def natural_mortality(fit: Fit, ax: Axes) -> None:
    """Of females, averaged over the seasons, in each group of years that has its own."""
    months = xr.DataArray(list(fit.assessment.settings.population.season_months), dims="season")
    _by_period(ax, fit.population["natural_mortality"].isel(sex=0).weighted(months).mean("season"))
    _finish(ax, "Natural mortality (per year)")


@on_axes
def selectivity(fit: Fit, ax: Axes, fleet: str | None = None) -> None:
    """Every fleet's in the last year, or one `fleet`'s through time."""
    curves = fit.population["selectivity"]
    if fleet is not None:
        _by_period(ax, curves.sel(fleet=fleet))
    else:
        for name, marker in zip(curves["fleet"].values, "osD^v" * 10, strict=False):
            ax.plot(
                curves["age"], curves.sel(fleet=name)[-1], marker=marker, label=label_text(name)
            )
        legend_below(ax, columns=3)
    _finish(ax, "Selectivity (proportion)", legend=fleet is not None)


def varies(values: xr.DataArray) -> bool:
    """Whether something differs between years."""
    return not np.allclose(values, values.isel(year=[0]))


def _by_period(ax: Axes, values: xr.DataArray) -> None:
    """One named line per distinct curve if they are few, or else a line per year on a scale."""
    years = values["year"].values
    curves, first, group = np.unique(values.round(9), True, True, axis=0)
    if len(curves) > MOST_CURVES_NAMED:
        scale = ScalarMappable(Normalize(years[0], years[-1]), colormaps["cividis"])
        for year, curve in zip(years, values.values, strict=True):
            ax.plot(values["age"], curve, "-", color=scale.to_rgba(year), lw=0.9)
        year_axis(ax.figure.colorbar(scale, ax=ax).ax, "y")
        return
    for number in np.argsort(first):
        label = _period(years[group == number]) if len(curves) > 1 else None
        ax.plot(values["age"], curves[number], marker="o", label=label)


def _period(years: np.ndarray) -> str:
    if len(years) <= 2:
        return ", ".join(map(str, years))
    return f"{years[0]}–{years[-1]}" if (np.diff(years) == 1).all() else f"{len(years)} other years"


def _mean_and_range(
    ax: Axes, values: xr.DataArray, color: str, style: str, label: str | None
) -> None:
    ax.plot(values["age"], values.mean("year"), color=color, ls=style, label=label)
    if varies(values):
        shade_interval(ax, values["age"], values.min("year"), values.max("year"), color=color)


def _sex_label(sex: str) -> str | None:
    return None if sex == "combined" else sex.capitalize()


def _finish(ax: Axes, label: str, legend: bool = True) -> None:
    year_axis(ax, label="Age (years)")
    ax.set_ylabel(label)
    ax.set_ylim(0, 1.06 * ax.dataLim.y1 or 1)
    if legend and ax.get_legend_handles_labels()[0]:
        ax.legend()
