"""Indices of abundance and their catchability."""

from saa_model.errors import InputError
from saa_model.formats.ss3.ledger import Place, ignore
from saa_model.formats.ss3.reading.control.fishing import MIRROR, POWER, SIMPLE, Catchability
from saa_model.formats.ss3.reading.data import Fleet, Index
from saa_model.formats.ss3.translation.context import ADDED_INDEX_SE, INDEX, Context, Keys, unless
from saa_model.formats.ss3.translation.parameters import freeze, parameter, without_variation
from saa_model.formats.ss3.translation.timing import Timing

SPAWNING_BIOMASS, DEPLETION = 30, 34
MEASURES = {0: "numbers", 1: "biomass", SPAWNING_BIOMASS: "spawning_biomass"}
OTHER_MEASURES = {
    2: "fishing effort",
    31: "recruitment deviations",
    32: "spawning biomass times recruitment deviations",
    33: "recruitment",
    DEPLETION: "depletion",
    35: "parameter deviations",
    36: "recruitment deviations",
}
SMALLEST_SE = 0.001


def index(context: Context, fleet: Fleet, timing: Timing) -> tuple[Keys, list[Keys]]:
    """A fleet's index settings and rows, or neither if there is nothing to compare."""
    rows = [row for row in context.data.indices if row.at.fleet == fleet.number]
    added = context.control.adjustments.get((ADDED_INDEX_SE, fleet.number), 0)
    if not rows:
        ignore("the fleet has no index", fleet.index_units, fleet.index_errors, added)
        return {}, []
    q = context.control.catchability[fleet.number]
    counts = any(context.counts(row.at, INDEX) for row in rows)
    problems = _unsupported(context, fleet, q, rows, timing)
    if problems and (counts or fleet.index_units == DEPLETION):
        for place, feature in problems:
            context.refuse(place, f"{feature} ({fleet.name})")
    elif problems:
        context.note(f"The index of {fleet.name} is not in the likelihood and is left out.")
    if problems:
        ignore("the index is not in the likelihood", rows, q, fleet.index_errors, added)
        return {}, []
    if not counts:
        mirrors = [other for other in context.control.catchability.values() if other.link == MIRROR]
        is_mirrored = any(other.mirrored == fleet.number for other in mirrors)
        freeze(context, q.lines()[is_mirrored:])

    keys: Keys = {"measures": MEASURES[fleet.index_units]} | _catchability(context, q)
    if q.extra_se:
        keys |= unless(0, extra_se=parameter(context, q.extra_se))
    if fleet.index_errors == 1:
        keys["distribution"] = "lognormal_bias_adjusted"
    elif fleet.index_errors > 1:
        keys |= {"distribution": "student_t", "degrees_of_freedom": fleet.index_errors}
    keys |= unless(1, likelihood_multiplier=context.weight(INDEX, fleet.number))
    rows = [row for row in rows if _is_usable(context, row)]
    errors: list[float] = [row.se for row in rows]
    if any(min(se, se + added) <= 0 for se in errors):
        errors, added = [se + added if se + added > 0 else SMALLEST_SE for se in errors], 0
    table = [
        {"year": row.at.year, "fleet": context.names[fleet.number], **timing.columns(row.at)}
        | {"value": row.value, "log_se": se, "use": context.used(row.at)}
        for row, se in zip(rows, errors, strict=True)
    ]
    return keys | unless(0, added_se=added), table


def _is_usable(context: Context, row: Index) -> bool:
    if row.value <= 0 and context.used(row.at):
        raise InputError(
            f"{row.at.place}: expected an index above 0, but found {row.value:g}. "
            "Correct it, or switch the row off with a negative fleet."
        )
    if not (usable := row.value > 0 and row.at.year <= context.data.last_year):
        ignore("the row is not in the likelihood", row)
    return usable


def _unsupported(
    context: Context, fleet: Fleet, q: Catchability, rows: list[Index], timing: Timing
) -> list[tuple[Place, str]]:
    place = fleet.index_place or fleet.place
    problems = [(row.at.place, "super-periods of an index") for row in rows if row.at.pooled]
    if fleet.index_units not in MEASURES:
        measure = OTHER_MEASURES.get(fleet.index_units, f"units {fleet.index_units}")
        problems.append((place, f"an index of {measure}"))
    if fleet.index_errors < 0:
        problems.append((place, "an index with normal or gamma errors"))
    if q.link not in (SIMPLE, MIRROR, POWER):
        problems.append((q.place, f"catchability link {q.link}"))
    if q.link == MIRROR and not q.analytic:
        source = context.control.catchability.get(q.mirrored)
        if not source or q.mirrored >= fleet.number or source.analytic or source.ln_q.varies:
            problems.append((q.place, "a mirror of a later, analytic or varying catchability"))
    if (q.analytic or q.link == MIRROR) and context.prior_counts(q.ln_q):
        problems.append((q.ln_q.place, "a prior on an analytic or mirrored catchability"))
    first: dict[tuple[int, ...], Index] = {}
    for row in rows:
        if first.setdefault(timing.slot(row.at), row) is not row and context.used(row.at):
            problems.append((row.at.place, "two index values in one sub-season"))
    return problems


def _catchability(context: Context, q: Catchability) -> Keys:
    if q.link != MIRROR:
        ignore("this link needs no information", q.mirrored)
    if not q.analytic:
        ignore("only an analytic q is bias-adjusted", q.bias_adjusted)
    if q.analytic or q.link == MIRROR:
        without_variation(context, q.ln_q, "this q is analytic or mirrored")
    if q.analytic:
        ignore("an analytic q has no power or mirror", q.link_lines, q.mirrored)
        return {"catchability": "analytic_bias_adjusted" if q.bias_adjusted else "analytic"}
    if q.link == MIRROR:
        return {"ln_q": {"value": 0, "relative_to": f"{context.names[q.mirrored]}.ln_q"}}
    keys = unless(0, ln_q=parameter(context, q.ln_q))
    return keys | (unless(0, power=parameter(context, q.link_lines[0])) if q.link == POWER else {})
