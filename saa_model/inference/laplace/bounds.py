"""Variances of random effects whose estimate is a bound."""

from dataclasses import replace

import numpy as np

from saa_model.engine.problem import Problem
from saa_model.inference.laplace.estimation import variances
from saa_model.inference.optimise.result import Fit

ON_A_BOUND = "The spread of the random effects is set by a bound"
MARGIN = 1e-4  # of the range


def with_bound_variances(fit: Fit, problem: Problem) -> Fit:
    """On a bound the delta method gives an error of nearly 0, which reads as certainty."""
    table = fit.groups["parameters"]
    value, lower, upper = (table[name].values for name in ("value", "lower", "upper"))
    names = table["parameter"].values
    is_held = np.isin(names, problem.table.names[variances(problem)]) & table["estimated"].values
    is_held &= np.minimum(value - lower, upper - value) < MARGIN * (upper - lower)
    if not is_held.any():
        return fit
    listed = ", ".join(f"{x} {y:.3g}" for x, y in zip(names[is_held], value[is_held], strict=True))
    warning = (
        f"{ON_A_BOUND}, not by the data: {listed}. That has no standard error, and intervals and "
        "forecasts take it as known, so an SD near 0 makes them too narrow. Profile it, then fix "
        "it or give it a prior."
    )
    table = table.assign(se=("parameter", np.where(is_held, np.nan, table["se"].values)))
    fit = replace(fit, groups={**fit.groups, "parameters": table})
    return fit.with_fields(warnings=[*fit.warnings, warning])
