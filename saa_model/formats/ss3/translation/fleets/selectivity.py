"""Each fleet's curves: mirrors, differences between the sexes, and deviations by year."""

from saa_model.formats.ss3.ledger import ignore, use
from saa_model.formats.ss3.reading.control.selectivity import Curve, Surface
from saa_model.formats.ss3.reading.data import INDEX
from saa_model.formats.ss3.reading.tokens import malformed
from saa_model.formats.ss3.translation.context import Context, Keys, unless
from saa_model.formats.ss3.translation.fleets.bins import fits_lengths
from saa_model.formats.ss3.translation.fleets.discarding import discarding, original
from saa_model.formats.ss3.translation.fleets.patterns import BY_AGE, BY_LENGTH, named, span
from saa_model.formats.ss3.translation.fleets.rows import Problems
from saa_model.formats.ss3.translation.parameters import freeze, scalar, series

RANGED_MIRROR, MIRROR = 5, 15
WITH_SPECIAL = (RANGED_MIRROR, 6, 8, MIRROR, 17, 21, 27, 41, 42, 43, 44, 45)
OFFSET_SEXES = {1: "male", 2: "female", 3: "male", 4: "female", 5: "both"}
SPECIAL_UNITS = 30  # of an index: from here on, the fleet's samples have no size selectivity
IDLE = "no fitted catch or observation depends on this selectivity"


def selectivities(context: Context, observing: set[int]) -> dict[int, Keys]:
    """The sections of each fleet's curves. `observing` fleets have rows that meet fish.

    The curves of a fleet that neither catches nor is fitted give only expected values.
    """
    data, curves = context.data, context.control.selectivity.curves
    fitted = {row.fleet for row in data.catch_totals().values() if row.amount > 0}
    sampled = {
        at.fleet
        for component, rows in data.observations().items()
        for at in rows
        if context.counts(at, component)
        and (component != INDEX or data.fleets[at.fleet - 1].index_units in (0, 1))
    }
    shown = observing | {fleet.number for fleet in data.fleets if fleet.fishes}
    sections: dict[int, Keys] = {fleet.number: {} for fleet in data.fleets}
    for by_age, role in ((True, "selectivity"), (False, "size_selectivity")):
        own = {curve.fleet.number: curve for curve in curves if curve.by_age == by_age}
        blind = {n for n, x in own.items() if not by_age and x.fleet.index_units >= SPECIAL_UNITS}
        needed = _with_mirrored(own, fitted | (sampled - blind))
        wanted = needed | _with_mirrored(own, shown - blind)
        translated: dict[int, Keys] = {}
        for number, curve in own.items():
            problems = list(_unsupported(context, curve, own, number in sampled & blind))
            for place, feature in problems if number in needed else ():
                context.refuse(place, f"{feature} ({curve.fleet.name})")
            shape = curve.shape_lines + curve.sex_lines
            if number not in needed:
                ignore(IDLE, curve.male, curve.special, shape, _surfaces(context, curve))
            if number in wanted and not problems:
                freeze(context, [] if number in needed else shape)
                translated[number] = _curve(context, curve, translated)
                sections[number] |= unless({}, **{role: translated[number]})
    for number, keys in _discarding(context, fitted | sampled, shown).items():
        sections[number] |= keys
    return sections


def _discarding(context: Context, fitted: set[int], shown: set[int]) -> dict[int, Keys]:
    def with_originals(fleets: set[int]) -> set[int]:
        return fleets | {x.fleet.number for n in fleets if (x := original(context, n))}

    curves = context.control.selectivity.curves
    fitted, shown = with_originals(fitted), with_originals(shown | fitted)
    for curve in curves:
        number = curve.fleet.number
        if number not in fitted:
            ignore(IDLE, curve.discards, curve.discard_lines)
            freeze(context, curve.discard_lines if number in shown else [])
        elif curve.discards:
            for place, feature in _unsupported_retention(context, curve, curves[number - 1]):
                context.refuse(place, f"{feature} ({curve.fleet.name})")
    return {number: discarding(context, number) for number in sorted(shown)}


def _unsupported_retention(context: Context, curve: Curve, by_size: Curve) -> Problems:
    if -curve.discards >= curve.fleet.number:
        yield curve.place, "a mirror of a later fleet's retention"
    if context.files.starter.legacy and curve.discard_lines:
        yield curve.place, "retention in version 3.24"
    if curve.by_age and (by_size.pattern or by_size.discards):
        feature = "retention by age beside selectivity or retention by size"
        yield curve.place, f"{feature}, which Stock Synthesis applies to samples but not to catch"
    if context.files.weights and not curve.by_age:
        yield curve.place, "retention by size with wtatage.ss, which Stock Synthesis half ignores"


def _is_mirror(curve: Curve) -> bool:
    return curve.pattern == MIRROR or (curve.pattern == RANGED_MIRROR and not curve.by_age)


def _with_mirrored(curves: dict[int, Curve], fleets: set[int]) -> set[int]:
    closed = set(fleets)
    for number in sorted(curves, reverse=True):
        curve = curves[number]
        if number in closed and _is_mirror(curve):
            if not 0 < curve.special < number:
                raise malformed(curve.special, "the number of an earlier fleet to mirror")
            closed.add(curve.special)
    return closed


def _unsupported(
    context: Context, curve: Curve, others: dict[int, Curve], is_blind: bool
) -> Problems:
    axis, source, place = "age" if curve.by_age else "size", curve, curve.place
    while _is_mirror(source) and 0 < source.special < source.fleet.number:
        source = others[source.special]
    is_old = context.files.starter.legacy and curve.pattern == 2
    if is_old or not (
        _is_mirror(curve) or curve.pattern in (BY_AGE if curve.by_age else BY_LENGTH)
    ):
        yield place, f"{axis} selectivity pattern {curve.pattern}, which version 3.30 does not have"
    if curve.male >= 3 and not curve.male_lines:
        yield place, f"male option {curve.male} with {axis} selectivity pattern {curve.pattern}"
    if curve.male > 3 and context.data.sexes == 1:
        yield place, f"male option {curve.male} in a model of one sex"
    if curve.male and curve.by_age and curve.pattern in (MIRROR, 44, 45):
        yield place, f"a dogleg on age selectivity pattern {curve.pattern}"
    if curve.by_age:
        return
    if (
        source.pattern
        and context.files.weights
        and (curve.fleet.fishes or not fits_lengths(context))
    ):
        yield place, "size selectivity with wtatage.ss, which Stock Synthesis half ignores"
    if source.pattern and is_blind:
        yield place, "size selectivity that samples ignore, because of their fleet's index units"
    if not curve.pattern and (
        _surfaces(context, curve) or (curve.male and context.data.sexes == 2)
    ):
        yield place, "deviations or a dogleg on size selectivity pattern 0"


def _surfaces(context: Context, curve: Curve) -> list[Surface]:
    key = (curve.fleet.number, curve.by_age)
    return [x for x in context.control.selectivity.surfaces if (x.fleet, x.by_age) == key]


def _curve(context: Context, curve: Curve, earlier: dict[int, Keys]) -> Keys:
    if curve.pattern not in WITH_SPECIAL:
        ignore("this pattern has no special value", curve.special)
    if _is_mirror(curve):
        ignore("a mirror takes both sexes' curves", curve.male, curve.sex_lines)
        keys = _mirror(context, curve, earlier.get(curve.special, {}))
    else:
        keys = (BY_AGE if curve.by_age else BY_LENGTH)[curve.pattern](context, curve)
        if sexes := _between_sexes(context, curve, keys):
            keys = {"form": "age_range"} | keys | sexes
    for surface in _surfaces(context, curve):
        keys = keys or ({} if curve.by_age else {"form": "length_range"})
        keys["deviations"] = _surface(context, surface)
    return keys


def _mirror(context: Context, curve: Curve, source: Keys) -> Keys:
    own = span(context, curve) if curve.pattern == RANGED_MIRROR else {}
    if any(line.varies for line in curve.discard_lines):
        context.note(
            f"{curve.place}: {curve.fleet.name}'s retention changes in the years that its lines "
            "give. While it fits, Stock Synthesis changes it only along with the mirrored curve."
        )
    if not source and not curve.by_age:
        return {"form": "length_range", "outside": 1e-10} | own if own else {}
    if source.get("form") != "mirror":
        return {"form": "mirror", "fleet": context.names[curve.special]} | own
    if "deviations" in source:
        context.refuse(curve.place, "a mirror of a mirror that has its own deviations")
    narrowest: Keys = {"first_length": max, "last_length": min}
    return source | {key: narrowest[key](x, source.get(key, x)) for key, x in own.items()}


def _between_sexes(context: Context, curve: Curve, shape: Keys) -> Keys:
    lines = curve.sex_lines
    if not curve.male:
        return {}
    if context.data.sexes == 1:
        ignore("there are no males", lines)
        return {}
    sex = OFFSET_SEXES[curve.male]
    if curve.male <= 2:
        keys = named(context, ("bend", "first", "at_bend", "last"), lines)
        return {"dogleg": unless("male", sex=sex) | keys}
    if shape["form"] == "logistic":
        return {sex: named(context, ("length_50", "width", "height"), lines)}
    offsets = dict(
        zip(("peak", "rising_width", "falling_width", "oldest", "height"), lines, strict=True)
    )
    if "oldest" not in shape:
        ignore("the curve has no last point", offsets.pop("oldest"))
    return {sex: named(context, list(offsets), list(offsets.values()))}


def _surface(context: Context, surface: Surface) -> Keys:
    data, years = context.data, surface.years
    keys: Keys = {
        "years": [years.start, years[-1]],
        "ages" if surface.by_age else "bins": [surface.ages.start, surface.ages[-1]],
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
    rows = [row.at for kind in (data.indices, data.lengths, data.ages, data.sizes) for row in kind]
    inside = [year for year in years if year <= data.last_year]
    keys |= unless(len(inside), years_counted=len({row.year for row in rows} & set(years)))
    word = "age" if surface.by_age else "bin"
    labels = [f"{year}_{word}_{age}" for year in inside for age in surface.ages]
    ignore("they belong to the forecast", surface.values[len(labels) :])
    return keys | series(context, surface.phase, dict(zip(labels, surface.values, strict=False)))
