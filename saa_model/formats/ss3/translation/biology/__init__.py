"""The population, natural mortality, growth, weight, maturity and fecundity."""

from saa_model.formats.ss3.ledger import ignore
from saa_model.formats.ss3.translation.biology import areas, reproduction
from saa_model.formats.ss3.translation.biology.growth import growth, pattern_growth, platoons
from saa_model.formats.ss3.translation.biology.mortality import (
    BY_LENGTH,
    mortality,
    pattern_mortality,
)
from saa_model.formats.ss3.translation.context import Context, Keys, pattern_name, unless
from saa_model.formats.ss3.translation.fleets.bins import fits_lengths
from saa_model.formats.ss3.translation.parameters import freeze, parameter


def biology(context: Context) -> Keys:
    read = context.control.biology
    _fix_idle_phase_0(context)
    keys = {"population": _population(context), "natural_mortality": mortality(context)}
    growth_lines = [line for sex in read.sexes for line in sex.growth]
    if not read.empirical_weights or read.mortality_form in BY_LENGTH or fits_lengths(context):
        if read.empirical_weights and not fits_lengths(context):
            freeze(context, [line for sex in read.sexes for line in sex.growth[-2:]])
        keys["growth"] = growth(context)
    elif read.growth_form == 1 and any(map(context.prior_counts, growth_lines)):
        # The curve affects nothing, but its priors are part of the objective.
        freeze(context, growth_lines)
        keys["growth"] = growth(context)
    if not read.empirical_weights:
        keys |= {"weight": reproduction.weight(context, 0)} | reproduction.spawning(context)
    keys |= unless(
        {},
        sex_change=reproduction.sex_change(context),
        patterns=_patterns(context),
        platoons=platoons(context),
    )
    _account_for_idle_biology(context)
    return keys | areas.areas_and_movement(context)


def _patterns(context: Context) -> Keys:
    """The first pattern's biology is the stock's."""
    read = context.control.biology
    if len(read.patterns) == 1:
        return {}
    if read.empirical_weights:
        context.refuse(read.groups.patterns.place, "several growth patterns with wtatage.ss")
        return {}
    patterns = {}
    for pattern in range(len(read.patterns)):
        keys = areas.share(context, pattern)
        if pattern:
            if context.data.sexes == 2:
                keys["fraction_female"] = parameter(context, read.fractions_female[pattern])
            keys["natural_mortality"] = pattern_mortality(context, pattern)
            keys["growth"] = pattern_growth(context, pattern)
            keys["weight"] = reproduction.weight(context, pattern)
            keys |= reproduction.pattern_spawning(context, pattern)
        patterns[pattern_name(pattern + 1)] = keys
    return patterns


def _account_for_idle_biology(context: Context) -> None:
    read, data = context.control.biology, context.data
    if data.sexes == 1:
        idle = read.fractions_female[data.sex_code == -1 :]
        ignore("with one sex, all fish spawn, or the first fraction holds for all", idle)
    if len(read.sexes) == 1 or read.mortality_form in (3, 4):
        ignore("no parameter is an offset", read.offsets)
    if read.mortality_form == 1 and len(read.mortality_ages) == 1:
        ignore("with one breakpoint, M is the same at all ages", read.mortality_ages)
    maturity = [sex.maturity for sex in read.sexes]
    spawning = [[sex.fecundity for sex in read.sexes], read.fecundity_form, read.first_mature_age]
    ignore("a table gives maturity", [] if read.maturity_form in (1, 2) else maturity)
    ignore("a table gives fecundity", spawning if read.maturity_form == 4 else [])
    ignore("only effects on K and on weight are ever applied", read.seasonal)
    if not read.empirical_weights:
        return
    reason = "wtatage.ss gives weight and fecundity"
    ignore(reason, [sex.weight for sex in read.sexes], spawning, read.spread_form)
    ignore(reason, maturity, read.maturity_form, read.maturity_values)
    if read.mortality_form not in BY_LENGTH and not fits_lengths(context):
        ignore(reason, [sex.growth for sex in read.sexes], read.cohort_growth, read.rate_ages)
        ignore(reason, read.growth_form, read.growth_ages, read.plus_group_decay, read.added_sd)
        ignore(reason, read.offsets, data.length_bins, data.subseasons)


def _fix_idle_phase_0(context: Context) -> None:
    """Stock Synthesis recalculates a process only if part of it varies or has a later phase."""
    read = context.control.biology
    for process in (
        [line for sex in read.sexes for line in sex.mortality],
        [line for sex in read.sexes for line in sex.growth],
        [line for sex in read.sexes for line in sex.weight + sex.maturity + sex.fecundity],
        read.fractions_female + read.shares,
        read.movement,
        read.ageing,
        read.catch_multipliers,
    ):
        if not any(line.phase > 0 or line.varies for line in process):
            for line in (line for line in process if line.phase == 0):
                line.phase = -1
                context.note(f"{line.place}: in phase 0, {line.label} keeps its starting value.")


def _population(context: Context) -> Keys:
    data, read = context.data, context.control.biology
    keys: Keys = {"plus_group": data.oldest_age} | unless(1, sexes=data.sexes)
    if data.sex_code != 1:
        keys["fraction_female"] = parameter(context, read.fractions_female[0])
    total = sum(data.season_months)
    if data.seasons_as_years:
        keys |= {"season_months": data.season_months, "seasons_as_years": True}
    elif len(data.season_months) > 1:
        keys["season_months"] = [months * (12 / total) for months in data.season_months]
    first = read.groups.settlements[0]
    keys |= unless(1, spawning_month=data.spawning_month)
    keys |= unless(data.spawning_month, settlement_month=first.month)
    keys |= unless(0, settlement_age=first.age)
    for event in read.groups.settlements:
        settling = data.season_of(event.month)
        inside = event.month > data.season_start(settling)
        changes_by_season = read.mortality_form not in (0, 3)
        if inside and changes_by_season and settling != data.season_of(data.spawning_month):
            keys["settler_mortality"] = "spawning_season"
        if event.age > 1 or event.month >= 13:
            context.refuse(event.place, "settlement after age 1 or after month 12")
        if data.seasons_as_years and max(event.month, data.spawning_month) > 1:
            context.refuse(
                event.place, "spawning or settlement after month 1 with seasons as years"
            )
        if read.empirical_weights and (event.month, event.age) != (first.month, first.age):
            context.refuse(event.place, "several times of settlement with wtatage.ss")
    if read.changes_sex or read.groups.routes:
        keys["changes_after_ageing"] = True
    return keys | ({"weights": "table"} if read.empirical_weights else {})
