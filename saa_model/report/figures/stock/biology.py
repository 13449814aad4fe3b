"""Growth, weight, maturity, natural mortality and selectivity, all by age."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any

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
MOST_GROUPS = 12  # in a legend
MOST_MARKERS = 22


def lengths_at_age(fit: Fit) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """The mean and SD of length at the start of the last year, for each group that differs."""
    population = fit.population
    if fit.assessment.settings.growth is None:
        raise InputError(f"{fit.assessment.name} has no [growth], so there is no curve to draw.")
    if "length" in population:
        names = population["group"].values
        means, spreads = (population[x].values[-1, 0] for x in ("length", "length_sd"))
    else:
        from saa_model.inference.life_history import life_history

        names, history = population["sex"].values, life_history(fit)
        means, spreads = np.broadcast_arrays(history["length"], history["length_sd"])
    alike: dict[bytes, list[int]] = {}
    for number, curves in enumerate(np.hstack([means, spreads]).round(6)):
        alike.setdefault(curves.tobytes(), []).append(number)

    def shared_words(numbers: Iterable[int]) -> list[str]:
        first, *others = (str(names[number]).split(", ") for number in numbers)
        return [word for word in first if all(word in other for other in others)]

    usual, found, label = shared_words(range(len(means))), {}, fit.assessment.labels.pattern
    for numbers in alike.values():
        name = ", ".join(label(word) for word in shared_words(numbers) if word not in usual)
        name = name if name not in found else str(names[numbers[0]])
        found[name] = means[numbers[0]], spreads[numbers[0]]
    return found


@on_axes
def growth(fit: Fit, ax: Axes) -> None:
    """Mean length at the start of the last year, and the range that holds 95% of the fish."""
    groups, ages = lengths_at_age(fit), fit.population["age"]
    is_lognormal = getattr(fit.assessment.settings.growth, "spread", "") == "log_sd"
    styles = zip(cycle(SERIES), cycle(("-", "--")))
    for (color, style), (name, (length, sd)) in zip(styles, groups.items(), strict=False):
        label = label_text(name[:1].upper() + name[1:], 48) if len(groups) <= MOST_GROUPS else None
        ax.plot(ages, length, color=color, ls=style, label=label or None)
        reach = np.array([[-Z_95], [Z_95]]) * sd
        lower, upper = length * np.exp(reach - sd**2 / 2) if is_lognormal else length + reach
        shade_interval(ax, ages, lower, upper, color=color, alpha=min(0.15, 0.4 / len(groups)))
    finish(ax, "Length (cm)", legend=len(groups) <= 2)
    if len(groups) > 2:
        legend_below(ax, columns=3)


@on_axes
def growth_by_year(fit: Fit, ax: Axes) -> None:
    """The first group's mean length at age in each year."""
    lengths_at_age(fit)
    by_period(ax, fit.population["length"].isel(season=0, group=0))
    finish(ax, "Mean length (cm)")


@on_axes
def weight(fit: Fit, ax: Axes) -> None:
    """Weight at the start of the year: the mean over years, and their range."""
    weights = fit.population["weight"].isel(season=0)
    for color, style, sex in zip(SERIES, ("-", "--"), weights["sex"].values, strict=False):
        _mean_and_range(ax, weights.sel(sex=sex), color, style, _sex_label(sex))
    finish(ax, "Weight (kg)")


@on_axes
def maturity(fit: Fit, ax: Axes) -> None:
    """The share of females that are mature, or their spawning output if that is what was given."""
    if fit.assessment.settings.maturity is None:
        _mean_and_range(ax, fit.population["fecundity"], SERIES[0], "-", None)
        return finish(ax, "Spawning output per fish (kg)")
    from saa_model.inference.life_history import life_history

    mature = life_history(fit)["maturity"]
    shares = xr.DataArray(mature, {"age": fit.population["age"]}, ("year", "age"))
    _mean_and_range(ax, shares, SERIES[0], "-", None)
    return finish(ax, "Proportion of females mature")


@on_axes
def natural_mortality(fit: Fit, ax: Axes) -> None:
    """Averaged over the seasons: of females in each group of years that has its own, and of males
    in the last year if theirs differs."""
    months = xr.DataArray(list(fit.assessment.settings.population.season_months), dims="season")
    rates = fit.population["natural_mortality"].weighted(months).mean("season")
    by_period(ax, rates.isel(sex=0))
    if not np.allclose(rates.isel(sex=-1), rates.isel(sex=0)):
        if not varies(rates.isel(sex=0)):
            ax.lines[-1].set_label("Female")
        ax.plot(rates["age"], rates.isel(sex=-1, year=-1), "--", label="Male")
    finish(ax, "Natural mortality (per year)")


@on_axes
def selectivity(fit: Fit, ax: Axes, fleet: str | None = None) -> None:
    """Every fleet's in the last year, or one `fleet`'s through time. It includes what size
    selectivity does to each age."""
    curves = fit.population["selectivity"]
    if fleet is not None:
        by_period(ax, curves.sel(fleet=fleet))
    else:
        each_fleet(fit, ax, fit.population.get("selectivity_by_sex", curves).isel(year=-1))
    finish(ax, "Selectivity (proportion)", legend=fleet is not None)


def each_fleet(fit: Fit, ax: Axes, curves: xr.DataArray) -> None:
    """Fleets with the same curve share a line, since one would hide the others."""
    alike: dict[bytes, list[str]] = {}
    for name in curves["fleet"].values:
        alike.setdefault(curves.sel(fleet=name).values.round(9).tobytes(), []).append(name)
    styles = zip(cycle(SERIES), cycle("osD^v"))
    for names, (color, marker) in zip(alike.values(), styles, strict=False):
        label = ",\n".join(label_text(fit.assessment.labels.fleet(name)) for name in names[:4])
        label += f" and {len(names) - 4} more" * (len(names) > 4)
        each_sex(ax, curves.sel(fleet=names[0]), label, color=color, marker=marker)
    legend_below(ax, columns=3)


def each_sex(ax: Axes, curves: xr.DataArray, label: str, **style: Any) -> None:
    """A line by age or length, and a dashed one for males if theirs differs."""
    along, values = curves[curves.dims[-1]], np.atleast_2d(curves)
    ax.plot(along, values[0], ls="-", markevery=_spacing(along), label=label, **style)
    if not np.allclose(values[0], values[-1], equal_nan=True):
        ax.plot(along, values[-1], ls="--", color=style["color"], label=f"{label}, males")


def _spacing(along: xr.DataArray) -> int:
    """Between markers."""
    return 1 + len(along) // MOST_MARKERS


def varies(values: xr.DataArray) -> bool:
    """Whether something differs between years."""
    return not np.allclose(values, values.isel(year=[0]))


def by_period(ax: Axes, values: xr.DataArray) -> None:
    """One named line per distinct curve if they are few, or else a line per year on a scale."""
    years, along = values["year"].values, values[values.dims[-1]]
    curves, first, group = np.unique(values.round(9), True, True, axis=0)
    if len(curves) > MOST_CURVES_NAMED:
        scale = ScalarMappable(Normalize(years[0], years[-1]), colormaps["cividis"])
        for year, curve in zip(years, values.values, strict=True):
            ax.plot(along, curve, "-", color=scale.to_rgba(year), lw=0.9)
        year_axis(ax.figure.colorbar(scale, ax=ax).ax, "y")
        return
    for number in np.argsort(first):
        label = _period(years[group == number]) if len(curves) > 1 else None
        ax.plot(along, curves[number], marker="o", markevery=_spacing(along), label=label)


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


def finish(ax: Axes, label: str, legend: bool = True, axis: str = "age") -> None:
    year_axis(ax, label="Age (years)" if axis == "age" else "Length (cm)")
    ax.set_ylabel(label)
    ax.set_ylim(0, 1.06 * ax.dataLim.y1 or 1)
    if legend and ax.get_legend_handles_labels()[0]:
        ax.legend()
