"""Growth, the spread of length at age, platoons, and ageing error from parameters."""

from itertools import pairwise
from typing import Any

from saa_model.assessment.sections.observations import AGEING_PARAMETERS
from saa_model.formats.ss3.ledger import Code, ignore
from saa_model.formats.ss3.reading.parameter_lines import Line
from saa_model.formats.ss3.translation.biology.offsets import (
    FROM_YOUNGER,
    SEPARATE,
    following,
    is_plain,
    prefix,
    same_as,
)
from saa_model.formats.ss3.translation.context import Context, Keys, unless
from saa_model.formats.ss3.translation.parameters import parameter, scalar, without_variation

NAMES = {"length_young": "length_young", "length_old": "length_old", "rate": "growth_rate"}
RICHARDS, CESSATION = 2, 8
FORMS = {RICHARDS: "richards", CESSATION: "cessation"}
MULTIPLIERS_APPLY = {3: "from_age", 4: "up_to_age", 5: "at_age"}
USUAL_PLATOONS = {3: [0.15, 0.7, 0.15], 5: [0.031, 0.237, 0.464, 0.237, 0.031]}
NEVER_VARIES = "Stock Synthesis never lets it vary"


def growth(context: Context) -> Keys:
    read, data = context.control.biology, context.data
    _refuse_faults(context)
    young, old = read.growth_ages
    keys: Keys = {"age_young": young} | ({"age_old": old} if old <= data.oldest_age else {})
    if read.growth_form == CESSATION:
        ignore("growth that ceases runs from age 0 to its asymptote", read.growth_ages)
        keys = {"age_young": 0}
    keys = unless(None, form=FORMS.get(read.growth_form)) | keys
    female = read.sexes[0].growth
    keys |= {key: parameter(context, x) for key, x in zip(_names(context), female, strict=False)}
    if read.rate_ages:
        pairs = zip(read.rate_ages, female[3:], strict=False)
        keys["rate_multipliers"] = {str(int(age)): parameter(context, x) for age, x in pairs}
        keys |= unless("from_age", rate_multipliers_apply=MULTIPLIERS_APPLY[read.growth_form])
    keys |= unless([], rate_by_season=by_season(context, "K")) | _cohort(context)
    keys |= _spreads(context, 0, is_male=False)
    spread = ("cv", "cv", "sd", "sd", "log_sd")[int(read.spread_form)]
    keys |= unless("cv", spread=spread)
    keys |= {} if read.spread_form in (0, 2) else {"spread_changes_with": "age"}
    keys |= unless(0, added_sd=read.added_sd)
    keys["length_bins"] = [round(edge, 9) or 0.001 for edge in data.length_bins]
    if read.plus_group_decay != -999:
        keys["plus_group"] = read.plus_group_decay if read.plus_group_decay > 1e-4 else "no_growth"
    keys |= unless(2, steps_per_season=data.subseasons + data.subseasons % 2)
    male = _group(context, 0, is_male=True) if data.sexes == 2 else {}
    _shorten_spreads(context, keys, male)
    return keys | _later_spread(context, keys) | unless({}, male=male)


def _later_spread(context: Context, keys: Keys) -> Keys:
    """Settlements differ in spread only where it changes with age or length."""
    read = context.control.biology
    kinds = {(event.pattern, event.month, event.age) for event in read.groups.settlements}
    if len(kinds) == len({kind[0] for kind in kinds}) or read.empirical_weights:
        return {}
    if "spread_old" not in keys:
        return {}
    context.note(
        "After the first year, Stock Synthesis gives all of a growth pattern's settlements the "
        "last one's spread of length: in its report, and in its fit too once growth or weight "
        'changes. So does this model. For each to keep its own, set growth.later_spread = "own".'
    )
    lines = [read.cohort_growth, *(line for sex in read.sexes for line in sex.growth)]
    if not any(line.phase > 0 or line.varies for line in lines):
        context.note(
            "With several settlements and no growth parameter estimated, Stock Synthesis reuses "
            "length keys from its earlier calculations. Its biomass then depends on whether it "
            "worked out a Hessian, and its fit too is affected if weight or maturity varies. "
            "This model makes its keys afresh, so the two can differ."
        )
    return {"later_spread": "last_settlement"}


def pattern_growth(context: Context, pattern: int) -> Keys:
    male = _group(context, pattern, is_male=True) if context.data.sexes == 2 else {}
    return _group(context, pattern, is_male=False) | unless({}, male=male)


def by_season(context: Context, name: str) -> list[Any]:
    """The log multipliers of a parameter, if it has any that matter."""
    lines = context.control.biology.seasonal.get(name, [])
    if all(context.is_constant(line, 0) for line in lines):
        return []
    return [scalar(context, line) for line in lines]


def _names(context: Context) -> dict[str, str]:
    has_shape = context.control.biology.growth_form in FORMS
    return NAMES | ({"shape": "growth_shape"} if has_shape else {})


def _group(context: Context, pattern: int, is_male: bool) -> Keys:
    """The keys of any group but the first."""
    read = context.control.biology
    lines = read.patterns[pattern][is_male].growth

    def own(place: int, name: str, offset: bool = True) -> Any:
        female = read.patterns[pattern][0].growth[place] if is_male else None
        return following(context, lines[place], female, name, pattern, offset)

    keys = {key: own(place, name) for place, (key, name) in enumerate(_names(context).items())}
    names = {str(int(age)): f"growth_rate_multiplier_{int(age)}" for age in read.rate_ages}
    rates = {age: own(place, names[age], offset=False) for place, age in enumerate(names, 3)}
    if any(rate is not None for rate in rates.values()):
        keys["rate_multipliers"] = {
            age: same_as(prefix(pattern) + names[age]) if rate is None else rate
            for age, rate in rates.items()
        }
    return unless(None, **keys) | _spreads(context, pattern, is_male)


def _spreads(context: Context, pattern: int, is_male: bool) -> Keys:
    read = context.control.biology
    lines = read.patterns[pattern][is_male].growth[-2:]
    young, old = (without_variation(context, line, NEVER_VARIES) for line in lines)
    chained = read.offsets == FROM_YOUNGER
    if not (pattern or is_male):
        return {
            "spread_young": parameter(context, young),
            "spread_old": parameter(context, old, "length_spread_young" if chained else None),
        }
    females: list[Any] = read.patterns[0][0].growth[-2:] if not pattern else [None, None]
    keys = {"spread_young": following(context, young, females[0], "length_spread_young", pattern)}
    if chained:
        own = prefix(pattern) + "length_spread_young" + "_male" * is_male
        name = "length_spread_young" if keys["spread_young"] is None else own
        keys["spread_old"] = parameter(context, old, name)
    else:
        keys["spread_old"] = following(context, old, females[1], "length_spread_old", pattern)
    return unless(None, **keys)


def _shorten_spreads(context: Context, female: Keys, male: Keys) -> None:
    """Leave out spreads at the older age that repeat another."""
    read = context.control.biology
    if len(read.patterns) > 1 or not is_plain([female["spread_young"], female["spread_old"]]):
        return
    chained = read.offsets == FROM_YOUNGER
    if chained and "spread_young" not in male and male.get("spread_old") == female["spread_old"]:
        del male["spread_old"]
    young, old = read.sexes[0].growth[-2:]
    is_shared = not male.keys() & {"spread_young", "spread_old"}
    if is_shared and old.value == (0 if chained else young.value):
        del female["spread_old"]


def _cohort(context: Context) -> Keys:
    line = context.control.biology.cohort_growth
    if not line.varies:
        ignore("it acts only through its variation", line.columns)
        return {}
    if line.value != 1 or context.estimated(line.phase):
        context.refuse(line.place, "cohort growth whose base is not a fixed 1")
    return {"cohort": parameter(context, line)}


def _refuse_faults(context: Context) -> None:
    read, data = context.control.biology, context.data
    form, ages = read.growth_form, read.rate_ages
    if (steps := data.subseasons) % 2 and isinstance(steps, Code):
        context.refuse(
            steps.place,
            f"an odd number of sub-seasons ({steps}), with which Stock Synthesis takes mid-season "
            "lengths too early in the season; use an even number",
        )
    ordered = ages if form == 3 else ages[::-1]
    limits = [0 if form == 3 else -1, *ordered, data.oldest_age + (form != 4)]
    if any(first >= second for first, second in pairwise(limits)):
        context.refuse(form.place, "ages with their own K that are out of order or of range")
    if form in (4, 5) and len(read.sexes) > 1 and read.offsets != SEPARATE:
        context.refuse(form.place, f"growth model {form} with offsets between sexes or patterns")
    if read.seasonal and data.seasons_as_years:
        context.refuse(form.place, "seasonal effects on biology with seasons as years")


def platoons(context: Context) -> Keys:
    read = context.control.biology
    count, ratio, shares = (
        read.groups.platoons,
        read.groups.platoon_ratio,
        read.groups.platoon_shares,
    )
    if count == 1:
        return {}
    if read.empirical_weights:
        context.refuse(count.place, "platoons with wtatage.ss")
    if shares[0] < 0:
        ignore("the usual shares take their place", shares)
    given = USUAL_PLATOONS[count] if shares[0] < 0 else [share / sum(shares) for share in shares]
    lines = [without_variation(context, line, NEVER_VARIES) for line in read.platoon_ratio]
    return {"shares": given, "sd_ratio": parameter(context, lines[0]) if ratio < 0 else ratio}


def estimated_ageing(context: Context) -> Keys:
    """A curvature that starts at 0 stands for a straight line."""
    lines: dict[str, Line] = dict(
        zip(AGEING_PARAMETERS, context.control.biology.ageing, strict=True)
    )
    for key in ("bias_curvature", "sd_curvature"):
        if lines[key].value == 0:
            ignore("the line is straight", lines.pop(key))
    return {key: parameter(context, line) for key, line in lines.items()}
