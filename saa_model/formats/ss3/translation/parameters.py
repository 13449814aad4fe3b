"""Parameter lines as native parameters: value, bounds, prior, and change through time."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from saa_model.errors import InputError
from saa_model.formats.ss3.ledger import ignore, use
from saa_model.formats.ss3.reading.parameter_lines import MULTIPLY, Deviations, Line
from saa_model.formats.ss3.translation.context import Context, Keys, unless
from saa_model.formats.ss3.translation.environment import environment_rows, variable_name

BLOCK_EFFECTS = ("multiply", "add", "replace", "step")
DEVIATION_EFFECTS = {
    1: "multiply",
    2: "add",
    3: "random_walk",
    4: "mean_reverting",
    5: "mean_reverting_within_bounds",
    6: "mean_reverting",
}
TREND_SCALES = {-1: "logit", -2: "direct", -3: "fraction"}
LINK_EFFECTS = {1: "multiply", 2: "add", 3: "within_bounds", 4: "logistic"}
DEVIATION_BOUNDS = [-10, 10]
SYMMETRIC_BETA, BETA, LOGNORMAL, LOGNORMAL_OF_MEAN, GAMMA, NORMAL = range(1, 7)


class Value(float):
    """A parameter's value that knows its line, so that an estimate can find its way back."""

    line: Line


def origins(keys: Any, path: tuple[Any, ...] = ()) -> Iterator[tuple[tuple[Any, ...], Line]]:
    """The path in the settings of each parameter that has a line."""
    if isinstance(keys, Value):
        yield path[:-1] if path[-1] == "value" else path, keys.line
    elif isinstance(keys, dict | list):
        for key, inner in keys.items() if isinstance(keys, dict) else enumerate(keys):
            yield from origins(inner, (*path, key))


def shortest(keys: Keys) -> Any:
    return keys["value"] if list(keys) == ["value"] else keys


def scalar(context: Context, line: Line) -> Any:
    """The line without its variation through time."""
    return shortest(_scalar_keys(context, line))


def parameter(
    context: Context, line: Line, relative_to: str | None = None, keep_bounds: bool = False
) -> Any:
    """`keep_bounds` is for fixed parameters that users often go on to profile or estimate."""
    keys = _scalar_keys(context, line) | unless(None, relative_to=relative_to)
    if keep_bounds and line.lower <= line.value <= line.upper and line.lower < line.upper:
        keys["bounds"] = [line.lower, line.upper]
    use(line.variation[1:5] if line.deviations else [], line.variation[5:] if line.blocks else [])
    if not any(map(len, (years for years, _ in line.blocks))) and not line.trend:
        ignore("the pattern has no blocks in the model", line.variation[5:])
    if line.blocks:
        periods = [
            {"years": [years.start, max(years.start, years.stop - 1)]}
            | _scalar_keys(context, block)
            for years, block in line.blocks
        ]
        effect = BLOCK_EFFECTS[line.block_function]
        keys["blocks"] = unless("replace", effect=effect) | {"periods": periods}
    keys |= _trend(context, line) | _link(context, line)
    if line.deviations and (deviations := _deviations(context, line, line.deviations)):
        keys["deviations"] = deviations
        if deviations["effect"] == "mean_reverting_within_bounds":
            keys["bounds"] = [line.lower, line.upper]
    return shortest(keys)


def _trend(context: Context, line: Line) -> Keys:
    if len(line.trend_lines) != 3 or line.trend not in TREND_SCALES:
        return {}
    use(line.variation[5:6])
    ignore("a trend has no block function", line.variation[6:])
    scale = TREND_SCALES[line.trend]
    parts = zip(("end", "middle", "width"), line.trend_lines, strict=True)
    trend = {key: scalar(context, part) for key, part in parts} | unless("direct", scale=scale)
    return {"trend": trend} | ({} if scale == "direct" else {"bounds": [line.lower, line.upper]})


def _link(context: Context, line: Line) -> Keys:
    if line.link < 0 or not line.link_lines:
        return {}
    use(line.variation[:1])
    effect, variable = divmod(line.link, 100)
    if not environment_rows(context, variable):
        raise InputError(
            f"{line.place}: {line.label} is linked to environmental variable {variable}, which "
            "has no value in the model's years. Add its values to the data file."
        )
    context.linked.add(variable)
    link = {"variable": variable_name(variable)} | unless("add", effect=LINK_EFFECTS[effect])
    parts = zip(("slope", "midpoint"), reversed(line.link_lines), strict=False)
    link |= {key: scalar(context, part) for key, part in parts}
    return {"link": link} | ({"bounds": [line.lower, line.upper]} if effect == 3 else {})


def years_of_change(context: Context, line: Line) -> set[int]:
    """Those in which Stock Synthesis works the parameter out again."""
    years = {year for block, _ in line.blocks for year in (block.start, block.stop)}
    if line.deviations:
        years |= {*line.deviations.years, line.deviations.years.stop}
    if line.link > 0 and (given := environment_rows(context, line.link % 100)):
        years |= set(range(min(given), max(given) + 2))
    if line.trend:
        years |= set(range(context.data.first_year - 1, context.data.last_year + 1))
    return years


def varies_in_name_only(context: Context, line: Line) -> bool:
    """Whether all that varies are deviations that stay at 0 and add nothing to the objective."""
    read = line.deviations
    if line.blocks or line.link or line.trend or not read or not 1 <= read.link % 20 <= 5:
        return False
    if is_idle := not (context.estimated(read.phase) or any(read.values)):
        ignore("the deviations are all 0", line.variation, read)
    return is_idle


def series(context: Context, phase: int, values: dict[str, float]) -> Keys:
    """Whether a run of deviations is estimated, and the values that the par file gave it."""
    given = {label: value for label, value in values.items() if value}
    if context.estimated(phase):
        return {"bounds": DEVIATION_BOUNDS} | unless({}, start=given)
    return {"estimate": False} | unless({}, fixed=given)


def without_variation(context: Context, line: Line, reason: str) -> Line:
    """A line whose blocks and deviations Stock Synthesis reads and does not apply."""
    context.carry(line)
    if line.varies:
        context.note(f"{line.place}: the variation of {line.label} is left out, since {reason}.")
    ignore(reason, line.variation, list(line.dependents()), line.deviations)
    return replace(
        line,
        variation=[],
        blocks=[],
        deviations=None,
        link=0,
        trend=0,
        trend_lines=[],
        link_lines=[],
    )


def negated(context: Context, line: Line) -> Line:
    """The same line for minus the parameter."""
    context.carry(line)
    flipped = replace(
        line, lower=-line.upper, upper=-line.lower, value=-line.value, prior_mean=-line.prior_mean
    )
    flipped.sign = -line.sign
    if line.trend == -3:
        context.refuse(line.place, f"a trend in {line.label} as a fraction of its bounds")
    flipped.trend_lines = [negated(context, x) for x in line.trend_lines[:1]] + line.trend_lines[1:]
    if line.link // 100 in (2, 3):
        flipped.link_lines = [negated(context, slope) for slope in line.link_lines]
    if line.block_function != MULTIPLY:
        flipped.blocks = [(years, negated(context, block)) for years, block in line.blocks]
    if line.deviations and line.deviations.link % 10 != 1:
        values = [-value for value in line.deviations.values]
        flipped.deviations = replace(line.deviations, values=values)
    return flipped


def freeze(context: Context, lines: list[Line]) -> None:
    """Stop estimating parameters that no data inform: they would spoil the standard errors."""
    for line in lines:
        if context.estimated(line.phase) and not context.prior_counts(line):
            line.phase = -1
            context.note(f"{line.place}: {line.label} cannot affect the fit and is not estimated.")
        freeze(context, list(line.dependents()))


def _scalar_keys(context: Context, line: Line) -> Keys:
    context.carry(line)
    value = Value(line.value)
    value.line = line
    keys: Keys = {"value": value}
    estimated = context.estimated(line.phase)
    prior = _prior(line) if context.prior_counts(line) else None
    if estimated:
        keys["estimate"] = True
    if estimated or (prior and line.prior_type in (SYMMETRIC_BETA, BETA)):
        if not (line.lower <= line.value <= line.upper and line.lower < line.upper):
            raise InputError(
                f"{line.place}: expected the value of {line.label} to lie between its bounds, but "
                f"found {line.value:g} with bounds {line.lower:g} and {line.upper:g}."
            )
        keys["bounds"] = [line.lower, line.upper]
    return keys | unless(None, prior=prior)


def _prior(line: Line) -> Keys:
    mean, sd = line.prior_mean, line.prior_sd
    if not sd > 0:
        raise InputError(f"{line.place}: expected a prior SD above 0 for {line.label}, not {sd:g}.")
    if line.prior_type == SYMMETRIC_BETA:
        return {"form": "symmetric_beta", "strength": sd}
    if line.prior_type in (LOGNORMAL, LOGNORMAL_OF_MEAN):
        if abs(mean) > 100:
            raise InputError(f"{line.place}: expected the log of the prior mean of {line.label}.")
        centre = "median" if line.prior_type == LOGNORMAL else "mean"
        return {"form": "lognormal", centre: math.exp(mean), "sd": sd}
    form = {BETA: "beta", GAMMA: "gamma", NORMAL: "normal"}[line.prior_type]
    return {"form": form, "mean": mean, "sd": sd}


def _deviations(context: Context, line: Line, deviations: Deviations) -> Keys | None:
    """The link's tens hold options: 20 keeps the last value, and 10 adds ln(SD) to the penalty."""
    hold_last = deviations.link > 20
    log_sd_term, link = divmod(deviations.link - 20 * hold_last, 10)
    sd, autocorrelation, years = deviations.sd, deviations.autocorrelation, deviations.years
    if link not in DEVIATION_EFFECTS or log_sd_term > 1:
        context.refuse(line.place, f"deviation link {deviations.link} on {line.label}")
        return None
    inside = [year for year in years if year <= context.data.last_year]
    unit_spread = link == 6
    log_sd_term *= not unit_spread
    if (log_sd_term or unit_spread) and len(inside) < len(years):
        terms = "deviation link 6" if unit_spread else "ln(SD) terms"
        context.refuse(line.place, f"{terms} for forecast deviations of {line.label}")
    active = context.estimated(deviations.phase) or any(deviations.values)
    active = active or unit_spread or bool(log_sd_term)
    if not inside or not (active or any(map(context.prior_counts, (sd, autocorrelation)))):
        ignore("the deviations are all 0 in the model's years", deviations)
        return None
    if not active:
        freeze(context, [sd, autocorrelation])
    keys = {"effect": DEVIATION_EFFECTS[link], "years": [inside[0], years[-1]]}
    keys["sd"] = scalar(context, sd)
    estimated = context.estimated(autocorrelation.phase)
    if link < 4 and log_sd_term and (estimated or autocorrelation.value):
        context.refuse(autocorrelation.place, f"autocorrelation with link {deviations.link}")
    if link >= 4 or (context.prior_counts(autocorrelation) and not estimated):
        keys |= unless(0, autocorrelation=scalar(context, autocorrelation))
    else:
        ignore("only links 4 to 6 have an autocorrelation", autocorrelation)
    ignore("they belong to the forecast", deviations.values[len(inside) :])
    values = dict(zip(map(str, inside), deviations.values, strict=False))
    options = unless(
        False, hold_last=hold_last, log_sd_term=bool(log_sd_term), unit_spread=unit_spread
    )
    return keys | options | series(context, deviations.phase, values)
