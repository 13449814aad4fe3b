"""Checks that need the settings and the tables together."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from saa_model.assessment.at_age import AtAge
from saa_model.assessment.parameters import Named
from saa_model.assessment.seasons import locate
from saa_model.assessment.sections.parameter import Block, Parameter, Scalar
from saa_model.assessment.specification import Specification
from saa_model.assessment.tables import age_columns
from saa_model.assessment.years import check_years
from saa_model.errors import InputError, suggest

MAXIMUM_ESTIMATED = 3000
POSITIVE = (
    "rate",
    "later_rates",
    "sigma_r",
    "sd",
    "coefficient",
    "length_old",
    "spread_young",
    "spread_old",
)

# The key that is wrong, and what to do about it.
Problems = Iterator[tuple[str, str]]


def check_assessment(assessment: Specification) -> None:
    check_years(assessment.settings, assessment.tables, assessment.years)
    for find in (_ages, _year_settings, _idle_years, _references, _parameters, _growth):
        for key, problem in find(assessment):
            raise InputError(f"{assessment.source}: {key}: {problem}")
    _check_age_bins(assessment)
    if assessment.settings.population.weights == "table":
        _check_at_age(assessment)


def _check_age_bins(assessment: Specification) -> None:
    """Only ageing error can put a fish in a bin above the plus group."""
    table, settings = assessment.tables["age_compositions"], assessment.settings
    oldest, plus_group = max(age_columns(table), default=0), settings.population.plus_group
    samples = zip(table["fleet"], table["ageing_error"], strict=True)
    if oldest > plus_group and not all(
        error or settings.fleets[fleet].ages.ageing_error for fleet, error in samples
    ):
        raise InputError(
            f"{table.attrs['source']}: age_{oldest} is above the plus group, {plus_group}. Raise "
            f"population.plus_group, or add the older fish into age_{plus_group}."
        )


def _check_at_age(assessment: Specification) -> None:
    settings, table = assessment.settings, AtAge(assessment.tables["at_age"])
    population = settings.population
    table.weights(assessment.years, len(population.season_months), population.sexes)
    season, _ = locate(population, population.spawning_month)
    if not table.fecundity(assessment.years, int(season) + 1).any(axis=1).all():
        raise InputError(f"{table.source}: no age spawns in some year. Check its rows.")
    sources = len(table.quantities - {"weight"}) + (settings.maturity is not None)
    if sources != 1:
        raise InputError(
            f"{table.source}: spawning needs exactly one of fecundity rows, maturity rows and "
            f"a [maturity] section, but {sources} are given."
        )


def _ages(assessment: Specification) -> Problems:
    settings = assessment.settings
    oldest = settings.population.plus_group
    mortality, maturity, growth = settings.natural_mortality, settings.maturity, settings.growth
    by_age: dict[str, Any] = {
        "natural_mortality.by_age": mortality.by_age,
        "fecundity.values": settings.fecundity.values,
        "maturity.values": maturity.values if maturity and maturity.form == "by_age" else None,
    }
    for name, error in settings.ageing_error.items():
        by_age |= {f"ageing_error.{name}.sd": error.sd, f"ageing_error.{name}.mean": error.mean}
    for key, values in by_age.items():
        if isinstance(values, tuple) and len(values) != oldest + 1:
            yield key, f"expected {oldest + 1} values, for ages 0 to {oldest}; found {len(values)}."
    by_length = maturity.values if maturity and maturity.form == "by_length" else None
    if by_length and growth and len(by_length) != len(growth.length_bins):
        yield "maturity.values", "expected one value for each of growth.length_bins."

    ranges: dict[str, Any] = {"natural_mortality.reference_ages": mortality.reference_ages}
    if maturity:
        ranges["maturity.first_age"] = (maturity.first_age, oldest)
    if event := settings.mass_mortality:
        ranges["mass_mortality"] = (event.first_age, event.last_age)
    if settings.fishing.ballpark:
        ranges["fishing.ballpark.ages"] = settings.fishing.ballpark.ages
    bins = len(age_columns(assessment.tables["age_compositions"]))
    for name, fleet in settings.fleets.items():
        key, selectivity = f"fleets.{name}.selectivity", fleet.selectivity
        ranges[key] = (selectivity.first_age, selectivity.last_age)
        ranges[f"{key}.flat_after"] = (0, selectivity.flat_after)
        ranges[f"{key}.steps"] = (
            0,
            max([0, *(selectivity.steps or ()), *selectivity.repeated_steps]),
        )
        if selectivity.deviations:
            ranges[f"{key}.deviations.ages"] = selectivity.deviations.ages
        if (
            bins
            and max(fleet.ages.merge_oldest_bins, fleet.ages.combine_sexes_in_first_bins) >= bins
        ):
            yield f"fleets.{name}.ages", f"there are only {bins} age bins. Merge fewer."
    for key, ends in ranges.items():
        if ends and not ends[0] <= (oldest if ends[1] is None else ends[1]) <= oldest:
            yield key, f"ages must be in order and no older than the plus group, {oldest}."


def _begins_later(assessment: Specification, start: Any, end: Any) -> bool:
    return assessment.year(start) > assessment.years[-1] and isinstance(end, str)


def _year_settings(assessment: Specification) -> Problems:
    settings, years = assessment.settings, assessment.years
    recruitment = settings.recruitment
    ordered: dict[str, Any] = {
        "recruitment.bias_adjustment.years": recruitment.bias_adjustment.years or (),
    }
    for run in assessment.series:
        key = _key(run.path)
        start, end = getattr(run.series, "years", ("first", "last"))
        # A peel may end before a parameter's deviations begin.
        if run is assessment.series[0] or not _begins_later(assessment, start, end):
            ordered[f"{key}.years"] = (start, end)
        for label in run.series.fixed.keys() - run.estimated.keys():
            if not (label[:4].isdigit() and int(label[:4]) > years[-1]):
                yield (
                    f"{key}.fixed",
                    f"there is no deviation {label!r}. {suggest(label, run.estimated)}",
                )
    for named in assessment.scalars:
        if hasattr(named.scalar, "years"):
            start, end = named.scalar.years
            if not _begins_later(assessment, start, end):
                ordered[f"{_key(named.path)}.years"] = (start, end)
    for key, given in ordered.items():
        resolved = [assessment.fractional_year(year) for year in given]
        if any(later < earlier for earlier, later in pairwise(resolved)):
            yield key, f"the years {', '.join(f'{year:g}' for year in resolved)} must not decrease."
    marked = {
        "mass_mortality.years": settings.mass_mortality.years if settings.mass_mortality else (),
        "fishing.ballpark.year": [settings.fishing.ballpark.year]
        if settings.fishing.ballpark
        else (),
    }
    catch_years = assessment.tables["catch"]["year"].to_numpy()
    for key, given in marked.items():
        for year in map(assessment.year, given):
            if not catch_years[0] <= year <= max(catch_years[-1], years[-1]):
                yield key, f"{year} is outside the years of catch, {years[0]} to {years[-1]}."


def _idle_years(assessment: Specification) -> Problems:
    """Mistyped years would leave a block or deviations without effect. Shortening the model on
    purpose may do the same, and a block may wait for years to come."""
    population, years = assessment.settings.population, assessment.years
    if population.first_year is not None or population.last_year is not None:
        return
    problem = f"these miss the model's years, {years[0]} to {years[-1]}. Correct them."
    for run in assessment.series:
        if run.process == "fishing":
            continue
        if run.series.estimate and not run.series.fixed and not any(run.estimated.values()):
            yield f"{_key(run.path)}.years", problem
    for named in assessment.scalars:
        block = named.scalar
        if isinstance(block, Block) and assessment.year(block.years[1]) < years[0] - 1:
            yield f"{_key(named.path)}.years", problem


def _growth(assessment: Specification) -> Problems:
    growth = assessment.settings.growth
    if growth and assessment.settings.population.weights == "growth":
        young, old = growth.length_young, growth.length_old
        if young.relative_to is None and old.relative_to is None and old.value <= young.value:
            yield "growth.length_old", f"expected more than length_young, {young.value:g}."


def _references(assessment: Specification) -> Problems:
    settings = assessment.settings
    fleets, population = settings.fleets, settings.population
    for name, fleet in fleets.items():
        links = {
            "selectivity.fleet": (
                fleet.selectivity.fleet,
                [other for other in fleets if fleets[other].selectivity.form != "mirror"],
            ),
            "ages.share_theta_with": (
                fleet.ages.share_theta_with,
                [other for other in fleets if fleets[other].ages.ln_theta],
            ),
            "ages.ageing_error": (fleet.ages.ageing_error, list(settings.ageing_error)),
        }
        for key, (target, valid) in links.items():
            if target is not None and target not in valid:
                yield (
                    f"fleets.{name}.{key}",
                    f"{target!r} cannot be used here. {suggest(target, valid)}",
                )
        if any(start.season > len(population.season_months) for start in fleet.initial):
            yield f"fleets.{name}.initial", "population.season_months has no such season."
        if (fleet.ln_f.start or fleet.ln_f.fixed) and not (
            assessment.estimates_f and fleet.type == "fishery"
        ):
            yield f"fleets.{name}.ln_f", 'this needs a fishery and fishing.method = "estimated".'
        if not name.strip():
            yield "fleets", "a fleet's name is blank. Give it one."
    for key in ("natural_mortality", "growth", "weight"):
        if population.sexes == 1 and getattr(getattr(settings, key), "male", None):
            yield f"{key}.male", "the model has one sex. Remove this, or set population.sexes = 2."


def _parameters(assessment: Specification) -> Problems:
    for name, count in Counter(named.name for named in assessment.scalars).items():
        if count > 1:
            yield name, "two blocks start in this year. Remove one."
    earlier: list[str] = []
    base = assessment.scalars[0]
    for named in assessment.scalars:
        scalar, key = named.scalar, _key(named.path)
        relative_to = getattr(scalar, "relative_to", None)
        if relative_to is not None and relative_to not in earlier:
            yield (
                key,
                f"relative_to must name an earlier parameter. {suggest(relative_to, earlier)}",
            )
        if relative_to is not None and named.process == "recruitment":
            yield key, "a recruitment parameter cannot be relative to another. Give its own value."
        if isinstance(scalar, Parameter):
            base = named
        if (owner := _same_scale(named, base)) and (expected := _outside_domain(owner, scalar)):
            yield key, f"{named.name} is {scalar.value:g}; expected {expected}."
        if isinstance(scalar, Parameter):
            earlier.append(named.name)
            if named.name.startswith("length_spread") and (scalar.blocks or scalar.deviations):
                yield key, "the spread of length at age cannot change through time. Remove that."
    estimated = sum(named.scalar.estimate for named in assessment.scalars)
    estimated += sum(sum(run.estimated.values()) for run in assessment.series)
    if estimated > MAXIMUM_ESTIMATED:
        yield (
            "parameters",
            f"{estimated} are estimated; the limit is {MAXIMUM_ESTIMATED}. Fix some.",
        )


def _same_scale(named: Named, base: Named) -> Named | None:
    """The parameter whose limits hold for this value: itself, or the `base` that it replaces."""
    if isinstance(named.scalar, Block) and isinstance(base.scalar, Parameter):
        if base.scalar.blocks is None or base.scalar.blocks.effect != "replace":
            return None
        named = base
    return None if getattr(named.scalar, "relative_to", None) else named


def _outside_domain(named: Named, scalar: Scalar) -> str | None:
    """What the value should have been, if the equations make no sense with it."""
    value = scalar.value
    key = next(key for key in reversed(named.path) if isinstance(key, str))
    limits = {
        "steepness": (0.2 <= value <= 1, "0.2 to 1"),
        "fraction_female": (0 < value <= 1, "more than 0 and at most 1"),
        "autocorrelation": (abs(value) < 1, "between -1 and 1"),
        "ln_r0": (abs(value) <= 50, "the logarithm of recruits in thousands, at most 50"),
        "width": (value != 0, "more than 0, or less for a falling curve"),
        "slope": (value >= 0, "0 or more: its sign is the opposite of Stock Synthesis's"),
        "f": (value >= 0, "0 or more"),
        "extra_se": (value >= 0, "0 or more"),
    } | dict.fromkeys(POSITIVE, (value > 0, "more than 0"))
    right, expected = limits.get(key, (True, ""))
    return None if right else expected


def _key(path: tuple[str | int, ...]) -> str:
    return ".".join(map(str, path))
