"""Checks of models whose biology, catch and F are given age by age."""

from saa_model.assessment.references import Problems
from saa_model.assessment.seasons import locate
from saa_model.assessment.sections.recruitment import Settlement
from saa_model.assessment.specification import Specification
from saa_model.assessment.tables.at_age import BEFORE_SPAWNING, AtAge
from saa_model.assessment.years import needs_catch_before_spawning
from saa_model.errors import InputError


def _recruitment_age(assessment: Specification) -> Problems:
    settings, key = assessment.settings, "population.recruitment_age"
    population, recruitment = settings.population, settings.recruitment
    if recruitment.unfished_year != "first":
        if not settings.has_initial_numbers:
            yield "recruitment.unfished_year", "this needs ln_initial_numbers. Add them."
        if assessment.year(recruitment.unfished_year) < assessment.years[0]:
            yield "recruitment.unfished_year", f"the first year is {assessment.years[0]}. Raise it."
    if recruitment.deviations.sd_multipliers and (
        recruitment.autocorrelation.value
        or recruitment.autocorrelation.estimate
        or recruitment.deviations.random_walk
    ):
        yield "recruitment.deviations.sd_multipliers", "these need independent deviations."
    if (age := population.recruitment_age) is None:
        return
    if age >= population.plus_group:
        yield key, "recruits must be younger than the plus group. Lower it."
    if (settings.fishing.mean_f_ages or (age,))[0] < age:
        yield "fishing.mean_f_ages", f"no fish is younger than {age}. Start there or later."
    if age == 0 and recruitment.has_curve:
        yield (
            key,
            'at 0, recruits come before their year\'s spawning. Set recruitment.form = "mean".',
        )
    if settings.growth:
        yield key, "growth counts from settlement. Use settlement_age, or remove [growth]."
    is_timed = any(
        (x.month, x.age) != (Settlement().month, Settlement().age) for x in recruitment.settlements
    )
    if is_timed or population.settlement_month or population.settlement_age:
        yield key, "recruits join as the year starts. Remove the month and age of settlement."
    if population.changes_after_ageing:
        yield key, "this cannot go with changes_after_ageing. Remove that."
    by_area = (area.ln_initial_numbers for area in settings.areas.values())
    for given in (population.ln_initial_numbers, *by_area):
        if min(given, default=age + 1) <= age:
            yield (
                key,
                f"ln_initial_numbers must start above this age, at {age + 1}. Remove the rest.",
            )
    for table in ("numbers_at_age", "tag_releases"):
        if table in assessment.tables and (assessment.tables[table]["age"] < age).any():
            yield key, f"{assessment.tables[table].attrs['source']} has younger fish. Lower it."


def _fleets(assessment: Specification) -> Problems:
    settings, rows = assessment.settings, assessment.tables.get("numbers_at_age")
    population = settings.population
    for name, fleet in settings.fleets.items():
        key, section = f"fleets.{name}", fleet.numbers_at_age
        own = None if rows is None else rows[rows["fleet"] == name]
        if own is None or own.empty:
            if "numbers_at_age" in fleet.model_fields_set:
                yield f"{key}.numbers_at_age", "numbers_at_age.csv has no rows for it. Add some."
        else:
            ages = set(own["age"].astype(int))
            for inner, groups in (("ln_q", section.ln_q), ("sd", section.sd)):
                if groups and (min(groups) > min(ages) or max(groups) > max(ages)):
                    yield (
                        f"{key}.numbers_at_age.{inner}",
                        f"its data are of ages {min(ages)} to {max(ages)}. Start the first group "
                        "at the youngest, and none after the oldest.",
                    )
            catch = assessment.tables["catch"]
            totals = catch[catch["fleet"] == name].groupby("year")["catch"].sum()
            fitted = own["year"][own["use"] & own["year"].isin(assessment.catch_years)]
            for year in sorted({*fitted} & {*totals.index[totals == 0]})[:1]:
                yield (
                    f"{key}.numbers_at_age",
                    f"it has some in {year}, when its catch of 0 means no fishing. Give that year "
                    "a catch above 0, or remove those rows.",
                )
            if fleet.f_at_age and min(ages) < fleet.f_at_age.ages[0]:
                yield f"{key}.f_at_age.ages", f"it has a catch at age {min(ages)}. Start there."
        if walk := fleet.f_at_age:
            if (
                not (population.recruitment_age or 0)
                <= walk.ages[0]
                <= walk.ages[1]
                <= (population.plus_group)
            ):
                yield f"{key}.f_at_age.ages", "expected ages in order, from recruits to plus group."
            if len(population.season_months) > 1:
                yield f"{key}.f_at_age", "F walks from year to year. Use one season."


def _asap_settings(assessment: Specification) -> Problems:
    settings = assessment.settings
    population, key = settings.population, "likelihood.initial_numbers"
    if penalty := settings.likelihood.initial_numbers:
        ages = range((population.recruitment_age or 0) + 1, population.plus_group + 1)
        is_simple = len(population.season_months) == 1 and len(settings.areas) < 2
        if not is_simple or population.recruitment_age is None:
            yield key, "this needs recruitment_age, one season and one area. Remove it."
        if sorted(population.ln_initial_numbers) != list(ages):
            yield key, "this needs population.ln_initial_numbers for every age. Add them."
        if penalty.guesses and len(penalty.guesses) != len(ages) + 1:
            yield f"{key}.guesses", f"expected {len(ages) + 1} values, from the recruits' age on."
    for name, fleet in settings.fleets.items():
        at_length = fleet.section("ages_at_length").shares_of == "weight"
        rows = assessment.tables.get("ages_at_length")
        if at_length and rows is not None and name in set(rows["fleet"]):
            yield f"fleets.{name}.ages_at_length", 'these count fish. Set shares_of = "numbers".'


AT_AGE_CHECKS = (_recruitment_age, _fleets, _asap_settings)


def check_table(assessment: Specification) -> None:
    """The table of values at age has all that the settings ask of it, and nothing else."""
    settings, table, years = (
        assessment.settings,
        AtAge(assessment.tables["at_age"]),
        assessment.years,
    )
    population = settings.population
    axes = (years, len(population.season_months), population.sexes)
    table.weights(*axes)
    season, _ = locate(population, population.spawning_month)
    if not table.fecundity(years, int(season) + 1).any(axis=1).all():
        raise InputError(f"{table.source}: no age spawns in some year. Check its rows.")
    sources = len(table.quantities & {"fecundity", "maturity"}) + (settings.maturity is not None)
    if sources != 1:
        raise InputError(
            f"{table.source}: spawning needs exactly one of fecundity rows, maturity rows and "
            f"a [maturity] section, but {sources} are given."
        )
    if {"spawning_weight", "fecundity"} <= table.quantities:
        raise _unused(table, "spawning_weight", "maturity in place of fecundity")
    if settings.natural_mortality.form == "table":
        table.values("natural_mortality", *axes)
    elif "natural_mortality" in table.quantities:
        raise _unused(table, "natural_mortality", 'natural_mortality.form = "table"')
    for role in ("selectivity", "retention"):
        asking = [x for x, fleet in settings.fleets.items() if role in fleet.tabled_curves]
        for name in asking:
            table.values(role, *axes, name)
        given = {fleet for quantity, fleet, *_ in table.rows if quantity == role}
        for name in sorted(given - {*asking, *[""] * bool(asking)}):
            raise _unused(table, role, f'fleets.{name or "NAME"}.{role}.form = "table"')
    discarding = {name for name, fleet in settings.fleets.items() if fleet.retention}
    given = {fleet for quantity, fleet, *_ in table.rows if quantity == "discard_weight"}
    for name in sorted(given - {*discarding, *[""] * bool(discarding)}):
        raise _unused(table, "discard_weight", f"fleets.{name or 'NAME'}.retention")
    if given and any(
        fleet.axis("retention") == "length" for fleet in settings.fleets.values() if fleet.retention
    ):
        raise _unused(table, "discard_weight", 'retention.by = "age"')
    if table.quantities & set(BEFORE_SPAWNING):
        table.before_spawning(years)
        is_yearly = len(population.season_months) == 1 and population.spawning_month == 1
        if not is_yearly or population.recruitment_age is None:
            raise InputError(
                f"{table.source}: shares of mortality before spawning need one season, "
                "population.recruitment_age, and no spawning_month. Correct [population]."
            )
        _check_last_spawning(assessment, table)


def _check_last_spawning(assessment: Specification, table: AtAge) -> None:
    """Only an F that walks can do without the catch that comes before spawning."""
    settings, year = assessment.settings, assessment.years[-1]
    walks = all(settings.fleets[name].f_at_age for name in settings.fisheries)
    if year not in assessment.catch_years and not walks and table.fishes_before_spawning(year):
        raise needs_catch_before_spawning(assessment.tables["catch"], year)


def _unused(table: AtAge, quantity: str, setting: str) -> InputError:
    return InputError(
        f"{table.source}: its {quantity} rows are not used without {setting}. Set that, or remove "
        "them."
    )
