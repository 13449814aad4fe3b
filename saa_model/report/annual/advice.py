"""The page's opening, and its account of status, quotas and reference points."""

from collections.abc import Iterator

import pandas as pd

from saa_model.advice.caps import describe_cap
from saa_model.advice.draws import describe_basis
from saa_model.advice.reference_points import level_labels
from saa_model.report.annual import headlines
from saa_model.report.annual.run import Run
from saa_model.report.annual.wording import chance, tonnes
from saa_model.report.figures.management import advice as advice_figures
from saa_model.report.figures.management import reference_points as point_figures
from saa_model.report.figures.stock.population import unfished_total
from saa_model.report.page import Block, Headlines, Notice, Paragraph, Picture, Table


def opening(run: Run) -> Iterator[Block]:
    yield Paragraph(headlines.status(run))
    yield Headlines(list(headlines.headlines(run)))
    yield from map(Notice, headlines.warnings(run))


def details(run: Run) -> Iterator[Block]:
    advice, labels = run["advice"], level_labels(run.fit.assessment)
    model, rule = advice.model, advice.rule
    sources = {"advice": "fit", "posterior_advice": "posterior"}
    sources["other_advice"] = run.weightings[1].removeprefix("the ")
    shown = {f"Chance ({name})": run[stage] for stage, name in sources.items() if stage in run}
    chances = dict.fromkeys(shown, chance)

    status = advice.status[["ssb_total", "ratio"]].rename(index=labels)
    for heading, each in shown.items():
        status[heading] = each.status["p_below"].rename(labels)
    yield Table(
        status,
        f"The {model['year']} estimate, {tonnes(model['ssb_total'])}, against each reference "
        "point, and the chance that the stock is at or below it. A fit's chances come from its "
        "normal approximation.",
        {"ssb_total": ",.0f", "ratio": ".2f"} | chances,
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
            f"The bands of {rule}, and the chance that the stock is in each.",
            chances,
            {"band": "Total spawning biomass", "quota": "Quota"},
        )
    for name, cap in advice.caps.items():
        yield Paragraph(
            f"The cap {name} is not set. It needs advice.caps.{name}.latest: the "
            f"{cap['indicator']}."
            if cap["latest"] is None
            else f"The cap {name} allows at most {tonnes(cap['catch'])} of the quota, since the "
            f"{describe_cap(cap)}."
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
    for name, quotas in rows.groupby("rule", sort=False):
        table[f"Quota, {name} (t)"] = quotas.set_index("basis")["quota"]
    rule = advice.rule
    yield Table(
        table,
        f"The quota for {advice.year} under each harvest rule"
        + (f"; {rule} is in force." if rule else "."),
        dict.fromkeys(table.columns[1:], ",.0f"),
        {"basis": "Biomass from", "year": "Year", "ssb_total": "Total spawning biomass (t)"},
    )
    yield Picture(
        advice_figures.harvest_rules(advice),
        "harvest_rules",
        "The quota that each harvest rule gives at any biomass. The model's estimate is "
        f"{tonnes(advice.model['ssb_total'])}.",
    )


def reference_points(run: Run) -> Iterator[Block]:
    points, labels = run["reference_points"], level_labels(run.fit.assessment)
    table, last = points.table, points.timeseries.loc[points.assessment.catch_years[-1]]
    headings = {
        "point": "Point",
        "ssb_total": "Total spawning biomass (t)",
        "ssb_total_se": "SE",
        "depletion": "Of unfished",
        "catch": "Catch (t)",
        "catch_kept": "Kept (t)",
        "f": "F (per year)",
        "spr": "SPR",
    }
    caption = f"Equilibrium reference points, from {describe_basis(points)}."
    if abs(table["ssb_total"]["unfished"] / (original := unfished_total(run.fit)) - 1) > 0.005:
        caption += (
            " They use the biology of advice.equilibrium_years, so this unfished biomass is not "
            f"the {tonnes(original)} that the stock's history is measured against."
        )
    yield Table(
        table.filter(headings).rename(index=labels),
        caption,
        dict.fromkeys(("ssb_total", "ssb_total_se", "catch", "catch_kept"), ",.0f")
        | {"depletion": ".0%", "f": ".2f", "spr": ".0%"},
        headings,
    )
    if len(areas := points.by_area):
        headings = {
            "point": "Point",
            "area": "Area",
            "ssb": "Spawning biomass (ssb)",
            "catch": "Catch (t)",
        }
        yield Table(
            areas.assign(point=areas["point"].map(labels)).filter(headings),
            "The reference points by area.",
            dict.fromkeys(("ssb", "catch"), ",.0f"),
            headings,
        )
    if len(benchmarks := points.benchmarks):
        headings = {"name": "Benchmark", "value": "Value", "se": "SE"}
        yield Table(
            benchmarks.filter(headings),
            "The benchmarks of advice.benchmarks (benchmarks.csv).",
            dict.fromkeys(("value", "se"), ",.6g"),
            headings,
            folded=True,
        )
    yield from map(Notice, points.warnings)
    yield Picture(
        point_figures.yield_curve(points),
        "yield_curve",
        "Equilibrium catch against fishing mortality, with its 90% interval. It is highest, "
        f"{tonnes(table['catch']['msy'])}, at an F of {table['f']['msy']:.2f} per year.",
    )
    yield Picture(
        point_figures.dynamic_unfished(points),
        "dynamic_unfished",
        f"Spawning biomass with and without fishing, with 90% intervals. In {last.name} it is "
        f"{last['dynamic_depletion']:.0%} of what the same recruitments would have given unfished.",
    )
