"""The page's account of biomass, recruitment and fishing."""

from collections.abc import Iterator

import pandas as pd

from saa_model.advice.reference_points import level_labels
from saa_model.assessment.labels.words import rounded
from saa_model.inference.optimise.result import Fit
from saa_model.report.annual.run import Run
from saa_model.report.annual.wording import about, f_unit, interval, listed
from saa_model.report.figures.intervals import with_interval
from saa_model.report.figures.management import reference_points
from saa_model.report.figures.stock import areas, population
from saa_model.report.figures.stock.fit import summary
from saa_model.report.page import Block, Format, Paragraph, Picture, Table, format_number
from saa_model.report.style import new_figure

HEIGHT = 3.3


def _next_year(run: Run, name: str) -> pd.Series | None:
    if "next_year" not in run or "short_term" in run:  # which has its own view of next year
        return None
    return run["next_year"].decision_table().set_index("year")[f"{name}_median"].tail(1)


def references(run: Run) -> dict[str, float]:
    """The points, in tonnes, against which the advice gives the status."""
    if "advice" not in run:
        return {}
    assessment, levels = run.fit.assessment, run["advice"].status["ssb_total"]
    given = {name: levels[name] for name in assessment.settings.advice.reference_points.given}
    return given or {level_labels(assessment)["biomass_target"]: levels["biomass_target"]}


def biomass(run: Run) -> Iterator[Block]:
    series, ahead = run.fit.timeseries["ssb_total"], _next_year(run, "ssb_total")
    caption = (
        f"Spawning biomass of both sexes. It was lowest in {series.idxmin()}, at "
        f"{about(series.min(), run.thresholds)}, and highest in {series.idxmax()}."
    )
    if ahead is not None:
        caption += f" With {run['next_year'].central} recruitment and the last catch, it is "
        caption += f"{about(ahead.iloc[0], run.thresholds)} in {ahead.index[0]}."
    if not run.fit.assessment.settings.fecundity.is_weight:
        caption += (
            " Throughout, it is thousands of fish times their fecundity, so it is in tonnes only "
            "if fecundity is in kg."
        )
    ax = new_figure(width=7.6, height=2.9)[1]
    yield Picture(population.biomass(run.fit, ax, references(run), ahead), "biomass", caption)


def four_panels(run: Run) -> Iterator[Block]:
    if run.fit.assessment.settings.population.recruitment_age is not None:
        caption = "Catch, recruitment, fishing mortality and spawning biomass."
        yield Picture(summary(run.fit), "summary", caption)


def recruitment(run: Run) -> Iterator[Block]:
    fit = run.fit
    recruits, ahead = fit.timeseries["recruits"] / population.MILLIONS, _next_year(run, "recruits")
    settings = fit.assessment.settings
    level = "the mean" if ahead is None else f"the {run['next_year'].central}"
    origin = "from the stock-recruit curve" if settings.recruitment.has_curve else level
    yield Picture(
        population.recruitment(fit, new_figure(height=HEIGHT)[1], ahead),
        "recruitment",
        f"Recruitment. The strongest years are {listed(recruits.nlargest(3).index)}, and the "
        f"median is {rounded(recruits.median())} million."
        + ("" if ahead is None else f" That of {ahead.index[0]} is {origin}."),
    )
    deviations, estimates = population.deviation_table(fit), fit.estimates
    if len(deviations) > 1:
        limit = f"against a σR of {estimates['sigma_r']:.2f}"
        limit = limit if settings.likelihood.recruitment else "and nothing penalises them"
        yield Picture(
            population.recruitment_deviations(fit, new_figure(height=HEIGHT)[1]),
            "recruitment_deviations",
            "Recruitment deviations, with 95% intervals. Their SD is "
            f"{deviations['value'].std():.2f}, {limit}.",
        )
    steepness = "estimated" if fit.parameters["estimated"]["steepness"] else "fixed"
    name = population.steepness_name(fit.assessment.settings.recruitment.form)
    changes = any(map(fit.assessment.changes, ("ln_r0", "steepness", "recruitment_shape")))
    curve = f"{name[0].upper()}{name[1:]} is {steepness} at {estimates['steepness']:.2f}"
    if not fit.assessment.settings.recruitment.has_curve:
        curve = "Recruits do not depend on spawners in this model"
    if part := fit.assessment.settings.recruitment.part:
        curve, changes = f"Dashes are what the user's curve {part.name} expects each year", False
    yield Picture(
        population.stock_recruit(fit),
        "stock_recruit",
        f"Recruits against spawning biomass. {curve}, and unfished biomass is "
        f"{about(population.unfished_total(fit))}."
        + " The curve changes through time; this one has the base parameters."
        * changes,
    )


def fishing(run: Run) -> Iterator[Block]:
    fit = run.fit
    rate, f = with_interval(fit, "exploitation_rate"), with_interval(fit, "f")
    year = fit.assessment.catch_years[-1]
    last, dead = rate.loc[year], "dead " * ("catch_kept" in fit.population)
    unit = f_unit(fit.assessment)
    meaning = fit.assessment.settings.fishing.f_label
    yield from map(Paragraph, fit.describe_fishing())
    yield Picture(
        population.exploitation(fit, new_figure(height=HEIGHT)[1]),
        "exploitation",
        f"Exploitation rate: {dead}catch over the spawning biomass of both sexes. It is "
        f"{last['value']:.0%} in {year} ({interval(last, '.0%', '')}), and was highest in "
        f"{rate['value'].idxmax()}, at {rate['value'].max():.0%}.",
    )
    yield Picture(
        population.fishing_mortality(fit, new_figure(height=HEIGHT)[1]),
        "fishing_mortality",
        f"{meaning[0].upper()}{meaning[1:]}: {f['value'][year]:.2f} {unit} in "
        f"{year} ({interval(f.loc[year], '.2f', '')}).",
    )
    if "reference_points" in run:
        points, labels = run["reference_points"], level_labels(fit.assessment)
        ratios = points.timeseries.loc[year]
        capped = [labels[x] for x in ("biomass_target", "spr_target") if x in run.capped_points]
        doubt = f" The maximum F does not reach {listed(capped)}, so the stock at that F stands in."
        yield Picture(
            reference_points.kobe(points, new_figure(height=4.4)[1]),
            "kobe",
            f"Kobe plot, with the last year's 90% intervals. In {year} spawning biomass is "
            f"{ratios['ssb_over_biomass_target']:.2f} times {labels['biomass_target']}, and "
            "fishing intensity is "
            f"{ratios['fishing_intensity']:.2f} times that at {labels['spr_target']}."
            + doubt
            * bool(capped),
        )


def by_area(fit: Fit) -> Iterator[Block]:
    table, year = fit.by_area, fit.assessment.years[-1]
    if table.empty:
        return
    table["area"] = table["area"].map(fit.assessment.labels.area)
    last, recruits = (
        table[table["year"] == year].set_index("area"),
        table.groupby("area")["recruits"].sum(),
    )
    shares = pd.DataFrame({"biomass": last["ssb_total"], "recruits": recruits}).loc[last.index]
    shares /= shares.sum()
    for name, draw, subject, when in (
        ("biomass", areas.biomass, "Spawning biomass of both sexes", f"In {year}"),
        ("recruits", areas.recruitment, "Recruits", "Over all years"),
    ):
        error = "ssb_total_se" if name == "biomass" else "recruits_se"
        has_bands = error in table and len(last) <= areas.MOST_SHADED
        yield Picture(
            draw(fit, new_figure(height=HEIGHT)[1]),
            f"{name}_by_area",
            f"{subject} by area{', with 95% intervals' * has_bands}. "
            f"{when}, {shares[name].idxmax()} has {shares[name].max():.0%} of the total.",
        )
    if not (routes := areas.routes(fit)).empty:
        most = routes.max()
        estimated = fit.parameters.query("estimated").index.str.startswith("movement_").any()
        yield Picture(
            areas.movement(
                fit, new_figure(height=HEIGHT + 0.07 * min(routes.shape[1], areas.MOST_NAMED))[1]
            ),
            "movement",
            f"Movement at the end of a season in {fit.assessment.catch_years[-1]}, "
            f"{'as estimated' if estimated else 'as fixed in the settings'}. The most is "
            f"{format_number(100 * most.max(), 2)}% of an age, from {most.idxmax()}.",
        )
    columns: dict[str, tuple[pd.Series, Format]] = {
        "Total spawning biomass (t)": (last["ssb_total"], rounded),
        "Share": (shares["biomass"], ".0%"),
        "Biomass of all ages (t)": (last["biomass"], rounded),
        "Recruits (thousands)": (last["recruits"], rounded),
    }
    yield _table(columns, f"The areas in {year} (timeseries_by_area.csv has every year).")


def _table(
    columns: dict[str, tuple[pd.Series, Format]], caption: str, folded: bool = False
) -> Table:
    return Table(
        pd.DataFrame({name: values for name, (values, _) in columns.items()}),
        caption,
        {name: pattern for name, (_, pattern) in columns.items()},
        {"year": "Year", "area": "Area"},
        folded,
    )


def series(run: Run) -> Iterator[Block]:
    table, biomass = run.fit.timeseries, with_interval(run.fit, "ssb_total")
    columns: dict[str, tuple[pd.Series, Format]] = {
        "Total spawning biomass (t)": (biomass["value"], ",.0f"),
        "2.5%": (biomass["lower"], ",.0f"),
        "97.5%": (biomass["upper"], ",.0f"),
        "Female spawning biomass (t)": (table["ssb"], ",.0f"),
        "Of unfished": (table["depletion"], ".0%"),
        "Recruits (thousands)": (table["recruits"], ",.0f"),
        "Catch (t)": (table["catch"], ",.0f"),
        **({"Of that, kept (t)": (table["catch_kept"], ",.0f")} if "catch_kept" in table else {}),
        "Exploitation rate": (table["exploitation_rate"], ".1%"),
        f"F ({f_unit(run.fit.assessment)})": (table["f"], ".3f"),
    }
    if table["ssb"].equals(table["ssb_total"]):
        del columns["Female spawning biomass (t)"]
    yield _table(columns, "The base model's time series (timeseries.csv).", folded=True)
