"""The settings of benchmarks and forecasts, and a note of those that are not carried over."""

from saa_model.formats.ss3.ledger import ignore
from saa_model.formats.ss3.reading.forecast import FIRST_YEAR, YearRanges
from saa_model.formats.ss3.reading.parameter_lines import Line
from saa_model.formats.ss3.reading.tokens import between
from saa_model.formats.ss3.translation.context import Context, Keys, unless

NATIVE_TARGET = 0.4
VIRGIN_BIOMASS = 1  # as a basis of depletion, whose tens are for averaging
FORECAST_METHODS = {
    1: "F at the SPR target",
    2: "F at MSY",
    3: "F at the biomass target",
    4: "recent average F",
    5: "a given F",
}


def advice(context: Context, at_age: list[Keys]) -> Keys:
    """Stock Synthesis reads benchmark years for the stock-recruit parameters too, but then uses
    their latest values, which is the native default."""
    forecast = context.files.forecast
    benchmarks, averaged = dict(forecast.benchmark_years), dict(forecast.averaged_years)
    if forecast.relative_f_given:
        averaged.pop("fishing", None)
    if forecast.benchmark_f_from_forecast:
        del benchmarks["fishing"]
        benchmarks |= {"fishing": averaged["fishing"]} if "fishing" in averaged else {}
    if _more_than_mortality_varies(context):
        averaged.pop("biology", None)  # Stock Synthesis averages M alone
    keys = _targets(context) | unless("fitted", equilibrium_curve=_curve(context))
    keys |= unless(
        {}, equilibrium_years=_years(context, benchmarks), forecast_years=_years(context, averaged)
    )
    keys |= unless("average", forecast_at_age=_at_age(context, at_age))
    _note_the_rest(context, averaged)
    return keys


def _targets(context: Context) -> Keys:
    forecast = context.files.forecast
    targets = {"spr_target": forecast.spr_target, "biomass_target": forecast.biomass_target}
    for key, target in targets.items():
        if not 0 < target < 1:
            context.note(
                f"{target.place}: {key} is not between 0 and 1, so {NATIVE_TARGET} is used."
            )
    return unless(NATIVE_TARGET, **{key: value for key, value in targets.items() if 0 < value < 1})


def _years(context: Context, ranges: YearRanges) -> Keys:
    """Years that were written relative to the model's ends stay so, ready for the next update."""
    first, last = context.data.first_year, context.data.last_year

    def resolve(written: float) -> int:
        year = int(written)
        return first if year == FIRST_YEAR else min(max(year + last * (year <= 0), first), last)

    def setting(written: float) -> int | str:
        year = resolve(written)
        if written == FIRST_YEAR:
            return "first"
        return year if written > 0 else "last" + (f"-{last - year}" if year < last else "")

    keys = {}
    for name, (start, end) in ranges.items():
        if resolve(start) > resolve(end):
            context.note(f"{start.place}: the years of {name} run backwards, so {last} is used.")
        elif resolve(start) < last:
            keys[name] = [setting(start), setting(end)]
    return keys


def _varies(context: Context, lines: list[Line]) -> bool:
    return any(line.varies for line in lines if line in context.carried)


def _more_than_mortality_varies(context: Context) -> bool:
    biology = context.control.biology
    mortality = [line for sex in biology.sexes for line in sex.mortality]
    others = [line for line in biology.all_lines() if line not in mortality]
    return bool(context.files.weights) or _varies(context, others)


def _curve(context: Context) -> str:
    """Once R0 or steepness varies, Stock Synthesis rescales the curve whatever the switch says."""
    starter, control = context.files.starter, context.control
    ignore("it sets only how depletion is reported", starter.depletion_basis)
    if not (context.files.weights or _varies(context, control.biology.all_lines())):
        ignore("biology is constant", starter.keeps_fitted_curve)
        return "fitted"
    if starter.keeps_fitted_curve and starter.depletion_basis % 10 == VIRGIN_BIOMASS:
        context.note(
            "The biomass target is a fraction of unfished biomass with the benchmark years' "
            "biology. With this starter.ss, Stock Synthesis takes it of virgin biomass."
        )
    keeps = starter.keeps_fitted_curve and not _varies(context, control.recruitment.lines[:2])
    return "fitted" if keeps else "rescaled"


def _changes_in_forecast(context: Context, lines: list[Line]) -> bool:
    """Whether a block or deviation makes some forecast year differ from the last year."""
    last = context.data.last_year
    future = between(last + 1, last + context.files.forecast.years)
    for line in (line for line in lines if line in context.carried):
        if any((year in years) != (last in years) for years, _ in line.blocks for year in future):
            return True
        if line.deviations and last in line.deviations.years and not line.deviations.link > 20:
            return True
    return False


def _at_age(context: Context, rows: list[Keys]) -> str:
    """A row has a year only if a later year's values differ from it."""
    last = context.data.last_year
    changes_after = max((row.get("year", 0) for row in rows), default=0)
    if changes_after > last:
        context.note(
            "The values of wtatage.ss change during the forecast years. "
            f"Forecasts here keep those of {last + 1}."
        )
    return "next_year" if changes_after >= last else "average"


def _note_the_rest(context: Context, averaged: YearRanges) -> None:
    forecast, control = context.files.forecast, context.control
    settings = ["the MSY method"]
    if forecast.method > 0:
        inflection, cutoff = forecast.rule_levels
        biology = control.biology.all_lines() * ("biology" not in averaged)
        selectivity = control.selectivity.all_lines() * ("selectivity" not in averaged)
        possible = {
            f"the {forecast.years}-year forecast with {FORECAST_METHODS[forecast.method]}": True,
            "the average of M": "biology" in forecast.averaged_years.keys() - averaged.keys(),
            "the table of relative F": forecast.relative_f_given,
            f"the control rule ({inflection:g}, {abs(cutoff):g})": forecast.control_rule,
            "the recruitment option": (forecast.recruitment_option or 0) > 0,
            "implementation error": forecast.implementation_error > 0,
            "caps and allocations": forecast.caps_or_allocations,
            "the fixed catches": forecast.fixed_catches,
        }
        settings += [setting for setting, present in possible.items() if present]
        changing = {
            "biological parameters": _changes_in_forecast(context, biology),
            "selectivity parameters": _changes_in_forecast(context, selectivity),
            "R0 or steepness": _changes_in_forecast(context, control.recruitment.lines[:2]),
        }
        if changed := [name for name, changes in changing.items() if changes]:
            context.note(
                f"Stock Synthesis's forecast years have their own {' and '.join(changed)}. "
                f"Forecasts here keep those of {context.data.last_year}; "
                "advice.forecast_years can average other years."
            )
    context.note(
        f"Of {forecast.method.place.file}, the targets and the years to average are carried over. "
        f"Not carried over: {'; '.join(settings)}. Use `saa forecast` for projections."
    )
