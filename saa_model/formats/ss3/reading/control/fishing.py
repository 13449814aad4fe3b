"""The fishing mortality and catchability sections of the control file."""

from dataclasses import dataclass, field

from saa_model.errors import InputError
from saa_model.formats.ss3.ledger import Code, Number, Place, as_code, ignore, use
from saa_model.formats.ss3.reading.data import EQUILIBRIUM_YEAR, Data, Fleet
from saa_model.formats.ss3.reading.parameter_lines import Line, LineReader
from saa_model.formats.ss3.reading.tokens import between, checked

STAYS_HYBRID = 99
DEPLETION = 34  # as the units of an index
SIMPLE, MIRROR, POWER, SCALED_MIRROR, OFFSET, OFFSET_AND_POWER = between(1, 6)


@dataclass
class Fishing:
    ballpark: Number
    ballpark_year: Code
    method: Code
    largest_f: Number
    passes: int = 4
    # For methods 2 and 4: each fleet's starting F, and the phase in which its Fs become parameters.
    starts: dict[int, tuple[Number, Number]] = field(default_factory=dict)
    details: list[list[Number]] = field(default_factory=list)  # of single years
    rates: dict[tuple[int, int, int], Number] | None = None  # of a par file, keyed as catches are
    initial: dict[tuple[int, int], Line] = field(default_factory=dict)  # by season and fleet


@dataclass
class Catchability:
    link: int
    mirrored: int
    bias_adjusted: int
    analytic: bool
    place: Place
    ln_q: Line
    link_lines: list[Line] = field(default_factory=list)
    extra_se: Line | None = None

    def lines(self) -> list[Line]:
        return [self.ln_q, *self.link_lines, *([self.extra_se] if self.extra_se else [])]


def read_fishing(reader: LineReader, data: Data) -> Fishing:
    tokens = reader.tokens
    fishing = Fishing(
        tokens.number("the F ballpark"),
        tokens.code("the year of the F ballpark"),
        tokens.code("the F method", between(1, 4)),
        tokens.number("the largest F"),
    )
    columns = ["fleet", "year", "season", "value", "catch error", "phase"]
    if fishing.method == 2:
        start, phase = tokens.row("F method 2", ["starting F", "phase"])
        fishing.starts = {fleet.number: (start, phase) for fleet in data.fleets if fleet.fishes}
        count = tokens.switch("the number of detailed Fs")
        fishing.details = list(tokens.rows("a detailed F", columns, count))
    elif fishing.method == 4:
        while (row := tokens.row("a fleet's F", ["fleet", "starting F", "phase"]))[0] >= 0:
            use(row[0])
            ignore("a later row replaces it", fishing.starts.get(int(row[0])))
            fishing.starts[int(row[0])] = (row[1], row[2])
        use(row)
    if fishing.method >= 3:
        fishing.passes = tokens.code("the number of passes of hybrid F", between(1, 1000))
    if fishing.method == 4 and row[0] == -9998:
        while (detail := tokens.row("a detailed F", columns))[0] >= 0:
            fishing.details.append(detail)
        use(detail)
    totals = data.catch_totals()
    for season in [1] if reader.legacy else between(1, len(data.season_months)):
        for fleet in (fleet for fleet in data.fleets if fleet.fishes):
            catch = totals.get((EQUILIBRIUM_YEAR, season, fleet.number))
            caught = catch is not None and catch.amount != 0
            if caught or reader.legacy:
                line = reader.short(f"the initial F of {fleet.name}")
                if caught or line.value > 0 or line.phase > 0:
                    fishing.initial[season, fleet.number] = line
                else:
                    ignore("the initial F is a fixed 0", line)
    return fishing


def read_catchability(reader: LineReader, data: Data, mode: int) -> dict[int, Catchability]:
    if reader.legacy:
        return _read_legacy_catchability(reader, data)
    tokens = reader.tokens
    columns = [
        "fleet",
        "link",
        "link information",
        "extra SE switch",
        "bias switch",
        "float switch",
    ]
    setups: dict[int, list[Number]] = {}
    while (row := tokens.row("a catchability setup", columns))[0] > 0:
        number = checked(row[0], "the fleet of a catchability", between(1, len(data.fleets)))
        ignore("a later row replaces it", setups.get(number))
        if not data.has_index(data.fleets[number - 1]):
            ignore("the fleet has no index", row)
        setups[number] = row
    use(row)
    found = {}
    for fleet in filter(data.has_index, data.fleets):
        if fleet.number not in setups:
            raise InputError(
                f"{row[0].place}: expected a catchability setup for {fleet.name}, "
                "which has an index, but the list ends."
            )
        owner, link_code, mirrored, extra, bias, analytic = setups[fleet.number]
        use(owner, link_code, extra, analytic)
        link = _link(reader, link_code)
        ln_q = reader.long(f"the catchability of {fleet.name}")
        entry = Catchability(
            link, as_code(mirrored), as_code(bias), analytic >= 1, link_code.place, ln_q
        )
        count = {SIMPLE: 0, MIRROR: 0, OFFSET_AND_POWER: 2}.get(link, 1)
        entry.link_lines = reader.several(count, f"{fleet.name}'s catchability link parameter")
        if extra >= 1:
            entry.extra_se = reader.long(f"the extra SE of {fleet.name}")
        for constant in entry.lines()[1:]:
            reader.never_varies(constant)
        if entry.analytic or fleet.index_units == DEPLETION:
            ln_q.phase = -1
        entry.analytic &= fleet.index_units != DEPLETION
        found[fleet.number] = entry
    reader.read_variation([entry.ln_q for entry in found.values()], mode)
    return found


def _link(reader: LineReader, code: Number) -> int:
    if code != 0:
        return checked(code, "the catchability link", between(1, 6))
    reader.findings.note(
        f"{code.place}: catchability link 0 is read as 1, a simple q, as in Stock Synthesis."
    )
    return SIMPLE


def _read_legacy_catchability(reader: LineReader, data: Data) -> dict[int, Catchability]:
    """Version 3.24 lists all powers, then all links, all extra SEs and all catchabilities."""
    columns = ["power switch", "environmental variable", "extra SE switch", "catchability type"]
    setups = [(f, reader.tokens.row(f"{f.name}'s index", columns)) for f in data.fleets]
    use([row for _, row in setups])
    wandering = [(fleet, row[3]) for fleet, row in setups if row[3] in (3, 4)]
    each_year = wandering and reader.tokens.switch("the switch for a line for each q", [0, 1])

    def read(column: int, label: str) -> dict[int, Line]:
        chosen = [fleet for fleet, row in setups if int(row[column]) != 0]
        return {fleet.number: reader.short(f"{label} of {fleet.name}") for fleet in chosen}

    def skip_deviations(fleet: Fleet, kind: Number) -> None:
        reader.findings.refuse(kind.place, f"3.24's random catchability ({fleet.name})")
        observed = sum(index.at.fleet == fleet.number for index in data.indices)
        for _ in range(observed - (kind == 4) if each_year else 1):
            reader.short(f"a catchability deviation of {fleet.name}")

    powers = read(0, "the catchability power")
    for link in read(1, "the environmental link on the catchability").values():
        reader.findings.refuse(link.place, link.label)
    extras = read(2, "the extra SE")
    found = {}
    for fleet, (*_, kind) in setups:
        label = f"the catchability of {fleet.name}"
        ln_q = reader.short(label) if kind >= 2 else Line(label, kind.place, -25, 25, 0)
        if kind in (3, 4):
            skip_deviations(fleet, kind)
        if data.has_index(fleet):
            power = [powers[fleet.number]] if fleet.number in powers else []
            found[fleet.number] = Catchability(
                MIRROR if kind < 0 else POWER if power else SIMPLE,
                -int(kind),
                kind in (1, 5),
                kind in (0, 1, 5),
                kind.place,
                ln_q,
                power,
                extras.get(fleet.number),
            )
        else:
            ignore(
                "the fleet has no index", ln_q, powers.get(fleet.number), extras.get(fleet.number)
            )
    return found
