"""Tag releases and recaptures, and the parameters of their loss and reporting."""

from saa_model.formats.ss3.ledger import ignore
from saa_model.formats.ss3.reading.data import TagData
from saa_model.formats.ss3.reading.parameter_lines import Line
from saa_model.formats.ss3.reading.tokens import between, checked, malformed
from saa_model.formats.ss3.translation.context import (
    TAG_FLEETS,
    TAG_TOTALS,
    Context,
    Keys,
    area_name,
    unless,
)
from saa_model.formats.ss3.translation.parameters import parameter

AS_BEFORE = -1000  # as a phase; below it, the phase names another line
LOSSES = ("initial_loss", "chronic_loss", "overdispersion")
SEXES = ("combined", "female", "male")


def tags(context: Context, fleets: dict[int, Keys]) -> tuple[Keys, dict[str, list[Keys]]]:
    """The section and its two tables. Each fishery in `fleets` gains its reporting."""
    data, read, lines = context.data, context.data.tags, context.control.tag_lines
    if read is None or not read.releases:
        ignore("no tag was released", read, lines)
        return {}, {}
    fisheries = [fleet.number for fleet in data.fleets if fleet.fishes]
    if fisheries != list(between(1, len(fisheries))):
        context.refuse(read.place, "tags with a survey listed before a fishery")
    groups = between(1, len(read.releases))
    recaptures, enough = _recaptures(context, read)
    weights = {n: (context.weight(TAG_TOTALS, n), context.weight(TAG_FLEETS, n)) for n in groups}
    used = {number for number in enough if any(weights[number])}

    names: dict[Line, str] = {}

    def shared(line: Line, name: str) -> object:
        if line in names:
            return {"value": 0, "added_to": names[line]}
        names[line] = name
        return parameter(context, line)

    keys: Keys = {}
    own: dict[str, Keys] = {}
    for kind, key in enumerate(LOSSES):
        start = kind * len(groups)
        # Stock Synthesis passes over the overdispersion of a group with too few recaptures.
        chosen = [n for n in groups if key != "overdispersion" or n in enough] or [1]
        found = _followed(lines, [start + n for n in chosen], start, start + 1)
        keys[key] = shared(found[0], f"tag_{key}")
        for number, line in zip(chosen, found, strict=True):
            if line is not found[0]:
                own.setdefault(str(number), {})[key] = shared(line, f"tag_{number}.{key}")
    for kind, key in enumerate(("tag_reporting", "tag_decay")):
        start = 3 * len(groups) + kind * len(fisheries)
        found = _followed(lines, [start + n for n in between(1, len(fisheries))], 0, start + 1)
        for number, line in zip(fisheries, found, strict=True):
            fleets[number][key] = shared(line, f"{context.names[number]}.{key}")
    ignore("another line takes its place", [line for line in lines if line not in names])

    total, by_fleet = weights[min(used, default=1)]
    for number in sorted(used):
        differing = unless(total, total_multiplier=weights[number][0])
        if differing := differing | unless(by_fleet, fleet_multiplier=weights[number][1]):
            own.setdefault(str(number), {}).update(differing)
    keys |= unless(0, mixing_seasons=read.mixing_periods) | {"last_season": read.last_period}
    keys |= unless(1, total_multiplier=total, fleet_multiplier=by_fleet) | unless({}, releases=own)
    tables = {"tag_releases": _releases(context, read, used), "tag_recaptures": recaptures}
    return {"tags": keys}, tables


def _followed(lines: list[Line], numbers: list[int], offset: int, first: int) -> list[Line]:
    """The line that each of those numbered stands for. Phase -1000 - k names line offset + k."""
    found = [lines[first - 1]]
    for line in (lines[number - 1] for number in numbers):
        named = offset + AS_BEFORE - line.phase
        if line.phase < AS_BEFORE and named > len(lines):
            raise malformed(line.columns[6], "a phase that names another tag parameter")
        if line.phase != AS_BEFORE:
            found.append(line if line.phase > AS_BEFORE else lines[named - 1])
        else:
            found.append(found[-1])
    return found[1:]


def _releases(context: Context, read: TagData, used: set[int]) -> list[Keys]:
    data, rows = context.data, []
    for number, (group, area, year, season, spare, sex, age, count) in enumerate(read.releases, 1):
        ignore("groups go by their order, and the spare value is overwritten", group, spare)
        checked(year, "the year of a tag release", between(data.first_year, data.last_year))
        place = checked(area, "the area of a tag release", between(1, data.areas))
        code = checked(sex, "the sex of a tag release", between(0, data.sexes))
        row: Keys = {"release": str(number), "year": int(year), "season": int(season)}
        row |= {"area": area_name(int(place))} if data.areas > 1 else {}
        row |= {"sex": SEXES[code * (data.sexes == 2)], "age": int(age), "number": count}
        rows.append(row | {"use": number in used})
    return rows


def _recaptures(context: Context, read: TagData) -> tuple[list[Keys], set[int]]:
    """The rows, and the groups with enough recaptures after mixing."""
    data, rows, seasons = context.data, [], len(context.data.season_months)
    mixed = dict.fromkeys(between(1, len(read.releases)), 0)
    fisheries = [fleet.number for fleet in data.fleets if fleet.fishes]
    for group, year, season, fleet, count in read.recaptures:
        number = checked(group, "the group of a tag recapture", between(1, len(mixed)))
        name = context.names[checked(fleet, "the fishery of a tag recapture", fisheries)]
        release_year, release_season = map(int, read.releases[number - 1][2:4])
        waited = (int(year) - release_year) * seasons + int(season) - release_season
        mixed[number] += int(count) * (min(waited, read.last_period) >= read.mixing_periods)
        when = int(year), int(season)
        if year > data.last_year:  # it still counts if it falls in the last period
            later, place = divmod(release_season - 1 + min(waited, read.last_period), seasons)
            when = release_year + later, place + 1
        if when[0] > data.last_year:
            context.refuse(year.place, "tags recaptured after the last year")
        row = {"release": str(number), "year": when[0], "season": when[1], "fleet": name}
        rows.append(row | {"number": count})
    return rows, {number for number, count in mixed.items() if count >= read.fewest_recaptures}
