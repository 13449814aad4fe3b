"""Weight, maturity, fecundity and change of sex."""

from saa_model.formats.ss3.reading.control.groups import ONE_EVENT
from saa_model.formats.ss3.reading.tokens import between, malformed
from saa_model.formats.ss3.translation.biology.growth import by_season
from saa_model.formats.ss3.translation.biology.offsets import is_plain
from saa_model.formats.ss3.translation.context import Context, Keys, unless
from saa_model.formats.ss3.translation.parameters import negated, parameter

MATURITY_FORMS = {1: "logistic_length", 2: "logistic_age", 3: "by_age", 6: "by_length"}
FECUNDITY_FORMS = {
    1: "per_kilogram",
    2: "length_power",
    3: "weight_power",
    4: "length_linear",
    5: "weight_linear",
}


def weight(context: Context, pattern: int) -> Keys:
    keys = ("coefficient", "exponent")
    female, *males = (
        {key: parameter(context, line) for key, line in zip(keys, sex.weight, strict=True)}
        for sex in context.control.biology.patterns[pattern]
    )
    for key in keys if not pattern else ():
        name = f"{key}_by_season"
        female |= unless([], **{name: by_season(context, f"female weight {key}")})
        for male in males:
            none = [0] * len(female.get(name, []))
            male |= unless([], **{name: by_season(context, f"male weight {key}") or none})
    return female | (
        {"male": males[0]} if males and (males != [female] or not is_plain(males)) else {}
    )


def pattern_spawning(context: Context, pattern: int) -> Keys:
    """Maturity and fecundity without their forms."""
    read = context.control.biology
    lines, values = read.patterns[pattern][0], read.maturity_values[pattern]
    if read.maturity_form == 4:
        return {"fecundity": {"values": values}}
    maturity: Keys = {"values": values}
    if read.maturity_form in (1, 2):
        midpoint, slope = lines.maturity
        maturity = {
            "midpoint": parameter(context, midpoint),
            "slope": parameter(context, negated(context, slope)),
        }
    a, b = (parameter(context, line) for line in lines.fecundity)
    return {"maturity": maturity, "fecundity": {"a": a, "b": b}}


def spawning(context: Context) -> Keys:
    read = context.control.biology
    form = read.maturity_form
    if form == 5:
        raise malformed(form, "a maturity option other than 5, since wtatage.ss is not read")
    own = pattern_spawning(context, 0)
    if form == 4:
        return {"fecundity": {"form": "by_age"} | own["fecundity"]}
    if read.fecundity_form not in FECUNDITY_FORMS:
        raise malformed(read.fecundity_form, "the fecundity option (1 to 5)")
    maturity = {"form": MATURITY_FORMS[form]} | own["maturity"]
    keys = {"maturity": maturity | unless(0, first_age=read.first_mature_age)}
    fecundity = {"form": FECUNDITY_FORMS[read.fecundity_form]} | own["fecundity"]
    is_weight = tuple(fecundity.values()) in [("per_kilogram", 1, 0), ("weight_power", 1, 1)]
    return keys if is_weight and len(read.patterns) == 1 else keys | {"fecundity": fecundity}


def sex_change(context: Context) -> Keys:
    """The season's first decimal is the first age that changes."""
    read = context.control.biology
    if not read.changes_sex:
        return {}
    timing, males = read.sex_change_settings
    season = int(timing)
    if season not in (-1, *between(1, len(context.data.season_months))):
        raise malformed(timing, "the season in which sex changes, or -1 for all")
    for line in read.sex_change:
        if line.varies and read.groups.method != ONE_EVENT:
            context.refuse(
                line.place,
                "hermaphroditism that varies in time, which Stock Synthesis applies reliably only "
                "with recruitment distribution method 4",
            )
    by_area = [
        x for x in context.data.fleets if x.index_units in (30, 34) and context.data.has_index(x)
    ]
    if males > 0 and context.data.areas > 1 and by_area:
        context.refuse(
            males.place,
            "males in spawning biomass with an index of it by area, which in Stock Synthesis "
            "counts only females",
        )
    parts = zip(("midpoint", "sd", "maximum"), read.sex_change, strict=True)
    keys = {key: parameter(context, line) for key, line in parts}
    keys |= unless("female", of="female" if read.changes_sex == 1 else "male")
    keys |= unless(0, first_age=int(abs(timing - season) * 10 + 1e-6), male_spawning=max(males, 0))
    return keys | unless(-1, season=season)
