"""The page's account of the diagnostics. Their figures are their own; the captions are here."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from saa_model.assessment.labels.words import rounded
from saa_model.diagnostics.comparison import compare
from saa_model.inference.kinds import composition_noun, in_words
from saa_model.report.annual.run import Run
from saa_model.report.annual.wording import about, interval, readable
from saa_model.report.figures.diagnostics import comparison, scenarios
from saa_model.report.figures.diagnostics import hindcast as hindcast_figures
from saa_model.report.figures.diagnostics import production_model as production_figures
from saa_model.report.figures.diagnostics import profile as profile_figures
from saa_model.report.figures.diagnostics import residuals as residual_figures
from saa_model.report.figures.diagnostics import retrospective as retrospective_figures
from saa_model.report.figures.diagnostics import sensitivity as sensitivity_figures
from saa_model.report.figures.diagnostics.refits import panels as area_axes
from saa_model.report.figures.intervals import with_interval
from saa_model.report.page import Block, Notice, Paragraph, Picture, Table
from saa_model.report.style import mark_years, new_figure
from saa_model.results.checks import Check

BIOMASS = "Total spawning biomass (t)"
PANELS = 8  # that fit on a page


def _findings(checks: list[Check]) -> str:
    return " ".join(f"{check.name}: {check.value}." for check in checks)


def _picture(run: Run, stage: str, subject: str) -> Picture:
    """A diagnostic's main figure, captioned with what it shows and what was found."""
    return Picture(run[stage].plot(), stage, f"{subject} {_findings(run[stage].checks())}")


def residuals(run: Run) -> Iterator[Block]:
    result, subject = run["residuals"], "Residuals in time order"
    subject += ", and one-step-ahead residuals." if len(result.compositions) else "."
    count = len(residual_figures.drawings(result))
    yield from _in_pages(run, "residuals", subject, residual_figures.plot, count)


def _in_pages(
    run: Run, stage: str, subject: str, plot: Callable[..., Figure], count: int
) -> Iterator[Picture]:
    """A diagnostic's `count` panels, in as many figures as it takes."""
    result = run[stage]
    if count <= PANELS:
        yield _picture(run, stage, subject)
        return
    flagged = _findings([check for check in result.checks() if not check.passed])
    for number, start in enumerate(range(0, count, PANELS), 1):
        figure = plot(result, slice(start, start + PANELS))
        caption = (
            f"{subject} Flagged: {flagged or 'none.'}"
            if number == 1
            else f"{result.title}, continued."
        )
        yield Picture(figure, f"{stage}_{number}", caption)


def weight_sweep(run: Run) -> Iterator[Block]:
    sweep = run["weight_sweep"]
    noun = composition_noun(sweep.assessment)
    caption = f"The latest biomass, and the fit to each source of data, as the {noun}s gain weight."
    if len(rows := sweep.table.query("converged")):
        first, last = rows.iloc[0], rows.iloc[-1]
        caption += (
            f" Biomass is {about(first['ssb_total'])} at a multiplier of {first['multiplier']:g} "
            f"and {about(last['ssb_total'])} at {last['multiplier']:g}. "
        )
    meanings = " ".join(check.meaning for check in sweep.checks())
    yield Picture(sweep.plot(), "weight_sweep", caption + meanings)


def francis(run: Run) -> Iterator[Block]:
    given, tuned = run["as_given"], run["francis"]
    if not tuned.converged:
        yield Notice("The Francis-weighted fit did not converge, so do not use its numbers.")
    headings = {
        "fleet": "Fleet",
        "data": "Data",
        "starting_multiplier": "As given",
        "multiplier": "Francis",
        "raw_multiplier": "Before the cap",
        "lower": "2.5%",
        "upper": "97.5%",
        "mean_sample_size": "Mean sample size",
    }
    if len(weights := tuned.weights):
        weights["fleet"] = weights["fleet"].map(run.labels.fleet)
        yield Table(
            weights.assign(data=weights["data"].map(in_words)).filter(headings),
            "Multipliers of the sample sizes (Francis 2011), with a bootstrap interval. The "
            f"base model has {run.weightings[0]}.",
            dict.fromkeys(headings, ".3g") | {"mean_sample_size": ".1f"},
            headings,
        )
    both = compare({"Weights as given": given, "Francis weights": tuned})
    before, after = (with_interval(fit, "ssb_total").iloc[-1] for fit in (given, tuned))
    yield Picture(
        comparison.overlay(both),
        "francis",
        f"Spawning biomass under both weightings. In {before.name} it is {about(before['value'])} "
        f"({interval(before)}) as given, and {about(after['value'])} ({interval(after)}) with "
        "Francis weights.",
    )
    for note in tuned.reweighting["notes"]:
        yield Paragraph(f"Note: {run.labels.in_text(note)}")


def profile(run: Run, stage: str) -> Iterator[Block]:
    result = run[stage]
    (name,) = result.parameters
    fleets = result.by_fleet.groupby("component")["fleet"].nunique()
    panels = [profile_figures.components, profile_figures.biomass]
    if fleets.drop("catch", errors="ignore").max() > 1:
        figure, axes = new_figure(2, 2, width=7.6, height=6.6)
        panels.insert(1, profile_figures.fleets)
        axes[1, 1].remove()
    else:
        figure, axes = new_figure(1, 2, width=7.6, height=3.7)
    for draw, ax in zip(panels, axes.flat, strict=False):
        draw(result, ax=ax)
    biomass = result.table.query("converged")["ssb_total"]
    yield Picture(
        figure,
        f"profile_{name}",
        f"{_findings(result.checks())} Along it, biomass in "
        f"{result.assessment.years[-1]} runs from "
        f"{about(biomass.min())} to {about(biomass.max())}.",
    )


def sensitivity(run: Run) -> Iterator[Block]:
    result = run["sensitivity"]
    table = result.table.set_index("scenario").rename(index=run.labels.scenario)
    headings = {
        "ssb_total": BIOMASS,
        "ssb_total_se": "SE",
        "change": "Change",
        "depletion": "Of unfished",
        "converged": "Converged",
        "description": "Description",
    }
    shown = table.filter(headings)
    yield Table(
        shown if table["description"].any() else shown.drop(columns="description"),
        "Each scenario's latest biomass, against the base's.",
        {"ssb_total": rounded, "ssb_total_se": rounded, "change": "+.1%", "depletion": ".0%"},
        headings | {"scenario": "Scenario"},
    )
    components = [name for name in run.fit.likelihood if table[name].abs().max() >= 0.005]
    yield Table(
        table[["objective", *components, "same_data", "converged"]],
        "The objective and its components. Lower is better, but only between scenarios that have "
        "the same data and weights as the base.",
        dict.fromkeys(["objective", *components], ".2f"),
        {name: readable(name) for name in ("scenario", "objective", *components)}
        | {"same_data": "Same data and weights", "converged": "Converged"},
    )
    change = table.iloc[1:].query("converged")["change"].dropna()
    largest = (
        f" The latest biomass moves most in {change.abs().idxmax()}, by "
        f"{change[change.abs().idxmax()]:+z.0%}."
        if len(change)
        else ""
    )
    caption = f"Spawning biomass in each scenario and in the base, with 95% intervals.{largest}"
    yield Picture(scenarios.all_against_base(result), "sensitivity_biomass", caption)
    series = result.trajectories.query("converged").dropna(subset="recruits")
    strongest = series.loc[series.groupby("scenario")["recruits"].idxmax(), "year"]
    ax = new_figure(height=4.2)[1]
    mark_years(ax, result.assessment.mass_mortality_years)
    yield Picture(
        sensitivity_figures.trajectories(result, ax, "recruits"),
        "sensitivity_recruitment",
        "Recruitment in each scenario, and the base's 95% interval. The strongest year is "
        f"{' or '.join(map(str, np.unique(strongest.astype(int))))}.",
    )


def retrospective(run: Run) -> Iterator[Block]:
    result = run["retrospective"]
    figure, (top, bottom) = new_figure(2, height=5.6, height_ratios=[3, 2])
    for ax in (top, bottom):
        mark_years(ax, result.assessment.mass_mortality_years)
    retrospective_figures.peels(result, ax=top)
    retrospective_figures.peels(result, ax=bottom, quantity="recruits")
    removed = f"1 to {len(result.peels)} years" if len(result.peels) > 1 else "year"
    caption = f"The model refitted without its last {removed}."
    caption += " The band is the full fit's 95% interval."
    yield Picture(figure, "retrospective", f"{caption} {_findings(result.checks())}")
    if areas := result.rho_by_area:
        figure, axes = area_axes(result.by_area["area"].nunique())
        retrospective_figures.by_area(result, axes)
        worst = max(areas, key=lambda area: abs(areas[area]))
        caption = f"The same by area. Mohn's rho is furthest from 0 in {run.labels.area(worst)}: "
        caption += f"{areas[worst]:+.2f}."
        yield Picture(figure, "retrospective_by_area", caption)
    headings = {
        "ssb_difference": "Spawning biomass",
        "recruits_difference": "Recruits",
        "f_difference": "F",
    }
    peels = result.peels.assign(last_year=result.peels["last_year"].astype(str))
    rho = {f"{name}_difference": value for name, value in result.rho.items()}
    rows = pd.concat([peels, pd.DataFrame([{"last_year": "Mohn's rho", **rho}])])
    yield Table(
        rows[["last_year", *headings, "converged"]],
        "Each peel's last year relative to the full fit. Mohn's rho is their mean.",
        dict.fromkeys(headings, "+.2f"),
        headings | {"last_year": "Data to", "converged": "Converged"},
    )


def hindcast(run: Run) -> Iterator[Block]:
    subject, count = "Each peel's prediction of the next year's data.", len(run["hindcast"].scores)
    yield from _in_pages(run, "hindcast", subject, hindcast_figures.plot, count)


def production_model(run: Run) -> Iterator[Block]:
    subject = "The model fitted to the indices alone, without and with recruitment deviations."
    count = 1 + run["production_model"].indices["fleet"].nunique()
    yield from _in_pages(run, "production_model", subject, production_figures.plot, count)


def jitter(run: Run) -> Iterator[Block]:
    yield _picture(run, "jitter", "Fits from scattered starting values.")


def influence(run: Run) -> Iterator[Block]:
    yield _picture(run, "influence", "Refits without each year's observation or sample in turn.")


def self_test(run: Run) -> Iterator[Block]:
    yield _picture(run, "self_test", "Fits to data simulated from the base model.")
