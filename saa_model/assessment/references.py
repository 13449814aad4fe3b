"""Checks that the fleets, areas, patterns and variables that the settings name are there."""

import math
from collections.abc import Iterator
from typing import Any

from saa_model.assessment.parameter_names import THETAS, theta_name
from saa_model.assessment.sections.curves import axis_of
from saa_model.assessment.specification import Specification
from saa_model.assessment.tables.columns import OBSERVATIONS, bin_columns
from saa_model.assessment.tables.observations import IN_GRAMS, heaviest_fish, in_kilograms
from saa_model.errors import suggest

# The key that is wrong, and what to do about it.
Problems = Iterator[tuple[str, str]]


def among(key: str, name: str | None, valid: Any) -> Problems:
    if name is not None and name not in valid:
        yield key, f"{name!r} cannot be used here. {suggest(name, valid)}"


def _fleets(assessment: Specification) -> Problems:
    settings = assessment.settings
    for name, fleet in settings.fleets.items():
        key, index = f"fleets.{name}", fleet.index
        if not name.strip():
            yield "fleets", "a fleet's name is blank. Give it one."
        if any(start.season > len(settings.population.season_months) for start in fleet.initial):
            yield f"{key}.initial", "population.season_months has no such season."
        if any(dict(fleet.ln_f).values()) and name not in settings.estimated_fisheries:
            yield f"{key}.ln_f", 'this needs a fishery and fishing.method = "estimated".'
        if settings.fishing.method == "pulse" and name in settings.estimated_fisheries:
            yield key, "a pulse's F cannot be estimated. Choose another fishing.method."
        yield from among(f"{key}.area", fleet.area, settings.areas)
        if len(settings.areas) > 1 and fleet.area is None and _meets_fish(assessment, name):
            yield f"{key}.area", f"this key is required. {suggest('', settings.areas)}"
        for section in ("ages", "ages_at_length", "size_at_age"):
            error = fleet.section(section).ageing_error
            yield from among(f"{key}.{section}.ageing_error", error, settings.ageing_error)
        for method in fleet.sizes:
            yield from among(f"{key}.sizes", method, settings.size_bins)
        if index:
            varying = [x.name for x in assessment.scalars if getattr(x.scalar, "deviations", None)]
            yield from among(f"{key}.index.deviation_of", index.deviation_of, varying)
        if settings.tags and fleet.type == "fishery" and fleet.tag_reporting is None:
            yield f"{key}.tag_reporting", "tags need each fishery's logit of reporting. Add it."
        if (fleet.tag_reporting or fleet.tag_decay) and not settings.tags:
            yield f"{key}.tag_reporting", "there is no [tags] section. Add it, or remove this."


def _meets_fish(assessment: Specification, name: str) -> bool:
    fleet = assessment.settings.fleets[name]
    samples = [
        x for table, x in assessment.tables.items() if table in OBSERVATIONS.keys() - {"indices"}
    ]
    counts = fleet.index is not None and fleet.index.measures in ("biomass", "numbers")
    return fleet.type == "fishery" or counts or any(name in set(x["fleet"]) for x in samples)


def _curves(assessment: Specification) -> Problems:
    settings = assessment.settings
    bins = settings.growth.length_bins if settings.growth else ()
    for name, fleet in settings.fleets.items():
        for role, curve in fleet.curves().items():
            key, axis = f"fleets.{name}.{role}", fleet.axis(role)
            if axis == "length" and not bins:
                yield key, "a curve by length needs [growth]. Add it."
            if problem := curve.problem(axis_of(axis, settings.population.plus_group, bins)):
                yield key, f"{problem}."
            originals = [
                other_name
                for other_name, other in settings.fleets.items()
                if role in other.curves() and other.curves()[role].form != "mirror"
                if other.axis(role) == axis
            ]
            yield from among(f"{key}.fleet", curve.fleet, originals)
            if settings.population.sexes == 1 and curve.needs_two_sexes:
                yield key, "the model has one sex, so the sexes cannot differ. Remove that."
            if (grid := curve.deviations) and (grid.ages is None) != (axis == "length"):
                yield f"{key}.deviations", f"give {'bins' if grid.ages else 'ages'} for this curve."
            if grid and grid.bins and not grid.bins[0] <= grid.bins[1] <= len(bins):
                yield f"{key}.deviations.bins", f"bins must be in order, from 1 to {len(bins)}."


def _compositions(assessment: Specification) -> Problems:
    settings = assessment.settings
    thetas = [named.name for named in assessment.scalars if named.process == "dispersion"]
    for name, fleet in settings.fleets.items():
        for key, method in [*((key, "") for key in THETAS), *(("sizes", x) for x in fleet.sizes)]:
            section, theta = fleet.section(key, method), theta_name(settings, name, key, method)
            if theta is not None and theta not in thetas:
                owners = [
                    x for x, other in settings.fleets.items() if other.section(key, method).ln_theta
                ]
                place = f"fleets.{name}.{key}.share_theta_with"
                yield from among(place, section.share_theta_with, owners or thetas)
    for table, (_, key, _, _, prefix) in OBSERVATIONS.items():
        rows = assessment.tables.get(table)
        if rows is None or not prefix:
            continue
        methods = rows["method"] if "method" in rows else [""] * len(rows)
        for name, method in dict.fromkeys(zip(rows["fleet"], methods, strict=True)):
            section = settings.fleets[name].section(key, method)
            bins = len(settings.size_bins[method].edges if method else bin_columns(rows, prefix))
            if max(section.merge_oldest_bins, section.combine_sexes_in_first_bins) >= bins:
                place = f"fleets.{name}.{key}.{method}".removesuffix(".")
                word = prefix.replace("bin", "size")
                yield place, f"there are only {bins} {word} bins. Merge fewer."
            if ends := section.sd_bins:
                edges = settings.size_bins[method].edges if method else bin_columns(rows, prefix)
                if not any(ends[0] <= edge <= ends[1] for edge in edges):
                    yield f"fleets.{name}.{key}.sd_bins", "no bin starts between these. Widen them."


def _size_bins(assessment: Specification) -> Problems:
    settings = assessment.settings
    longest = settings.growth.length_bins[-1] if settings.growth else math.inf
    heaviest = heaviest_fish(settings)
    for name, given in settings.size_bins.items():
        key, last = f"size_bins.{name}", given.edges[-1]
        if "weight" in (given.of, given.shares_of) and settings.weight is None:
            yield key, "weights need [weight]. Add it."
        if given.of == "length" and last > longest:
            yield key, "the edges pass growth.length_bins. Give them in cm, or extend those."
        if given.of == "weight" and given.edges[len(given.edges) // 2] > IN_GRAMS * heaviest:
            yield key, f"the last edge is {last:g}; expected {in_kilograms(heaviest)}."


def _groups(assessment: Specification) -> Problems:
    settings = assessment.settings
    population, seasons = settings.population, len(settings.population.season_months)
    owners = {"": settings} | {f"patterns.{name}.": x for name, x in settings.patterns.items()}
    for prefix, owner in owners.items():
        for key in ("natural_mortality", "growth", "weight", "maturity", "fecundity"):
            female, usual = getattr(owner, key), getattr(settings, key)
            male = getattr(female, "male", None)
            if male and population.sexes == 1:
                yield (
                    f"{prefix}{key}.male",
                    "the model has one sex. Remove this, or set population.sexes = 2.",
                )
            for place, section in ((prefix + key, female), (f"{prefix}{key}.male", male)):
                for inner in section.model_fields_set - {"male"} if section else ():
                    yield from _suits_stock(
                        f"{place}.{inner}", getattr(section, inner), usual, seasons
                    )
    if settings.sex_change and population.sexes == 1:
        yield "sex_change", "the model has one sex. Remove this, or set population.sexes = 2."
    if settings.sex_change and (settings.sex_change.season or 1) > seasons:
        yield "sex_change.season", "population.season_months has no such season."
    if settings.platoons and population.weights == "table":
        yield "platoons", 'platoons differ in length, so they need population.weights = "growth".'
    names = [*settings.fleets, *settings.areas, *settings.patterns]
    for name in {name for name in names if names.count(name) > 1}:
        yield name, "fleets, areas and patterns name their parameters, so each needs its own name."


def _suits_stock(key: str, given: Any, usual: Any, seasons: int) -> Problems:
    """A sex or a pattern may only replace what the stock's own form uses."""
    inner = key.rpartition(".")[2]
    stocks: Any = getattr(usual, inner, None)
    if inner.endswith("by_season"):
        if len(given) != seasons:
            yield key, f"expected {seasons} values, one for each season."
    elif usual is None or (
        stocks is None
        and given is not None
        and inner not in ("spread_old", "rate", "midpoint", "slope", "mean")
    ):
        yield key, "the stock's own section does not use this. Remove it."
    elif isinstance(given, tuple | dict) and (
        len(given) != len(stocks) or (isinstance(given, dict) and given.keys() != stocks.keys())
    ):
        yield key, "expected one value for each that the stock's own section has."


def _areas(assessment: Specification) -> Problems:
    settings = assessment.settings
    seasons, taken = len(settings.population.season_months), set[tuple[Any, ...]]()
    for number, route in enumerate(settings.movement):
        key = f"movement.{number}"
        for end in ("origin", "destination"):
            yield from among(f"{key}.{end}", getattr(route, end), settings.areas)
        yield from among(f"{key}.pattern", route.pattern, settings.patterns)
        if (route.season or 1) > seasons:
            yield f"{key}.season", "population.season_months has no such season."
        if route.first_age > settings.population.plus_group:
            yield f"{key}.first_age", "no fish is older than the plus group. Lower it."
        covered = {
            (route.origin, route.destination, season, pattern)
            for season in ([route.season] if route.season else range(1, seasons + 1))
            for pattern in ([route.pattern] if route.pattern else settings.patterns or [""])
        }
        if covered & taken:
            yield key, "an earlier route covers the same fish. Remove one, or give each a season."
        taken |= covered
    for number, settlement in enumerate(settings.recruitment.settlements):
        key = f"recruitment.settlements.{number}"
        yield from among(f"{key}.area", settlement.area, settings.areas)
        yield from among(f"{key}.pattern", settlement.pattern, settings.patterns)
    settled = {settlement.pattern for settlement in settings.recruitment.settlements}
    for name in settings.patterns.keys() - settled if None not in settled else ():
        yield f"patterns.{name}", "no settlement gives it recruits. Add one, or remove it."


def _tables(assessment: Specification) -> Problems:
    variables = (
        sorted(set(assessment.tables["environment"]["variable"]))
        if "environment" in assessment.tables
        else []
    )
    for named in assessment.scalars:
        if link := getattr(named.scalar, "link", None):
            key = ".".join(map(str, (*named.path, "link", "variable")))
            if not variables:
                yield key, "there is no environment table. Add environment.csv."
            yield from among(key, link.variable, variables)
    if tags := assessment.settings.tags:
        if "tag_releases" not in assessment.tables:
            yield "tags", "there are no releases. Add tag_releases.csv."
        releases = assessment.tables["tag_releases"]
        for name in tags.releases:
            yield from among("tags.releases", name, list(releases["release"]))
        if (
            assessment.settings.population.first_year is None
            and releases["year"].min() < assessment.years[0]
        ):
            yield (
                "tags",
                f"some were released before the model's first year, {assessment.years[0]}.",
            )


REFERENCE_CHECKS = (_fleets, _curves, _compositions, _size_bins, _groups, _areas, _tables)
