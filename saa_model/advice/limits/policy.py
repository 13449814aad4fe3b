"""The settings of catch limits as arrays."""

from typing import Any, NamedTuple

import numpy as np

from saa_model.advice.limits.benchmarks import BENCHMARKS, BIOMASSES, chosen, refuse_unsupported
from saa_model.assessment import Assessment
from saa_model.assessment.sections.limits import CatchLimits, ControlRule
from saa_model.engine.inputs.sampling import area_of
from saa_model.errors import InputError


class Yearly(NamedTuple):
    """What changes from year to year. Each array starts with the year."""

    buffer: Any
    fixed_catch: Any  # [season, fishery]; this and the next are NaN where none is given
    fixed_f: Any
    fixed_is_kept: Any
    is_capped: Any
    shares: Any  # [allocation]


class Policy(NamedTuple):
    """A choice among names is 1 at its place and 0 elsewhere."""

    f_is: Any  # among BENCHMARKS and "recent", or all 0
    f: Any
    maximum_f: Any  # 0 for none
    is_smooth: Any
    has_rule: Any
    levels: Any  # the limit, the trigger and the closure
    anchor: Any
    is_linear_in_catch: Any
    floor: Any
    buffers_catch: Any
    buffers_fixed: Any
    is_kept: Any  # these two are the units of caps and allocations
    in_numbers: Any
    reports_numbers: Any  # [fishery]
    capped: Any  # [cap, fishery], mask, in the order in which they apply
    caps: Any  # [cap]
    allocated: Any  # [allocation, fishery], mask


def limit_settings(assessment: Assessment) -> CatchLimits:
    if (settings := assessment.settings.advice.catch_limits) is None:
        raise InputError(f"{assessment.source} has no [advice.catch_limits]. Add that section.")
    refuse_unsupported(assessment, "catch_limits")
    return settings


def read_policy(assessment: Assessment, years: range) -> tuple[Policy, Yearly]:
    settings, limits = assessment.settings, limit_settings(assessment)
    fisheries, rule = settings.fisheries, limits.rule or ControlRule(limit=0, trigger=1)
    areas = np.array([area_of(settings, name) for name in fisheries])
    caps = [(np.isin(fisheries, name), cap) for name, cap in limits.fleet_caps.items()]
    caps += [(areas == [*settings.areas].index(x), cap) for x, cap in limits.area_caps.items()]
    caps.append((np.ones(len(fisheries), bool), limits.total_cap or np.inf))
    groups = [np.isin(fisheries, group.fleets) for group in limits.allocations]
    policy = Policy(
        f_is=chosen(limits.f, (*BENCHMARKS, "recent")),
        f=0.0 if isinstance(limits.f, str) else float(limits.f),
        maximum_f=limits.maximum_f or 0.0,
        is_smooth=limits.smooth_maximum,
        has_rule=limits.rule is not None,
        levels=np.array([rule.limit, rule.trigger, rule.closed_below], float),
        anchor=chosen(rule.anchor, BIOMASSES),
        is_linear_in_catch=rule.linear_in == "catch",
        floor=float(rule.floor),
        buffers_catch=limits.buffer_on != "f",
        buffers_fixed=limits.buffer_on == "catch_and_fixed",
        is_kept=limits.units.startswith("kept"),
        in_numbers=limits.units.endswith("thousands"),
        reports_numbers=np.array([settings.fleets[x].catch_units != "tonnes" for x in fisheries]),
        capped=np.array([mask for mask, _ in caps], float),
        caps=np.array([cap for _, cap in caps], float),
        allocated=np.array(groups or [np.zeros(len(fisheries), bool)], float),
    )
    return policy, _yearly(assessment, limits, years)


def _yearly(assessment: Assessment, limits: CatchLimits, years: range) -> Yearly:
    fisheries, seasons = assessment.settings.fisheries, assessment.settings.population.season_months
    catch, f = np.full((2, len(years), len(seasons), len(fisheries)), np.nan)
    is_kept = np.zeros(catch.shape, bool)
    for row in (row for row in limits.fixed if row.year in years):
        place = (row.year - years.start, row.season - 1, fisheries.index(row.fleet))
        catch[place], f[place], is_kept[place] = row.catch, row.f, row.part == "kept"
    is_capped = np.array(years) >= (limits.caps_from or years.start)
    shares = [in_years(group.share, years, 0) for group in limits.allocations]
    shares_by_year = np.transpose(shares or [np.ones(len(years))])
    if (unshared := is_capped & ~shares_by_year.any(axis=1)).any():
        raise InputError(
            f"{assessment.source}: advice.catch_limits.allocations give no share for "
            f"{years[unshared.argmax()]}. Add that year's shares, or start the caps later."
        )
    return Yearly(in_years(limits.buffer, years, 1), catch, f, is_kept, is_capped, shares_by_year)


def in_years(given: Any, years: range, before: float) -> np.ndarray:
    values = np.full(len(years), float(before))
    rows = given.items() if isinstance(given, dict) else [(0, given)]
    for year, value in sorted((int(year), value) for year, value in rows):
        values[max(year - years.start, 0) :] = value
    return values
