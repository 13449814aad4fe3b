"""Discards, mean body sizes and mean sizes at age."""

from saa_model.formats.ss3.ledger import ignore
from saa_model.formats.ss3.reading.data import (
    BODY_SIZES,
    DISCARDS,
    SIZES_AT_AGE,
    Fleet,
    Measurement,
    Sample,
)
from saa_model.formats.ss3.translation.context import Keys, unless
from saa_model.formats.ss3.translation.fleets.ageing import Readers
from saa_model.formats.ss3.translation.fleets.discarding import discards
from saa_model.formats.ss3.translation.fleets.rows import (
    SMALLEST_SE,
    Problems,
    Tables,
    floored,
    no_retention,
    of_fleet,
)

ADDED_DISCARD_SD, ADDED_BODY_SIZE_CV, SIZE_AT_AGE_SAMPLE_SIZE = 2, 3, 6  # variance adjustments
AS_CATCH, FRACTION, WEIGHT = 1, 2, 2
TRUNCATED, LOGNORMAL, NORMAL_WITH_SE = -3, -2, -1
DISTRIBUTIONS = {TRUNCATED: "truncated_normal", LOGNORMAL: "lognormal"}
TABULATED = "beside wtatage.ss, which Stock Synthesis does not use for them"


def discard_amounts(tables: Tables, fleet: Fleet) -> Keys:
    context, kind = tables.context, fleet.discard_errors
    data, rows = context.data, of_fleet(context.data.discards, fleet)
    if not (rows and tables.fitted(DISCARDS, data.discards, "discard data")):
        ignore("the fleet has no discards to fit", fleet.discard_units, kind)
        return {}
    if not discards(context, fleet.number):
        raise no_retention(fleet, rows[0].at.place)
    caught = {(y, f, s) for (y, s, f), catch in data.catch_totals().items() if catch.amount > 0}
    uncaught = [row for row in rows if tables.timing.slot(row.at)[:3] not in caught]
    first = {tables.timing.slot(row.at)[:3]: row for row in reversed(rows)}

    def problems(row: Measurement) -> Problems:
        if first[tables.timing.slot(row.at)[:3]] is not row:
            yield row.at.place, "two discard values in one season"
        if row in uncaught and kind in (LOGNORMAL, TRUNCATED):
            yield row.at.place, "discards in a season with no catch, whose likelihood is undefined"
        if kind == TRUNCATED and fleet.discard_units != FRACTION:
            yield row.at.place, "truncated normal errors for discards that are not fractions"

    def flaw(row: Measurement) -> str:
        if not fleet.discard_units:
            return f"discards of a fleet whose units and error type are listed, unlike {fleet.name}"
        if fleet.discard_units == FRACTION and abs(row.value) > 1:
            return f"a fraction of at most 1, but found {row.value:g}"
        return "discards above 0, for a lognormal error" * (kind == LOGNORMAL and not row.value)

    kept = list(tables.admitted(DISCARDS, rows, problems, flaw, lambda row: row.se))
    given = [row.se if row.se > 0 else SMALLEST_SE for row, _ in kept]
    added: float = context.control.adjustments.get((ADDED_DISCARD_SD, fleet.number), 0)
    column, errors = "log_se" if kind == LOGNORMAL else "normal_se", given
    if kind not in (LOGNORMAL, NORMAL_WITH_SE):
        errors = [cv * abs(row.value) for cv, (row, _) in zip(given, kept, strict=True)]
    if any(error <= 0 or error + added < SMALLEST_SE for error in errors):
        errors, added = [max(error + added, SMALLEST_SE) for error in errors], 0
    elif errors is not given and not added:  # Stock Synthesis adds to the SE, and not to the CV
        column, errors = "cv", given
    for (row, pool), error in zip(kept, errors, strict=True):
        values = {"value": abs(row.value), column: error}
        values = {} if tables.is_placeholder(row.at, pool) else values
        tables.add("discards", row.at, {}, pool | values)
        tables.rows["discards"][-1].pop("month", None)
        tables.rows["discards"][-1]["season"] = tables.timing.slot(row.at)[2]

    in_weight = fleet.discard_units == AS_CATCH and fleet.catch_units == 1
    units = "fraction" if fleet.discard_units == FRACTION else "thousands"
    keys: Keys = {} if in_weight else {"units": units}
    keys |= unless("lognormal", distribution=DISTRIBUTIONS.get(kind, "normal"))
    if stray := [row for row, _ in kept if row in uncaught]:
        keys["without_catch"] = -1
        context.note(
            f"{stray[0].at.place}: {fleet.name} has discards in a season with no catch. They are "
            "compared with -1, as in Stock Synthesis, and inform nothing."
        )
    if kind > 0:
        keys |= {"distribution": "normal_student_t", "degrees_of_freedom": kind}
    keys |= unless(1, likelihood_multiplier=context.weight(DISCARDS, fleet.number))
    return keys | unless(0, added_se=added)


def body_sizes(tables: Tables, fleet: Fleet) -> Keys:
    context, data = tables.context, tables.context.data
    if not tables.fitted(BODY_SIZES, data.body_sizes, "mean body weight or length data"):
        ignore("no mean body size is fitted", data.body_size_freedom)
        return {}

    def problems(row: Measurement) -> Problems:
        if row.at.pooled:
            yield row.at.place, "super-periods of mean body sizes, which Stock Synthesis lacks"
        if context.files.weights and row.quantity == WEIGHT:
            yield row.at.place, f"mean body weights {TABULATED}"

    def flaw(row: Measurement) -> str:
        return "" if row.value > 0 else f"a mean body size above 0, but found {row.value:g}"

    kept = [
        x for x, _ in tables.admitted(BODY_SIZES, of_fleet(data.body_sizes, fleet), problems, flaw)
    ]
    if not kept:
        return {}
    added: float = context.control.adjustments.get((ADDED_BODY_SIZE_CV, fleet.number), 0)
    errors, added = floored([row.se for row in kept], added)
    for row, cv in zip(kept, errors, strict=True):
        labels = {"quantity": "weight" if row.quantity == WEIGHT else "length"} | tables.part(row)
        tables.add("mean_weights", row.at, labels, {"value": row.value, "cv": cv})
    keys = {"distribution": "normal_student_t", "degrees_of_freedom": data.body_size_freedom}
    keys |= unless(1, likelihood_multiplier=context.weight(BODY_SIZES, fleet.number))
    return keys | unless(0, added_se=added)


def sizes_at_age(tables: Tables, readers: Readers, fleet: Fleet) -> Keys:
    """Whatever its sex code, the first half of a row is compared with females."""
    context, data = tables.context, tables.context.data
    rows = of_fleet(data.sizes_at_age, fleet)
    multiplier = context.control.adjustments.get((SIZE_AT_AGE_SAMPLE_SIZE, fleet.number), 1)
    if not tables.fitted(SIZES_AT_AGE, data.sizes_at_age, "mean size-at-age data"):
        return {}
    if not rows or multiplier <= 0:
        ignore("a sample size of 0 leaves them out", rows)
        return {}

    def problems(row: Sample) -> Problems:
        yield from readers.problems()
        if context.files.weights and row.ageing_error < 0:
            yield row.at.place, f"mean weights at age {TABULATED}"

    sexes = ("female", "male") if data.sexes == 2 else ("combined",)
    cells = [(sex, int(age)) for sex in sexes for age in data.age_bins]

    def observed(row: Sample) -> dict[tuple[str, int], Keys]:
        ignore("a size or count of 0 or less marks a gap, and the sex code is unused", row)
        pairs = zip(cells, row.counts, row.counts[len(cells) :], strict=False)
        return {cell: {"value": x, "sample_size": n} for cell, x, n in pairs if min(x, n) > 0}

    kept = list(
        tables.admitted(SIZES_AT_AGE, rows, problems, lambda _: "", lambda x: x.sample_size)
    )
    pooled = {x.get("pool"): observed(row) for row, x in kept if context.used(row.at)}
    for row, pool in kept:
        is_idle = tables.is_placeholder(row.at, pool)
        found = dict.fromkeys(pooled[pool["pool"]], Keys()) if is_idle else observed(row)
        labels = {"quantity": "weight" if row.ageing_error < 0 else "length"} | tables.part(row)
        labels["ageing_error"] = readers.name(abs(row.ageing_error))
        for (sex, age), values in found.items():
            tables.add("sizes_at_age", row.at, {"sex": sex, "age": age} | labels, pool | values)
    weight = context.weight(SIZES_AT_AGE, fleet.number)
    return unless(1, sample_size_multiplier=multiplier, likelihood_multiplier=weight)
