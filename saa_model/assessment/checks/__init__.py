"""Checks that need the settings and the tables together."""

from collections import Counter
from itertools import pairwise
from typing import Any

from saa_model.assessment import random_effects
from saa_model.assessment.checks.at_age import AT_AGE_CHECKS, check_table
from saa_model.assessment.checks.components import COMPONENT_CHECKS
from saa_model.assessment.parameters import Named
from saa_model.assessment.parts import uses
from saa_model.assessment.references import REFERENCE_CHECKS, Problems
from saa_model.assessment.sections.parameter import Block, Parameter, Scalar
from saa_model.assessment.specification import Specification
from saa_model.assessment.tables import age_columns
from saa_model.assessment.tables.columns import sections
from saa_model.assessment.years import check_years
from saa_model.errors import InputError, suggest
from saa_model.model.population.recruitment import STOCK_RECRUIT

MAXIMUM_ESTIMATED = 5000
POSITIVE = (
    "rate",
    "later_rates",
    "sigma_r",
    "sd",
    "coefficient",
    "length_old",
    "spread_young",
    "spread_old",
    "spread_by_age",
    "sd_young",
    "sd_old",
    "catch_multiplier",
    "multiplier",
    "sd_ratio",
)
NOT_NEGATIVE = ("level", "f", "extra_se", "extra_variance", "share", "old_ratio", "mean")


def check_assessment(assessment: Specification) -> None:
    check_years(assessment.settings, assessment.tables, assessment.years)
    references = (*REFERENCE_CHECKS, *COMPONENT_CHECKS, *AT_AGE_CHECKS)
    for find in (_ages, _year_settings, _idle_years, *references, _parameters, _growth):
        for key, problem in find(assessment):
            raise InputError(f"{assessment.source}: {key}: {problem}")
    _check_age_bins(assessment)
    if assessment.settings.population.weights == "table":
        check_table(assessment)


def _check_age_bins(assessment: Specification) -> None:
    """Only ageing error can put a fish in a bin above the plus group."""
    settings = assessment.settings
    for name in sorted({"age_compositions", "ages_at_length"} & assessment.tables.keys()):
        table, plus_group = assessment.tables[name], settings.population.plus_group
        oldest = max(age_columns(table), default=0)
        if oldest > plus_group and not all(
            error or section.ageing_error
            for error, section in zip(
                table["ageing_error"], sections(settings, name, table), strict=True
            )
        ):
            raise InputError(
                f"{table.attrs['source']}: age_{oldest} is above the plus group, {plus_group}. "
                f"Raise population.plus_group, or add the older fish into age_{plus_group}."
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
    ranges["fishing.mean_f_ages"] = settings.fishing.mean_f_ages
    if settings.sex_change:
        ranges["sex_change.first_age"] = (settings.sex_change.first_age, oldest)
    for name, fleet in settings.fleets.items():
        for key in ("ages", "ages_at_length"):
            ranges[f"fleets.{name}.{key}.true_ages"] = fleet.section(key).true_ages
        if grid := fleet.selectivity.deviations:
            ranges[f"fleets.{name}.selectivity.deviations.ages"] = grid.ages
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
        if not (young.parent or old.parent) and old.value <= young.value:
            yield "growth.length_old", f"expected more than length_young, {young.value:g}."


def _parameters(assessment: Specification) -> Problems:
    yield from random_effects.problems(
        assessment.settings, assessment.series, assessment.scalars, assessment.years[-1]
    )
    yield from uses.problems(assessment.settings)
    for name, count in Counter(named.name for named in assessment.scalars).items():
        if count > 1:
            yield name, "two blocks start in this year. Remove one."
    parents = {
        x.name: x.scalar.parent for x in assessment.scalars if isinstance(x.scalar, Parameter)
    }
    steepness = STOCK_RECRUIT[assessment.settings.recruitment.form].steepness
    base = assessment.scalars[0]
    for named in assessment.scalars:
        scalar, key = named.scalar, _key(named.path)
        relative_to = parent = parents.get(named.name)
        for _ in parents if parent else ():
            if parent is not None and (parent not in parents or parent == named.name):
                others = [name for name in parents if name != named.name]
                word = "relative_to" if getattr(scalar, "relative_to", None) else "added_to"
                yield (
                    key,
                    f"{word} must name another parameter, that does not follow this one. "
                    f"{suggest(str(relative_to), others)}",
                )
            if (parent := parents.get(parent or "")) is None:
                break
        if relative_to is not None and named.process == "recruitment":
            yield key, "a recruitment parameter cannot be relative to another. Give its own value."
        if isinstance(scalar, Parameter):
            base = named
        if (owner := _same_scale(named, base)) and (
            expected := _outside_domain(owner, scalar, steepness)
        ):
            yield key, f"{named.name} is {scalar.value:g}; expected {expected}."
        if isinstance(scalar, Parameter) and scalar.changes:
            if "length_spread_" in named.name or named.name == "platoon_sd_ratio":
                yield key, "the spread of length at age cannot change through time. Remove that."
            if named.process == "tag":
                yield key, "the parameters of tags cannot change through time. Remove that."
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
    return (
        None
        if getattr(named.scalar, "parent", None)
        or uses.is_own(named.path)
        or {"male", "female", "both", "trend", "link"}
        & set(named.path[2:-1]) - ({"male"} if named.path[0] == "patterns" else set())
        else named
    )


def _outside_domain(named: Named, scalar: Scalar, steepness: tuple[float, float]) -> str | None:
    """What the value should have been, if the equations make no sense with it."""
    value = scalar.value
    key = next(key for key in reversed(named.path) if not str(key).isdigit())
    limits = {
        "steepness": (
            steepness[0] <= value <= steepness[1],
            f"{steepness[0]:g} to {steepness[1]:g}",
        ),
        "overdispersion": (value > 1, "more than 1"),
        "fraction_female": (0 < value <= 1, "more than 0 and at most 1"),
        **dict.fromkeys(
            ("autocorrelation", "correlation", "year_correlation", "age_correlation"),
            (abs(value) < 1, "between -1 and 1"),
        ),
        "ln_r0": (abs(value) <= 50, "the logarithm of recruits in thousands, at most 50"),
        "width": (value != 0, "more than 0, or less for a falling curve"),
        "slope": (
            value >= 0 or "maturity" not in named.path,
            "0 or more: its sign is the opposite of Stock Synthesis's",
        ),
    }
    limits |= dict.fromkeys(NOT_NEGATIVE, (value >= 0, "0 or more"))
    limits |= dict.fromkeys(POSITIVE, (value > 0, "more than 0"))
    right, expected = limits.get(str(key), (True, ""))
    return None if right else expected


def _key(path: tuple[str | int, ...]) -> str:
    return ".".join(map(str, path))
