"""What an assessment holds, in a few lines, and whether its plans can be carried out."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from saa_model.assessment.assessment import Assessment
from saa_model.assessment.sections.short_term import WHOLE_STOCK
from saa_model.assessment.tables.columns import OBSERVATIONS
from saa_model.assessment.years import year_ranges
from saa_model.errors import InputError, suggest

ERRORS = {"log_se": "log SE", "cv": "CV", "normal_se": "SE"}


def data_table(assessment: Assessment) -> pd.DataFrame:
    """One row for each kind of data that each fleet has."""
    rows = []
    for fleet, catch in assessment.catch.groupby("fleet"):
        yearly = catch.groupby("year")["catch"].sum()
        unit = "t" if assessment.settings.fleets[str(fleet)].catch_units == "tonnes" else "thousand"
        latest = f"{yearly.iloc[-1]:,.0f} {unit}" + " (assumed)" * bool(catch["assumed"].iloc[-1])
        rows.append(("Catch", fleet, year_ranges(yearly.index), latest))
    for table, kind in OBSERVATIONS.items():
        used = assessment.rows(table).query("use == True")
        for fleet, of_fleet in used.groupby("fleet"):
            for label, own in of_fleet.groupby(labelled(of_fleet, kind.label).to_numpy()):
                latest = _latest(table, own[own["year"] == own["year"].max()])
                rows.append((str(label), fleet, year_ranges(own["year"]), latest))
    releases, recaptures = assessment.rows("tag_releases"), assessment.rows("tag_recaptures")
    tags = {"Tags released": releases.assign(fleet=releases["area"]), "Tags recaptured": recaptures}
    for label, counts in tags.items():
        for fleet, own in counts.groupby("fleet"):
            latest = f"{own.groupby('year')['number'].sum().iloc[-1]:,.0f} fish"
            rows.append((label, fleet or "all", year_ranges(own["year"]), latest))
    for variable, own in assessment.rows("environment").groupby("variable"):
        rows.append(
            ("Environment", variable, year_ranges(own["year"]), f"{own['value'].iloc[-1]:g}")
        )
    return pd.DataFrame(rows, columns=["data", "fleet", "years", "latest"])


def labelled(rows: pd.DataFrame, label: str) -> pd.Series:
    """What each row of observations is, such as "Lengths (discarded)"."""

    def describe(row: Any) -> str:
        name = label.replace("weight", row.get("quantity", "weight"))
        name = name.replace("Size at", f"{row.get('quantity', '').capitalize()} at")
        details = [x for x in (row.get("method"), row.get("part")) if x and x != "all"]
        return name + f" ({', '.join(details)})" * bool(details)

    described = rows.filter(["fleet", "quantity", "method", "part"]).to_dict("records")
    return pd.Series([describe(row) for row in described], rows.index, str)


def _latest(table: str, rows: pd.DataFrame) -> str:
    """Of the last year's rows."""
    last = rows.iloc[-1]
    if table == "numbers_at_age":
        return f"{rows['value'].sum():,.6g} at ages {year_ranges(rows['age'].astype(int))}"
    if "sample_size" in rows and np.isnan(last["sample_size"]):
        return "shares"
    if "sample_size" in rows:
        is_one_sample = table in ("ages_at_length", "sizes_at_age", "prevalence")
        size = rows["sample_size"].sum() if is_one_sample else last["sample_size"]
        return f"sample size {size:,.0f}"
    errors = [f"{word} {last[name]:.3g}" for name, word in ERRORS.items() if last.get(name, 0) > 0]
    return f"{last['value']:,.10g}" + f" ({', '.join(errors)})" * bool(errors)


KINDS_OF_RUN = {"deviation": "deviations", "fishing": "values of F", "f_at_age": "values of F"}


def _structure(assessment: Assessment) -> Iterator[str]:
    settings = assessment.settings
    if settings.areas:
        fleets = {
            area: [name for name, fleet in settings.fleets.items() if fleet.area == area]
            for area in settings.areas
        }
        areas = (f"{area} ({', '.join(names) or 'no fleets'})" for area, names in fleets.items())
        routes = dict.fromkeys(f"{x.origin} to {x.destination}" for x in settings.movement)
        yield f"Areas: {', '.join(areas)}; movement: {', '.join(routes) or 'none'}"
    if settings.patterns:
        yield f"Growth patterns: {', '.join(settings.patterns)}"


def overview(assessment: Assessment) -> str:
    settings = assessment.settings
    scalars = [
        named.name for named in assessment.scalars if named.scalar.estimate and named.applies
    ]
    counts = Counter[str]()
    for run in assessment.series:
        kind = KINDS_OF_RUN.get(run.process, "yearly values")
        counts[kind] += sum(run.estimated.values())
    lines = [
        repr(assessment).splitlines()[0],
        *_structure(assessment),
        *(
            f"{row.data}, {row.fleet}: {row.years}; latest {row.latest}"
            for row in data_table(assessment).itertuples()
        ),
        *assessment.describe_last_year(),
        f"Estimated: {', '.join([*scalars, *(f'{n} {kind}' for kind, n in counts.items())])}",
        f"Harvest rules: {', '.join(settings.advice.rules) or 'none'}",
        f"Scenarios: {', '.join(settings.scenarios) or 'none'}",
    ]
    return "\n".join(lines)


def spawning_surveys(assessment: Assessment) -> list[str]:
    """The fleets whose index is of the whole stock's spawning biomass."""
    settings = assessment.settings
    return [
        name
        for name, fleet in settings.fleets.items()
        if fleet.index and fleet.index.measures == "spawning_biomass"
        if fleet.area is None or len(settings.areas) < 2
    ]


def check_advice_index(assessment: Assessment) -> None:
    name = assessment.settings.advice.index
    suitable = spawning_surveys(assessment)
    if name is not None and name not in suitable:
        raise InputError(
            f"{assessment.source}: advice.index must name a fleet whose index measures "
            f"spawning_biomass, in every area, and {name!r} does not. {suggest(name, suitable)}"
        )


def check_advice_names(assessment: Assessment) -> None:
    """The fisheries, areas and seasons that the advice names."""
    settings, advice = assessment.settings, assessment.settings.advice
    fisheries, seasons = settings.fisheries, len(settings.population.season_months)
    named: dict[str, tuple[Iterable[Any], Collection[Any]]] = {"fleets": (advice.fleets, fisheries)}
    if limits := advice.catch_limits:
        allocated = [name for group in limits.allocations for name in group.fleets]
        named |= {
            "catch_limits.fixed": ([row.fleet for row in limits.fixed], fisheries),
            "catch_limits.fixed.season": (
                [str(row.season) for row in limits.fixed],
                [str(season + 1) for season in range(seasons)],
            ),
            "catch_limits.fleet_caps": (limits.fleet_caps, fisheries),
            "catch_limits.area_caps": (limits.area_caps, settings.areas),
            "catch_limits.allocations": (allocated, fisheries),
        }
    if short := advice.short_term:
        areas, own = settings.areas or [WHOLE_STOCK], short.areas.items()
        indexed = [name for name, fleet in settings.fleets.items() if fleet.index]
        taking = short.members(fisheries)
        for name, joined in short.joined.items():
            area = settings.fleets[joined[0]].area if joined[0] in fisheries else None
            beside = [x for x in fisheries if area in (None, settings.fleets[x].area)]
            # One that has the name of a fishery must include it, or that fishery would be lost.
            named[f"short_term.joined.{name}"] = (joined, beside)
            named[f"short_term.joined.{name} (its name)"] = ({name} & {*fisheries}, joined)
        named |= {
            "short_term.options": ([x for row in short.options.values() for x in row], taking),
            "short_term.search.fleets": (short.search.fleets if short.search else (), taking),
            "short_term.area": (filter(None, [short.area]), areas),
            "short_term.areas": (short.areas, areas),
            "short_term.areas.survey": (filter(None, (x.survey for _, x in own)), indexed),
            "short_term.scenarios": (short.scenarios, settings.scenarios),
        } | {f"short_term.areas.{name}.moves": (x.moves, {*areas} - {name}) for name, x in own}
    faults = [
        f"{key}: {name!r} cannot be used here. {suggest(name, valid)}"
        for key, (names, valid) in named.items()
        for name in names
        if name not in valid
    ]
    faults += [
        f"fleets.{name}.relative_f needs one value for each of the {seasons} seasons."
        for name, role in advice.fleets.items()
        if role.relative_f is not None and len(role.relative_f) != seasons
    ]
    if all(name in advice.fleets and advice.fleets[name].is_fixed for name in fisheries):
        faults.append("fleets: every fishery has a fixed F, so there is none to advise on.")
    if advice.ices and any(role.is_fixed for role in advice.fleets.values()):
        faults.append("ices: its F is that of all fisheries, so fleets cannot fix the F of one.")
    walks = any(settings.fleets[name].f_at_age for name in fisheries)
    if limits and "selectivity" in limits.runs_on and walks:
        faults.append('catch_limits.runs_on: f_at_age has no future. Remove "selectivity".')
    oldest, reporting = settings.population.plus_group, advice.reporting
    if reporting.summary_age > oldest or (reporting.f_ages or (0, 0))[1] > max(oldest - 2, 0):
        faults.append(f"reporting: summary_age is at most {oldest}, and f_ages {oldest - 2}.")
    if faults:
        raise InputError("\n".join(f"{assessment.source}: advice.{fault}" for fault in faults))


def check_plans(assessment: Assessment) -> None:
    """Refuse now what would only fail late in a long run: the advice, a scenario or a profile."""
    check_advice_index(assessment)
    check_advice_names(assessment)
    for name in assessment.settings.scenarios:
        try:
            assessment.scenario(name)
        except InputError as error:
            place = f"scenario {name!r}"
            raise InputError(
                f"{error}" if place in str(error) else f"In {place}: {error}"
            ) from None
    valid = [named.name for named in assessment.scalars] + ["ssb", "ssb_total", "depletion"]
    valid += [f"{run.name}_{label}" for run in assessment.series for label in run.estimated]
    for name in assessment.settings.profiles:
        if name not in valid:
            raise InputError(
                f"{assessment.source}: assess.profiles: there is no parameter {name!r}. "
                + suggest(name, valid)
            )
