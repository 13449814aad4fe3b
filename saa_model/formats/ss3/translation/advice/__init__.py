"""forecast.ss and the starter's reporting bases as the keys of [advice].

Nothing here stops a fit. What has no translation is listed under `unsupported`, and so is refused
when advice is asked for.
"""

from collections.abc import Callable

from saa_model.assessment.sections.limits import Benchmarks, CatchLimits, Reporting
from saa_model.assessment.sections.section import Section
from saa_model.errors import InputError
from saa_model.formats.ss3.ledger import ignore
from saa_model.formats.ss3.translation.advice import averages, benchmarks, catch_limits
from saa_model.formats.ss3.translation.advice.fleets import fleet_roles
from saa_model.formats.ss3.translation.advice.notes import note_catch_limits
from saa_model.formats.ss3.translation.context import Context, Keys, unless


def advice(context: Context, at_age: list[Keys], areas: list[str]) -> Keys:
    forecast, starter = context.files.forecast, context.files.starter
    faults: list[str] = []

    def checked(kind: type[Section], translate: Callable[[Context], Keys], *read: object) -> Keys:
        try:
            keys = translate(context)
            if issubclass(kind, Benchmarks | CatchLimits | Reporting):
                kind.read(keys, forecast.method.place.file)
        except InputError as error:
            ignore("advice is refused", *read)
            faults.append(str(error))
            return {}
        return keys

    reported = [starter.summary_age, starter.depletion_basis, starter.depletion_fraction]
    reported += [starter.spr_basis, starter.f_basis]
    keys = benchmarks.targets(context) | checked(Section, averages.years, forecast)
    keys |= unless("average", forecast_at_age=averages.at_age(context, at_age))
    roles = checked(Section, fleet_roles, forecast)
    if forecast.benchmark_f_from_forecast and any("relative_f" in x for x in roles.values()):
        keys["equilibrium_relative_f"] = "given"
    keys |= unless({}, fleets=roles, reporting=checked(Reporting, benchmarks.reporting, *reported))
    keys["benchmarks"] = checked(Benchmarks, benchmarks.benchmarks, forecast)
    keys["benchmarks"] |= unless([], unsupported=[*faults])
    if forecast.method >= 0:
        before = len(faults)
        limits = checked(CatchLimits, lambda x: catch_limits.catch_limits(x, areas), forecast)
        keys["catch_limits"] = limits | unless([], unsupported=faults[before:])
        if not faults:
            note_catch_limits(context, limits)
    for fault in faults:
        context.note(f"{fault} The model can be fitted, but that advice will be refused.")
    return keys
