"""Natural mortality."""

from typing import Any

from saa_model.formats.ss3.reading.parameter_lines import Line
from saa_model.formats.ss3.reading.tokens import between
from saa_model.formats.ss3.translation.biology.offsets import (
    FROM_YOUNGER,
    SEPARATE,
    following,
    is_plain,
    prefix,
    same_as,
)
from saa_model.formats.ss3.translation.context import Context, Keys, unless
from saa_model.formats.ss3.translation.parameters import negated, parameter, years_of_change

LORENZEN, BY_MATURITY = (2, 6), 5
BY_LENGTH = (*LORENZEN, BY_MATURITY)
MATURITY_KEYS = ("juvenile_rate", "exponent", "reference_length", "rate", "midpoint", "slope")


def mortality(context: Context) -> Keys:
    read, data = context.control.biology, context.data
    form, ages = read.mortality_form, read.mortality_ages
    if form in (3, 4):
        keys: Keys = {"form": "by_age", **pattern_mortality(context, 0)}
        late = any(event.month != 1 for event in read.groups.settlements)
        return keys | unless(False, interpolate=form == 4 and (len(data.season_months) > 1 or late))

    first, *later = read.sexes[0].mortality
    if form == BY_MATURITY:
        _check_by_maturity(context)
        lines = _by_maturity(context, read.sexes[0].mortality).items()
        keys = {"form": "by_maturity"} | {key: parameter(context, line) for key, line in lines}
    else:
        keys = {"rate": parameter(context, first, keep_bounds=True)}
    if later and form == 1:
        keys = {"form": "breakpoints", "ages": ages, **keys}
        keys["later_rates"] = _chained(context, later, "natural_mortality", "{}")
    elif form in LORENZEN:
        keys = {"form": "lorenzen", "reference_ages": [int(ages[0]), int(ages[-1])], **keys}
        if form == 6:
            keys |= {"growth_year": "behind", "rescale_each_season": True}
            context.note(
                f"{form.place}: Lorenzen option 6 changed in Stock Synthesis 3.30.25, which is "
                'followed here. For earlier versions, set natural_mortality.growth_year = "ahead".'
            )
        if ages[-1] > data.oldest_age:
            context.refuse(ages[-1].place, "a Lorenzen reference age above the plus group")
    if form in BY_LENGTH:
        keys |= unless(False, follows_growth=_follows_growth(context))
    if data.sexes == 2:
        male = _group(context, 0, is_male=True)
        if male.get("later_rates") == keys.get("later_rates") and is_plain(keys.get("later_rates")):
            male.pop("later_rates", None)
        keys |= unless({}, male=male)
    return keys


def pattern_mortality(context: Context, pattern: int) -> Keys:
    read = context.control.biology
    if read.mortality_at_age:
        female, *male = read.mortality_at_age[pattern :: len(read.patterns)]
        return {"by_age": female} | (
            {"male": {"by_age": male[0]}} if male and male != [female] else {}
        )
    males = _group(context, pattern, is_male=True) if context.data.sexes == 2 else {}
    return _group(context, pattern, is_male=False) | unless({}, male=males)


def _group(context: Context, pattern: int, is_male: bool) -> Keys:
    """The keys of any group but the first."""
    read = context.control.biology
    lines = read.patterns[pattern][is_male].mortality
    females: list[Any] = read.patterns[pattern][0].mortality if is_male else [None] * len(lines)
    if read.mortality_form == BY_MATURITY:
        own = _by_maturity(context, lines, flip=read.offsets == SEPARATE)
        theirs = _by_maturity(context, females) if is_male else {}
        names = {key: "natural_mortality" + f"_{key}" * (key != "rate") for key in own}
        found = {x: following(context, own[x], theirs.get(x), names[x], pattern) for x in own}
        return unless(None, **found)
    keys = unless(None, rate=following(context, lines[0], females[0], "natural_mortality", pattern))
    if len(lines) == 1:
        return keys
    if read.offsets == FROM_YOUNGER:
        own_name = prefix(pattern) + "{}" + "_male" * is_male
        first = own_name.format("natural_mortality") if keys else "natural_mortality"
        return keys | {"later_rates": _chained(context, lines[1:], first, own_name)}
    later = {f"natural_mortality_{n + 1}": n for n in range(1, len(lines))}
    rates = {x: following(context, lines[n], females[n], x, pattern) for x, n in later.items()}
    if all(rate is None for rate in rates.values()):
        return keys
    filled = [same_as(prefix(pattern) + x) if rate is None else rate for x, rate in rates.items()]
    return keys | {"later_rates": filled}


def _chained(context: Context, lines: list[Line], first: str, own_name: str) -> list[Any]:
    """The rates after the first breakpoint's."""
    if context.control.biology.offsets != FROM_YOUNGER:
        return [parameter(context, line) for line in lines]
    younger = [first, *(own_name.format(f"natural_mortality_{n}") for n in between(2, len(lines)))]
    return [parameter(context, line, name) for line, name in zip(lines, younger, strict=True)]


def _by_maturity(context: Context, lines: list[Line], flip: bool = True) -> dict[str, Line]:
    """A native slope is positive when maturity rises."""
    found = dict(zip(MATURITY_KEYS, lines, strict=False))
    return found | ({"slope": negated(context, lines[5])} if flip and "slope" in found else {})


def _check_by_maturity(context: Context) -> None:
    read = context.control.biology
    place = read.mortality_form.place
    if read.offsets == FROM_YOUNGER:
        context.refuse(place, "natural mortality option 5 with offset approach 3")
    has_curve = read.maturity_form in (1, 2) and not read.empirical_weights
    if not has_curve:
        context.refuse(place, "natural mortality option 5 without a logistic maturity")


def _follows_growth(context: Context) -> bool:
    """Stock Synthesis works M out again, from that year's lengths, only in some years."""
    read, data = context.control.biology, context.data

    def changes(lines: list[Line]) -> set[int]:
        years = set().union(*(years_of_change(context, line) for line in lines))
        return years & {*between(data.first_year + 1, data.last_year)}

    growth = changes([read.cohort_growth, *(x for sex in read.sexes for x in sex.growth[:-2])])
    if read.mortality_form == BY_MATURITY and len(read.sexes[0].mortality) == 4:
        return bool(growth)
    changed = {*between(min(growth, default=9999), data.last_year)}
    updated = changes([line for sex in read.sexes for line in sex.mortality]) & changed
    if updated and (updated != changed or read.mortality_form == 2):
        context.refuse(
            read.mortality_form.place,
            "Lorenzen mortality that varies along with growth (option 2), or mortality by length "
            "that varies in only some of the years after growth has changed",
        )
    return bool(updated)
