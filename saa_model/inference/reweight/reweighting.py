"""Tuning the weights of the data until the fit's residuals agree with them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from saa_model.errors import InputError, require_count, suggest
from saa_model.inference.kinds import in_words
from saa_model.inference.optimise.result import Fit
from saa_model.inference.retrying import Refit, Stock, as_fit, retried_refit
from saa_model.inference.reweight.formulas import deviation_information, fit_trapezoid, trapezoid
from saa_model.inference.reweight.result import HISTORY, WEIGHTS, Reweighted
from saa_model.inference.reweight.targets import (
    METHODS,
    SampleWeight,
    Target,
    added_errors,
    sample_weights,
)
from saa_model.results.result import as_group

# In the log of a multiplier, in an added SE, and in any year's bias adjustment.
TOLERANCE = 1e-3
LONGEST_LEAP = 1.0


def reweight(
    stock: Stock,
    *,
    method: str = "francis",
    groups: Sequence[Sequence[str]] = (),
    maximum: float | None = 1.0,
    added_se: bool = False,
    bias_ramp: bool = False,
    iterations: int = 30,
    seed: int = 1,
) -> Reweighted:
    """The fit at the weights of its compositions that its own residuals imply.

    `method` is "francis" or "mcallister_ianelli". Fleets in one of `groups` share a multiplier for
    each kind of composition, and none exceeds `maximum` (None: no cap). `added_se` and `bias_ramp`
    tune each index's added SE and the recruitment bias ramp as well. `seed` is that of the
    bootstrap interval.
    """
    method = str(method).lower().replace("-", "_")
    if method not in METHODS:
        raise InputError(f"There is no weighting method {method!r}. {suggest(method, METHODS)}")
    if maximum is not None and not (isinstance(maximum, int | float) and maximum > 0):
        raise InputError(f"maximum is {maximum!r}; expected more than 0, or None for no cap.")
    iterations, seed = require_count("iterations", iterations, 1), require_count("seed", seed, 0)
    base = as_fit(stock, standard_errors=True)
    if bias_ramp and base.assessment.series[0].has_density:
        raise InputError("Random or walking recruitment has no bias ramp to tune. Leave that out.")
    weights, notes = sample_weights(base, method, groups, np.inf if maximum is None else maximum)
    targets: list[Target] = [*weights]
    if added_se:
        errors, more = added_errors(base)
        targets, notes = targets + errors, notes + more
    if not weights:
        notes.append("No fleet has multinomial compositions, so no sample size was changed.")

    fit, history, settled = _solve(base, targets, bias_ramp, iterations)
    table = _weights_table(base, fit, weights, np.random.default_rng(seed))
    notes += _limits_reached(fit, weights)
    warnings = fit.warnings
    if not settled:
        warnings.append(
            f"The weights did not settle in {iterations} iterations, so do not use these numbers. "
            "Look at the history, and allow more iterations or group the fleets with few samples."
        )
    tuned = {"method": method, "settled": settled, "seed": seed, "notes": notes}
    tuned |= {"maximum": maximum, "bias_ramp": bias_ramp, "refits": history[-1]["iteration"]}
    details = {"converged": fit.converged and settled, "warnings": warnings, "reweighting": tuned}
    tables = {"weights": table, "weight_history": pd.DataFrame(history, columns=HISTORY)}
    return Reweighted(
        fit.assessment,
        {**fit.groups, **{name: as_group(table) for name, table in tables.items()}},
        {**fit.details, **details},
    )


def _solve(
    base: Fit, targets: list[Target], bias_ramp: bool, iterations: int
) -> tuple[Fit, list[dict[str, Any]], bool]:
    """The last fit, a row for each weight at each iteration, and whether the weights settled."""
    fit, is_searched = base, not (targets or bias_ramp)
    history: list[dict[str, Any]] = []
    tried: list[np.ndarray] = []
    implied: list[np.ndarray] = []
    position = None if targets else np.zeros(0)
    for iteration in range(iterations + 1):
        raw = [target.raw(fit) for target in targets]
        wanted = np.array([t.position(value) for t, value in zip(targets, raw, strict=True)])
        changes, ramp_gap = _ramp_changes(fit) if bias_ramp else ({}, 0.0)
        history += _history_rows(iteration, fit, targets, raw, ramp_gap if bias_ramp else None)
        is_near = False
        if position is not None:
            is_near = bool(np.abs(wanted - position).max(initial=ramp_gap) < TOLERANCE)
            if (is_near and is_searched) or iteration == iterations:
                break
            tried.append(position)
            implied.append(wanted)
        position = _accelerated(tried, implied) if tried else wanted
        for target, place in zip(targets, position, strict=True):
            changes |= target.changes(fit, place)
        # Warm refits follow one optimum, so the answer is confirmed by a full search.
        is_searched = is_near or iteration in (0, iterations - 1)
        fit = retried_refit(
            base,
            fit.assessment.set(changes),
            near=fit if fit.converged else None,
            searching=is_searched,
            standard_errors=is_searched or bias_ramp,
        )
    return fit, history, is_near


def _accelerated(tried: list[np.ndarray], implied: list[np.ndarray]) -> np.ndarray:
    """Anderson's step towards x = implied(x), which for one weight is the secant method."""
    memory = min(len(tried[-1]), 3) + 1
    results = np.array(implied[-memory:])
    gaps = results - np.array(tried[-memory:])
    if len(gaps) < 2 or np.linalg.norm(gaps[-1]) > np.linalg.norm(gaps[-2]):
        return results[-1]
    mixture = np.linalg.lstsq(np.diff(gaps, axis=0).T, gaps[-1], rcond=1e-3)[0]
    leap = -mixture @ np.diff(results, axis=0)
    return results[-1] + leap * LONGEST_LEAP / max(np.abs(leap).max(), LONGEST_LEAP)


def _ramp_changes(fit: Fit) -> tuple[dict[Any, Any], float]:
    """The settings of the ramp that the fit implies, and its largest gap from the current one."""
    information = deviation_information(fit)
    ramp = fit_trapezoid(information.index.to_numpy(), information.to_numpy())
    years = information.index.intersection(fit.timeseries.index)
    gap = trapezoid(years.to_numpy(), ramp) - fit.timeseries["bias_adjustment"][years]
    settings = {"years": ramp[:4].round(3), "maximum": ramp[4].round(5)}
    return {"recruitment.bias_adjustment": settings}, float(gap.abs().max())


def _history_rows(
    iteration: int, fit: Fit, targets: list[Target], raw: list[float], ramp_gap: float | None
) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = [
        {"setting": t.setting, "fleet": fleet, "value": t.current(fit, fleet), "implied": value}
        | {"data": t.kind.data}
        for t, value in zip(targets, raw, strict=True)
        for fleet in t.fleets
    ]
    if ramp_gap is not None:
        rows.append({"setting": "bias_ramp_gap", "fleet": "", "value": ramp_gap, "implied": 0.0})
    blank = {"setting": "", "fleet": "", "value": np.nan, "implied": np.nan}
    return [
        {"iteration": iteration, "data": "", **row, **Refit(fit).row()} for row in rows or [blank]
    ]


def _weights_table(
    base: Fit, fit: Fit, weights: list[SampleWeight], generator: np.random.Generator
) -> pd.DataFrame:
    rows = []
    for weight in weights:
        samples = weight.samples(fit)
        lower, upper = samples.interval(weight.method, generator)
        for fleet in weight.fleets:
            own = replace(weight, fleets=(fleet,)).samples(fit)
            applied = weight.current(fit, fleet)
            rows.append(
                (
                    *(fleet, applied, weight.raw(fit), lower, upper, weight.current(base, fleet)),
                    *(weight.method, " + ".join(weight.fleets), own.count),
                    *(own.size(applied).mean(), weight.kind.data),
                )
            )
    return pd.DataFrame(rows, columns=WEIGHTS)


def _limits_reached(fit: Fit, weights: list[SampleWeight]) -> list[str]:
    notes = []
    for weight in weights:
        samples, raw = weight.samples(fit), weight.raw(fit)
        fleets = " + ".join(map(fit.assessment.labels.fleet, weight.fleets))
        name = f"{fleets} {in_words(weight.kind.data)}"
        if raw > weight.maximum:
            notes.append(
                f"The weight of {name} is capped at {weight.maximum:g}; its residuals imply "
                f"{raw:.3g}."
            )
        elif (samples.size(raw) <= samples.floor * (1 + 1e-9)).all():
            notes.append(
                f"Every sample of {name} is at its minimum_sample_size, which is still more than "
                "its residuals support. Lower that setting to let the weight fall further."
            )
    return notes
