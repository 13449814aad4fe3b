"""The fit to any kind of composition. Each figure takes what `pooled` returns.

composition_fit.by_year(composition_fit.pooled(fit, "lengths", fleet="trawl", part="kept"))
"""

import math

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from saa_model.errors import InputError, suggest
from saa_model.inference.kinds import Kind, kinds_of
from saa_model.inference.optimise.result import Fit
from saa_model.report.figures.intervals import Z_95
from saa_model.report.figures.stock.index_fit import chosen_fleet
from saa_model.report.style import (
    ESTIMATE,
    OBSERVED,
    PALETTE,
    AxisName,
    label_text,
    legend_below,
    mark_years,
    new_figure,
    on_axes,
    styled,
    year_axis,
)

BAR = "#C4C9D1"
UNITS = {"age": "years", "length": "cm", "weight": "kg"}
MOST_MARKERS = 25


def sampled(fit: Fit, kind: Kind) -> list[tuple[str, str]]:
    """Each fleet and part of the catch whose compositions of this kind are fitted."""
    samples = _fitted(fit, kind)
    pairs = zip(samples["fleet"].values.tolist(), _parts(samples).tolist(), strict=True)
    fleets = list(fit.assessment.settings.fleets)
    return sorted(set(pairs), key=lambda pair: (fleets.index(pair[0]), pair[1]))


def _fitted(fit: Fit, kind: Kind) -> xr.Dataset:
    samples = fit.groups[kind.group]
    return samples.isel(sample=samples["used"] & (samples["observed"].sum("cell") > 0))


def _parts(samples: xr.Dataset) -> np.ndarray:
    """A fit saved by release 0.1.0 has none."""
    return samples["part"].values if "part" in samples else np.full(samples.sizes["sample"], "all")


def pooled(
    fit: Fit,
    data: str,
    fleet: str | None = None,
    part: str | None = None,
    sex: str | None = None,
    by: str = "year",
) -> xr.Dataset:
    """`observed` and `expected` proportions by year and bin, with each year's `input_sample_size`,
    its `effective_sample_size` after weighting, and the `mean_se` that follows from that.

    `data` is "ages", "lengths", "ages_at_length", "patterns" or "sizes:METHOD". Seasons are pooled,
    as are sexes and parts unless one is chosen. Ages at length may be pooled `by` "length".
    """
    kinds = {kind.data: kind for kind in kinds_of(fit.assessment) if kind.axis}
    if data not in kinds:
        raise InputError(f"The fit has no {data!r} to draw. {suggest(data, kinds)}")
    kind, axis = kinds[data], kinds[data].axis
    fleet = chosen_fleet(fleet, list(dict(sampled(fit, kind))), f"{axis} samples")
    samples = _fitted(fit, kind)
    cells = samples["counted"] & (samples["fleet"] == fleet)
    if part is not None:
        cells &= xr.DataArray(_parts(samples) == part, dims="sample")
    if sex is not None:
        is_split = (samples["sex"] == "split") & (samples["male"] == (sex == "male"))
        cells &= is_split | (samples["sex"] == sex)
    cells &= (samples["observed"] * cells).sum("cell") > 0
    if not cells.any():
        raise InputError(f"{fleet} has no fitted {axis} samples of that part or sex.")
    if by == "length":
        samples["length"] = _aged_length(fit, samples)
    samples = samples.assign(counted=cells).isel(sample=cells.any("cell")).set_coords(by)

    size = samples["effective_sample_size"]
    fish = (samples[["observed", "expected"]] * samples["counted"] * size).groupby(axis).sum()
    quantity, edges = _bins(fit, kind, fish[axis].values)
    middles = fish[axis] if axis in ("age", "pattern") else edges[:-1] + np.diff(edges) / 2
    fish = fish.assign_coords(middle=(axis, np.asarray(middles)))
    # The variance within each sample: between lengths, ages at length differ by design.
    expected, count = fish["expected"], fish["expected"].sum(axis)
    squares = expected * (fish["middle"] - (expected * fish["middle"]).sum(axis) / count) ** 2
    totals = fish.groupby(by).sum()
    sizes = samples[["input_sample_size", "effective_sample_size"]].groupby(by).sum()
    sizes["mean_se"] = squares.sum(axis).groupby(by).sum() ** 0.5 / count.groupby(by).sum()
    patterns = fit.assessment.settings.patterns if axis == "pattern" else {}
    details = ", ".join(x for x in (kind.method, part, sex) if x and x != "all")
    return (
        (totals / totals.sum(axis))
        .merge(sizes)
        .transpose(by, axis)
        .assign_attrs(
            fleet=fleet,
            title=label_text(fit.assessment.labels.fleet(fleet))
            + f" ({label_text(details)})" * bool(details),
            quantity=quantity,
            edges=edges,
            names=[*map(fit.assessment.labels.pattern, patterns)],
            marked=fit.assessment.mass_mortality_years if by == "year" else [],
        )
    )


def _aged_length(fit: Fit, samples: xr.Dataset) -> xr.DataArray:
    """The middle of each sample's range of lengths."""
    growth = fit.assessment.settings.growth
    assert growth is not None
    edges = _closed(np.array(growth.length_bins))
    return (samples["length_from"] + edges[np.searchsorted(edges, samples["length_to"] + 1e-4)]) / 2


def _closed(lower: np.ndarray) -> np.ndarray:
    return np.append(lower, 2 * lower[-1] - lower[-2])


def _bins(fit: Fit, kind: Kind, labels: np.ndarray) -> tuple[str, np.ndarray]:
    """What the bins measure, and all their edges as they are drawn."""
    if kind.axis in ("age", "pattern"):
        return kind.axis, np.append(labels, labels[-1] + 1) - 0.5
    method = fit.assessment.settings.size_bins.get(kind.method)
    return (method.of, _closed(np.array(method.edges))) if method else ("length", _closed(labels))


def over_all(samples: xr.Dataset) -> xr.Dataset:
    """All years together, each counted by its sample size after weighting."""
    proportions = samples[["observed", "expected"]]
    overall = proportions.weighted(samples["effective_sample_size"]).mean(_axes(samples)[0])
    return overall.assign_attrs(samples.attrs)


def means(samples: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    """The observed and the expected mean of each year."""
    totals = (samples[["observed", "expected"]] * samples["middle"]).sum(_axes(samples)[1])
    return totals["observed"], totals["expected"]


def pearson_residuals(samples: xr.Dataset) -> xr.DataArray:
    """(o - e) / sqrt(e (1 - e) / n); blank for bins merged into another."""
    expected = samples["expected"].where((samples["expected"] > 0) & (samples["expected"] < 1))
    variance = expected * (1 - expected) / samples["effective_sample_size"]
    return (samples["observed"] - expected) / variance**0.5


@on_axes
def aggregated(samples: xr.Dataset, ax: Axes) -> None:
    """All years together."""
    single(over_all(samples), ax)
    legend_below(ax)


@on_axes
def single(sample: xr.Dataset, ax: Axes) -> None:
    """One composition, such as `samples.sel(year=2010)`."""
    _composition(ax, sample)
    ax.set(title=sample.attrs["title"], ylabel="Proportion")
    _label_axis(ax, "x", sample.attrs["quantity"])
    if names := sample.attrs["names"]:
        ax.set_xticks(sample["middle"], [label_text(name, 16) for name in names])


@styled
def by_year(samples: xr.Dataset) -> Figure:
    """A panel for each year, with its sample size before and after weighting."""
    count, edges = samples.sizes["year"], samples.attrs["edges"]
    columns = min(count, 4 if count <= 24 else 5)
    rows = math.ceil(count / columns)
    height = 1.1 + rows * max(0.6, min(1.1, 8 / rows))
    figure, axes = new_figure(rows, columns, width=7, height=height, squeeze=False)
    top = 1.4 * float(samples[["observed", "expected"]].to_dataarray().max())
    # Shared axes would work out every panel's ticks again for each of the others.
    locator = MaxNLocator(5 if columns < 5 else 4, integer=True, steps=[1, 2, 5, 10])
    x_ticks = np.array(locator.tick_values(*samples["middle"].values[[0, -1]]))
    y_ticks = np.array(MaxNLocator(3, steps=[1, 2, 5, 10]).tick_values(0, top))
    margin = 0.02 * np.ptp(edges)
    for number, ax in enumerate(axes.flat):
        if number >= count:
            ax.remove()
            continue
        year = samples.isel(year=number)
        _composition(ax, year, size=2.5)
        ax.set_xticks(x_ticks if number + columns >= count else [])
        ax.set_yticks([] if number % columns else y_ticks[y_ticks < 0.85 * top])
        ax.set(ylim=(0, top), xlim=(edges[0] - margin, edges[-1] + margin))
        ax.grid(False)
        given, weighted = float(year["input_sample_size"]), float(year["effective_sample_size"])
        sizes = f"n {given:,.0f}" + ("" if np.isclose(given, weighted) else f" → {weighted:,.0f}")
        sizes = sizes if given > 0 else f"n {weighted:,.0f}"
        corner = {"transform": ax.transAxes, "va": "top", "in_layout": False}
        ax.text(0.04, 1, int(year["year"]), weight="bold", size=8.5, **corner)
        ax.text(1, 0.99, sizes, ha="right", size=7, color=PALETTE["grey"], **corner)
    figure.suptitle(samples.attrs["title"], size=10.5)
    figure.supxlabel(axis_label(samples.attrs["quantity"]))
    figure.supylabel("Proportion")
    return figure


@on_axes
def mean(samples: xr.Dataset, ax: Axes) -> None:
    """The observed mean, with the 95% interval that the weighted sample size implies."""
    by, (observed, expected) = _axes(samples)[0], means(samples)
    along, reach = samples[by], Z_95 * samples["mean_se"]
    ax.vlines(along, (observed - reach).clip(0), observed + reach, color=OBSERVED, lw=0.8)
    ax.plot(along, observed, "o", color=OBSERVED, label="Observed")
    ax.plot(along, expected, ".-", color=ESTIMATE, label="Estimate")
    mark_years(ax, samples.attrs["marked"])
    label = f"Mean {axis_label(samples.attrs['quantity']).lower()}"
    ax.set(title=samples.attrs["title"], ylabel=label)
    _label_axis(ax, "x", by)
    legend_below(ax)


@on_axes
def residual_bubbles(samples: xr.Dataset, ax: Axes) -> None:
    """Pearson residuals by year and bin; a bubble's area is in proportion to its residual."""
    (by, axis), edges = _axes(samples), samples.attrs["edges"]
    cells = pearson_residuals(samples).swap_dims({axis: "middle"}).to_series().dropna()
    along, middle = (cells.index.get_level_values(name) for name in (by, "middle"))
    largest = float(f"{cells.abs().max() or 1:.2g}")
    across = np.ptp(along) + 2 if by == "year" else samples.sizes[by]
    diameter = min(20, 440 / across, max(6, 220 / samples.sizes[axis]))
    signs = (
        (cells > 0, ESTIMATE, f"+{largest:g}: more fish than expected"),
        (cells < 0, "white", f"−{largest:g}: fewer"),
    )
    for chosen, face, label in signs:
        areas = diameter**2 * cells[chosen].abs() / largest
        ax.scatter(along[chosen], middle[chosen], areas, face, edgecolors=ESTIMATE, lw=0.8)
        ax.scatter([], [], diameter**2, face, edgecolors=ESTIMATE, lw=0.8, label=label)
    mark_years(ax, samples.attrs["marked"])
    margin = 0.02 * np.ptp(edges)
    ax.set(title=samples.attrs["title"], ylim=(edges[0] - margin, edges[-1] + margin))
    _label_axis(ax, "x", by)
    _label_axis(ax, "y", samples.attrs["quantity"])
    legend_below(ax)


def axis_label(quantity: str) -> str:
    name = "Growth pattern" if quantity == "pattern" else quantity.capitalize()
    return f"{name} ({UNITS[quantity]})" if quantity in UNITS else name


def _axes(samples: xr.Dataset) -> tuple[str, ...]:
    """What the samples are pooled by, and what their bins are of."""
    return tuple(map(str, samples["observed"].dims))


def _label_axis(ax: Axes, axis: AxisName, quantity: str) -> None:
    if quantity in ("year", "age"):
        year_axis(ax, axis)
    (ax.set_xlabel if axis == "x" else ax.set_ylabel)(axis_label(quantity))


def _composition(ax: Axes, sample: xr.Dataset, size: float = 4.5) -> None:
    edges = sample.attrs["edges"]
    middle = edges[:-1] + np.diff(edges) / 2
    style = "o" if sample.attrs["names"] else "o-" if len(middle) <= MOST_MARKERS else "-"
    ax.stairs(sample["observed"], edges, fill=True, color=BAR, label="Observed")
    ax.plot(middle, sample["expected"], style, color=ESTIMATE, ms=size, lw=1.3, label="Estimate")
