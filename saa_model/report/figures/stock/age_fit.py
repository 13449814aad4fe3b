"""The fit to the age compositions. A fleet's seasons and sexes are pooled within each year."""

import math

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from saa_model.inference.optimise.result import Fit
from saa_model.report.figures.intervals import Z_95
from saa_model.report.figures.stock.index_fit import chosen_fleet
from saa_model.report.style import (
    ESTIMATE,
    OBSERVED,
    PALETTE,
    label_text,
    legend_below,
    mark_years,
    new_figure,
    on_axes,
    styled,
    year_axis,
)

AGE_LABEL = "Age (years)"
BAR = "#C4C9D1"


def age_fleets(fit: Fit) -> list[str]:
    """The fleets whose ages are fitted."""
    ages = fit.ages
    return [] if ages is None else list(dict.fromkeys(ages["fleet"][ages["used"]].values.tolist()))


def pooled(fit: Fit, fleet: str | None = None) -> xr.Dataset:
    """`observed` and `expected` proportions by year and age, with each year's `input_sample_size`
    and its `effective_sample_size` after weighting."""
    fleet, ages = chosen_fleet(fleet, age_fleets(fit), "age samples"), fit.ages
    assert ages is not None
    ages = ages.isel(sample=(ages["fleet"] == fleet) & ages["used"]).set_coords("year")
    fish = ages[["observed", "expected"]] * ages["counted"] * ages["effective_sample_size"]
    by_age = fish.groupby("age").sum().groupby("year").sum()
    sizes = ages[["input_sample_size", "effective_sample_size"]].groupby("year").sum()
    return (
        (by_age / by_age.sum("age")).merge(sizes).transpose("year", "age").assign_attrs(fleet=fleet)
    )


def pearson_residuals(ages: xr.Dataset) -> xr.DataArray:
    """(o - e) / sqrt(e (1 - e) / n), from `pooled`; blank for bins merged into another."""
    expected = ages["expected"].where((ages["expected"] > 0) & (ages["expected"] < 1))
    variance = expected * (1 - expected) / ages["effective_sample_size"]
    return (ages["observed"] - expected) / variance**0.5


@on_axes
def aggregated(fit: Fit, ax: Axes, fleet: str | None = None) -> None:
    """All years together, each counted by its sample size after weighting."""
    ages = pooled(fit, fleet)
    _composition(
        ax, ages[["observed", "expected"]].weighted(ages["effective_sample_size"]).mean("year")
    )
    ax.set_title(label_text(ages.attrs["fleet"]))
    ax.set_ylabel("Proportion")
    year_axis(ax, label=AGE_LABEL)
    legend_below(ax)


@on_axes
def one_year(fit: Fit, ax: Axes, *, year: int, fleet: str | None = None) -> None:
    """One panel of `by_year`."""
    _composition(ax, pooled(fit, fleet).sel(year=year))
    ax.set(title=str(year), ylabel="Proportion")
    year_axis(ax, label=AGE_LABEL)


@styled
def by_year(fit: Fit, fleet: str | None = None) -> Figure:
    """A panel for each year, with its sample size before and after weighting."""
    ages = pooled(fit, fleet)
    count = ages.sizes["year"]
    columns = min(count, 4 if count <= 24 else 5)
    rows = math.ceil(count / columns)
    height = 1.1 + rows * min(1.1, 8 / rows)
    figure, axes = new_figure(rows, columns, width=7, height=height, squeeze=False)
    top = 1.4 * float(ages[["observed", "expected"]].to_dataarray().max())
    # Shared axes would work out every panel's ticks again for each of the others.
    x_ticks = MaxNLocator(5, integer=True).tick_values(*ages["age"].values[[0, -1]])
    y_ticks = np.array(MaxNLocator(3, steps=[1, 2, 5, 10]).tick_values(0, top))
    for number, ax in enumerate(axes.flat):
        if number >= count:
            ax.remove()
            continue
        year = ages.isel(year=number)
        _composition(ax, year, size=2.5)
        ax.set_xticks(x_ticks if number + columns >= count else [])
        ax.set_yticks([] if number % columns else y_ticks[y_ticks < 0.85 * top])
        ax.set(ylim=(0, top), xlim=(year["age"][0] - 0.7, year["age"][-1] + 0.7))
        ax.grid(False)
        given, weighted = float(year["input_sample_size"]), float(year["effective_sample_size"])
        sizes = f"n {given:,.0f}" + ("" if np.isclose(given, weighted) else f" → {weighted:,.0f}")
        corner = {"transform": ax.transAxes, "va": "top", "in_layout": False}
        ax.text(0.04, 1, int(year["year"]), weight="bold", size=8.5, **corner)
        ax.text(1, 0.99, sizes, ha="right", size=7, color=PALETTE["grey"], **corner)
    figure.suptitle(label_text(ages.attrs["fleet"]), size=10.5)
    figure.supxlabel(AGE_LABEL)
    figure.supylabel("Proportion")
    return figure


@on_axes
def mean_age(fit: Fit, ax: Axes, fleet: str | None = None) -> None:
    """Observed mean age, with the 95% interval that the weighted sample size implies."""
    ages = pooled(fit, fleet)
    age, years = ages["age"], ages["year"]
    observed, expected = ((ages[name] * age).sum("age") for name in ("observed", "expected"))
    variance = (ages["expected"] * (age - expected) ** 2).sum("age")
    reach = Z_95 * (variance / ages["effective_sample_size"]) ** 0.5
    ax.vlines(years, (observed - reach).clip(0), observed + reach, color=OBSERVED, lw=0.8)
    ax.plot(years, observed, "o", color=OBSERVED, label="Observed")
    ax.plot(years, expected, ".-", color=ESTIMATE, label="Estimate")
    mark_years(ax, fit.assessment.mass_mortality_years)
    ax.set(title=label_text(ages.attrs["fleet"]), ylabel="Mean age (years)")
    year_axis(ax)
    legend_below(ax)


@on_axes
def residual_bubbles(fit: Fit, ax: Axes, fleet: str | None = None) -> None:
    """Pearson residuals by year and age; a bubble's area is in proportion to its residual."""
    ages = pooled(fit, fleet)
    cells = pearson_residuals(ages).to_series().dropna()
    year, age = (cells.index.get_level_values(name) for name in ("year", "age"))
    largest = float(f"{cells.abs().max() or 1:.2g}")
    diameter = min(20, 440 / (np.ptp(year) + 2), 220 / ages.sizes["age"])
    signs = (
        (cells > 0, ESTIMATE, f"+{largest:g}: more fish than expected"),
        (cells < 0, "white", f"−{largest:g}: fewer"),
    )
    for chosen, face, label in signs:
        areas = diameter**2 * cells[chosen].abs() / largest
        ax.scatter(year[chosen], age[chosen], areas, face, edgecolors=ESTIMATE, lw=0.8)
        ax.scatter([], [], diameter**2, face, edgecolors=ESTIMATE, lw=0.8, label=label)
    mark_years(ax, fit.assessment.mass_mortality_years)
    ax.set(title=label_text(ages.attrs["fleet"]), ylim=(age.min() - 0.7, age.max() + 0.7))
    year_axis(ax)
    year_axis(ax, "y", AGE_LABEL)
    legend_below(ax)


def _composition(ax: Axes, ages: xr.Dataset, size: float = 4.5) -> None:
    age = ages["age"].values
    edges = np.append(age, age[-1] + 1) - 0.5
    ax.stairs(ages["observed"].values, edges, fill=True, color=BAR, label="Observed")
    ax.plot(age, ages["expected"].values, "o-", color=ESTIMATE, ms=size, lw=1.3, label="Estimate")
