"""Age selectivity, and its deviations by year and age."""

from saa_model.formats.ss3.ledger import ignore, use
from saa_model.formats.ss3.reading.control.selectivity import Curve, Surface
from saa_model.formats.ss3.reading.observations import LENGTHS, SIZE_FREQUENCIES
from saa_model.formats.ss3.reading.parameter_lines import REPLACE, Line
from saa_model.formats.ss3.reading.tokens import between, malformed
from saa_model.formats.ss3.translation.context import Context, Keys, unless
from saa_model.formats.ss3.translation.parameters import (
    freeze,
    parameter,
    scalar,
    series,
    without_variation,
)

ALL, FROM_AGE_1, AGE_RANGE, LOGISTIC, MIRROR, RANDOM_WALK, DOUBLE_NORMAL = 0, 10, 11, 12, 15, 17, 20
SUPPORTED = (ALL, FROM_AGE_1, AGE_RANGE, LOGISTIC, MIRROR, RANDOM_WALK, DOUBLE_NORMAL)
SIZE_MIRRORS = (5, MIRROR)
FEMALE_OFFSET = 4  # as a male option: it changes the females' curve, even with one sex
# Values from -999 down are codes: "as before" or "no end point", and then "zero" or an age.
CODE, ZERO = -999, -1000
IS_CODE = "the line holds a code, not a parameter"


def selectivities(context: Context, fitted: set[int], shown: set[int]) -> dict[int, Keys]:
    """By fleet. The curves of `fitted` fleets affect the fit; those of `shown` fleets affect
    only the expected values of observations that are switched off."""
    curves = context.control.selectivity.curves
    by_size = {curve.fleet.number: curve for curve in curves if not curve.by_age}
    by_age = {curve.fleet.number: curve for curve in curves if curve.by_age}
    fitted, shown = _with_mirrored(by_age, fitted), _with_mirrored(by_age, shown)
    translated: dict[int, Keys] = {}
    for number, curve in by_age.items():
        size = by_size[number]
        surfaces = [each for each in context.control.selectivity.surfaces if each.fleet == number]
        if number in fitted:
            _refuse_unsupported(context, curve, by_size)
        else:
            reason = "no fitted catch or observation depends on this selectivity"
            for each in (size, curve):
                ignore(reason, each.discards, each.male, each.special, each.lines)
            ignore(reason, surfaces)
            if number not in shown:
                continue
            freeze(context, curve.lines)
        keys = _curve(context, curve, translated) if curve.pattern in SUPPORTED else {}
        for surface in surfaces:
            if surface.by_age:
                keys["deviations"] = _surface(context, surface)
            elif number in fitted:
                context.refuse(surface.place, "selectivity deviations by length")
        translated[number] = keys
    return translated


def _with_mirrored(curves: dict[int, Curve], fleets: set[int]) -> set[int]:
    closed = set(fleets)
    for number in sorted(curves, reverse=True):
        curve = curves[number]
        if number in closed and curve.pattern == MIRROR:
            if not 0 < curve.special < number:
                raise malformed(curve.special, "the number of an earlier fleet to mirror")
            closed.add(curve.special)
    return closed


def _refuse_unsupported(context: Context, curve: Curve, by_size: dict[int, Curve]) -> None:
    name = curve.fleet.name
    size = source = by_size[curve.fleet.number]
    while source.pattern == MIRROR and 0 < source.special < source.fleet.number:
        source = by_size[source.special]
    if source.pattern != ALL:
        kind = "a size selectivity mirror" if size.pattern in SIZE_MIRRORS else "size selectivity"
        context.refuse(size.place, f"{kind} (length-based pattern {size.pattern}, {name})")
    if curve.pattern not in SUPPORTED:
        context.refuse(curve.place, f"age selectivity pattern {curve.pattern} ({name})")
    for each in (size, curve):
        if each.discards:
            context.refuse(each.place, f"discards and retention ({name})")
        if each.male == FEMALE_OFFSET or (each.male and context.data.sexes == 2):
            context.refuse(each.place, f"selectivity that differs between the sexes ({name})")
        elif each.male:
            ignore("there are no males", each.lines[len(each.lines) - each.male_lines :])
        if each.pattern not in (MIRROR, RANDOM_WALK):
            ignore("this pattern has no special value", each.special)


def _curve(context: Context, curve: Curve, earlier: dict[int, Keys]) -> Keys:
    lines, oldest = curve.lines, context.data.oldest_age
    if curve.pattern == MIRROR:
        source = earlier[curve.special]
        if source.get("form") != "mirror":
            return {"form": "mirror", "fleet": context.names[curve.special]}
        if "deviations" in source:
            context.refuse(curve.place, "a mirror of a mirror that has its own deviations")
        return dict(source)
    if curve.pattern == FROM_AGE_1:
        return {"form": "age_range", "first_age": 1}
    if curve.pattern == AGE_RANGE:
        for line in lines[:2]:
            line.phase, line.prior_type = -1, 0  # Stock Synthesis does the same
            without_variation(context, line, "Stock Synthesis sets the age range once")
        first, last = max(int(lines[0].written), 0), min(int(lines[1].written), oldest)
        return {"form": "age_range"} | unless(0, first_age=first) | unless(oldest, last_age=last)
    if curve.pattern == LOGISTIC:
        age_50, width = (parameter(context, line) for line in lines[:2])
        keys = {"form": "logistic", "age_50": age_50, "width": width}
        return keys | unless(0, first_age=curve.first_age)
    if curve.pattern == ALL:
        return {}
    for line in lines:
        _refuse_changing_codes(context, line)
    return (_random_walk if curve.pattern == RANDOM_WALK else _double_normal)(context, curve)


def _refuse_changing_codes(context: Context, line: Line) -> None:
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


def _random_walk(context: Context, curve: Curve) -> Keys:
    """The first line, for age 0, is only ever a code."""
    oldest = context.data.oldest_age
    lines = curve.lines[: min(abs(curve.special) or oldest, oldest) + 1]
    first_age = next((age for age, line in enumerate(lines) if line.value != ZERO), len(lines))
    ignore(IS_CODE, lines[: max(first_age, 1)])
    ignore(
        "the model has no such age", curve.lines[len(lines) : len(curve.lines) - curve.male_lines]
    )
    steps, repeated = {}, []
    for age in between(max(first_age, 1), len(lines) - 1):
        if lines[age].value <= CODE:
            repeated.append(age)
            ignore(IS_CODE, lines[age])
        elif not context.is_constant(lines[age], 0):
            steps[str(age)] = parameter(context, lines[age])
    keys = {"form": "random_walk"} | unless(0, first_age=first_age)
    if -oldest < curve.special < 0:
        keys["last_age"] = -curve.special
    return keys | {"steps": steps} | unless([], repeated_steps=repeated)


def _double_normal(context: Context, curve: Curve) -> Keys:
    names = ("peak", "plateau", "rising_width", "falling_width")
    keys: Keys = {"form": "double_normal"}
    keys |= {name: parameter(context, line) for name, line in zip(names, curve.lines, strict=False)}
    youngest, oldest = curve.lines[4:6]
    for name, line in (("youngest", youngest), ("oldest", oldest)):
        if line.value > CODE:
            keys[name] = parameter(context, line)
        else:
            ignore(IS_CODE, line)
    first_age = ZERO - int(youngest.value) if youngest.value < ZERO else curve.first_age
    if oldest.value < ZERO:
        keys["flat_after"] = ZERO - int(oldest.value)
    return keys | unless(0, first_age=first_age)


def _surface(context: Context, surface: Surface) -> Keys:
    data, years = context.data, surface.years
    keys: Keys = {
        "years": [years.start, years[-1]],
        "ages": [surface.ages.start, surface.ages[-1]],
        "sd": [scalar(context, line) for line in surface.sds],
    }
    correlations = [line.value for line in surface.correlations]
    use([line.columns for line in surface.correlations])
    if any(correlations) and len(surface.sds) > 1:
        context.note(
            f"{surface.place}: with an SD for each age, Stock Synthesis uses the correlations "
            "only for a constant in its objective. That constant is left out."
        )
    elif correlations:
        keys |= unless(0, year_correlation=correlations[0], age_correlation=correlations[1])
    before = {0: "zero", 1: "first", 3: "mean"}.get(surface.before)
    after = {0: "zero", 1: "last", 3: "mean"}.get(surface.after)
    if before is None or after is None:
        context.refuse(surface.place, "this rule for selectivity deviations in other years")
    if years[-1] > data.last_year and ("mean" in (before, after) or any(correlations)):
        context.refuse(
            surface.place, "averaged or correlated selectivity deviations in the forecast"
        )
    keys |= unless("zero", before=before or "zero", after=after or "zero")
    # Stock Synthesis counts ln(SD) in each year in which any fleet has a row of data.
    rows = [row.at for row in data.indices] + [row.at for row in data.ages]
    rows += data.other.get(LENGTHS, []) + data.other.get(SIZE_FREQUENCIES, [])
    inside = [year for year in years if year <= data.last_year]
    keys |= unless(len(inside), years_counted=len({row.year for row in rows} & set(years)))
    labels = [f"{year}_age_{age}" for year in inside for age in surface.ages]
    ignore("they belong to the forecast", surface.values[len(labels) :])
    return keys | series(context, surface.phase, dict(zip(labels, surface.values, strict=False)))
