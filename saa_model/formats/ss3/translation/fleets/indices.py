"""Indices of abundance and their catchability."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from saa_model.assessment.parameter_names import all_parameters
from saa_model.assessment.sections.settings import Settings
from saa_model.formats.ss3.ledger import ignore
from saa_model.formats.ss3.reading.control.fishing import (
    MIRROR,
    OFFSET,
    OFFSET_AND_POWER,
    POWER,
    SCALED_MIRROR,
    Catchability,
)
from saa_model.formats.ss3.reading.data import Fleet, Measurement
from saa_model.formats.ss3.reading.parameter_lines import Line
from saa_model.formats.ss3.translation.context import ADDED_INDEX_SE, INDEX, Context, Keys, unless
from saa_model.formats.ss3.translation.fleets.rows import Problems, Tables, floored, of_fleet
from saa_model.formats.ss3.translation.parameters import (
    freeze,
    origins,
    parameter,
    scalar,
    without_variation,
)

NORMAL, PARAMETER_DEVIATION = -1, 35
MEASURES = {
    0: "numbers",
    1: "biomass",
    2: "effort",
    30: "spawning_biomass",
    31: "recruitment_multiplier",
    32: "spawning_times_recruitment_multiplier",
    33: "recruits",
    34: "depletion",
    PARAMETER_DEVIATION: "deviation",
    36: "deviation",
}
MIRRORS = (MIRROR, SCALED_MIRROR)
LINK_KEYS = {POWER: ("power",), OFFSET: ("offset",), OFFSET_AND_POWER: ("offset", "power")}


def index(tables: Tables, fleet: Fleet) -> Keys:
    """Add a fleet's rows and return its settings, or neither if there is nothing to compare."""
    context = tables.context
    rows = of_fleet(context.data.indices, fleet)
    added: float = context.control.adjustments.get((ADDED_INDEX_SE, fleet.number), 0)
    if not rows:
        ignore("the fleet has no index", fleet.index_units, fleet.index_errors, added)
        return {}
    q, is_normal = context.control.catchability[fleet.number], fleet.index_errors == NORMAL
    counts = any(context.counts(row.at, INDEX) for row in rows)
    others = context.control.catchability.values()
    is_mirrored = any(other.link in MIRRORS and other.mirrored == fleet.number for other in others)
    if problems := list(_unsupported(context, fleet, q)):
        for place, feature in problems if counts or is_mirrored else ():
            context.refuse(place, f"{feature} ({fleet.name})")
        context.note(f"The index of {fleet.name} is not in the likelihood and is left out.")
        ignore("the index is not in the likelihood", rows, q, fleet.index_errors, added)
        return {}
    if not counts:
        freeze(context, q.lines()[is_mirrored:])

    keys: Keys = {"measures": MEASURES[fleet.index_units]} | _catchability(context, fleet, q)
    if q.extra_se:
        keys |= unless(0, extra_se=parameter(context, q.extra_se))
    if fleet.index_errors > 1:
        keys |= {"distribution": "student_t", "degrees_of_freedom": fleet.index_errors}
    elif fleet.index_errors:
        keys["distribution"] = "normal" if is_normal else "lognormal_bias_adjusted"
    keys |= unless(1, likelihood_multiplier=context.weight(INDEX, fleet.number))
    first = {tables.timing.slot(row.at): row for row in reversed(rows)}

    def repeats(row: Measurement) -> Problems:
        if first[tables.timing.slot(row.at)] is not row:
            yield row.at.place, "two index values in one sub-season"

    def flaw(row: Measurement) -> str:
        return "" if is_normal or row.value > 0 else f"an index above 0, but found {row.value:g}"

    if q.analytic and any(row.at.pooled for row in rows):
        context.note(
            f"The super-periods of {fleet.name}'s index are not pooled, because Stock Synthesis "
            "does not pool them when catchability floats."
        )
    weight = None if q.analytic else lambda row: row.se
    kept = list(tables.admitted(INDEX, rows, repeats, flaw, weight))
    errors, added = floored([row.se for row, _ in kept], added)
    for (row, pool), se in zip(kept, errors, strict=True):
        values = {"value": row.value, "normal_se" if is_normal else "log_se": se}
        is_idle = tables.is_placeholder(row.at, pool)
        tables.add("indices", row.at, {}, pool | ({} if is_idle else values))
    return keys | unless(0, added_se=added)


def _unsupported(context: Context, fleet: Fleet, q: Catchability) -> Problems:
    place = fleet.index_place or fleet.place
    if fleet.index_units not in MEASURES:
        yield place, f"an index of units {fleet.index_units}"
    if fleet.index_errors < NORMAL:
        yield place, "an index with gamma errors, which Stock Synthesis does not fit"
    if fleet.index_errors == NORMAL and q.analytic:
        yield q.place, "an analytic catchability with normal errors"
    if fleet.index_units == PARAMETER_DEVIATION and not _deviating(context, q):
        yield place, "an index of deviations that are not those of one parameter"
    if q.link in MIRRORS and not q.analytic:
        source = context.control.catchability.get(q.mirrored)
        if not source or q.mirrored >= fleet.number or source.analytic or source.ln_q.varies:
            yield q.place, "a mirror of a later, analytic or varying catchability"
    if q.link in MIRRORS and not q.analytic and context.prior_counts(q.ln_q):
        yield q.ln_q.place, "a prior on a mirrored catchability"


def _deviating(context: Context, q: Catchability) -> Line | None:
    """The link information counts the parameters that have deviations."""
    lines = [line for line in context.control.all_lines() if line.deviations]
    return lines[q.mirrored - 1] if 1 <= q.mirrored <= len(lines) else None


def name_indexed_deviations(
    context: Context, settings: Keys, plain: Callable[[Keys], Keys]
) -> None:
    """Call this once the settings are whole, since they give each parameter its name."""
    for fleet in context.data.fleets:
        keys = settings["fleets"][context.names[fleet.number]].get("index")
        if keys and fleet.index_units == PARAMETER_DEVIATION:
            line = _deviating(context, context.control.catchability[fleet.number])
            paths = [path for path, origin in origins(settings) if origin is line]
            found = all_parameters(Settings.read(plain(settings), "the translation"))
            names = [
                name
                for name, path, x, _ in found
                if path in paths and getattr(x, "deviations", None)
            ]
            if len(names) != 1:
                context.refuse(
                    fleet.place, f"an index of deviations that do nothing ({fleet.name})"
                )
            keys["deviation_of"] = "".join(names)


def _analytic_prior(context: Context, line: Line) -> Keys:
    if not context.prior_counts(line):
        return {}
    middle = replace(line, value=(line.lower + line.upper) / 2)  # its own value is never used
    given = scalar(context, middle)
    return {"analytic_prior": given["prior"]} | unless(None, analytic_bounds=given.get("bounds"))


def _scale(fleet: Fleet) -> str:
    return "q" if fleet.index_errors == NORMAL else "ln_q"


def _catchability(context: Context, fleet: Fleet, q: Catchability) -> Keys:
    if q.link not in MIRRORS:
        ignore("this link needs no information", q.mirrored)
    if not q.analytic:
        ignore("only an analytic q is bias-adjusted", q.bias_adjusted)
    if q.analytic or q.link in MIRRORS:
        without_variation(context, q.ln_q, "this q is analytic or mirrored")
    if q.analytic:
        ignore("an analytic q has no power, offset or mirror", q.link_lines, q.mirrored)
        form = "analytic_bias_adjusted" if q.bias_adjusted else "analytic"
        return {"catchability": form} | _analytic_prior(context, q.ln_q)
    if q.link in MIRRORS:
        source = f"{context.names[q.mirrored]}.{_scale(context.data.fleets[q.mirrored - 1])}"
        own: Any = parameter(context, q.link_lines[0]) if q.link_lines else 0
        own = own if isinstance(own, dict) else {"value": own}
        own["added_to"] = source
        return {_scale(fleet): own}
    keys = unless(int(_scale(fleet) == "q"), **{_scale(fleet): parameter(context, q.ln_q)})
    for key, line in zip(LINK_KEYS.get(q.link, ()), q.link_lines, strict=True):
        keys |= unless(0 if key == "power" else None, **{key: parameter(context, line)})
    return keys
