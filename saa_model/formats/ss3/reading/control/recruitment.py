"""The spawner-recruit section of the control file."""

from dataclasses import dataclass, field

from saa_model.formats.ss3.ledger import Code, Place, as_code, ignore, use
from saa_model.formats.ss3.reading.data import Data
from saa_model.formats.ss3.reading.parameter_lines import REPLACE, Line, LineReader
from saa_model.formats.ss3.reading.tokens import UNUSED, between, malformed

ADVANCED_OPTIONS = [
    "first early year",
    "early phase",
    "forecast phase",
    "lambda of late deviations",
    "last early year without bias adjustment",
    "first year of full bias adjustment",
    "last year of full bias adjustment",
    "first recent year without bias adjustment",
    "largest bias adjustment",
    "cycle period",
    "lower bound",
    "upper bound",
    "number of values to read",
]


@dataclass
class RecruitmentDeviations:
    form: Code
    main: range
    phase: int
    ramp: list[float]
    place: Place
    early: range = range(0)
    early_phase: int = -4
    late_phase: int = 0
    late_weight: float = 1
    largest_adjustment: float = 1
    bounds: tuple[float, float] = (-5, 5)
    cycle: list[Line] = field(default_factory=list)
    read_years: set[int] = field(default_factory=set)
    values: dict[int, float] = field(default_factory=dict)


@dataclass
class Recruitment:
    form: Code
    steepness_in_equilibrium: int
    lines: list[Line]  # the curve's parameters, then sigma R, the regime and autocorrelation
    deviations: RecruitmentDeviations


def read_recruitment(reader: LineReader, data: Data, last_fitted: int, mode: int) -> Recruitment:
    tokens = reader.tokens
    form = tokens.code("the spawner-recruit function", between(2, 10))
    extra = {5: 1, 7: 1, 8: 1, 9: 1, 10: 2}.get(form, 0)
    labels = ["ln R0", "steepness", *["a further spawner-recruit parameter"] * extra, "sigma R"]
    if reader.legacy:
        in_equilibrium = 0
        lines = _read_legacy_lines(reader, data, labels)
    else:
        in_equilibrium = tokens.code("the switch for steepness in the initial equilibrium")
        ignore(UNUSED, tokens.number("the unused spawner-recruit value"))
        labels += ["the recruitment regime", "the recruitment autocorrelation"]
        lines = [reader.long(label) for label in labels]
        reader.never_varies(lines[-3])
        reader.never_varies(lines[-1])
        reader.read_variation([*lines[:-3], lines[-2]], mode)
    return Recruitment(form, in_equilibrium, lines, _read_deviations(reader, data, last_fitted))


def _read_legacy_lines(reader: LineReader, data: Data, labels: list[str]) -> list[Line]:
    """The offset of the first equilibrium became, in 3.30, a regime block in that year."""
    lines = [reader.short(label) for label in labels]
    link = reader.short("the environmental link of recruitment")
    offset = reader.short("the offset of initial recruitment")
    regime = Line("the recruitment regime", offset.place, -5, 5, 0, block_function=REPLACE)
    if offset.value != 0 or offset.phase >= 0:
        regime.blocks = [(range(data.first_year - 1, data.first_year), offset)]
    else:
        ignore("the offset is a fixed 0", offset)
    lines += [regime, reader.short("the recruitment autocorrelation")]
    variable = reader.tokens.switch("the environmental variable of recruitment")
    if reader.tokens.switch("the target of the environmental link") > 0 and variable > 0:
        reader.findings.refuse(variable.place, "an environmental link on recruitment")
    else:
        ignore("the link is switched off", link)
    return lines


def _read_deviations(reader: LineReader, data: Data, last_fitted: int) -> RecruitmentDeviations:
    tokens = reader.tokens
    oldest_cohort = data.first_year - data.oldest_age
    form = tokens.code("the recruitment deviation option", between(0, 4))
    first = tokens.code("the first year of main recruitment deviations")
    last = tokens.code("the last year of main recruitment deviations")
    main = between(max(first, oldest_cohort), min(last, last_fitted))
    use(first, last)
    if form and not main:
        raise malformed(last, "a last year of main recruitment deviations after the first")
    phase = tokens.code("the phase of recruitment deviations")
    ramp: list[float] = [data.first_year - 1000, oldest_cohort, last, data.last_year + 1]
    deviations = RecruitmentDeviations(form, main, phase, ramp, first.place)
    if not tokens.switch("the switch for advanced recruitment options", [0, 1]):
        return deviations
    options = tokens.row("the recruitment deviations", ADVANCED_OPTIONS)
    use(options[0], options[9], options[12])
    early = int(options[0])
    if early and early >= main.start:
        raise malformed(options[0], "a first early deviation year before the main ones")
    if early:
        start = early if early > 0 else main.start + early
        deviations.early = range(max(start, oldest_cohort), main.start)
    deviations.early_phase, deviations.late_phase = as_code(options[1]), as_code(options[2])
    deviations.late_weight = options[3]
    deviations.ramp, deviations.largest_adjustment = list(options[4:8]), options[8]
    deviations.bounds = (options[10], options[11])
    deviations.cycle = reader.several(int(options[9]), "recruitment cycle parameter")
    if deviations.cycle:
        reader.findings.refuse(options[9].place, "recruitment cycles")
    rows = tokens.rows("a recruitment deviation", ["year", "value"], int(options[12]))
    for year, value in rows:
        use(year)
        ignore("a later row replaces it", deviations.values.get(int(year)))
        deviations.values[int(year)] = value
    deviations.read_years = set(deviations.values)
    return deviations
