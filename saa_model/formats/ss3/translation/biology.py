"""The population, natural mortality, growth, weight, maturity and fecundity."""

from typing import Any

from saa_model.formats.ss3.ledger import Code, ignore
from saa_model.formats.ss3.reading.parameter_lines import Line
from saa_model.formats.ss3.reading.tokens import malformed
from saa_model.formats.ss3.translation.context import Context, Keys, unless
from saa_model.formats.ss3.translation.parameters import (
    freeze,
    negated,
    parameter,
    without_variation,
)

SEPARATE, FROM_FEMALE, FROM_YOUNGER = 1, 2, 3
LORENZEN = (2, 6)
GROWTH_NAMES = {"length_young": "length_young", "length_old": "length_old", "rate": "growth_rate"}
GROWTH_MODELS = {2: "Richards growth", 8: "growth cessation"}
FECUNDITY_FORMS = {
    1: "per_kilogram",
    2: "length_power",
    3: "weight_power",
    4: "length_linear",
    5: "weight_linear",
}


def biology(context: Context) -> Keys:
    read = context.control.biology
    _fix_idle_phase_0(context)
    keys = {"population": _population(context), "natural_mortality": _mortality(context)}
    growth_lines = [line for sex in read.sexes for line in sex.growth]
    if not read.empirical_weights or read.mortality_form in LORENZEN:
        _refuse_other_growth(context)
        if read.empirical_weights:
            freeze(context, [line for sex in read.sexes for line in sex.growth[-2:]])
        keys["growth"] = _growth(context)
    elif read.growth_form == 1 and any(map(context.prior_counts, growth_lines)):
        # The curve affects nothing, but its priors are part of the objective.
        freeze(context, growth_lines)
        keys["growth"] = _growth(context)
    if not read.empirical_weights:
        keys |= {"weight": _weight(context)} | _reproduction(context)
    _account_for_idle_biology(context)
    return keys


def _account_for_idle_biology(context: Context) -> None:
    read, data = context.control.biology, context.data
    ignore("one settlement gets all the recruits", read.shares)
    ignore("it acts only through its variation, which is refused", read.cohort_growth.columns)
    if data.sex_code == 1:
        ignore("with one sex, all fish spawn", read.fraction_female)
    if data.sexes == 1 or read.mortality_form in (3, 4):
        ignore("no parameter is an offset", read.offsets)
    if read.mortality_form == 1 and len(read.mortality_ages) == 1:
        ignore("with one breakpoint, M is the same at all ages", read.mortality_ages)
    logistic = read.maturity_form in (1, 2)
    reproduction = [read.fecundity, read.fecundity_form, read.first_mature_age]
    ignore("a table gives maturity", [] if logistic else read.maturity)
    ignore("a table gives fecundity", reproduction if read.maturity_form == 4 else [])
    if not read.empirical_weights:
        return
    reason = "wtatage.ss gives weight and fecundity"
    ignore(reason, [sex.weight for sex in read.sexes], reproduction, read.spread_form)
    ignore(reason, read.maturity, read.maturity_form, read.maturity_values)
    if read.mortality_form not in LORENZEN:
        ignore(reason, [sex.growth for sex in read.sexes], read.cohort_growth, read.seasonal)
        ignore(reason, read.growth_form, read.growth_ages, read.plus_group_decay, read.added_sd)
        ignore(reason, read.offsets, data.length_bins, data.subseasons)


def _fix_idle_phase_0(context: Context) -> None:
    """Stock Synthesis recalculates a process only if part of it varies or has a later phase."""
    read = context.control.biology
    weight = [line for sex in read.sexes for line in sex.weight]
    for process in (
        [line for sex in read.sexes for line in sex.mortality],
        [line for sex in read.sexes for line in sex.growth],
        weight + read.maturity + read.fecundity,
        [read.fraction_female],
    ):
        if not any(line.phase > 0 or line.varies for line in process):
            for line in (line for line in process if line.phase == 0):
                line.phase = -1
                context.note(f"{line.place}: in phase 0, {line.label} keeps its starting value.")


def _population(context: Context) -> Keys:
    data, read = context.data, context.control.biology
    keys: Keys = {"plus_group": data.oldest_age} | unless(1, sexes=data.sexes)
    if data.sex_code != 1:
        keys["fraction_female"] = parameter(context, read.fraction_female)
    total = sum(data.season_months)
    if len(data.season_months) > 1:
        keys["season_months"] = [months * (12 / total) for months in data.season_months]
    keys |= unless(1, spawning_month=data.spawning_month)
    keys |= unless(data.spawning_month, settlement_month=read.settlement_month)
    keys |= unless(0, settlement_age=read.settlement_age)
    settling = data.season_of(read.settlement_month)
    inside = read.settlement_month > data.season_start(settling)
    changes_by_season = read.mortality_form not in (0, 3)
    if inside and changes_by_season and settling != data.season_of(data.spawning_month):
        keys["settler_mortality"] = "spawning_season"
    if read.settlement_age > 1 or read.settlement_month >= 13:
        context.refuse(read.settlement_place, "settlement after age 1 or after month 12")
    return keys | ({"weights": "table"} if read.empirical_weights else {})


def _is_plain(value: Any) -> bool:
    """Whether a parameter is fixed throughout, so that two equal ones may be written once."""
    if isinstance(value, dict):
        free = value.keys() & {"estimate", "prior", "deviations"}
        return not free and all(map(_is_plain, value.values()))
    return all(map(_is_plain, value)) if isinstance(value, list) else True


def _male(context: Context, line: Line, female: Line, name: str) -> Any:
    """A male parameter of mortality or growth, or None if males share the female's."""
    if context.control.biology.offsets != SEPARATE:
        return None if context.is_constant(line, 0) else parameter(context, line, name)
    # The control file's 0 asks for a copy, whatever the par file says.
    copies = line.written == 0 and line.phase < 0
    if name.startswith("length_spread"):
        copies = line.value <= 0 and not context.estimated(line.phase)
    elif name.startswith("natural_mortality") and line.value < 0 and not line.varies:
        copies = not context.estimated(line.phase)
    if copies:
        ignore("males take the females' value", line.columns)
        if line.varies:
            without_variation(context, line, "a fixed 0 makes males follow the females")
    same = context.is_constant(line, female.value) and context.is_constant(female, line.value)
    return None if copies or same else parameter(context, line)


def _mortality(context: Context) -> Keys:
    read, data = context.control.biology, context.data
    form, ages = read.mortality_form, read.mortality_ages
    if form in (3, 4):
        female, male = read.mortality_at_age[0], read.mortality_at_age[-1]
        keys: Keys = {"form": "by_age", "by_age": female}
        if form == 4 and (len(data.season_months) > 1 or read.settlement_month != 1):
            keys["interpolate"] = True
        return keys | ({"male": {"by_age": male}} if male != female else {})

    first, *later = read.sexes[0].mortality
    keys = {"rate": parameter(context, first, keep_bounds=True)}
    if later and form == 1:
        keys = {"form": "breakpoints", "ages": ages, **keys}
        keys["later_rates"] = _later_rates(context, later, "natural_mortality", "")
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
    if data.sexes == 2:
        keys |= unless({}, male=_male_mortality(context, keys.get("later_rates")))
    return keys


def _later_rates(context: Context, lines: list[Line], first: str, suffix: str) -> list[Any]:
    if context.control.biology.offsets != FROM_YOUNGER:
        return [parameter(context, line) for line in lines]
    younger = [first, *(f"natural_mortality_{n}{suffix}" for n in range(2, len(lines) + 1))]
    return [parameter(context, line, name) for line, name in zip(lines, younger, strict=True)]


def _male_mortality(context: Context, female_later: list[Any] | None) -> Keys:
    read = context.control.biology
    (female_first, *females), (first, *later) = (sex.mortality for sex in read.sexes)
    keys = unless(None, rate=_male(context, first, female_first, "natural_mortality"))
    if female_later is None:
        return keys
    if read.offsets == FROM_YOUNGER:
        rates = _later_rates(context, later, "natural_mortality" + "_male" * bool(keys), "_male")
        shared = rates == female_later and _is_plain(rates)
    else:
        names = [f"natural_mortality_{n + 2}" for n in range(len(later))]
        own = [_male(context, *each) for each in zip(later, females, names, strict=True)]
        shared = all(rate is None for rate in own)
        rates = [
            {"value": 0, "relative_to": name} if rate is None else rate
            for rate, name in zip(own, names, strict=True)
        ]
    return keys if shared else keys | {"later_rates": rates}


def _refuse_other_growth(context: Context) -> None:
    read = context.control.biology
    if (form := read.growth_form) != 1:
        context.refuse(form.place, GROWTH_MODELS.get(form, "growth with age-specific K"))
    if (steps := context.data.subseasons) % 2 and isinstance(steps, Code):
        context.refuse(
            steps.place,
            f"an odd number of sub-seasons ({steps}), with which Stock Synthesis takes mid-season "
            "lengths too early in the season; use an even number",
        )
    if read.spread_form == 4 and not read.empirical_weights:
        context.refuse(read.spread_form.place, "lognormal length at age")
    growth_varies = any(line.varies for sex in read.sexes for line in sex.growth[:3])
    for line in (line for sex in read.sexes for line in sex.mortality):
        if line.varies and growth_varies and read.mortality_form in LORENZEN:
            context.refuse(line.place, "Lorenzen mortality that varies along with growth")
    if read.cohort_growth.varies:
        context.refuse(read.cohort_growth.place, "cohort growth deviations")
    for line in read.seasonal:
        if line.value != 0 or context.estimated(line.phase):
            context.refuse(line.place, "seasonal effects on biology")
        ignore("a seasonal effect of 0 changes nothing", line)


def _growth(context: Context) -> Keys:
    read, data = context.control.biology, context.data
    young, old = read.growth_ages
    female = read.sexes[0].growth
    keys: Keys = {"age_young": young} | ({"age_old": old} if old <= data.oldest_age else {})
    keys |= {key: parameter(context, line) for key, line in zip(GROWTH_NAMES, female, strict=False)}
    spreads = _spreads(context)
    keys |= spreads[0]
    keys |= unless("cv", spread="cv" if read.spread_form < 2 else "sd")
    keys |= unless("length", spread_changes_with="age" if read.spread_form % 2 else "length")
    keys |= unless(0, added_sd=read.added_sd)
    keys["length_bins"] = [round(edge, 9) or 0.001 for edge in data.length_bins]
    if read.plus_group_decay != -999:
        keys["plus_group"] = read.plus_group_decay if read.plus_group_decay > 1e-4 else "no_growth"
    keys |= unless(2, steps_per_season=data.subseasons + data.subseasons % 2)
    if data.sexes == 2:
        pairs = zip(GROWTH_NAMES.items(), read.sexes[1].growth, female, strict=False)
        male = {key: _male(context, line, other, name) for (key, name), line, other in pairs}
        keys |= unless({}, male=unless(None, **male) | spreads[1])
    return keys


def _spreads(context: Context) -> list[Keys]:
    """The spread of length at age for each sex. Stock Synthesis never lets it vary in time."""
    read = context.control.biology
    young, old, *male = (
        without_variation(context, line, "Stock Synthesis never lets it vary")
        for sex in read.sexes
        for line in sex.growth[-2:]
    )
    chained = read.offsets == FROM_YOUNGER
    female = {
        "spread_young": parameter(context, young),
        "spread_old": parameter(context, old, "length_spread_young" if chained else None),
    }
    males = {}
    if male:
        males = unless(None, spread_young=_male(context, male[0], young, "length_spread_young"))
        if not chained:
            males |= unless(None, spread_old=_male(context, male[1], old, "length_spread_old"))
        elif males or not (context.is_constant(male[1], old.value) and _is_plain(female)):
            name = "length_spread_young" + "_male" * bool(males)
            males["spread_old"] = parameter(context, male[1], name)
    if not males and _is_plain(female) and old.value == (0 if chained else young.value):
        del female["spread_old"]
    return [female, males]


def _weight(context: Context) -> Keys:
    female, *male = (
        {"coefficient": parameter(context, scale), "exponent": parameter(context, exponent)}
        for scale, exponent in (sex.weight for sex in context.control.biology.sexes)
    )
    return female | (
        {"male": male[0]} if male and (male != [female] or not _is_plain(male)) else {}
    )


def _reproduction(context: Context) -> Keys:
    read = context.control.biology
    form = read.maturity_form
    if form == 5:
        raise malformed(form, "a maturity option other than 5, since wtatage.ss is not read")
    if form == 4:
        return {"fecundity": {"form": "by_age", "values": read.maturity_values}}
    if form in (1, 2):
        midpoint, slope = read.maturity
        maturity = {
            "form": "logistic_length" if form == 1 else "logistic_age",
            "midpoint": parameter(context, midpoint),
            "slope": parameter(context, negated(context, slope)),
        }
    else:
        maturity = {"form": "by_age" if form == 3 else "by_length", "values": read.maturity_values}
    keys = {"maturity": maturity | unless(0, first_age=read.first_mature_age)}
    if read.fecundity_form not in FECUNDITY_FORMS:
        raise malformed(read.fecundity_form, "the fecundity option (1 to 5)")
    a, b = (parameter(context, line) for line in read.fecundity)
    fecundity = FECUNDITY_FORMS[read.fecundity_form]
    if (fecundity, a, b) not in [("per_kilogram", 1, 0), ("weight_power", 1, 1)]:
        keys["fecundity"] = {"form": fecundity, "a": a, "b": b}
    return keys
