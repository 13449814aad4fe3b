"""What a rerun needs of a result that used users' own parts."""

from typing import Any

import numpy as np

from saa_model.assessment import Assessment
from saa_model.assessment.parts.uses import DERIVED, uses
from saa_model.engine.problem import Capacity, build_problem
from saa_model.engine.surface import outputs_at
from saa_model.errors import InputError
from saa_model.inference.optimise import labelling
from saa_model.inference.optimise.result import Fit
from saa_model.inference.sample.result import Posterior

COMPARED = ("ssb", "recruits", "recruits_expected", "selectivity", "natural_mortality")


def require_same_parts(result: Fit | Posterior) -> None:
    """Its functions must be at hand, and still give its numbers. Estimates made with one curve
    say nothing of another."""
    assessment = result.assessment
    if not (parts := list(uses(assessment.settings))):
        return
    if isinstance(result, Fit):
        problem = build_problem(assessment, Capacity(*result.capacity))
        vector, saved = problem.table.vector(result.estimates), result.population
    else:
        problem = build_problem(assessment, sampling=True)
        vector, saved = result.vectors(problem.table)[0], result.posterior.isel(chain=0, draw=0)
    outputs = outputs_at(problem, vector)
    with np.errstate(all="ignore"):
        now = labelling.population(problem, outputs, None)
    pairs: dict[str, Any] = {name: (saved[name], now[name]) for name in COMPARED if name in saved}
    if isinstance(result, Fit) and "own_terms" in outputs:
        pairs["own_terms"] = (result.likelihood["own_terms"], outputs["own_terms"].sum())
    for name, (before, after) in pairs.items():
        if not np.allclose(before, after, rtol=1e-6, atol=1e-9, equal_nan=True):
            names = dict.fromkeys(repr(use.name) for use in parts if use.kind != DERIVED)
            raise InputError(
                f"This {result.kind}'s {name} is not what its parts now give: {' or '.join(names)} "
                "has changed, or a constant that it uses. Give the original function, or start "
                f"again from the {result.kind}'s .assessment."
            )


def own_bounds(assessment: Assessment) -> tuple[Any, Any]:
    """Of the parameters of a user's stock-recruit curve. One that changes through time has none."""
    part = assessment.settings.recruitment.part
    bounds = [
        x.bounds if x.bounds and not x.changes else (-np.inf, np.inf)
        for x in (part.parameters.values() if part else ())
    ]
    lower, upper = np.reshape(bounds, (-1, 2)).T
    return lower, upper
