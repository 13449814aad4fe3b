"""Catches, initial F and the settings of fishing mortality."""

from collections import Counter

from saa_model.errors import InputError
from saa_model.formats.ss3.ledger import ignore
from saa_model.formats.ss3.reading.control.fishing import STAYS_HYBRID
from saa_model.formats.ss3.reading.data import EQUILIBRIUM_YEAR, Fleet
from saa_model.formats.ss3.reading.tokens import between
from saa_model.formats.ss3.translation.context import (
    BALLPARK,
    CATCH,
    EQUILIBRIUM_CATCH,
    Context,
    Keys,
    unless,
)
from saa_model.formats.ss3.translation.parameters import scalar

NATIVE_CATCH_SE = 0.05


def fishery(context: Context, fleet: Fleet) -> tuple[Keys, list[Keys]]:
    """A fishing fleet's settings, and its catch in every year and season."""
    data = context.data
    totals = {key[:2]: row for key, row in data.catch_totals().items() if row.fleet == fleet.number}
    for row in totals.values():
        if row.amount < 0 or (row.amount > 0 and row.se <= 0):
            raise InputError(
                f"{row.place}: expected a catch of 0 or more with a standard error above 0, "
                f"but found {row.amount:g} and {row.se:g}."
            )
    taken = {key: row for key, row in totals.items() if row.amount and row.year != EQUILIBRIUM_YEAR}
    ignore("a catch of 0 has no error", [row.se for row in totals.values() if not row.amount])
    errors = Counter(row.se for row in taken.values())
    usual = max(errors, key=errors.__getitem__, default=NATIVE_CATCH_SE)
    table = []
    for year in between(data.first_year, data.last_year):
        for season in sorted({season for _, season in taken} or {1}):
            catch = taken.get((year, season))
            table.append(
                {"year": year, "season": season, "fleet": context.names[fleet.number]}
                | (
                    {"catch": catch.amount} | unless(usual, log_se=catch.se)
                    if catch
                    else {"catch": 0}
                )
            )
    keys: Keys = {"catch_units": "thousands"} if fleet.catch_units != 1 else {}
    keys |= unless(NATIVE_CATCH_SE, catch_log_se=usual)
    keys |= unless(1, catch_likelihood_multiplier=context.weight(CATCH, fleet.number))
    initial = []
    for (season, number), line in context.control.fishing.initial.items():
        if number == fleet.number:
            start = unless(1, season=season) | {"f": scalar(context, line)}
            if (catch := totals.get((EQUILIBRIUM_YEAR, season))) and catch.amount:
                start |= {"catch": catch.amount} | unless(NATIVE_CATCH_SE, log_se=catch.se)
            weight = context.weight(EQUILIBRIUM_CATCH, number)
            initial.append(start | unless(1, likelihood_multiplier=weight))
    return keys | unless([], initial=initial), table


def fishing(context: Context) -> Keys:
    read, data, starter = context.control.fishing, context.data, context.files.starter
    if read.method == 1:
        context.refuse(read.method.place, "Pope's approximation (F method 1)")
    caught = {row.fleet for row in data.catch_totals().values() if row.amount > 0}
    # A fleet stays hybrid if its phase never comes, unless the par file supplies its Fs.
    never = (
        STAYS_HYBRID if starter.use_par_file else max(starter.last_phase, context.final_phase) + 1
    )
    for fleet, phase in read.parameter_phases:
        if fleet not in caught:
            ignore("the fleet has no catch", fleet, phase)
        elif int(phase) != 0 and phase < min(never, STAYS_HYBRID):
            context.refuse(phase.place, f"F as parameters (F method {read.method})")
    for line in context.control.biology.catch_multipliers:
        if line.value != 1 or line.varies or context.estimated(line.phase):
            context.refuse(line.place, line.label)
        ignore("a multiplier of 1 changes nothing", line.columns)
    ignore("F is solved exactly", read.passes)

    keys = unless(4, maximum_f=read.largest_f)
    year = min(read.ballpark_year, context.files.last_fitted_year, data.last_year)
    if year >= data.first_year and (weight := context.weight(BALLPARK)):
        ballpark: Keys = {"year": year, "value": max(read.ballpark, 1e-12)}
        if starter.f_ages:
            oldest = data.oldest_age - 2
            ballpark["ages"] = [
                int(age) if 0 <= age <= oldest else oldest for age in starter.f_ages
            ]
        if starter.f_reporting == 5:
            ballpark["average"] = "by_age"
        keys["ballpark"] = ballpark | unless(1, likelihood_multiplier=weight)
    else:
        ignore("the F ballpark is switched off", read.ballpark, starter.f_reporting, starter.f_ages)
    return keys
