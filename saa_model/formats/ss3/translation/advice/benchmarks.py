"""The targets, the basis of MSY, and the bases on which biomass, SPR and F are reported."""

from typing import Any

from saa_model.formats.ss3.ledger import ignore
from saa_model.formats.ss3.reading.parameter_lines import Line
from saa_model.formats.ss3.translation.advice.fleets import fault
from saa_model.formats.ss3.translation.context import Context, Keys, unless

NATIVE_TARGET = 0.4
WITH_F01 = 2  # the benchmark switch that puts F0.1 in the biomass target's place
POPE = 1
MSY_SEARCH_MULTIPLE = 3
YIELDS = {1: "all_dead_catch", 2: "dead_catch", 3: "kept_catch", 4: "profit"}
DEPLETION = ("virgin", "virgin", "msy", "first_year", "last_year", "dynamic", "curve")
REPORTED_F = ("biomass", "biomass", "numbers", "sum", "by_numbers", "by_age")


def second_target(context: Context) -> str:
    return "f01" if context.files.forecast.benchmarks == WITH_F01 else "biomass_target"


def finds_benchmarks(context: Context) -> bool:
    forecast = context.files.forecast
    return forecast.benchmarks > 0 or 1 <= forecast.method <= 3


def _is_of_virgin(context: Context) -> bool:
    return _decoded(context.files.starter.depletion_basis)[0] == 1


def targets(context: Context) -> Keys:
    """Once any stock-recruit parameter varies, the curve is rescaled whatever the switch says."""
    forecast, starter, control = context.files.forecast, context.files.starter, context.control
    given = {"spr_target": forecast.spr_target, "biomass_target": forecast.biomass_target}
    keys = unless(NATIVE_TARGET, **{key: value for key, value in given.items() if 0 < value < 1})
    for key, target in given.items():
        if not 0 < target < 1:
            context.note(
                f"{target.place}: {key} is not between 0 and 1, so {NATIVE_TARGET} is used."
            )

    def varies(lines: list[Line]) -> bool:
        return any(line.varies for line in lines if line in context.carried)

    curve_varies = varies(control.recruitment.lines)
    if not (context.files.weights or varies(control.biology.all_lines()) or curve_varies):
        ignore("biology is constant", starter.keeps_fitted_curve)
        return keys
    if starter.keeps_fitted_curve and _is_of_virgin(context):
        keys["biomass_target_of"] = "virgin"
    if curve_varies or not starter.keeps_fitted_curve:
        keys["equilibrium_curve"] = "rescaled"
    return keys


def benchmarks(context: Context) -> Keys:
    forecast, target = context.files.forecast, second_target(context)
    used = [forecast.spr_target] * (forecast.method == 1 or forecast.msy_method == 1)
    if target == "biomass_target" and 3 in (forecast.method, forecast.msy_method):
        used.append(forecast.biomass_target)
    for value in used:
        if not 0 < value < 1:
            raise fault(value, f"a target of {value:g} is not between 0 and 1")

    unset = "spr_target" if forecast.benchmarks else "dead_catch"
    bases: list[Any] = [unset, "spr_target", "dead_catch", target, 1.0, None]
    msy = bases[int(forecast.msy_method)] or YIELDS.get(int(forecast.msy_units or 0))
    if msy is None:
        raise fault(forecast.msy_method, f"MSY units {forecast.msy_units:g} are not defined")
    keys: Keys = {"msy": msy}
    if msy in YIELDS.values() and context.control.fishing.method != POPE:
        keys["msy_limit"] = {"multiple": MSY_SEARCH_MULTIPLE, "of": target}
    if (limit := forecast.biomass_limit) is not None:
        basis = "msy" if limit > 0 else "virgin" if _is_of_virgin(context) else "unfished"
        keys["limit"] = {"fraction": abs(limit), "of": basis}
    return keys


def _decoded(basis: float) -> tuple[int, int, bool]:
    """Its tens are years to average, and a fraction asks for the logarithm."""
    years, code = divmod(int(basis), 10) if basis > 10 else (1, int(basis))
    return code, years, basis > int(basis)


def reporting(context: Context) -> Keys:
    starter, target = context.files.starter, second_target(context)

    def choose(code: int, written: float, what: str, choices: tuple[Any, ...]) -> Any:
        if not 0 <= code < len(choices):
            raise fault(written, f"{what} {written:g} is not defined")
        return choices[code]

    code, years, logarithm = _decoded(starter.depletion_basis)
    depletion = choose(code, starter.depletion_basis, "depletion basis", DEPLETION)
    bases = ("spr", "spr_target", "msy", target, "one_minus_spr", "spr")
    spr = choose(int(starter.spr_basis), starter.spr_basis, "SPR basis", bases)
    if not finds_benchmarks(context):
        depletion = "virgin" if depletion in ("msy", "curve") else depletion
        spr = spr if spr == "one_minus_spr" else "spr"
    keys = unless("virgin", depletion=depletion) | unless("spr", spr=spr)
    keys |= unless(1, depletion_fraction=starter.depletion_fraction if code else 1)
    ignore("depletion has no basis", starter.depletion_fraction)
    keys |= unless(1, depletion_years=years) | unless(False, log_depletion=logarithm)

    keys |= unless("sum", f=REPORTED_F[int(starter.f_reporting)])
    if starter.f_ages:
        oldest = context.data.oldest_age - 2
        keys["f_ages"] = [int(age) if 0 <= age <= oldest else oldest for age in starter.f_ages]
    elif keys.get("f"):
        keys |= unless(0, summary_age=int(starter.summary_age))
    ignore("reported F does not depend on it", starter.summary_age)
    code, years, logarithm = _decoded(starter.f_basis)
    over = choose(code, starter.f_basis, "F basis", (None, "spr_target", "msy", target))
    return (
        keys | unless(None, f_over=over) | unless(1, f_years=years) | unless(False, log_f=logarithm)
    )
