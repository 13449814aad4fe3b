"""The stock-recruit curve, its deviations and their bias adjustment."""

from itertools import combinations

from saa_model.formats.ss3.ledger import ignore
from saa_model.formats.ss3.reading.control.recruitment import RecruitmentDeviations
from saa_model.formats.ss3.reading.parameter_lines import Line
from saa_model.formats.ss3.reading.tokens import between
from saa_model.formats.ss3.translation.biology.areas import settlements
from saa_model.formats.ss3.translation.context import Context, Keys, unless
from saa_model.formats.ss3.translation.parameters import parameter, scalar, years_of_change

CONSTANT, SURVIVORSHIP, ALPHA_BETA = 4, 7, 10
CURVES = {
    2: "ricker",
    5: "smooth_hockey_stick",
    6: "flat_topped",
    7: "survivorship",
    8: "shepherd",
    9: "ricker_power",
}
ADDED_SPAWNING_BIOMASS = 0.1
SMALLEST_SIGMA = 0.001
FULL_WITH_FORECAST, FULL, NO_ADJUSTMENT = -1, -2, -3


def recruitment(context: Context) -> Keys:
    read = context.control.recruitment
    ln_r0, steepness, *shape, sigma, regime, autocorrelation = read.lines
    if read.form == ALPHA_BETA:
        context.refuse(read.form.place, "an alpha-beta Beverton-Holt stock-recruit curve")
    if read.form == SURVIVORSHIP and (regime.varies or regime.value or read.deviations.form > 2):
        context.refuse(
            read.form.place,
            "a regime or deviations from R0 with survival-based recruitment, "
            "which Stock Synthesis applies only in part",
        )
    keys = {
        **unless(None, form=CURVES.get(read.form)),
        **({"shape": parameter(context, shape[0], keep_bounds=True)} if shape else {}),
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
    _refuse_ignored_changes(context, [ln_r0, steepness, *shape])
    keys |= unless({}, late=_late_rule(context)) | settlements(context)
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


def _refuse_ignored_changes(context: Context, curve: list[Line]) -> None:
    """Once steepness or the shape has changed, Stock Synthesis updates R0 and unfished biomass
    only when that changes again."""
    for earlier, later in combinations(curve, 2):
        updates = years_of_change(context, later)
        first = max(min(updates, default=9999), context.data.first_year)
        missed = years_of_change(context, earlier) - updates
        if any(first < year <= context.data.last_year for year in missed):
            context.refuse(
                earlier.place,
                "R0 and steepness that change in different years "
                "(Stock Synthesis ignores some of the changes to R0)",
            )


def _late_rule(context: Context) -> Keys:
    """The forecast's rule also sets recruitment in the years after the last main deviation."""
    forecast, read, data = context.files.forecast, context.control.recruitment, context.data
    option = forecast.recruitment_option
    has_late_years = read.deviations.main.stop <= data.last_year
    if option is None or not has_late_years or read.form == SURVIVORSHIP:
        ignore("it bears only on forecasts", option)
        return {}
    if option < 1 or option >= 5:
        return {}
    keys = unless(1, multiplier=1 if int(option) == 3 else forecast.recruitment_multiplier)
    if option >= 3:
        first, last = (
            data.first_year if year == -999 else year + data.last_year * (year <= 0)
            for year in forecast.averaged_years.get("recruitment", (0, 0))
        )
        years = [int(min(max(year, data.first_year), data.last_year)) for year in (first, last)]
        if years[1] >= read.deviations.main.stop:
            context.refuse(
                option.place,
                "mean forecast recruitment over years that pass the last main deviation, "
                "which Stock Synthesis 3.30.25 refuses too",
            )
        return {"level": "mean", "years": years} | keys
    return unless("curve", level="unfished" if option >= 2 else "curve") | keys


def _deviations(context: Context, read: RecruitmentDeviations) -> tuple[Keys, Keys]:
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
    if read.form > 2:
        keys |= {"measured_from": "unfished"} | unless(False, sum_penalty=read.form == 4)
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
