"""Where an assessment's settings name users' own parts."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from saa_model.assessment.sections.parameter import Parameter
from saa_model.assessment.sections.settings import Settings

CURVE, MORTALITY, STOCK_RECRUIT = "curve", "mortality form", "stock-recruit curve"
TERM, DERIVED = "likelihood term", "derived quantity"
PROCESSES = {MORTALITY: "mortality", STOCK_RECRUIT: "recruitment", TERM: "own"}
# What the model gives each kind of function, which no parameter may be named after.
GIVEN = {
    CURVE: ("age", "length"),
    MORTALITY: ("age", "length", "rate", "season", "is_male"),
    STOCK_RECRUIT: ("depletion", "steepness", "ssb_unfished"),
    TERM: ("year", "parameters"),
    DERIVED: (),
}


class Use(NamedTuple):
    name: str
    kind: str
    place: tuple[str, ...]  # of its section
    parameters: Mapping[str, Parameter]


def uses(settings: Settings) -> Iterator[Use]:
    for fleet, keys in settings.fleets.items():
        for role, curve in keys.curves().items():
            if part := curve.part:
                yield Use(part.name, CURVE, ("fleets", fleet, role), part.parameters)
    for key, kind in (("natural_mortality", MORTALITY), ("recruitment", STOCK_RECRUIT)):
        if part := getattr(settings, key).part:
            yield Use(part.name, kind, (key,), part.parameters)
    for name, parameters in settings.parts.likelihood.items():
        yield Use(name, TERM, ("parts", "likelihood", name), parameters)
    for name in settings.parts.derived:
        yield Use(name, DERIVED, ("parts", "derived"), {})


def own_parameters(settings: Settings) -> Iterator[tuple[str, tuple[str, ...], Parameter, str]]:
    """As `all_parameters`. Those of a fleet's curve come with that fleet's."""
    for use in uses(settings):
        inner = () if use.kind == TERM else ("part", "parameters")
        for key, parameter in use.parameters.items() if use.kind in PROCESSES else ():
            yield f"{use.name}.{key}", (*use.place, *inner, key), parameter, PROCESSES[use.kind]


def is_own(path: tuple[str | int, ...]) -> bool:
    """Whether a parameter belongs to a part, so that its key says nothing of its meaning."""
    return path[0] == "parts" or ("part", "parameters") in pairwise(path)


def problems(settings: Settings) -> Iterator[tuple[str, str]]:
    kinds: dict[str, str] = {}
    taken = {*settings.fleets, *settings.patterns, *settings.areas}
    for use in uses(settings):
        key = ".".join(use.place)
        if use.name in taken or (use.name in kinds and {kinds[use.name], use.kind} != {CURVE}):
            yield key, f"{use.name!r} also names a fleet, pattern, area or part. Rename this part."
        kinds[use.name] = use.kind
        for name in use.parameters.keys() & GIVEN[use.kind]:
            yield key, f"the model gives {use.name!r} its {name}. Rename that parameter."
