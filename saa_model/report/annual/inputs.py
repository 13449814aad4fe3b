"""The page's account of the data, the biology and the selectivity."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from saa_model.assessment.overview import data_table
from saa_model.inference.optimise.result import Fit
from saa_model.report.annual.wording import about, listed, readable, tonnes, years
from saa_model.report.figures.stock import biology, inputs, sorting
from saa_model.report.page import Block, Picture, Table, format_number
from saa_model.report.style import new_figure


def data(fit: Fit) -> Iterator[Block]:
    table, series = data_table(fit.assessment), fit.timeseries
    catch, kept = (
        series.get("catch_kept", series["catch"]).dropna(),
        " kept" * ("catch_kept" in series),
    )
    labels = fit.assessment.labels
    whose = {"Tags released": labels.area, "Environment": readable}
    table["fleet"] = [whose.get(x.data, labels.fleet)(x.fleet) for x in table.itertuples()]
    table["years"] = table["years"].str.replace("-", "–")
    yield Table(table.rename(columns=readable), "The data that the model is fitted to.")
    count = len(list(inputs.years_with_data(fit)))
    ax = inputs.coverage(fit, ax=new_figure(height=0.8 + count * (0.3 if count < 12 else 0.2))[1])
    caption = f"Years with data, {years(fit.assessment.years)}. An open circle is not fitted"
    caption += ", or is an assumed catch." if fit.assessment.assumed_years else "."
    yield Picture(ax, "data_coverage", caption)
    settings = fit.assessment.settings
    is_weighed = all(settings.fleets[name].catch_units == "tonnes" for name in settings.fisheries)
    opening, written = ("The", tonnes) if is_weighed else ("At the model's weights, the", about)
    yield Picture(
        inputs.catch(fit, ax=new_figure(height=3)[1]),
        "catch",
        f"Catch. {opening} largest{kept} was {written(catch.max())} in {catch.idxmax()}, and "
        f"the mean of the last {len(catch.tail())} years is {about(catch.tail().mean())}. "
        + " ".join(fit.assessment.describe_last_year()),
    )


def life_history(fit: Fit) -> Iterator[Block]:
    settings, population = fit.assessment.settings, fit.population
    has_many = settings.growth is not None and len(biology.lengths_at_age(fit)) > 2
    if has_many:
        yield Picture(
            biology.growth(fit, new_figure(height=4.6)[1]),
            "growth",
            f"Length at the start of {fit.assessment.years[-1]} in each group, with the range that "
            "holds 95% of its fish.",
        )
    panels = {
        "length, with the range that holds 95% of fish": biology.growth
        if settings.growth and not has_many
        else None,
        "weight": biology.weight,
        "maturity" if settings.maturity else "spawning output": biology.maturity,
        "natural mortality": biology.natural_mortality,
    }
    drawn = {name: draw for name, draw in panels.items() if draw}
    shape = (2, 2) if len(drawn) == 4 else (1, 3)
    figure, axes = new_figure(*shape, width=7 if shape[0] == 2 else 8, height=2.7 * shape[0])
    for ax, draw in zip(axes.flat, drawn.values(), strict=False):
        draw(fit, ax=ax)
    mortality = population["natural_mortality"]
    low, high = format_number(float(mortality.min())), format_number(float(mortality.max()))
    caption = f"Biology at age: {'; '.join(drawn)}. Natural mortality is "
    caption += f"{low} per year." if low == high else f"from {low} to {high} per year."
    if biology.varies(population["weight"]):
        caption += (
            " Where a value changes between years, the line is its mean and the band its range."
        )
    if len(settings.patterns) > 1:
        first = fit.assessment.labels.pattern(next(iter(settings.patterns)))
        caption += f" These are of the growth pattern {first}."
    yield Picture(figure, "biology", caption)
    if "length" in population and biology.varies(population["length"]):
        ax = biology.growth_by_year(fit, new_figure(height=3.3)[1])
        words = str(population["group"].values[0]).split(", ")
        group = [
            fit.assessment.labels.pattern(x) for x in words if x not in ("combined", "uninfected")
        ]
        caption = "Growth through time: mean length at age" + f" ({', '.join(group)})" * bool(group)
        yield Picture(ax, "growth_by_year", f"{caption}.")


def selectivity(fit: Fit) -> Iterator[Block]:
    curves, last = fit.population["selectivity"], fit.assessment.years[-1]
    label = fit.assessment.labels.fleet
    peaks = [
        f"at age {int((curve >= 0.95 * curve.max()).argmax('age'))} for {label(fleet)}"
        for fleet in fit.assessment.settings.fisheries
        for curve in [curves.sel(fleet=fleet, year=last)]
    ]
    caption = f"Selectivity at age in {last}. It is first within 5% of its peak {listed(peaks)}."
    indices = [fleet.index for fleet in fit.assessment.settings.fleets.values() if fleet.index]
    if any(index.measures == "spawning_biomass" for index in indices):
        caption += " An index of spawning biomass counts mature fish whatever its selectivity."
    if sorting.fleets_with(fit, "size_selectivity"):
        caption += " These curves include what selection by length does to each age."
    caption += _of_first_season(fit)
    ax = new_figure(height=_with_legend(curves.sizes["fleet"]))[1]
    yield Picture(biology.selectivity(fit, ax), "selectivity", caption)
    for fleet in curves["fleet"].values:
        # A size curve, or growth, that changes has a figure of its own.
        if biology.varies(curves.sel(fleet=fleet)) and not _by_size_alone(fit, fleet):
            ax = biology.selectivity(fit, ax=new_figure(height=3.3)[1], fleet=fleet)
            caption = f"Selectivity of {label(fleet)} through time, {years(fit.assessment.years)}."
            yield Picture(ax, f"selectivity_{fleet}", caption)


def _of_first_season(fit: Fit) -> str:
    fleets = fit.assessment.settings.fleets.values()
    differs = any(curve.seasons for fleet in fleets for curve in fleet.curves().values())
    return " A curve that differs between seasons is shown for the first." * differs


def _by_size_alone(fit: Fit, name: str) -> bool:
    fleet = fit.assessment.settings.fleets[name]
    is_flat = (
        fleet.selectivity.form in ("all_ages", "age_range") and not fleet.selectivity.deviations
    )
    return fleet.size_selectivity is not None and is_flat


def _with_legend(fleets: int) -> float:
    """The height of a figure that names each fleet."""
    return 3.3 + 0.12 * max(0, fleets - 3)


def size_selectivity(fit: Fit) -> Iterator[Block]:
    if not (fleets := sorting.fleets_with(fit, "size_selectivity")):
        return
    curves, last = sorting.curve(fit, "size_selectivity"), fit.assessment.years[-1]
    label = fit.assessment.labels.fleet
    halves = [f"{_half(curves.sel(fleet=fleet, year=last))} for {label(fleet)}" for fleet in fleets]
    yield Picture(
        sorting.size_selectivity(fit, new_figure(height=_with_legend(len(fleets)))[1]),
        "size_selectivity",
        f"Selectivity at length in {last}. It reaches half of its peak by {listed(halves)}."
        + _of_first_season(fit),
    )
    for fleet in (fleet for fleet in fleets if biology.varies(curves.sel(fleet=fleet))):
        ax = sorting.size_selectivity(fit, new_figure(height=3.3)[1], fleet)
        caption = f"Size selectivity of {label(fleet)} through time, {years(fit.assessment.years)}."
        yield Picture(ax, f"size_selectivity_{fleet}", caption)


def _half(curves: xr.DataArray) -> str:
    """Where the first sex's curve first reaches half of its peak."""
    curve, axis = curves.values[0], curves.dims[-1]
    rising = slice(0, int(np.argmax(curve >= curve.max() / 2)) + 1)
    place = np.interp(curve.max() / 2, curve[rising][-2:], curves[axis].values[rising][-2:])
    return f"age {place:.1f}" if axis == "age" else f"{place:.1f} cm"


def discarding(fit: Fit) -> Iterator[Block]:
    last, label = fit.assessment.years[-1], fit.assessment.labels.fleet
    for fleet in sorting.fleets_with(fit, "retention"):
        kept = sorting.fates(fit, fleet)[0]
        latest = kept.sel(year=last)
        caption = f"What {label(fleet)} catches and keeps in {last}, and the share of the rest "
        caption += "that die. "
        if np.ptp(latest.values[0]) < 1e-9:
            caption += f"It keeps {latest.values[0, 0]:.0%} of every size."
        else:
            caption += f"Retention reaches half of its peak by {_half(latest)}."
        ax = sorting.discarding(fit, new_figure(height=3.3)[1], fleet)
        yield Picture(ax, f"discarding_{fleet}", caption)
        if biology.varies(kept):
            ax = sorting.retention(fit, new_figure(height=3.3)[1], fleet)
            yield Picture(ax, f"retention_{fleet}", f"Retention of {label(fleet)} through time.")
