"""The page's account of the data, the biology and the selectivity."""

from collections.abc import Iterator

import pandas as pd

from saa_model.assessment.overview import data_table
from saa_model.inference.optimise.result import Fit
from saa_model.report.annual.wording import listed, readable, tonnes, years
from saa_model.report.figures.stock import biology, inputs
from saa_model.report.page import Block, Picture, Table, format_number
from saa_model.report.style import new_figure


def data(fit: Fit) -> Iterator[Block]:
    table, catch = data_table(fit.assessment), fit.timeseries["catch"].dropna()
    table["years"] = table["years"].str.replace("-", "–")
    yield Table(table.rename(columns=readable), "The data that the model is fitted to.")
    ax = inputs.coverage(fit, ax=new_figure(height=0.8 + 0.3 * len(table))[1])
    caption = f"Years with data, {years(fit.assessment.years)}. An open circle is not fitted"
    caption += ", or is an assumed catch." if fit.assessment.assumed_years else "."
    yield Picture(ax, "data_coverage", caption)
    yield Picture(
        inputs.catch(fit, ax=new_figure(height=3)[1]),
        "catch",
        f"Catch. The largest was {tonnes(catch.max())} in {catch.idxmax()}, and the mean of the "
        f"last {len(catch.tail())} years is {tonnes(catch.tail().mean())}. "
        + " ".join(fit.assessment.describe_last_year()),
    )


def specification(fit: Fit) -> Iterator[Block]:
    assessment = fit.assessment
    settings, population = assessment.settings, assessment.settings.population
    recruitment, seasons = settings.recruitment, population.season_months
    ramp = [
        f"{assessment.fractional_year(year):g}" for year in recruitment.bias_adjustment.years or ()
    ]
    deviations = [int(year) for year, free in assessment.series[0].estimated.items() if free]
    rows = {
        "Years": years(assessment.years),
        "Time step": "One year"
        if len(seasons) == 1
        else f"Seasons of {listed(f'{months:g}' for months in seasons)} months",
        "Ages and sexes": f"0–{population.plus_group}+; "
        + ("two sexes" if population.sexes == 2 else "one sex"),
        "Fraction female": population.fraction_female and _values(fit, "fraction_female"),
        "Natural mortality": _form(fit, settings.natural_mortality.form, "natural_mortality"),
        "Mass mortality": settings.mass_mortality
        and f"{listed(assessment.mass_mortality_years)}, from age "
        f"{settings.mass_mortality.first_age}; {_values(fit, 'mass_mortality')}",
        "Growth": settings.growth and _form(fit, "von Bertalanffy", "growth"),
        "Weight": _values(fit, "weight") if settings.weight else "From a table of weights at age",
        "Maturity": settings.maturity and _form(fit, settings.maturity.form, "maturity"),
        "Stock and recruitment": "Beverton-Holt; "
        + "; ".join(_values(fit, "recruitment", key) for key in ("ln_r0", "steepness", "sigma_r")),
        "Recruitment deviations": years(deviations) or "None estimated",
        "Bias adjustment": f"At most {recruitment.bias_adjustment.maximum:g}"
        + (f"; ramp {', '.join(ramp)}" if ramp else ""),
    }
    for name, fleet in settings.fleets.items():
        parts = [
            f"{fleet.type.capitalize()}; selectivity {fleet.selectivity.form.replace('_', ' ')}"
        ]
        if index := fleet.index:
            added = f", with {index.added_se:g} added to each log SE" if index.added_se else ""
            parts.append(f"index of {index.measures.replace('_', ' ')}{added}")
        if name in set(assessment.age_compositions["fleet"]):
            parts.append(f"age sample sizes × {fleet.ages.sample_size_multiplier:.3g}")
        rows[f"Fleet {name}"] = "; ".join(parts)
    table = pd.DataFrame([row for row in rows.items() if row[1]], columns=["Item", "Base model"])
    yield Table(table, "The model. Values are fixed unless they are marked as estimated.")


def _form(fit: Fit, form: str, section: str) -> str:
    return "; ".join(
        filter(None, [form[0].upper() + form[1:].replace("_", " "), _values(fit, section)])
    )


def _values(fit: Fit, *keys: str) -> str:
    """The parameters whose place in the settings holds all of `keys`."""
    estimates = fit.estimates
    return ", ".join(
        f"{named.name} {estimates[named.name]:.4g}"
        + (f" as a log ratio to {to}" if (to := getattr(named.scalar, "relative_to", None)) else "")
        + " (estimated)" * named.scalar.estimate
        for named in fit.assessment.scalars
        if set(keys) <= set(named.path) and named.name in estimates
    )


def life_history(fit: Fit) -> Iterator[Block]:
    settings, population = fit.assessment.settings, fit.population
    panels = {
        "length, with the range that holds 95% of fish": biology.growth
        if settings.growth
        else None,
        "weight": biology.weight,
        "maturity" if settings.maturity else "spawning output": biology.maturity,
        "natural mortality": biology.natural_mortality,
    }
    drawn = {name: draw for name, draw in panels.items() if draw}
    figure, axes = new_figure(2, 2, width=7, height=5.4)
    for ax, draw in zip(axes.flat, drawn.values(), strict=False):
        draw(fit, ax=ax)
    for ax in axes.flat[len(drawn) :]:
        ax.remove()
    mortality = population["natural_mortality"]
    low, high = format_number(float(mortality.min())), format_number(float(mortality.max()))
    caption = f"Biology at age: {'; '.join(drawn)}. Natural mortality is "
    caption += f"{low} per year." if low == high else f"from {low} to {high} per year."
    if biology.varies(population["weight"]):
        caption += (
            " Where a value changes between years, the line is its mean and the band its range."
        )
    yield Picture(figure, "biology", caption)


def selectivity(fit: Fit) -> Iterator[Block]:
    curves, last = fit.population["selectivity"], fit.assessment.years[-1]
    peaks = [
        f"at age {int((curve >= 0.95 * curve.max()).argmax('age'))} for {fleet}"
        for fleet in fit.assessment.settings.fisheries
        for curve in [curves.sel(fleet=fleet, year=last)]
    ]
    caption = f"Selectivity at age in {last}. It is first within 5% of its peak {listed(peaks)}."
    indices = [fleet.index for fleet in fit.assessment.settings.fleets.values() if fleet.index]
    if any(index.measures == "spawning_biomass" for index in indices):
        caption += " An index of spawning biomass counts mature fish whatever its selectivity."
    yield Picture(biology.selectivity(fit, ax=new_figure(height=3.3)[1]), "selectivity", caption)
    for fleet in curves["fleet"].values:
        if biology.varies(curves.sel(fleet=fleet)):
            ax = biology.selectivity(fit, ax=new_figure(height=3.3)[1], fleet=fleet)
            caption = f"Selectivity of {fleet} through time, {years(fit.assessment.years)}."
            yield Picture(ax, f"selectivity_{fleet}", caption)
