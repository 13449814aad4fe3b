"""Areas, the distribution of recruits, and movement."""

import math
from typing import Any

from saa_model.assessment.sections.space import Movement
from saa_model.formats.ss3.ledger import ignore
from saa_model.formats.ss3.reading.control.groups import BY_EVENT, BY_FACTOR, Route
from saa_model.formats.ss3.translation.context import (
    Context,
    Keys,
    area_name,
    pattern_name,
    unless,
)
from saa_model.formats.ss3.translation.parameters import freeze, parameter

AS_FIRST_ROUTE, AS_YOUNG = -9999, -9998


def share(context: Context, place: int) -> Keys:
    """The log weight of a pattern or an area, by its place among the distribution parameters."""
    read = context.control.biology
    if read.groups.method != BY_FACTOR or context.is_constant(read.shares[place], 0):
        return {}
    return {"ln_share": parameter(context, read.shares[place])}


def settlements(context: Context) -> Keys:
    """A later event replaces an earlier one of the same fish."""
    read, data = context.control.biology, context.data
    groups, first = read.groups, read.groups.settlements[0]
    events = {event[:4]: (place, event) for place, event in enumerate(groups.settlements)}
    ignore("it is common to all recruits, or to none", read.shares)
    found: list[Keys] = []
    owners: dict[int, str] = {}
    for place, event in events.values():
        keys: Keys = {"pattern": pattern_name(event.pattern)} if groups.patterns > 1 else {}
        keys |= {"area": area_name(event.area)} if data.areas > 1 else {}
        keys |= unless(first.month, month=event.month) | unless(first.age, age=event.age)
        if groups.method == BY_FACTOR:
            place = groups.patterns + data.areas + groups.timings.index((event.month, event.age))
        if place in owners:
            keys["ln_share"] = {"value": 0, "added_to": owners[place]}
        elif len(events if groups.method == BY_EVENT else groups.timings) > 1:
            keys["ln_share"] = parameter(context, read.shares[place])
            owners[place] = f"settlement_{len(found) + 1}.ln_share"
        found.append(keys)
    return unless([{}], settlements=found)


def areas_and_movement(context: Context) -> Keys:
    groups, count = context.control.biology.groups, context.data.areas
    if count == 1:
        return {}
    _note_unset_memory(context)
    if groups.method == BY_FACTOR:
        settled = {event.area for event in groups.settlements}
        lines = context.control.biology.shares[groups.patterns :][:count]
        idle = [x for n, x in enumerate(lines, 1) if n not in settled or len(settled) == 1]
        freeze(context, idle)
    areas = {area_name(n + 1): share(context, groups.patterns + n) for n in range(count)}
    return {"areas": areas} | unless([], movement=_movement(context))


def _note_unset_memory(context: Context) -> None:
    """Stock Synthesis's equilibria never set the survivors of a group where it has no fish."""
    events = context.control.biology.groups.settlements
    settled = {(event.pattern, event.month, event.age, event.area) for event in events}
    empty = {
        f"pattern {x.pattern} of month {x.month:g} in area {area}": x.place
        for x in events
        for area in range(1, context.data.areas + 1)
        if (x.pattern, x.month, x.age, area) not in settled
    }
    if empty:
        shown = "; ".join(list(empty)[:4]) + f"; and {len(empty) - 4} more" * (len(empty) > 4)
        context.note(
            f"{next(iter(empty.values()))}: some recruits settle in only some areas (none of "
            f"{shown}). Stock Synthesis's fast build then starts its equilibria from memory that "
            "it has not set, and can create fish, so its fit and benchmarks may be far from these. "
            "To compare, use its safe build, or add those settlements with a log share of -30."
        )


def _movement(context: Context) -> list[Keys]:
    read = context.control.biology
    routes: list[Keys] = []
    for place, route in enumerate(read.groups.routes):
        keys: Keys = {
            "origin": area_name(route.origin),
            "destination": area_name(route.destination),
        }
        keys |= {"season": route.season} if len(context.data.season_months) > 1 else {}
        keys |= {"pattern": pattern_name(route.pattern)} if read.groups.patterns > 1 else {}
        if any(route[:4] == other[:4] for other in read.groups.routes[:place]):
            context.refuse(route.ages[0].place, "the same movement defined twice")
        young, old = read.movement[2 * place : 2 * place + 2]
        for key, line in (("young", young), ("old", old)):
            if line.value == AS_YOUNG and key == "old":
                ignore("old fish move as young ones do", line, route.ages)
            elif line.value == AS_FIRST_ROUTE and routes:
                ignore("it takes the value of the first movement", line)
                keys[key] = {"value": 0, "added_to": _name(routes[0], key)}
            else:
                keys[key] = parameter(context, line)
        if "old" in keys:
            start, end = route.ages
            keys["ages"] = [start, end] if start < end else [int(start), int(start) + 1]
        routes.append(keys | unless(0, first_age=_first_age(context, route)))
    return routes


def _name(route: Keys, key: str) -> str:
    labels: dict[str, Any] = {
        x: route.get(x) for x in ("origin", "destination", "season", "pattern")
    }
    return f"{Movement.model_construct(**labels).name}.{key if key in route else 'young'}"


def _first_age(context: Context, route: Route) -> int:
    """The first age that is old enough in the season's last sub-season, counted from settlement:
    the last of those in the season of the pattern's first."""
    groups, data = context.control.biology.groups, context.data
    used = {(x.month, x.age) for x in groups.settlements if x.pattern == route.pattern}
    timings = [timing for timing in groups.timings if timing in used] or groups.timings
    month, age = [x for x in timings if data.season_of(x[0]) == data.season_of(timings[0][0])][-1]
    start, end = data.season_start(route.season), data.season_start(route.season + 1)
    year = data.season_start(len(data.season_months) + 1) - 1
    at_age_0 = (end - (end - start) / data.subseasons - month) / year - age
    youngest = groups.first_moving_age
    return max(math.ceil(youngest - at_age_0 - 1e-9), 0) if youngest > 0 else 0
