"""The control file: its sections in order, and the weights that close it."""

from dataclasses import dataclass

from saa_model.formats.ss3.ledger import Code, Number, as_code, ignore, use
from saa_model.formats.ss3.reading.control.biology import Biology
from saa_model.formats.ss3.reading.control.fishing import (
    Catchability,
    Fishing,
    read_catchability,
    read_fishing,
)
from saa_model.formats.ss3.reading.control.recruitment import Recruitment, read_recruitment
from saa_model.formats.ss3.reading.control.selectivity import Selectivity, read_selectivity
from saa_model.formats.ss3.reading.control.tags import read_tag_lines
from saa_model.formats.ss3.reading.data import Data
from saa_model.formats.ss3.reading.parameter_lines import Line, LineReader, with_dependents
from saa_model.formats.ss3.reading.starter import OUTPUT
from saa_model.formats.ss3.reading.tokens import Tokens, between, checked


@dataclass(frozen=True)
class Lambda:
    component: int
    fleet: int
    phase: int
    value: float
    method: float  # of size frequencies


@dataclass
class Control:
    biology: Biology
    recruitment: Recruitment
    fishing: Fishing
    catchability: dict[int, Catchability]
    selectivity: Selectivity
    tag_lines: list[Line]
    adjustments: dict[tuple[int, int], Number]  # by factor and fleet
    last_lambda_phase: int
    log_sd_terms: Code
    lambdas: list[Lambda]

    def catchability_lines(self) -> list[Line]:
        return with_dependents(line for q in self.catchability.values() for line in q.lines())

    def all_lines(self) -> list[Line]:
        return [
            *self.biology.all_lines(),
            *with_dependents(self.recruitment.lines),
            *self.fishing.initial.values(),
            *self.catchability_lines(),
            *self.selectivity.all_lines(),
            *self.tag_lines,
        ]


def read_control(reader: LineReader, data: Data, last_fitted: int) -> Control:
    tokens, legacy = reader.tokens, reader.legacy
    biology = Biology(reader, data)
    recruitment = read_recruitment(reader, data, last_fitted, biology.generate[1])
    fishing = read_fishing(reader, data)
    catchability = read_catchability(reader, data, biology.generate[2])
    selectivity = read_selectivity(reader, data, biology.generate[4])
    tag_lines = read_tag_lines(reader, data)
    adjustments = _read_adjustments(tokens, len(data.fleets), legacy)
    last_lambda_phase = tokens.code("the last phase with its own lambdas")
    log_sd_terms = tokens.code("the switch for log(SD) terms", [0, 1])
    count = tokens.count("the number of lambda changes") if legacy else None
    columns = ["component", "fleet", "phase", "value", "size frequency method"]
    lambdas = [
        Lambda(as_code(component), as_code(fleet), as_code(phase), value, method)
        for component, fleet, phase, value, method in tokens.rows("a lambda", columns, count)
    ]
    _skip_extra_reporting(tokens)
    tokens.finish()
    return Control(
        biology,
        recruitment,
        fishing,
        catchability,
        selectivity,
        tag_lines,
        adjustments,
        last_lambda_phase,
        log_sd_terms,
        lambdas,
    )


def _read_adjustments(tokens: Tokens, fleets: int, legacy: bool) -> dict[tuple[int, int], Number]:
    numbers = between(1, fleets)
    if legacy:
        factors = between(1, 6 * tokens.switch("the switch for variance adjustments", [0, 1]))
        return {
            (factor, fleet): tokens.number(f"variance adjustment {factor} of fleet {fleet}")
            for factor in factors
            for fleet in numbers
        }
    what = "a variance adjustment"
    found: dict[tuple[int, int], Number] = {}
    for factor, fleet, value in tokens.rows(what, ["factor", "fleet", "value"]):
        key = checked(factor, f"the factor of {what}", between(1, 7)), int(fleet)
        use(factor, fleet)
        ignore("a later row replaces it", found.get(key))
        found[key] = value
    return found


def _skip_extra_reporting(tokens: Tokens) -> None:
    level = tokens.switch("the switch for extra standard errors", range(3))
    if level:
        read = tokens.numbers(9 if level == 1 else 13, "the extra standard error settings")
        ignore(OUTPUT, read)
        wanted = [int(value) for value in read] + [0] * 4
        picks = (
            wanted[3] * (wanted[0] > 0),
            wanted[5] * (wanted[4] > 0),
            wanted[8] * (wanted[6] != 0),
            wanted[10] * (wanted[9] > 0),
        )
        for count in picks:
            ignore(OUTPUT, tokens.numbers(count, "the bins or ages with extra standard errors"))
