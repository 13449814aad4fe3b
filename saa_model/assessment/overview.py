"""What an assessment holds, in a few lines, and what in it is valid but looks unintended."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from saa_model.assessment.assessment import Assessment
from saa_model.assessment.parameters import recruitment_eras
from saa_model.errors import InputError, suggest

# A newest value this many times the largest before it, or this far below the smallest, may be in
# other units.
SUSPICIOUS_JUMP = 10


def year_ranges(years: Iterable[int]) -> str:
    """Years as runs, such as "1995-2007, 2009"."""
    ordered = np.unique(list(years))
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > 1) + 1) if len(ordered) else []
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def data_table(assessment: Assessment) -> pd.DataFrame:
    """One row for each kind of data that each fleet has."""
    rows = []
    for fleet, catch in assessment.catch.groupby("fleet"):
        yearly = catch.groupby("year")["catch"].sum()
        unit = "t" if assessment.settings.fleets[str(fleet)].catch_units == "tonnes" else "thousand"
        latest = f"{yearly.iloc[-1]:,.0f} {unit}" + " (assumed)" * bool(catch["assumed"].iloc[-1])
        rows.append(("Catch", fleet, year_ranges(yearly.index), latest))
    for fleet, index in assessment.indices.query("use").groupby("fleet"):
        last = index.iloc[-1]
        latest = f"{last['value']:,.10g} (log SE {last['log_se']:.3g})"
        rows.append(("Index", fleet, year_ranges(index["year"]), latest))
    for fleet, ages in assessment.age_compositions.query("use").groupby("fleet"):
        latest = f"sample size {ages['sample_size'].iloc[-1]:,.0f}"
        rows.append(("Ages", fleet, year_ranges(ages["year"]), latest))
    return pd.DataFrame(rows, columns=["data", "fleet", "years", "latest"])


def overview(assessment: Assessment) -> str:
    settings = assessment.settings
    scalars = [
        named.name for named in assessment.scalars if named.scalar.estimate and named.applies
    ]
    counts = Counter[str]()
    for run in assessment.series:
        kind = "values of F" if run.process == "fishing" else "deviations"
        counts[kind] += sum(run.estimated.values())
    lines = [
        repr(assessment).splitlines()[0],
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


def check_advice_index(assessment: Assessment) -> None:
    name = assessment.settings.advice.index
    fleets = assessment.settings.fleets.items()
    suitable = [key for key, x in fleets if x.index and x.index.measures == "spawning_biomass"]
    if name is not None and name not in suitable:
        raise InputError(
            f"{assessment.source}: advice.index must name a fleet whose index measures "
            f"spawning_biomass, and {name!r} does not. {suggest(name, suitable)}"
        )


def check_plans(assessment: Assessment) -> None:
    """Refuse now what would only fail late in a long run: the advice, a scenario or a profile."""
    check_advice_index(assessment)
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
    for name in assessment.settings.assess.profiles:
        if name not in valid:
            raise InputError(
                f"{assessment.source}: assess.profiles: there is no parameter {name!r}. "
                + suggest(name, valid)
            )


def cautions(assessment: Assessment) -> list[str]:
    return [*_jumps(assessment), *_left_behind(assessment), *_weights(assessment)]


def _jumps(assessment: Assessment) -> Iterator[str]:
    tables = (("catch", assessment.catch, "catch"), ("index", assessment.indices, "value"))
    for kind, table, column in tables:
        for fleet, rows in table.groupby("fleet"):
            yearly = rows.groupby("year")[column].sum()
            earlier, last = yearly.iloc[:-1][yearly.iloc[:-1] > 0].tail(10), yearly.iloc[-1]
            if last > SUSPICIOUS_JUMP * earlier.max() or 0 < last < earlier.min() / SUSPICIOUS_JUMP:
                yield (
                    f"The {yearly.index[-1]} {kind} of {fleet} is {last:,.10g}, but the years "
                    f"before it run from {earlier.min():,.10g} to {earlier.max():,.10g}. "
                    "Check its units."
                )


def _left_behind(assessment: Assessment) -> Iterator[str]:
    """Settings that name a year, and so did not follow the data when rows were added."""
    settings, last = assessment.settings, assessment.years[-1]
    if later := [year for year in assessment.tables["catch"]["year"] if year > last]:
        yield f"population.last_year is {last}, so the rows of {year_ranges(later)} are left out."
    if old := [year for year in assessment.assumed_years if year < assessment.catch_years[-1] - 1]:
        yield f"The catch of {year_ranges(old)} is still marked as assumed. Check for its report."
    if not later and assessment.catch_years[-1] < assessment.tables["catch"]["year"].iloc[-1]:
        yield f"population.last_catch_year leaves out the catch of {last}."
    deviations = settings.recruitment.deviations
    late = recruitment_eras(settings, assessment.years, assessment.year)["late"]
    if late and not (deviations.estimate_late or isinstance(deviations.years[1], str)):
        yield (
            f"Recruitment in {year_ranges(late)} is not estimated, because "
            f'recruitment.deviations.years ends in {deviations.years[1]}. Write "last" or '
            '"last-N" for it to move with the data.'
        )
    for named in assessment.scalars:
        periods = getattr(getattr(named.scalar, "blocks", None), "periods", ())
        start, end = max(
            (period.years for period in periods),
            key=lambda y: assessment.year(y[1]),
            default=(last, last),
        )
        if end == last - 1 and assessment.year(start) < end:
            yield (
                f"The last block of {named.name} ends in {end}, so {last} returns to the base "
                'value. End the block at "last" if it should go on.'
            )


def _weights(assessment: Assessment) -> Iterator[str]:
    if not assessment.indices["use"].any():
        yield "No index of abundance is fitted, so the size of the stock is poorly determined."
    for fleet, rows in assessment.age_compositions.query("use").groupby("fleet"):
        ages = assessment.settings.fleets[str(fleet)].ages
        weighted = rows["sample_size"] * ages.sample_size_multiplier
        if (weighted < ages.minimum_sample_size).all():
            yield (
                f"With sample_size_multiplier = {ages.sample_size_multiplier:g}, every age sample "
                f"of {fleet} counts as {ages.minimum_sample_size:g} fish, the minimum."
            )
