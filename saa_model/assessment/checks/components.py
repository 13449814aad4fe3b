"""Checks of stock components, infection, free initial numbers and pulses in order."""

from collections import defaultdict
from typing import Any

from saa_model.assessment.references import Problems, among
from saa_model.assessment.sections.parameter import Parameter
from saa_model.assessment.specification import Specification


def _components(assessment: Specification) -> Problems:
    settings = assessment.settings
    for name, area in settings.areas.items():
        yield from among(f"areas.{name}.pattern", area.pattern, settings.patterns)
        for other in area.spawns_in:
            yield from among(f"areas.{name}.spawns_in", other, settings.areas.keys() - {name})
        if any(x.value < 0 for x in area.spawns_in.values()) or (
            sum(map(_highest, area.spawns_in.values())) > 1
        ):
            yield f"areas.{name}.spawns_in", "expected shares that add up to at most 1."
    for number, settlement in enumerate(settings.recruitment.settlements):
        own = getattr(settings.areas.get(settlement.area or ""), "pattern", None)
        if own and settlement.pattern not in (None, own):
            problem = f"all fish in {settlement.area} are of {own!r}. Remove this key."
            yield f"recruitment.settlements.{number}.pattern", problem
    leaving = defaultdict[tuple[Any, ...], float](float)
    seasons = range(1, len(settings.population.season_months) + 1)
    for number, route in enumerate(settings.movement):
        if route.share:
            most = _highest(route.share) * max(_highest(route.old_ratio), 1)
            for season in [route.season] if route.season else seasons:
                leaving[route.origin, route.pattern, season] += most
            if max(leaving.values()) > 1:
                problem = "more than all the fish could leave. Lower the shares, or their bounds."
                yield f"movement.{number}.share", problem


def _highest(parameter: Parameter | None) -> float:
    """The most that its base, blocks and yearly values can be."""
    if parameter is None:
        return 0
    blocks = parameter.blocks.periods if parameter.blocks else ()
    own = [x.bounds[1] if x.estimate and x.bounds else x.value for x in (parameter, *blocks)]
    return max([*own, parameter.yearly.bounds[1] if parameter.yearly else 0])


def _infection(assessment: Specification) -> Problems:
    settings = assessment.settings
    if infection := settings.infection:
        yield from among("infection.area", infection.area, settings.areas)
        if (infection.season or 1) > len(settings.population.season_months):
            yield "infection.season", "population.season_months has no such season."
        if infection.first_age > settings.population.plus_group:
            yield "infection.first_age", "no fish is older than the plus group. Lower it."
        if _highest(infection.share) > 1:
            yield "infection.share", "expected a share, at most 1. Lower it, or its bounds."


def _initial_numbers(assessment: Specification) -> Problems:
    settings = assessment.settings
    population, recruitment = settings.population, settings.recruitment
    if not settings.has_initial_numbers:
        return
    if settings.areas and population.ln_initial_numbers:
        yield "population.ln_initial_numbers", "the model has areas. Give each its own."
    owners: dict[str, Any] = {"population": population}
    owners |= {f"areas.{k}": x for k, x in settings.areas.items()}
    for key, owner in owners.items():
        if max(owner.ln_initial_numbers, default=0) > population.plus_group:
            yield f"{key}.ln_initial_numbers", "no fish is older than the plus group. Remove that."
    settled = {settlement.area for settlement in recruitment.settlements}
    for name in sorted(settings.areas.keys() - settled) if None not in settled else ():
        yield f"areas.{name}", "initial numbers need recruits in every area. Add a settlement."
    remedy = "ln_initial_numbers leave this without effect. Remove one of them."
    for name, fleet in settings.fleets.items():
        if fleet.initial:
            yield f"fleets.{name}.initial", remedy
    if recruitment.initial_equilibrium == "stock_recruit":
        yield "recruitment.initial_equilibrium", remedy
    if any(int(year) < assessment.years[0] for year in assessment.series[0].estimated):
        yield "recruitment.deviations", f"some are from before the first year, and {remedy}"


def _fishing_and_weights(assessment: Specification) -> Problems:
    settings = assessment.settings
    for name, fleet in settings.fleets.items():
        key, index = f"fleets.{name}", fleet.index
        if fleet.fishes_first and settings.fishing.method != "pulse":
            yield f"{key}.fishes_first", 'this needs fishing.method = "pulse".'
        if fleet.fishes_first and (settings.fishing.crash_multiplier or settings.tags):
            yield f"{key}.fishes_first", "this cannot go with tags or crash_multiplier. Remove it."
        for role, curve in fleet.curves().items():
            if max(curve.seasons or [1]) > len(settings.population.season_months):
                yield f"{key}.{role}.seasons", "population.season_months has no such season."
        if index and index.caught_before:
            rows = assessment.indices.query("fleet == @name")
            if not (rows["month"].notna() | (rows["season"].isna() & bool(index.month))).all():
                yield f"{key}.index.caught_before", "each of its surveys needs a month. Add them."
    if settings.rescales_weights:
        in_tonnes = [x for x in settings.fisheries if settings.fleets[x].catch_units == "tonnes"]
        if settings.recruitment.has_curve or set(in_tonnes) - set(settings.estimated_fisheries):
            yield (
                "weight.mean",
                "weights can be rescaled only if numbers do not depend on them. Set "
                'recruitment.form = "mean", and give catches in thousands.',
            )


COMPONENT_CHECKS = (_components, _infection, _initial_numbers, _fishing_and_weights)
