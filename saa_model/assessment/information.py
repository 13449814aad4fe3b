"""What an assessment estimates that its data cannot inform."""

from collections.abc import Iterator

import pandas as pd

from saa_model.assessment.sections.curves import ROLES
from saa_model.assessment.specification import Specification
from saa_model.assessment.tables.columns import OBSERVATIONS, sections

COMPOSITIONS = ("age_compositions", "length_compositions", "ages_at_length", "size_compositions")
OF_SIZE = (*COMPOSITIONS[1:], "sizes_at_age", "mean_weights")
REMEDY = "Fix it and try other values in scenarios, or give it a prior."


def fitted_rows(assessment: Specification, table: str) -> pd.DataFrame:
    rows = assessment.rows(table)
    weighted = [x.likelihood_multiplier > 0 for x in sections(assessment.settings, table, rows)]
    return rows[rows["use"].to_numpy(bool) & pd.array(weighted, bool)]


def uninformed(assessment: Specification) -> Iterator[str]:
    fitted = {table: fitted_rows(assessment, table) for table in OBSERVATIONS}
    for find in (_movement, _curves, _growth, _fishing):
        yield from find(assessment, fitted)


def _estimated(assessment: Specification, *path: str | int) -> bool:
    """Whether a parameter under this key is left to the data alone."""
    return any(
        named.scalar.estimate and named.scalar.prior is None and named.path[: len(path)] == path
        for named in assessment.scalars
    )


def _sampled(fitted: dict[str, pd.DataFrame], *tables: str) -> set[str]:
    return {fleet for table in tables for fleet in fitted[table]["fleet"]}


def _movement(assessment: Specification, fitted: dict[str, pd.DataFrame]) -> Iterator[str]:
    """Tags show movement directly. Without them, it shows only as a contrast between two areas."""
    settings, fleets = assessment.settings, assessment.settings.fleets
    with_samples = {fleets[name].area for name in _sampled(fitted, *COMPOSITIONS, "numbers_at_age")}
    observed = with_samples | {fleets[name].area for name in _sampled(fitted, "indices")}
    tagged = set(assessment.rows("tag_releases").query("use == True")["area"])
    fished = {fleets[name].area for name in assessment.catch.query("catch > 0")["fleet"]}
    shares = _estimated(assessment, "areas") or _estimated(assessment, "recruitment", "settlements")
    for number, route in enumerate(settings.movement):
        ends = [route.origin, route.destination]
        is_tagged = route.origin in tagged and route.destination in fished
        parameters = [x for x in assessment.scalars if x.path[:2] == ("movement", number)]
        is_marked = settings.infection and settings.infection.area == route.origin
        is_tagged |= bool(is_marked and len(fitted["prevalence"]))
        if is_tagged or not any(named.scalar.estimate for named in parameters):
            continue
        if blind := [area for area in dict.fromkeys(ends) if area not in observed]:
            reason = f"no index or composition is fitted in {' or '.join(blind)}"
        elif shares and not with_samples.issuperset(ends):
            reason = "without compositions from both it mimics the estimated shares of recruits"
        else:
            continue
        yield (
            f"The data cannot inform movement from {route.origin} to {route.destination}: no tags "
            f"link them, and {reason}. "
            + (REMEDY if _estimated(assessment, "movement", number) else "Its prior decides it.")
        )
    for area in settings.areas:
        if _estimated(assessment, "areas", area) and not observed & settings.areas.keys():
            yield f"No area has data of its own to inform {area}'s share of recruits. {REMEDY}"
    settled = {settlement.area for settlement in settings.recruitment.settlements}
    reached = settled | {x.destination for x in settings.movement if x.origin != x.destination}
    for area in (area for area in settings.areas if None not in settled and area not in reached):
        yield f"No fish settle in {area} or move there. Add a settlement or a route."


def _curves(assessment: Specification, fitted: dict[str, pd.DataFrame]) -> Iterator[str]:
    fleets = assessment.settings.fleets
    samples = [fitted[table] for table in (*COMPOSITIONS, "mean_weights", "numbers_at_age")]
    parts = {pair for rows in samples for pair in zip(rows["fleet"], rows["part"], strict=True)}
    # Samples from before and after sorting show what is discarded too.
    discarding = _sampled(fitted, "discards") | {
        name
        for name in fleets
        if (name, "discarded") in parts or {(name, "all"), (name, "kept")} <= parts
    }
    sampled = {name for name, _ in parts}
    informed = {"retention": (discarding, "discards"), "discard_mortality": (set[str](), "")}
    for name in fleets:
        for role in (role for role in ROLES if _estimated(assessment, "fleets", name, role)):
            having, data = informed.get(role, (sampled, "compositions"))
            mirrors = {
                x for x in fleets if getattr(fleets[x].curves().get(role), "fleet", "") == name
            }
            if not having & {name, *mirrors}:
                reason = f"it has no {data} to fit" if data else "no kind of data measures it"
                yield f"The {role.replace('_', ' ')} of {name} is estimated, but {reason}. {REMEDY}"


def _growth(assessment: Specification, fitted: dict[str, pd.DataFrame]) -> Iterator[str]:
    if _estimated(assessment, "growth") and not _sampled(fitted, *OF_SIZE):
        yield f"Growth is estimated, but no lengths or weights are fitted. {REMEDY}"


def _fishing(assessment: Specification, fitted: dict[str, pd.DataFrame]) -> Iterator[str]:
    settings = assessment.settings
    for name, fleet in settings.fleets.items():
        has_effort = fleet.index and fleet.index.measures == "effort"
        tables = ["discards", *["indices"] * bool(has_effort)]
        runs = (run for run in assessment.series if run.name == f"{name}.ln_f_at_age")
        if any(not run.random for run in runs) and _estimated(
            assessment, "fleets", name, "f_at_age"
        ):
            yield (
                f"The SD of the steps in the F of {name} is estimated with F itself, and will fall "
                f'towards 0. Add "{name}.ln_f_at_age" to likelihood.random, or fix it.'
            )
        if fleet.bycatch and name not in _sampled(fitted, *tables):
            yield f"The F of the bycatch fishery {name} needs discards or effort to fit. Add some."
    reporting = (_estimated(assessment, "fleets", x, "tag_reporting") for x in settings.fisheries)
    if all(reporting) and _estimated(assessment, "tags", "initial_loss"):
        yield (
            "Tags lost at release cannot be told from tags not reported, and both are estimated. "
            "Fix tags.initial_loss or one fishery's tag_reporting."
        )
