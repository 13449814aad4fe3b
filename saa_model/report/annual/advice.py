"""The page's opening, and its account of status, quotas and reference points."""

from collections.abc import Iterator

import pandas as pd

from saa_model.advice.caps import describe_cap
from saa_model.advice.draws import describe_basis
from saa_model.advice.reference_points import level_labels
from saa_model.assessment.labels.words import level, rounded
from saa_model.report.annual import headlines
from saa_model.report.annual.run import Run
from saa_model.report.annual.wording import about, chance, f_unit, female_biomass, tonnes
from saa_model.report.figures.management import advice as advice_figures
from saa_model.report.figures.management import reference_points as point_figures
from saa_model.report.figures.stock.population import unfished_total
from saa_model.report.page import Block, Headlines, Notice, Paragraph, Picture, Table

CAPPED = " (at the maximum F)"


def opening(run: Run) -> Iterator[Block]:
    yield Paragraph(headlines.status(run))
    yield Headlines(list(headlines.headlines(run)))
    yield from map(Notice, headlines.warnings(run))


def details(run: Run) -> Iterator[Block]:
    advice, labels = run["advice"], level_labels(run.fit.assessment)
    if "msy" in run.capped_points:  # the other levels are shares of unfished, whatever F allows
        labels["msy"] += CAPPED
    model, rule = advice.model, advice.rule
    estimate = about(model["ssb_total"], run.thresholds)
    sources = {"advice": "fit", "posterior_advice": "posterior"}
    sources["other_advice"] = run.weightings[1].removeprefix("the ")
    shown = {f"Chance ({name})": run[stage] for stage, name in sources.items() if stage in run}
    chances = dict.fromkeys(shown, chance)

    status = advice.status[["ssb_total", "ratio"]].rename(index=labels)
    for heading, each in shown.items():
        status[heading] = each.status["p_below"].rename(labels)
    yield Table(
        status,
        f"The {model['year']} estimate, {estimate}, against each reference "
        "point, and the chance that the stock is at or below it. A fit's chances come from its "
        "normal approximation.",
        {"ssb_total": level, "ratio": ".2f", **chances},
        {
            "point": "Reference point",
            "ssb_total": "Total spawning biomass (t)",
            "ratio": "Stock / point",
        },
    )
    if len(advice.quotas):
        yield from _quotas(run)
    if rule:
        in_force = advice.bands["rule"] == rule
        bands = advice.bands.loc[in_force, ["band", "quota"]]
        for heading, each in shown.items():
            bands[heading] = each.bands["probability"]
        yield Table(
            bands.iloc[::-1],
            f"The bands of {run.labels.rule(rule)}, and the chance that the stock is in each.",
            chances,
            {"band": "Total spawning biomass", "quota": "Quota"},
        )
    for name, cap in advice.caps.items():
        yield Paragraph(
            f"The {run.labels.cap(name)} cap is not set, for want of the {cap['indicator']}."
            if cap["latest"] is None
            else f"The {run.labels.cap(name)} cap allows at most {tonnes(cap['catch'])} of the "
            f"quota, since the {describe_cap(cap)}."
        )


def _quotas(run: Run) -> Iterator[Block]:
    advice = run["advice"]
    rows = advice.quotas.assign(basis=advice.quotas["indicator"].str.capitalize())
    rows["basis"] = rows["basis"].replace("Model", f"Model with {run.weightings[0]}")
    for stage, basis in (
        ("other_advice", f"Model with {run.weightings[1]}"),
        ("posterior_advice", "Posterior median"),
    ):
        if stage in run:
            basis += "" if run[stage].converged else " (not converged)"
            rows = pd.concat(
                [rows, run[stage].quotas.query("indicator == 'model'").assign(basis=basis)]
            )
    table = rows.drop_duplicates("basis").set_index("basis")[["year", "ssb_total"]]
    # The rule in force comes first, where a phone shows it.
    rows = rows.sort_values("in_force", ascending=False, kind="stable")
    for name, quotas in rows.groupby("rule", sort=False):
        table[f"Quota, {run.labels.rule(name)} (t)"] = quotas.set_index("basis")["quota"]
    rule = advice.rule
    yield Table(
        table,
        f"The quota for {advice.year} under each harvest rule"
        + (f"; {run.labels.rule(rule)} is in force." if rule else ".")
        + " Biomass is not rounded here, so that each quota can be checked.",
        dict.fromkeys(table.columns[1:], ",.0f"),
        {"basis": "Biomass from", "year": "Year", "ssb_total": "Total spawning biomass (t)"},
    )
    yield Picture(
        advice_figures.harvest_rules(advice),
        "harvest_rules",
        "The quota that each harvest rule gives at any biomass. The model's estimate is "
        f"{about(advice.model['ssb_total'], run.thresholds)}.",
    )


def reference_points(run: Run) -> Iterator[Block]:
    points, labels = run["reference_points"], level_labels(run.fit.assessment)
    labels |= {name: labels[name] + CAPPED for name in run.capped_points}
    unit = f_unit(run.fit.assessment)
    table, last = points.table, points.timeseries.loc[points.assessment.catch_years[-1]]
    headings = {
        "point": "Point",
        "ssb_total": "Total spawning biomass (t)",
        "ssb_total_se": "SE",
        "depletion": "Of unfished",
        "catch": "Catch (t)",
        "catch_kept": "Kept (t)",
        "f": f"F ({unit})",
        "spr": "SPR",
    }
    caption = f"Equilibrium reference points, from {describe_basis(points)}."
    if abs(table["ssb_total"]["unfished"] / (original := unfished_total(run.fit)) - 1) > 0.005:
        caption += (
            " They use the biology of the years chosen for equilibrium, so this unfished biomass "
            f"is not the {about(original)} that the stock's history is measured against."
        )
    yield Table(
        table.filter(headings).rename(index=labels),
        caption,
        dict.fromkeys(("ssb_total", "ssb_total_se", "catch", "catch_kept"), rounded)
        | {"depletion": ".0%", "f": ".2f", "spr": ".0%"},
        headings,
    )
    if len(areas := points.by_area):
        headings = {
            "point": "Point",
            "area": "Area",
            "ssb": female_biomass(run.fit.assessment),
            "catch": "Catch (t)",
        }
        yield Table(
            areas.assign(
                point=areas["point"].map(labels), area=areas["area"].map(run.labels.area)
            ).filter(headings),
            "The reference points by area.",
            dict.fromkeys(("ssb", "catch"), rounded),
            headings,
        )
    if len(benchmarks := points.benchmarks):
        headings = {"name": "Benchmark", "value": "Value", "se": "SE"}
        yield Table(
            benchmarks.filter(headings),
            "The benchmarks as Stock Synthesis names them (benchmarks.csv).",
            dict.fromkeys(("value", "se"), ",.6g"),
            headings,
            folded=True,
        )
    yield from map(Notice, points.warnings)
    yield Picture(
        point_figures.yield_curve(points),
        "yield_curve",
        "Equilibrium catch against fishing mortality, with its 90% interval. It is highest, "
        f"{about(table['catch']['msy'])}, at an F of {table['f']['msy']:.2f} {unit}"
        + (", which is the most that the model allows." if "msy" in run.capped_points else "."),
    )
    yield Picture(
        point_figures.dynamic_unfished(points),
        "dynamic_unfished",
        f"Spawning biomass with and without fishing, with 90% intervals. In {last.name} it is "
        f"{last['dynamic_depletion']:.0%} of what the same recruitments would have given unfished.",
    )
