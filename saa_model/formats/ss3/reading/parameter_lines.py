"""Parameter lines of the control file, with the lines that make them vary in time."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

from saa_model.formats.ss3.findings import Findings
from saa_model.formats.ss3.ledger import Number, Place, ignore
from saa_model.formats.ss3.reading.tokens import Tokens, between, checked, malformed

NORMAL_PRIOR = 6
MULTIPLY, ADD, REPLACE, ACCUMULATE = range(4)
GENERATE_LINE = -12345
PROFILE_PHASE = -9999
VARIATION_COLUMNS = [
    "environmental link",
    "deviation link",
    "first deviation year",
    "last deviation year",
    "deviation phase",
    "block pattern",
    "block function",
]


@dataclass
class Deviations:
    link: int
    years: range
    phase: int
    sd: "Line"
    autocorrelation: "Line"
    values: list[float] = field(default_factory=list)


@dataclass(eq=False)
class Line:
    label: str
    place: Place
    lower: float
    upper: float
    value: float
    prior_mean: float = 0
    prior_sd: float = 0
    prior_type: int = 0
    phase: int = -1
    columns: list[Number] = field(default_factory=list)  # all that was read for the above
    variation: list[Number] = field(default_factory=list)  # as VARIATION_COLUMNS
    # Plain copies, so that asking whether a line varies does not account for its columns.
    link: int = 0
    trend: int = 0
    block_function: int = 0
    blocks: list[tuple[range, "Line"]] = field(default_factory=list)
    trend_lines: list["Line"] = field(default_factory=list)  # the end, the middle and the width
    link_lines: list["Line"] = field(default_factory=list)  # any midpoint, and the slope
    deviations: Deviations | None = None
    sign: int = 1  # -1 in a copy that stands for minus the parameter

    def dependents(self) -> Iterator["Line"]:
        """The short lines that belong to this one, in the order of the par file."""
        yield from (line for _, line in self.blocks)
        yield from self.trend_lines
        yield from self.link_lines
        if self.deviations:
            yield from (self.deviations.sd, self.deviations.autocorrelation)

    @property
    def written(self) -> float:
        """The control file's value, even if the par file replaced it."""
        return self.columns[2]

    @property
    def varies(self) -> bool:
        return bool(self.blocks or self.deviations or self.link or self.trend)


def with_dependents(lines: Iterable[Line]) -> list[Line]:
    bases = list(lines)
    return bases + [dependent for line in bases for dependent in line.dependents()]


@dataclass
class LineReader:
    tokens: Tokens
    legacy: bool
    findings: Findings
    years: range  # from the first year to the end of the forecast
    last_year: int
    block_patterns: list[list[range]] = field(default_factory=list)

    def short(self, label: str) -> Line:
        prior = ["prior type", "prior SD"] if self.legacy else ["prior SD", "prior type"]
        columns = ["lower bound", "upper bound", "value", "prior mean", *prior, "phase"]
        with self.tokens.decimal_commas("the prior") as misread:
            lower, upper, value, mean, sd, kind, phase = row = self.tokens.row(label, columns)
        for number, error in misread:
            if self.legacy or number is kind or int(kind):
                raise error
            self.findings.note(f"{number.place}: a decimal comma in a prior that is not used.")
        prior_type = int(kind)
        if self.legacy:
            prior_type, sd = int(sd) or NORMAL_PRIOR, kind
        if phase == PROFILE_PHASE:
            self.findings.refuse(phase.place, f"a value from profilevalues.ss for {label}")
        return Line(label, lower.place, lower, upper, value, mean, sd, prior_type, int(phase), row)

    def long(self, label: str) -> Line:
        line = self.short(label)
        line.variation = self.tokens.row(label, VARIATION_COLUMNS)
        line.link, line.trend = int(line.variation[0]), min(int(line.variation[5]), 0)
        for columns, is_off in (
            (line.variation[:1], not line.link),
            (line.variation[1:5], line.variation[1] < 1),
            (line.variation[5:], not int(line.variation[5])),
        ):
            if is_off:
                ignore("this kind of variation is switched off", columns)
        return line

    def never_varies(self, line: Line) -> None:
        """For lines whose blocks and deviations Stock Synthesis neither reads nor applies."""
        if line.variation[1] >= 1 or line.variation[5] >= 1 or line.link or line.trend:
            self.findings.note(
                f"{line.place}: {line.label} has no blocks or deviations, as in Stock Synthesis."
            )
        ignore("Stock Synthesis never lets it vary", line.variation)
        line.link = line.trend = 0

    def several(self, count: int, label: str) -> list[Line]:
        return [self.long(f"{label} {number}") for number in between(1, count)]

    def read_variation(self, lines: Iterable[Line], mode: int) -> None:
        """Read the short lines of version 3.30. `mode` 0 generates them all, 2 those so marked."""

        def take(generated: Line) -> Line:
            if mode == 0:
                return generated
            line = self.short(generated.label)
            if mode == 2 and line.lower == GENERATE_LINE:
                ignore("a generated line takes its place", line)
                return generated
            return line

        for base in lines:
            _, deviation, _, _, phase, _, _ = map(int, base.variation)
            for years in self._block_years(base):
                base.blocks.append((years, take(_generated_block(base, years))))
            base.trend_lines = [*map(take, _generated_trend(base, self.years[0], self.last_year))]
            base.link_lines = [*map(take, _generated_link(base))]
            if deviation > 0:
                sd, autocorrelation = map(take, _generated_deviation_lines(base, 0.5))
                base.deviations = Deviations(
                    deviation, self._deviation_years(base), phase, sd, autocorrelation
                )

    def read_legacy_blocks(self, lines: list[Line]) -> None:
        """Version 3.24 has one line for all links and one for all blocks, or else one for each."""
        linked = [line for line in lines if line.variation[0] != 0]
        if linked:
            each = self.tokens.switch("the custom environmental setup switch", [0, 1])
            for _ in range(len(linked) if each else 1):
                self.short("an environmental link")
        blocked = [line for line in lines if int(line.variation[5]) != 0]
        if not blocked:
            return
        each = self.tokens.switch("the custom block setup switch", [0, 1])
        shared = None if each else self.short("all blocks")
        for base in blocked:
            for years in self._block_years(base):
                label = _block_label(base, years)
                base.blocks.append(
                    (years, replace(shared, label=label) if shared else self.short(label))
                )
            if base.variation[5] < 0 and each:
                base.trend_lines = [self.short(f"the trend of {base.label}") for _ in range(3)]

    def read_legacy_deviations(self, lines: list[Line]) -> None:
        """Version 3.24 has the SD on the parameter's own line, and one phase for all."""
        varying = [line for line in lines if line.variation[1] >= 1]
        phase = self.tokens.switch("the phase of the deviations") if varying else 0
        for base in varying:
            sd, autocorrelation = _generated_deviation_lines(base, base.variation[4])
            sd.prior_type = autocorrelation.prior_type = 0
            base.deviations = Deviations(
                int(base.variation[1]), self._deviation_years(base), phase, sd, autocorrelation
            )

    def _block_years(self, base: Line) -> list[range]:
        pattern, function = base.variation[5:]
        if pattern < 1:
            return []
        patterns = between(1, len(self.block_patterns))
        number = checked(pattern, f"the block pattern of {base.label}", patterns)
        base.block_function = checked(function, f"the block function of {base.label}", range(4))
        blocks = self.block_patterns[number - 1]
        if any(not years and years.start in self.years for years in blocks):
            raise malformed(pattern, "a pattern whose blocks end after they and the model start")
        return blocks

    def _deviation_years(self, base: Line) -> range:
        first, last = base.variation[2:4]
        years = between(max(int(first), self.years[0]), min(int(last), self.years[-1]))
        if not years:
            raise malformed(last, f"a last deviation year of {base.label} within the model")
        return years


def _block_label(base: Line, years: range) -> str:
    return f"the {years.start} block of {base.label}"


def _copy(base: Line, label: str) -> Line:
    numbers = (base.lower, base.upper, base.value, base.prior_mean, base.prior_sd)
    return Line(label, base.place, *numbers, base.prior_type, base.phase)


def _free(base: Line, part: str, lower: float, upper: float, value: float, sd: float = 0.5) -> Line:
    label = f"the {part} of {base.label}"
    return Line(label, base.place, lower, upper, value, value, sd, NORMAL_PRIOR, 4)


def _generated_trend(base: Line, first: int, last: int) -> list[Line]:
    end, middle = "trend's end", "trend's middle"
    width = _free(base, "trend's width", 1, 20, 3, 3)
    if base.trend == -1:
        return [_free(base, end, -4, 4, 0), _free(base, middle, -4, 4, 0), width]
    if base.trend == -2:
        midway = _free(base, middle, first, last, (first + last) / 2)
        return [_copy(base, f"the {end} of {base.label}"), midway, width]
    if base.trend == -3:
        share = (base.value - base.lower) / ((base.upper - base.lower) or math.nan)
        return [_free(base, end, 1e-4, 0.999, share), _free(base, middle, 1e-4, 0.999, 0.5), width]
    return []


def _generated_link(base: Line) -> list[Line]:
    effect = abs(base.link) // 100
    if effect == 4:
        return [_free(base, f"link's {part}", -0.9, 0.9, 0) for part in ("midpoint", "slope")]
    most = 1.8 if effect == 3 else 10
    return [_free(base, "link's slope", -most, most, 1)] if 1 <= effect <= 3 else []


def _generated_block(base: Line, years: range) -> Line:
    label = _block_label(base, years)
    if base.block_function == REPLACE:
        return _copy(base, label)
    lower, upper = base.lower - base.value, base.upper - base.value
    if base.block_function == MULTIPLY:
        positive = min(base.lower, base.value, base.upper) > 0
        lower, upper = (
            math.log(bound) - math.log(base.value) if positive else math.nan
            for bound in (base.lower, base.upper)
        )
    return Line(label, base.place, lower, upper, 0, 0, (upper - lower) / 4, NORMAL_PRIOR, 4)


def _generated_deviation_lines(base: Line, sd: float) -> tuple[Line, Line]:
    of = f"of the deviations of {base.label}"
    return (
        Line(f"the SD {of}", base.place, 0.0001, 2, sd, sd, 0.5, NORMAL_PRIOR, -5),
        Line(f"the autocorrelation {of}", base.place, -0.99, 0.99, 0, 0, 0.5, NORMAL_PRIOR, -6),
    )
