"""The stock-recruit curve, its deviations and their bias adjustment."""

from saa_model.formats.ss3.ledger import ignore
from saa_model.formats.ss3.reading.control.recruitment import RecruitmentDeviations
from saa_model.formats.ss3.reading.parameter_lines import Line
from saa_model.formats.ss3.reading.tokens import between
from saa_model.formats.ss3.translation.context import Context, Keys, unless
from saa_model.formats.ss3.translation.parameters import parameter, scalar

BEVERTON_HOLT, CONSTANT = 3, 4
OTHER_CURVES = {
    2: "Ricker",
    5: "hockey-stick",
    6: "flat-topped Beverton-Holt",
    7: "survival-based",
    8: "Shepherd",
    9: "Ricker-power",
    10: "alpha-beta Beverton-Holt",
}
ADDED_SPAWNING_BIOMASS = 0.1
SMALLEST_SIGMA = 0.001
FULL_WITH_FORECAST, FULL, NO_ADJUSTMENT = -1, -2, -3


def recruitment(context: Context) -> Keys:
    read = context.control.recruitment
    ln_r0, steepness, *_, sigma, regime, autocorrelation = read.lines
    if read.form in OTHER_CURVES:
        context.refuse(read.form.place, f"a {OTHER_CURVES[read.form]} stock-recruit curve")
    keys = {
        "ln_r0": parameter(context, ln_r0),
        "steepness": 1
        if read.form == CONSTANT
        else parameter(context, steepness, keep_bounds=True),
        "sigma_r": parameter(context, sigma, keep_bounds=True),
    }
    if read.form == CONSTANT:
        ignore("recruitment does not depend on spawning biomass", steepness)
    if sigma.value <= 0 and not (read.deviations.form or read.deviations.early):
        keys["sigma_r"] = SMALLEST_SIGMA
        context.note(
            f"{sigma.place}: sigma R is not used in the fit; it is set to {SMALLEST_SIGMA}."
        )
    keys |= unless(0, autocorrelation=scalar(context, autocorrelation))
    keys |= unless(0, regime=parameter(context, regime))
    if read.steepness_in_equilibrium:
        keys["initial_equilibrium"] = "stock_recruit"
    keys["added_spawning_biomass"] = ADDED_SPAWNING_BIOMASS
    _refuse_ignored_changes(context, ln_r0, steepness)
    _refuse_forecast_rule_for_late_years(context)
    data = context.data
    inside = data.spawning_month - data.season_start(data.season_of(data.spawning_month)) > 1e-3
    if inside and (ln_r0.varies or steepness.varies):
        context.note(
            "When spawning falls inside a season, Stock Synthesis uses unfished survival for that "
            "season's fishery samples in the years in which R0 or steepness changes. "
            "That fault is not copied, so the fit may differ slightly."
        )
    deviations, adjustment = _deviations(context, read.deviations)
    if "autocorrelation" in keys and context.has_late_deviations:
        deviations |= unless(False, next_year_is_zero=not context.estimates_late_deviations)
    return keys | {"deviations": deviations, "bias_adjustment": adjustment}


def _years_of_change(line: Line) -> set[int]:
    years = {year for block, _ in line.blocks for year in (block.start, block.stop)}
    if line.deviations:
        years |= {*line.deviations.years, line.deviations.years.stop}
    return years


def _refuse_ignored_changes(context: Context, ln_r0: Line, steepness: Line) -> None:
    """Once steepness has changed, Stock Synthesis updates R0 only when steepness changes again."""
    updates = _years_of_change(steepness)
    first = max(min(updates, default=9999), context.data.first_year)
    if any(first < year <= context.data.last_year for year in _years_of_change(ln_r0) - updates):
        context.refuse(
            ln_r0.place,
            "R0 and steepness that change in different years "
            "(Stock Synthesis ignores some of the changes to R0)",
        )


def _refuse_forecast_rule_for_late_years(context: Context) -> None:
    forecast = context.files.forecast
    option = forecast.recruitment_option
    if option is None or context.control.recruitment.deviations.main.stop > context.data.last_year:
        ignore("it bears only on forecasts", option)
        return
    if option >= 2 or (option >= 1 and forecast.recruitment_multiplier != 1):
        context.refuse(
            option.place,
            f"forecast recruitment option {option:g}, which also sets recruitment "
            "in the model's years after the last main deviation",
        )


def _deviations(context: Context, read: RecruitmentDeviations) -> tuple[Keys, Keys]:
    if read.form > 2:
        context.refuse(read.form.place, f"recruitment deviations from R0 (option {read.form})")
    late = between(read.main.stop, context.data.last_year)
    # Each era: its years, whether they are estimated, and whether they are bias-adjusted.
    eras = [(read.early, False, False)]
    if read.form:
        eras = [
            (read.early, context.estimated(read.early_phase), read.early_phase >= 0),
            (read.main, context.estimated(read.phase), read.phase >= 0),
        ]
    if context.has_late_deviations:
        eras.append((late, context.estimates_late_deviations, read.late_phase >= 0))
    start: Keys = {}
    fixed: Keys = {}
    adjusted: list[int] = []
    unadjusted: list[int] = []
    for years, estimated, era_adjusted in eras:
        for year in years:
            value = read.values.get(year, 0)
            is_adjusted = read.form and (era_adjusted or year in read.read_years)
            if estimated:
                start |= unless(0, **{str(year): value})
            elif value or is_adjusted:
                fixed[str(year)] = value
            if is_adjusted or value:
                (adjusted if is_adjusted else unadjusted).append(year)

    keys: Keys = {"years": [read.main.start, read.main[-1]]} if read.main else {}
    main_estimated = read.form > 0 and context.estimated(read.phase)
    keys |= unless(True, estimate=main_estimated)
    keys |= unless(False, sum_to_zero=main_estimated and read.form == 1)
    if read.early:
        keys |= {"early_from": read.early.start} | unless(True, estimate_early=eras[0][1])
    if late and context.has_late_deviations:
        keys |= unless(False, estimate_late=context.estimates_late_deviations)
        if context.estimates_late_deviations or any(read.values.get(year) for year in late):
            keys |= unless(1, late_multiplier=read.late_weight)
    if "late_multiplier" not in keys:
        ignore("no late deviation in the model's years differs from 0", read.late_weight)
    if any(estimated and years for years, estimated, _ in eras):
        keys["bounds"] = list(read.bounds)
    else:
        ignore("bounds hold only estimated deviations", read.bounds)
    inside = {year for years, _, _ in eras for year in years}
    outside = [value for year, value in read.values.items() if year not in inside]
    ignore("the model has no deviation in that year", outside)
    if not read.form:
        ignore("there are no deviations", read.phase, read.early_phase)
    if not context.has_late_deviations:
        ignore("there are no late deviations", read.late_phase)
    adjustment = _bias_adjustment(context, read, adjusted, unadjusted)
    counts_forecast = context.has_late_deviations and read.late_phase >= 0 and adjustment["maximum"]
    if read.largest_adjustment == FULL_WITH_FORECAST and counts_forecast:
        keys["forecast_years_in_log_sigma"] = context.files.forecast.years
    return keys | unless({}, start=start, fixed=fixed), adjustment


def _bias_adjustment(
    context: Context, read: RecruitmentDeviations, adjusted: list[int], unadjusted: list[int]
) -> Keys:
    """Natively every deviation that is estimated or given is adjusted, so `unadjusted` years
    are possible only where the ramp is at zero."""
    largest = read.largest_adjustment
    if (
        largest in (0, NO_ADJUSTMENT)
        or context.control.recruitment.form == CONSTANT
        or not adjusted
    ):
        ignore("nothing is bias-adjusted", read.ramp)
        return {"maximum": 0}
    keys: Keys = {"maximum": 1}
    if largest in (FULL_WITH_FORECAST, FULL):
        ignore("every year is adjusted in full", read.ramp)
    else:
        none, full, last_full, last = read.ramp
        full, last = max(none, full), max(last_full, last)
        if last_full < full:
            context.refuse(read.place, "a bias adjustment that falls before it has risen")
        keys = {"maximum": largest, "years": [none, full, last_full, last]}
        unadjusted = [
            year for year in unadjusted if none < year and (year < last or year <= last_full)
        ]
    if unadjusted:
        context.refuse(
            read.place,
            "fixed recruitment deviations from the par file without bias adjustment, "
            "beside others with it",
        )
    return keys
