"""The selectivity section of the control file, which also holds the Dirichlet parameters."""

import math
from dataclasses import dataclass, field

from saa_model.formats.ss3.ledger import Code, Place, as_code, ignore, use
from saa_model.formats.ss3.reading.control.splines import generate_spline
from saa_model.formats.ss3.reading.data import Data, Fleet
from saa_model.formats.ss3.reading.parameter_lines import Line, LineReader, with_dependents
from saa_model.formats.ss3.reading.tokens import between, checked, malformed

# Parameters by pattern, before those that depend on the ages or on the "special" column.
PARAMETER_COUNTS = {
    **dict.fromkeys([0, 4, 10, 15, 29], 0),
    **dict.fromkeys([1, 5, 6, 11, 12, 16], 2),
    **dict.fromkeys([25, 26, 27], 3),
    **dict.fromkeys([22, 43], 4),
    **dict.fromkeys([2, 3, 9, 19, 20, 23, 24], 6),
    **dict.fromkeys([7, 8, 13, 18], 8),
    14: 0,
    17: 0,
    21: 0,
    41: 2,
    42: 5,
    44: 2,
    45: 2,
}
SPLINE = 27
RETENTION_COUNTS = {1: 4, 2: 8, 4: 11}
LEGACY_INDEX_UNITS = between(30, 35)
SURFACE_COLUMNS = [
    "fleet",
    "first year",
    "last year",
    "first age",
    "last age",
    "last age with its own SD",
    "correlation switch",
    "length or age switch",
    "phase",
    "rule for earlier years",
    "rule for later years",
]


@dataclass
class Curve:
    fleet: Fleet
    by_age: bool
    pattern: int
    first_age: int
    discards: Code
    male: Code
    special: Code
    lines: list[Line] = field(default_factory=list)

    @property
    def place(self) -> Place:
        return self.discards.place

    @property
    def male_lines(self) -> int:
        """How many of the last lines are offsets between the sexes."""
        if self.male in (1, 2):
            return 4
        return {1: 3, 2: 5, 20: 5, 24: 5}.get(self.pattern, 0) if self.male else 0

    @property
    def shape_lines(self) -> list[Line]:
        others = RETENTION_COUNTS.get(self.discards, 0) + self.male_lines
        return self.lines[: len(self.lines) - others]

    @property
    def discard_lines(self) -> list[Line]:
        return self.lines[len(self.shape_lines) : len(self.lines) - self.male_lines]

    @property
    def sex_lines(self) -> list[Line]:
        return self.lines[len(self.lines) - self.male_lines :]


@dataclass
class Surface:
    """Deviations of selectivity by year and age."""

    fleet: int
    years: range
    ages: range
    by_age: bool
    phase: int
    before: int
    after: int
    place: Place
    sds: list[Line]
    correlations: list[Line]  # between years, then between ages
    values: list[float] = field(default_factory=list)


@dataclass
class Selectivity:
    curves: list[Curve]
    dirichlet: dict[int, list[Line]]
    surfaces: list[Surface] = field(default_factory=list)

    def base_lines(self) -> list[Line]:
        groups = [*(curve.lines for curve in self.curves), *self.dirichlet.values()]
        return [line for group in groups for line in group]

    def all_lines(self) -> list[Line]:
        extra = [line for surface in self.surfaces for line in surface.sds + surface.correlations]
        return with_dependents(self.base_lines()) + extra


def read_selectivity(reader: LineReader, data: Data, mode: int) -> Selectivity:
    curves = [
        _read_curve(reader, fleet, by_age) for by_age in (False, True) for fleet in data.fleets
    ]
    for curve in curves:
        label = f"{curve.fleet.name}'s {'age' if curve.by_age else 'size'} selectivity parameter"
        curve.lines = reader.several(_parameter_count(curve, data, reader.legacy), label)
    selectivity = Selectivity(curves, _read_dirichlet(reader, data))
    lines = selectivity.base_lines()
    _convert_asymptotes(reader, curves, lines)
    for curve in (curve for curve in curves if curve.pattern == SPLINE and curve.special > 0):
        generate_spline(curve.shape_lines, curve.fleet, curve.by_age, data)
    if reader.legacy:
        reader.read_legacy_blocks(lines)
        reader.read_legacy_deviations(lines)
        if any(line.varies or line.variation[0] or line.variation[5] for line in lines):
            method = reader.tokens.switch("the selectivity adjustment method", between(1, 3))
            if method == 2:
                reader.findings.refuse(method.place, "logistic adjustment of selectivity")
        return selectivity
    reader.read_variation(lines, mode)
    if reader.tokens.switch("the switch for year-by-age selectivity deviations", [0, 1]):
        while surface := _read_surface(reader, data):
            selectivity.surfaces.append(surface)
    return selectivity


def _read_curve(reader: LineReader, fleet: Fleet, by_age: bool) -> Curve:
    tokens = reader.tokens
    of = f"of {fleet.name}'s {'age' if by_age else 'size'} selectivity"
    code = tokens.code(f"the pattern {of}")
    use(code)
    first_age, pattern = divmod(code, 100)
    if reader.legacy and not by_age and pattern in LEGACY_INDEX_UNITS:
        ignore("this pattern replaces them", fleet.index_units)
        fleet.index_units, fleet.index_place, pattern = pattern, code.place, 0
    if code < 0 or pattern not in PARAMETER_COUNTS:
        raise malformed(code, f"the pattern {of}")
    discards = tokens.code(f"the discard option {of}", between(-999, 4))
    male = tokens.code(f"the male option {of}", between(0, 5))
    special = tokens.code(f"the special value {of}", between(-999, 999))
    return Curve(fleet, by_age, pattern, first_age, discards, male, special)


def _parameter_count(curve: Curve, data: Data, legacy: bool) -> int:
    pattern, special = curve.pattern, curve.special
    count = 8 if legacy and pattern == 2 else PARAMETER_COUNTS[pattern]
    if pattern in (17, 41) and special:
        count += abs(special) + 1
    elif pattern in (14, 17, 41):
        count += data.age_count
    elif pattern in (6, 43):
        count += special
    elif pattern in (21, 27, 42):
        count += 2 * special
    elif pattern in (44, 45):
        count += data.sexes * (1 + special)
    return count + RETENTION_COUNTS.get(curve.discards, 0) + curve.male_lines


def _convert_asymptotes(reader: LineReader, curves: list[Curve], lines: list[Line]) -> None:
    """A lower bound of 0 or more marks an asymptote of retention that is not yet a logit."""
    for curve in (curve for curve in curves if curve.discard_lines):
        start = sum(len(each.lines) for each in curves[: curve.fleet.number - 1])
        line = lines[start + len(curve.shape_lines) + 2]
        if line.lower < 0:
            continue
        if curve.by_age:
            feature = f"retention by age ({curve.fleet.name}), for which Stock Synthesis wrongly "
            feature += f"makes a logit of {line.label} unless its lower bound is below 0"
            reader.findings.refuse(line.place, feature)
            continue
        line.value, line.prior_mean = _logit(line, line.value), _logit(line, line.prior_mean)
        line.lower, line.upper = -10, 10
        reader.findings.note(
            f"{line.place}: {line.label} has a lower bound of 0 or more, so it is converted from "
            "a proportion to a logit, as in Stock Synthesis."
        )


def _logit(line: Line, share: float) -> float:
    if not line.lower < share < line.upper:
        return -10 if share <= line.lower else 10
    return math.log(share / (1 - share)) if share < 1 else 999


def _read_dirichlet(reader: LineReader, data: Data) -> dict[int, list[Line]]:
    """Fleets share a parameter by giving the same number. The Tweedie form takes two lines."""
    in_order = [
        *(rules for fleet in data.fleets for _, rules in sorted(fleet.length_rules.items())),
        *(fleet.age_rules for fleet in data.fleets if fleet.age_rules),
        *(method.rules for method in data.size_methods),
    ]
    found: dict[int, list[Line]] = {}
    for rules in in_order:
        if rules.parameter > len(found):
            label = f"Dirichlet parameter {rules.parameter}"
            found[rules.parameter] = [
                reader.long(label) for _ in range(1 + (rules.likelihood == 3))
            ]
    return found


def _read_surface(reader: LineReader, data: Data) -> Surface | None:
    row = reader.tokens.row("the year-by-age selectivity deviations", SURFACE_COLUMNS)
    use(row if row[0] < 0 else row[:8])
    if row[0] < 0:
        return None
    fleet = checked(row[0], "the fleet of selectivity deviations", between(1, len(data.fleets)))
    by_age = checked(row[7], "the length or age switch of selectivity deviations", [1, 2]) == 2
    bins = range(data.age_count) if by_age else between(1, len(data.length_bins))
    first_year = checked(row[1], "the first year of selectivity deviations", reader.years)
    last_years = between(first_year, reader.years[-1])
    last_year = checked(row[2], "the last year of selectivity deviations", last_years)
    first_age = checked(row[3], "the first age of selectivity deviations", bins)
    last_age = checked(
        row[4], "the last age of selectivity deviations", range(first_age, bins.stop)
    )
    of = f"of {data.fleets[fleet - 1].name}'s selectivity deviations"
    sd_ages = between(first_age, min(max(int(row[5]), first_age), last_age))
    sds = [reader.short(f"the SD at age {age} {of}") for age in sd_ages]
    axes = ("years", "ages") if int(row[6]) == 1 else ()
    correlations = [reader.short(f"the correlation between {axis} {of}") for axis in axes]
    for line in correlations:
        line.phase = -1  # Stock Synthesis never estimates them
    phase, before, after = map(as_code, row[8:])
    years, ages = between(first_year, last_year), between(first_age, last_age)
    return Surface(fleet, years, ages, by_age, phase, before, after, fleet.place, sds, correlations)
