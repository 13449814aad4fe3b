"""The tag parameters of the control file."""

from saa_model.formats.ss3.ledger import ignore
from saa_model.formats.ss3.reading.data import Data
from saa_model.formats.ss3.reading.parameter_lines import NORMAL_PRIOR, Line, LineReader
from saa_model.formats.ss3.reading.tokens import between

# Each kind's bounds, value, and its prior's SD and type, when Stock Synthesis generates its lines.
BY_GROUP = {
    "initial tag loss": (-10, 10, -7, 0.001, 1),
    "chronic tag loss": (-10, 10, -7, 0.001, 1),
    "tag overdispersion": (1, 10, 2, 0.001, 1),
}
BY_FISHERY = {"tag reporting": (-10, 10, 7, 0.001, 1), "tag decay": (-4, 0, 0, 2, NORMAL_PRIOR)}
LEAST_OVERDISPERSION = 1.001


def read_tag_lines(reader: LineReader, data: Data) -> list[Line]:
    given = reader.tokens.switch("the switch for tag parameters", [0, 1])
    if data.tags is None:
        return []
    groups = [f"group {number}" for number in between(1, len(data.tags.releases))]
    fisheries = [fleet.name for fleet in data.fleets if fleet.fishes]
    lines = []
    for kinds, owners in ((BY_GROUP, groups), (BY_FISHERY, fisheries)):
        for kind, (lower, upper, value, sd, prior) in kinds.items():
            for owner in owners:
                label, phase = f"the {kind} of {owner}", -4 if owner == owners[0] else -1000
                line = Line(label, given.place, lower, upper, value, value, sd, prior, phase)
                lines.append(_read(reader, label) if given else line)
    for line in lines[2 * len(groups) : 3 * len(groups)]:
        line.lower, line.value = (
            LEAST_OVERDISPERSION if x < 1 else x for x in (line.lower, line.value)
        )
    return lines


def _read(reader: LineReader, label: str) -> Line:
    line = reader.short(label)
    ignore("Stock Synthesis never lets it vary", reader.tokens.numbers(7, f"the rest of {label}"))
    line.prior_type *= line.prior_sd > 0
    return line
