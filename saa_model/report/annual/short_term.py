"""The page's account of short-term advice."""

from collections.abc import Iterator

from saa_model.advice.short_term.advising import ShortTermAdvice
from saa_model.advice.short_term.statistics import column
from saa_model.assessment.labels.words import rounded
from saa_model.assessment.sections.short_term import SOUGHT
from saa_model.report.annual.run import Run
from saa_model.report.annual.wording import chance
from saa_model.report.page import Block, Format, Notice, Paragraph, Picture, Table

STAGE = "short_term"


def choices(run: Run) -> Iterator[Block]:
    """The decision table, for the top of the page."""
    if STAGE not in run:
        return
    advice = run[STAGE]
    table, settings = advice.decision_table, advice.settings
    fleets = {
        f"catch_{name}": f"{run.labels.fleet(name)} (t)"
        for name in settings.members(advice.assessment.settings.fisheries)
        if table[f"catch_{name}"].any()
    }
    headings = {"option": "Option", "catch": "Catch (t)"}
    headings |= {"value": f"{settings.percentile:g}% point", "decision": "Decision"}
    headings |= fleets if len(fleets) > 1 else {}
    risks = {"p_spread": "Chance of fishing an age out", "p_shortfall": "Chance of a shortfall"}
    headings |= {name: text for name, text in risks.items() if table[name].any()}
    yield Table(
        table.filter(headings),
        f"Short-term advice for {advice.year}, by {advice.describe_decision()}. The decision is "
        f"the share that is left of its gain with no catch, and its target is {settings.target:g}.",
        dict.fromkeys(["catch", *fleets], ",.0f")
        | dict.fromkeys(risks, chance)
        | {"value": _pattern(settings.statistic), "decision": ".2f"},
        headings,
    )


def section(run: Run) -> Iterator[Block]:
    advice = run[STAGE]
    settings, table = advice.settings, advice.statistics
    yield from map(Notice, map(run.labels.in_text, advice.warnings))
    yield Paragraph(" ".join([_method(advice), *advice.describe_sought()]))
    yield Picture(
        advice.plot(),
        STAGE,
        f"Next year's biomass and the decision under each option, and {settings.years} years of "
        "the same catch. Only the first year is used for advice.",
    )
    levels = {column(level): f"{level:g}%" for level in settings.percentiles}
    for statistic, rows in table.groupby("statistic", sort=False):
        unit = " (t)" * (statistic == "change")
        yield Table(
            rows.drop(columns="statistic").assign(area=rows["area"].map(run.labels.area)),
            f"Percentiles of effective spawning biomass, {advice.describe(statistic)}{unit}. The "
            f"last column compares the {settings.percentile:g}% point's "
            f"{'value' if statistic == 'threshold_ratio' else 'gain'} with that under no catch.",
            dict.fromkeys(levels, _pattern(statistic)) | {"of_no_catch": ".2f"},
            {"area": "Area", "option": "Option", "of_no_catch": "Of no catch"} | levels,
            folded=statistic != settings.statistic,
        )
    if len(advice.scenarios):
        wide, named = advice.by_scenario(), advice.assessment.settings.scenarios
        formats = {name: ",.0f" if name == SOUGHT else ".2f" for name in wide}
        wide.insert(
            0, "Assumption", [str(named.get(x, {}).get("description", "")) for x in wide.index]
        )
        yield Table(
            wide.rename(index=run.labels.scenario),
            "Each option's decision under other assumptions"
            + ", and the catch that would meet the target." * (SOUGHT in wide),
            formats,
            {"scenario": "Scenario", SOUGHT: "At target (t)"},
        )


def _pattern(statistic: str) -> Format:
    return rounded if statistic == "change" else ".2f"


def _method(advice: ShortTermAdvice) -> str:
    settings = advice.settings
    recruits = f"is resampled from the last {settings.recent_years} estimates"
    if settings.recruitment == "hockey_stick":
        recruits = "varies about a hockey stick fitted to the estimates"
    return (
        f"The projection has {advice.draw_count:,} draws from the {advice.basis}. Recruitment "
        f"{recruits}, and each year's catch is taken at its middle."
    )
