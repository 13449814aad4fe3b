"""Each pattern of selectivity as a native form."""

from collections.abc import Callable, Sequence
from itertools import accumulate

from saa_model.formats.ss3.ledger import ignore, use
from saa_model.formats.ss3.reading.control.selectivity import Curve
from saa_model.formats.ss3.reading.control.splines import ALL_LINES, KNOTS
from saa_model.formats.ss3.reading.parameter_lines import REPLACE, Line
from saa_model.formats.ss3.reading.tokens import between, malformed
from saa_model.formats.ss3.translation.context import Context, Keys, unless
from saa_model.formats.ss3.translation.fleets import bins
from saa_model.formats.ss3.translation.parameters import (
    parameter,
    varies_in_name_only,
    without_variation,
)

Pattern = Callable[[Context, Curve], Keys]

# Values from -999 down are codes: "as before" or "no end point", and then "zero" or a place.
CODE, ZERO = -999, -1000
IS_CODE = "the line holds a code, not a parameter"
NEARLY_NIL = 1e-6
NO_SLOPE = 0.99e30
PEAKED = (
    "peak", "initial", "rising_inflection", "rising_slope", "final", "falling_inflection",
    "falling_slope", "peak_width",
)  # fmt: skip
NORMAL = ("peak", "plateau", "rising_width", "falling_width")


def named(context: Context, names: Sequence[str], lines: Sequence[Line]) -> Keys:
    return {name: parameter(context, line) for name, line in zip(names, lines, strict=False)}


def numbered(context: Context, lines: Sequence[Line]) -> Keys:
    return named(context, [str(number) for number in between(1, len(lines))], lines)


def _plain(form: str, *names: str, **options: object) -> Pattern:
    def keys(context: Context, curve: Curve) -> Keys:
        found = {"form": form} | named(context, names, curve.shape_lines) | options
        return found | unless(0, first_age=curve.first_age * curve.by_age)

    return keys


def setting(context: Context, line: Line) -> float:
    """A line that holds a fixed choice, which Stock Synthesis cannot estimate."""
    if line.varies and not varies_in_name_only(context, line):
        context.refuse(line.place, f"a knot, bin or code that varies in time ({line.label})")
    use(line.columns)
    return line.value


def refuse_changing_codes(context: Context, line: Line) -> None:
    replaced = [block.value for _, block in line.blocks if line.block_function == REPLACE]
    values = {line.value, *replaced}
    shifted = line.deviations or (line.blocks and not replaced)
    if min(values) <= CODE and (len(values) > 1 or (shifted and line.value <= CODE)):
        context.refuse(line.place, f"a -999 or -1000 code that varies in time ({line.label})")
    # Stock Synthesis's search moves such a value until it is no longer a code.
    if any(
        each.value <= CODE and context.estimated(each.phase) for each in (line, *line.dependents())
    ):
        context.refuse(line.place, f"a -999 or -1000 code that is estimated ({line.label})")


def _edge(context: Context, curve: Curve, place: float) -> float:
    """An age, or the lower edge of a length bin counted from 1. Either is kept within the model."""
    if curve.by_age:
        return min(max(int(place), 0), context.data.oldest_age)
    edges = bins.population_edges(context.data)
    return edges[min(max(int(place), 1), len(edges)) - 1]


def span(context: Context, curve: Curve) -> Keys:
    """The first and last age or length of patterns 5 and 11."""
    for line in curve.lines[:2]:
        line.phase, line.prior_type = -1, 0  # Stock Synthesis does the same
        without_variation(context, line, "Stock Synthesis sets the range once")
    first, last = (int(line.written) for line in curve.lines[:2])
    axis, beyond = "age" if curve.by_age else "length", 10**6
    last = beyond if last <= 0 and not curve.by_age else last
    keys = unless(_edge(context, curve, 0), **{f"first_{axis}": _edge(context, curve, first)})
    end = _edge(context, curve, beyond)
    return keys | unless(end, **{f"last_{axis}": _edge(context, curve, last)})


def _range(context: Context, curve: Curve) -> Keys:
    if curve.by_age:
        return {"form": "age_range"} | span(context, curve)
    return {"form": "length_range", "outside": 1e-10} | span(context, curve)


def _scale_range(context: Context, curve: Curve, lines: Sequence[Line]) -> list[float]:
    low, high = (_edge(context, curve, setting(context, line)) for line in lines[:2])
    low = max(low, curve.first_age) if curve.by_age and curve.pattern == 42 else low
    return [low, max(low, high)]


def _double_normal(context: Context, curve: Curve) -> Keys:
    data, lines = context.data, curve.shape_lines
    for line in lines:
        refuse_changing_codes(context, line)
    keys: Keys = {"form": "double_normal"} | named(context, NORMAL, lines)
    youngest, oldest = lines[4:6]
    for name, line in (("youngest", youngest), ("oldest", oldest)):
        if line.value > CODE:
            keys[name] = parameter(context, line)
        else:
            ignore(IS_CODE, line)
    first, last = (ZERO - int(line.value) for line in (youngest, oldest))
    if first > 0:
        keys["first_age" if curve.by_age else "first_length"] = _edge(context, curve, first)
        keys["outside"] = NEARLY_NIL
    if curve.by_age:
        keys |= unless(0, first_age=curve.first_age) if first <= 0 else {}
        return keys | ({"flat_after": last} if last > 0 else {})

    edges, middles = bins.population_edges(data), bins.population_middles(data)
    start = next((x for x in edges if x >= min(data.data_length_bins, default=0)), edges[0])
    keys |= unless(edges[0], rises_from=start) if first <= 0 else {}
    if last > 0:
        keys["flat_after"] = round(middles[min(last, len(middles)) - 1], 9)
    scaled = curve.pattern == 24 and curve.male >= 3 and not context.files.starter.legacy
    if "oldest" in keys and (scaled or curve.pattern == 23):
        keys["oldest_as"] = "logit_of_height" if scaled else "direct"
    return keys


def _double_logistic(context: Context, curve: Curve) -> Keys:
    lines = curve.shape_lines
    names = ("rising_midpoint", "rising_slope", "falling_midpoint", "falling_slope")
    keys: Keys = {"form": "double_logistic"} | named(context, names, lines)
    keys |= unless(0, follows_rise=parameter(context, lines[5]))
    first = _edge(context, curve, setting(context, lines[4]))
    keys |= unless(_edge(context, curve, 0), starts_at=first)
    if not curve.by_age:
        return keys | {"added": NEARLY_NIL}
    return keys | ({"first_age": first, "outside": NEARLY_NIL} if first else {})


def _peaked_by_length(context: Context, curve: Curve) -> Keys:
    if curve.special:
        context.refuse(curve.place, f"size pattern 8 that ends at Linf ({curve.fleet.name})")
    return _plain("peaked_logistic", *PEAKED)(context, curve)


def _spline(context: Context, curve: Curve) -> Keys:
    lines, count, keys = curve.shape_lines, curve.special, Keys(form="spline")
    if count < 2:
        raise malformed(curve.special, "two or more knots of a spline")
    if curve.pattern == 42:
        keys["scale_range"], lines = _scale_range(context, curve, lines), lines[2:]
    code = setting(context, lines[0])
    if curve.pattern == 42 and int(curve.lines[0].written) in KNOTS + ALL_LINES:
        feature = "a first scaling bin of 1, 2, 11 or 12, which SS3 takes for a spline's code"
        context.refuse(lines[0].place, f"{feature} ({curve.fleet.name})")
    for name, line in (("first_slope", lines[1]), ("last_slope", lines[2])):
        if line.value > NO_SLOPE:
            setting(context, line)
        else:
            keys[name] = parameter(context, line)
    keys["knots"] = [setting(context, line) for line in lines[3 : 3 + count]]
    keys |= {"levels": numbered(context, lines[3 + count :])}
    keys |= unless(False, nil_before_knots=code >= 10)
    return keys | unless(0, first_age=curve.first_age * curve.by_age)


def _piecewise(context: Context, curve: Curve) -> Keys:
    lines, count, keys = curve.shape_lines, curve.special, Keys(form="piecewise")
    if count < 2:
        raise malformed(curve.special, "two or more points of a piecewise selectivity")
    if curve.pattern == 43:
        keys["scale_range"], lines = _scale_range(context, curve, lines), lines[2:]
    first, last = (setting(context, line) for line in lines[:2])
    # Stock Synthesis adds up the steps too, and never reaches a last knot that they overshoot.
    steps = accumulate([(last - first) / (count - 1)] * (count - 1), initial=first)
    knots = [round(knot, 9) for knot in steps if knot <= last]
    if len(knots) < count:
        ignore("Stock Synthesis never reaches it", lines[-1])
        context.note(f"{lines[-1].place}: {lines[-1].label} has no effect, as in Stock Synthesis.")
    if bins.most_between(knots, [-1, *bins.population_middles(context.data)]) > 1:
        context.refuse(curve.place, f"two points of selectivity in one bin ({curve.fleet.name})")
    return keys | {"knots": knots, "levels": numbered(context, lines[2 : 2 + len(knots)])}


def _segments(context: Context, curve: Curve) -> Keys:
    count = int(curve.special)
    corners, levels = curve.shape_lines[:count], curve.shape_lines[count:]
    keys = {"corners": numbered(context, corners), "levels": numbered(context, levels)}
    return {"form": "segments"} | keys


def _random_walk(context: Context, curve: Curve) -> Keys:
    """The first line, for age 0, is only ever a code."""
    oldest, every, keys = context.data.oldest_age, curve.shape_lines, Keys(form="random_walk")
    last = min(abs(curve.special) or oldest, oldest)
    if curve.pattern == 41:
        keys["scale_ages"], every = _scale_range(context, curve, every), every[2:]
        if keys["scale_ages"][1] > last:
            context.refuse(curve.place, f"scaling by ages that have no step ({curve.fleet.name})")
    for line in every:
        refuse_changing_codes(context, line)
    lines = every[: last + 1]
    first_age = next((age for age, line in enumerate(lines) if line.value != ZERO), len(lines))
    ignore(IS_CODE, lines[: max(first_age, 1)])
    ignore("the model has no such age", every[len(lines) :])
    steps, repeated = {}, []
    for age in between(max(first_age, 1), len(lines) - 1):
        if lines[age].value <= CODE:
            repeated.append(age)
            ignore(IS_CODE, lines[age])
        elif not context.is_constant(lines[age], 0):
            steps[str(age)] = parameter(context, lines[age])
    keys |= unless(0, first_age=first_age)
    if -oldest < curve.special < 0:
        keys["last_age"] = -curve.special
    return keys | {"steps": steps} | unless([], repeated_steps=repeated)


def _logits(context: Context, curve: Curve) -> Keys:
    logits = {}
    for age, line in enumerate(curve.shape_lines):
        refuse_changing_codes(context, line)
        if line.value > CODE:
            logits[str(age)] = parameter(context, line)
        else:
            ignore(IS_CODE, line)
    # Ages that copy an unselected one are not selected either.
    first = min((age for age in map(int, logits) if age >= curve.first_age), default=0)
    return {"form": "logits", "logits": logits} | (unless(0, first_age=first))


def _by_sex(context: Context, curve: Curve) -> Keys:
    """Patterns 44 and 45. -999 repeats the value before, and a male's -1000 the female's."""
    lines, count, sexes = curve.shape_lines, curve.special, context.data.sexes
    form, word = ("random_walk", "step") if curve.pattern == 44 else ("logits", "logit")
    first, low, high = (int(setting(context, line)) for line in lines[:3])
    ages = range(start := first + (curve.pattern == 44), start + count)
    if not (ages and first <= low <= high <= ages[-1] <= context.data.oldest_age):
        context.refuse(curve.place, f"scaling by ages that have no {word} ({curve.fleet.name})")
    keys: Keys = {"form": form + "_by_sex" * (sexes == 2), "scale_ages": [low, high]}
    keys |= named(context, ["male_ratio"] * (sexes - 1), lines[3:])
    owner = context.names[curve.fleet.number]
    for sex, prefix in enumerate(["", "male_"][:sexes]):
        values = keys[f"{prefix}{word}s"] = {}
        for place, age in enumerate(ages):
            refuse_changing_codes(context, line := lines[2 + sexes + sex * count + place])
            if line.value > CODE:
                values[str(age)] = parameter(context, line)
                continue
            ignore(IS_CODE, line)
            source = f"{prefix}{word}_{age - 1}" if place else ""
            if sex and line.value == ZERO:
                source = f"{word}_{age}"
                if lines[2 + sexes + place].value <= CODE:
                    context.refuse(line.place, f"a copy of a -999 code ({line.label})")
            values[str(age)] = {"value": 0, "added_to": f"{owner}.{source}"} if source else 0
    return keys | unless(0, first_age=first)


_EXPONENTIAL = _plain("exponential_logistic", "ascent", "peak_share", "descent")
BY_LENGTH: dict[int, Pattern] = {
    0: lambda *_: {},
    1: _plain("logistic", "length_50", "width"),
    8: _peaked_by_length,
    9: _double_logistic,
    11: _range,
    21: _segments,
    22: _plain("half_normals", *NORMAL),
    25: _EXPONENTIAL,
    **dict.fromkeys([2, 23, 24], _double_normal),
    **dict.fromkeys([6, 43], _piecewise),
    **dict.fromkeys([27, 42], _spline),
}
BY_AGE: dict[int, Pattern] = {
    0: lambda *_: {},
    10: lambda *_: {"form": "age_range", "first_age": 1},
    11: _range,
    12: _plain("logistic", "age_50", "width"),
    13: _plain("peaked_logistic", *PEAKED, joins="whole_ages"),
    14: _logits,
    16: _plain("half_normal", "peak_logit", "rising_width"),
    18: _plain("peaked_logistic", *PEAKED),
    19: _double_logistic,
    20: _double_normal,
    26: _EXPONENTIAL,
    **dict.fromkeys([17, 41], _random_walk),
    **dict.fromkeys([27, 42], _spline),
    **dict.fromkeys([44, 45], _by_sex),
}
