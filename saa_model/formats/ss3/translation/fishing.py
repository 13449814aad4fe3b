"""Catches, initial F and the settings of fishing mortality."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from saa_model.errors import InputError
from saa_model.formats.ss3.ledger import Number, ignore
from saa_model.formats.ss3.reading.control.fishing import STAYS_HYBRID
from saa_model.formats.ss3.reading.data import BYCATCH, EQUILIBRIUM_YEAR, Fleet
from saa_model.formats.ss3.reading.parameter_lines import Line
from saa_model.formats.ss3.reading.tokens import between, malformed
from saa_model.formats.ss3.translation.context import (
    BALLPARK,
    CATCH,
    EQUILIBRIUM_CATCH,
    Context,
    Keys,
    unless,
)
from saa_model.formats.ss3.translation.parameters import parameter, scalar, years_of_change

NATIVE_CATCH_SE = 0.05
POPE, CRASH, UNCHANGED = 1, 13, -999
DEFAULT_F, SMALLEST_F = 0.05, 1e-20
# So high that F stays solved wherever Stock Synthesis itself could fit.
LARGEST_AMPLIFICATION = 1e5


def fishery(context: Context, fleet: Fleet) -> tuple[Keys, list[Keys]]:
    """A fishing fleet's settings, and its catch in every year and season."""
    data = context.data
    totals = {key[:2]: row for key, row in data.catch_totals().items() if row.fleet == fleet.number}
    errors_given = {year: x[2] for year, x in _details(context, fleet) if x[2] != UNCHANGED}
    is_fitted = fleet.kind != BYCATCH and context.control.fishing.method != POPE
    for key, row in totals.items():
        if not is_fitted or (row.amount and row.year in errors_given):
            ignore("it is replaced, or the catch is not in the likelihood", row.se)
            se = errors_given[row.year] if is_fitted else NATIVE_CATCH_SE
            row = totals[key] = replace(row, se=se)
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
    keys |= unless(1, catch_likelihood_multiplier=context.weight(CATCH, fleet.number) * is_fitted)
    keys |= _method(context, fleet)
    initial = []
    for (season, number), line in context.control.fishing.initial.items():
        if number == fleet.number:
            start = unless(1, season=season) | {"f": scalar(context, line)}
            if (catch := totals.get((EQUILIBRIUM_YEAR, season))) and catch.amount:
                start |= {"catch": catch.amount} | unless(NATIVE_CATCH_SE, log_se=catch.se)
            weight = context.weight(EQUILIBRIUM_CATCH, number) * is_fitted
            initial.append(start | unless(1, likelihood_multiplier=weight))
    return keys | unless([], initial=initial), table


def fishing(context: Context) -> Keys:
    read, data, starter = context.control.fishing, context.data, context.files.starter
    fisheries = [fleet for fleet in data.fleets if fleet.fishes and _catches(context, fleet)]
    solved = [fleet for fleet in fisheries if not _has_parameters(context, fleet)]
    ignore("the fleet has no catch, or its F is solved", read.starts, read.rates, read.details)
    keys = unless(4, maximum_f=read.largest_f)
    if read.method == POPE:
        keys = {"method": "pulse", "maximum_f": read.largest_f}
        keys["crash_multiplier"] = context.weight(CRASH)
    elif fisheries and not solved:
        keys["method"] = "estimated"
        ignore("no F is solved from the catch", read.passes)
    else:
        keys |= {"largest_amplification": LARGEST_AMPLIFICATION, "tuning_passes": read.passes}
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


def _catches(context: Context, fleet: Fleet) -> list[tuple[int, int]]:
    """The years and seasons in which it fishes."""
    totals = context.data.catch_totals().values()
    taken = (row for row in totals if row.fleet == fleet.number and row.amount > 0)
    return sorted((row.year, row.season) for row in taken if row.year != EQUILIBRIUM_YEAR)


def _details(context: Context, fleet: Fleet) -> Iterator[tuple[int, list[Number]]]:
    """Each year that a detailed F covers, with its season, value, catch error and phase."""
    for number, year, *rest in context.control.fishing.details:
        if number == fleet.number:
            last = int(year) if year > 0 else context.data.last_year
            yield from ((each, rest) for each in between(abs(int(year)), last))


def _phases(context: Context, fleet: Fleet) -> dict[int, int]:
    """By year, when its F becomes a parameter. A detailed phase holds in all of its seasons."""
    phase = int(context.control.fishing.starts.get(fleet.number, (0, STAYS_HYBRID))[1])
    phase = 1 if fleet.kind == BYCATCH else phase or STAYS_HYBRID
    given = {year: int(x[3]) for year, x in _details(context, fleet) if x[3] != UNCHANGED}
    return {year: given.get(year, phase) for year, _ in _catches(context, fleet)}


def _has_parameters(context: Context, fleet: Fleet) -> bool:
    """A fleet stays hybrid if its phase never comes, unless a par file supplies its Fs."""
    read = context.control.fishing
    if read.method not in (2, 4):
        if fleet.kind == BYCATCH:
            raise malformed(read.method, f"F method 2 or 4, since {fleet.name} is a bycatch fleet")
        return False
    last = max(context.files.starter.last_phase, 1) if read.rates is None else STAYS_HYBRID
    kinds = {phase <= last and phase < STAYS_HYBRID for phase in _phases(context, fleet).values()}
    if len(kinds) > 1:
        context.refuse(read.method.place, f"hybrid F in only some years of {fleet.name}")
    return any(kinds)


def _parameters(context: Context, fleet: Fleet) -> Keys:
    """The starting and fixed values of ln F."""
    read, phases = context.control.fishing, _phases(context, fleet)
    usual = read.starts.get(fleet.number, (DEFAULT_F,))[0]
    given = {(year, int(row[0])): row[1] for year, row in _details(context, fleet)}
    values: Keys = {"start": {}, "fixed": {}}
    for year, season in _catches(context, fleet):
        f = (
            read.rates[year, season, fleet.number]
            if read.rates
            else given.get((year, season), usual)
        )
        label = f"{year}_season_{season}" if len(context.data.season_months) > 1 else str(year)
        kind = "start" if context.estimated(phases[year]) else "fixed"
        values[kind][label] = math.log(max(f, SMALLEST_F))
    return unless({}, **values)


def _method(context: Context, fleet: Fleet) -> Keys:
    keys: Keys = unless(False, bycatch=fleet.kind == BYCATCH)
    if _has_parameters(context, fleet):
        keys |= {"fishing_method": "estimated", "ln_f": _parameters(context, fleet)}
    owners = [each for each in context.data.fleets if each.catch_multiplier]
    if fleet in owners:
        line = context.control.biology.catch_multipliers[owners.index(fleet)]
        _refuse_stale_multiplier(context, line)
        if not context.is_constant(line, 1):
            keys["catch_multiplier"] = parameter(context, line)
    return keys


def _refuse_stale_multiplier(context: Context, line: Line) -> None:
    """In years that nothing marks as a change, Stock Synthesis takes the first year's value."""
    first, last = context.data.first_year, context.data.last_year
    spans = [years for years, _ in line.blocks] + [x.years for x in [line.deviations] if x]
    marked = years_of_change(context, line).union(*spans)
    holds_last = line.deviations and line.deviations.link > 20
    if (holds_last or any(first in years for years in spans)) and {*between(first, last)} - marked:
        context.refuse(
            line.place,
            f"{line.label} that changes in the first year or holds its last deviation, "
            "for which Stock Synthesis takes the first year's value in later years",
        )
