"""ASAP's selectivity blocks as one curve for each fleet, with blocks on its parameters."""

from itertools import groupby

import numpy as np

from saa_model.formats.asap.context import Context, log_sd
from saa_model.formats.asap.reading import BY_AGE, DOUBLE_LOGISTIC, Curve
from saa_model.formats.building import Keys, free

SMOOTH = ("midpoint", "scale", "dome_midpoint", "dome_scale")
SMALLEST_SCALE = 1e-3  # ASAP's bound is 0, where the curve has no value


def fleet_curve(context: Context, fleet: int, names: list[str]) -> Keys:
    file, field = context.file, f"the blocks of fleet {fleet + 1}"
    own = file.block_of[fleet]
    for other, theirs in enumerate(file.block_of[:fleet]):
        if np.array_equal(own, theirs):
            return {"form": "mirror", "fleet": names[other]}
        for block in sorted({*own} & {*theirs}):
            if _is_estimated(file.blocks[block]):
                shared = f"selectivity block {block + 1} in fleets whose other blocks differ"
                context.refuse(field, shared)
    block_in = dict(zip(file.years, own.tolist(), strict=True))
    runs = [(block, [*years]) for block, years in groupby(file.years, block_in.__getitem__)]
    order = [block for block, _ in runs]
    # The years that no period covers have the base values, so only the base block can recur.
    recurring = [x for x in order if order.count(x) > 1 and _is_estimated(file.blocks[x])]
    if len(set(recurring)) > 1:
        context.refuse(field, "two selectivity blocks of one fleet that each stop and resume")
    base = (recurring or order)[0]
    periods = [
        (file.blocks[block], [years[0], "last" if years[-1] == file.years[-1] else years[-1]])
        for block, years in runs
        if block != base
    ]
    return curve(context, file.blocks[base], periods)


def _is_estimated(block: Curve) -> bool:
    return bool((block.rows[:, 1] > 0).any())


def curve(
    context: Context, base: Curve, periods: list[tuple[Curve, list]], seen: range | None = None
) -> Keys:
    """Levels outside the ages that are `seen` affect nothing, so they are not estimated."""
    blocks = [base, *(block for block, _ in periods)]
    forms = {block.form for block in blocks}
    own = [_parameters(context, block, seen or context.ages) for block in blocks]
    for block, parameters in zip(blocks, own, strict=True):
        if BY_AGE in forms and len(forms) > 1:
            parameters["level_share"] = {"value": float(block.form == BY_AGE)}
        if DOUBLE_LOGISTIC in forms and forms - {BY_AGE, DOUBLE_LOGISTIC}:
            parameters["dome_share"] = {"value": float(block.form == DOUBLE_LOGISTIC)}
    merged = {}
    for key in dict.fromkeys(key for parameters in own for key in parameters):
        later = [
            parameters[key] | {"years": years}
            for parameters, (_, years) in zip(own[1:], periods, strict=True)
            if key in parameters
            and (parameters[key] != own[0].get(key) or len(parameters[key]) > 1)
        ]
        merged[key] = own[0].get(key, {"value": 1}) | (
            {"blocks": {"periods": later}} if later else {}
        )
    levels = {key: merged.pop(key) for key in list(merged) if key.isdigit()}
    if not merged:
        return {"form": "by_age", "levels": levels}
    form = {"form": "blended", "levels": levels} if levels else {"form": "scaled_logistic"}
    return form | merged | {"starts_at": 1}


def _parameters(context: Context, block: Curve, seen: range) -> dict[str, Keys]:
    is_by_age, found = block.form == BY_AGE, {}
    names = map(str, context.ages) if is_by_age else SMOOTH
    for name, (start, phase, weight, cv) in zip(names, block.rows, strict=False):
        lower = SMALLEST_SCALE if name.endswith("scale") else 0
        is_free = phase > 0 and (not is_by_age or int(name) in seen)
        must_be_positive = (is_free and weight > 0) or (lower > 0 and not is_free)
        if (must_be_positive and start <= 0) or (start < 0 and is_by_age and int(name) in seen):
            raise block.line.error(
                f"a selectivity parameter starts at {start:g}. Expected 0 or more, and above 0 if "
                "it has a lambda or is a fixed slope."
            )
        if not is_free:
            found[name] = {"value": max(start, 0) if is_by_age else start}
            continue
        found[name] = free(start, lower, 1 if is_by_age else context.file.ages)
        if weight > 0:
            sd = float(log_sd(cv) / np.sqrt(weight))
            found[name]["prior"] = {"form": "lognormal", "median": start, "sd": sd}
    return found
