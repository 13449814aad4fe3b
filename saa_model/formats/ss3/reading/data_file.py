"""The data file: dimensions, fleets and catches, then the observations."""

from saa_model.formats.ss3.findings import Findings
from saa_model.formats.ss3.ledger import Code, Number, as_code, ignore, use
from saa_model.formats.ss3.reading.data import (
    BYCATCH,
    EQUILIBRIUM_YEAR,
    FISHERY,
    PREDATOR,
    SURVEY,
    Catch,
    Data,
    Fleet,
)
from saa_model.formats.ss3.reading.observations import OUTSIDE, ObservationReader
from saa_model.formats.ss3.reading.tokens import Tokens, between, checked, malformed

OLDEST_AGES = between(1, 300)


def read_data(tokens: Tokens, legacy: bool, findings: Findings) -> Data:
    first = tokens.code("the first year", between(0, 9998))
    last = tokens.code("the last year", between(first, min(first + 2000, 9998)))
    months = tokens.numbers(tokens.switch("the number of seasons", between(1, 52)), "season months")
    for length in months:
        if not 0 < length < 1000:
            raise malformed(length, "a season's length in months, above 0")
    data = (_read_legacy_fleets if legacy else _read_fleets)(tokens, first, last, months)
    if data.seasons_as_years and len(months) > 1:
        raise malformed(months[0], "seasons that add up to 12 months, or else only one season")
    if len(months) > 12:
        findings.refuse(months[0].place, f"more than 12 seasons ({len(months)})")
    if legacy and data.areas > 1:
        findings.refuse(data.areas.place, f"several areas in version 3.24 ({data.areas})")
    for fleet in data.fleets:
        if fleet.kind == PREDATOR or (legacy and fleet.kind == BYCATCH):
            kind = "3.24 bycatch-only" if fleet.kind == BYCATCH else "predator"
            findings.refuse(fleet.place, f"a {kind} fleet ({fleet.name})")
    ObservationReader(tokens, data, legacy, findings).read()
    tokens.finish()
    return data


def _read_fleets(tokens: Tokens, first: Code, last: Code, months: list[Number]) -> Data:
    subseasons = tokens.code("the number of sub-seasons", between(1, 366))
    spawning = tokens.number("the spawning month")
    if not 1 <= spawning < 13:
        raise malformed(spawning, "the spawning month (1 to 12.99)")
    sexes = tokens.code("the number of sexes", [1, 2, -1])
    oldest = tokens.code("the oldest age", OLDEST_AGES)
    areas = tokens.count("the number of areas", 1)
    fleets = []
    for number in between(1, tokens.count("the number of fleets and surveys", 1)):
        code = tokens.switch(f"the type of fleet {number}", between(1, 9999))
        timing, area, units, multiplier = tokens.row(
            f"fleet {number}", ["timing", "area", "catch units", "catch multiplier switch"]
        )
        name = tokens.word(f"the name of fleet {number}")
        use(timing, multiplier, checked(area, f"the area of {name}", between(1, areas)))
        whole_season = timing < 0 and code != SURVEY
        kind = SURVEY if code > PREDATOR else code
        if kind != code:
            tokens.findings.note(
                f"{code.place}: {name} has fleet type {code}, which does not exist. "
                "It is read as a survey, as in Stock Synthesis."
            )
        fleets.append(
            Fleet(number, name, kind, whole_season, as_code(units), code.place, multiplier >= 1)
        )
        fleets[-1].area = int(area)
    data = Data(first, last, months, subseasons, spawning, sexes, oldest, areas, fleets)
    data.bycatch = tokens.skip_rows("a bycatch fleet", 6, sum(x.kind == BYCATCH for x in fleets))
    for row in tokens.rows("a catch", ["year", "season", "fleet", "amount", "standard error"]):
        year, season, fleet, amount, se = row
        if year == EQUILIBRIUM_YEAR or first <= year <= last:
            number = checked(fleet, "the fleet of a catch", between(1, len(fleets)))
            data.catches.append(Catch(int(year), int(season), number, amount, se, year.place))
            use(year, season, fleet)
        else:
            ignore(OUTSIDE, row)
    return data


def _read_legacy_fleets(tokens: Tokens, first: Code, last: Code, months: list[Number]) -> Data:
    spawning_season = tokens.switch("the spawning season", between(1, len(months)))
    fisheries = tokens.count("the number of fishing fleets")
    total = fisheries + tokens.count("the number of surveys", int(fisheries == 0))
    areas = tokens.count("the number of areas", 1)
    names = tokens.word("the fleet names, joined by %").split("%")
    timing = tokens.numbers(total, "the fleets' timing in the season")
    use(timing)
    for area in tokens.numbers(total, "the fleets' areas"):
        use(checked(area, "a fleet's area", between(1, areas)))
    units = tokens.numbers(fisheries, "the catch units")
    errors = tokens.numbers(fisheries, "the standard errors of catch")
    sexes = tokens.code("the number of sexes", [1, 2])
    oldest = tokens.code("the oldest age", OLDEST_AGES)
    fleets = []
    for i in range(total):
        name = names[i] if i < len(names) else ""
        if i < fisheries:
            kind = BYCATCH if errors[i] < 0 else FISHERY
            fleets.append(Fleet(i + 1, name, kind, True, as_code(units[i]), errors[i].place))
        else:
            fleets.append(Fleet(i + 1, name, SURVEY, timing[i] < 0, 1, timing[i].place))
    data = Data(first, last, months, 2, 1, sexes, oldest, areas, fleets, legacy_timing=timing)
    data.spawning_month = data.season_start(spawning_season)

    def add(year: int, season: int, amounts: list[Number]) -> None:
        for number, (amount, se) in enumerate(zip(amounts, errors, strict=True), 1):
            data.catches.append(Catch(year, season, number, amount, se, amount.place))

    add(EQUILIBRIUM_YEAR, 1, tokens.numbers(fisheries, "the equilibrium catches"))
    columns = [*(f"amount of fleet {n}" for n in between(1, fisheries)), "year", "season"]
    count = tokens.count("the number of catch rows")
    for *amounts, year, season in tokens.rows("a catch row", columns, count):
        use(year, season)
        if first <= year <= last:
            add(int(year), int(season), amounts)
        else:
            ignore(OUTSIDE, amounts)
    return data
