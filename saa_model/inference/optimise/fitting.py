"""Fitting an assessment by maximum a posteriori."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from saa_model.assessment import Assessment
from saa_model.engine import runtime
from saa_model.engine.parts import refuse_faults
from saa_model.engine.problem import Capacity, Problem, build_problem
from saa_model.engine.surface import Surface
from saa_model.errors import InputError
from saa_model.formats.loading import load
from saa_model.inference.laplace.anchoring import AnchoredMarginal
from saa_model.inference.laplace.bounds import with_bound_variances
from saa_model.inference.laplace.estimation import integrate, marginal_uncertainty
from saa_model.inference.laplace.importance import DRAWS, importance_sample
from saa_model.inference.laplace.marginal import Marginal
from saa_model.inference.optimise import labelling
from saa_model.inference.optimise.catches import (
    FAR_FROM_CATCH,
    amplification,
    feasible,
    missed_years,
)
from saa_model.inference.optimise.fitted import fitted_groups
from saa_model.inference.optimise.result import Fit
from saa_model.inference.optimise.search import Optimum, follow, search
from saa_model.inference.optimise.uncertainty import Uncertainty, uncertainty
from saa_model.model.inputs import Anchor

Start = Mapping[str, float]

# Other optima this close to the best are reported, and are tried again by refits.
RIVAL_OBJECTIVE = 1.92
RIVALS_FOLLOWED = 1
# Of errors by a solved F: enough to be why a fit failed, and as much as rounding lets us measure.
SUSPECT_AMPLIFICATION, LARGEST_MEASURED = 30, 1e6


def fit(
    stock: Assessment | str | Path,
    *,
    start: Start | None = None,
    standard_errors: bool = True,
    random: str | Sequence[str] = (),
) -> Fit:
    """Find the best optimum. `start` gives starting values by parameter name.

    `random` names deviations to integrate out, with their variances estimated.
    """
    assessment = stock if isinstance(stock, Assessment) else load(stock)
    problem = build_problem(assessment.with_random(random) if random else assessment)
    table = problem.table
    for name, value in (start or {}).items():
        lower, upper = table.lower[table.position(name)], table.upper[table.position(name)]
        if table.estimated[table.position(name)] and not lower <= value <= upper:
            raise InputError(
                f"The start of {name}, {value}, is outside its bounds [{lower}, {upper}]."
            )
    run = partial(solve, starts=[start or {}], searching=True, standard_errors=standard_errors)
    found = run(problem)
    if problem.assessment.settings.fishing.method == "automatic":
        return _well_conditioned(problem, found, run)
    return found


def _well_conditioned(problem: Problem, solved: Fit, solve: Callable[[Problem], Fit]) -> Fit:
    """`solved`, or a fit with estimated F if solving for F amplifies errors too much."""

    def amplified(found: Fit) -> float:
        catch = np.nan_to_num(found.population["catch_expected"].values)
        with runtime.precise(), np.errstate(all="ignore"):
            return amplification(problem, problem.table.vector(found.estimates), catch)

    largest = problem.assessment.settings.fishing.largest_amplification
    limit = largest if solved.converged else min(largest, SUSPECT_AMPLIFICATION)
    if not solved.missed_catch and amplified(solved) <= limit:
        return solved
    try:
        estimated = solve(build_problem(problem.assessment.set({"fishing.method": "estimated"})))
    except InputError:  # too many parameters
        return solved
    if estimated.missed_catch or not estimated.converged:
        return solved
    return estimated.with_fields(amplification=min(amplified(estimated), LARGEST_MEASURED))


def refit(
    base: Fit,
    assessment: Assessment,
    *,
    searching: bool = False,
    standard_errors: bool = False,
    anchor: Anchor | None = None,
) -> Fit:
    """Fit a changed assessment from `base`'s optimum and its closest rival, on its compiled model.

    `searching` also restarts selectivity, as `fit` does.
    """
    problem = build_problem(assessment, Capacity(*base.capacity))
    if anchor is not None:
        problem = replace(
            problem, inputs=problem.inputs._replace(anchor=Anchor(*map(float, anchor)))
        )
    starts = [base.estimates, *base.other_starts]
    return solve(problem, starts, searching=searching, standard_errors=standard_errors)


def solve(
    problem: Problem, starts: Sequence[Start], *, searching: bool, standard_errors: bool
) -> Fit:
    """Without `searching`, the result is the best of the optima nearest to `starts`."""
    vectors = [problem.table.vector(start) for start in starts]
    with runtime.precise(), np.errstate(all="ignore"):
        surface = Surface(problem)
        if problem.table.random.any():
            # Idle threads of linear algebra spin, and would take the cores from the gradients.
            with threadpool_limits(1, "blas"):
                return _integrated(surface, vectors, searching, standard_errors)
        optima = (
            search(surface, problem.structure, vectors[0])
            if searching
            else follow(surface, vectors)
        )
        if not np.isfinite(optima[0].objective):
            raise not_finite(problem, surface.outputs(vectors[0]))
        return _report(
            surface, optima, uncertainty(surface, optima[0]) if standard_errors else None
        )


def _integrated(
    surface: Surface, starts: list[np.ndarray], searching: bool, standard_errors: bool
) -> Fit:
    """A fit with random effects. One that searches and has errors checks its approximation."""
    if not np.isfinite(surface.value_and_gradient(feasible(surface, starts[0]))[0]):
        raise not_finite(surface.problem, surface.outputs(starts[0]))
    is_anchored = surface.problem.inputs.anchor.stiffness > 0
    marginal = AnchoredMarginal(surface) if is_anchored else Marginal(surface)
    found = integrate(marginal, starts, searching)
    errors = marginal_uncertainty(marginal, found[0]) if standard_errors else None
    result, mode = _report(surface, [x.optimum for x in found], errors), found[0].mode
    objective, fixed = result.objective + mode.laplace, found[0].optimum.coordinates.size
    result = result.with_fields(
        objective=objective,
        likelihood=result.likelihood | {"laplace": mode.laplace},
        random=[run.name for run in surface.problem.assessment.series if run.is_integrated],
        marginal_log_likelihood=-objective,
        aic=2 * (objective + fixed),
    )
    result = with_bound_variances(result, surface.problem)
    if not (searching and standard_errors and result.converged):
        return result
    sample = importance_sample(marginal, mode, DRAWS, seed=1)
    return result.with_fields(pareto_k=sample.pareto_k, warnings=result.warnings + sample.warnings)


def _report(surface: Surface, optima: list[Optimum], errors: Uncertainty | None) -> Fit:
    problem = surface.problem
    best, last_year = optima[0], problem.inputs.last_year
    outputs = surface.outputs(best.vector)
    groups = {
        "population": labelling.population(problem, outputs, errors),
        "parameters": labelling.parameters(problem, best.vector, errors),
    }
    groups |= fitted_groups(problem, outputs)
    components, by_fleet = labelling.likelihood(problem, outputs)
    rivals = [other for other in optima[1:] if other.objective < best.objective + RIVAL_OBJECTIVE]
    names, estimated = problem.table.names, problem.table.estimated
    details: dict[str, Any] = {
        "objective": float(outputs["components"].sum()),
        "converged": bool(best.converged and (errors is None or errors.is_minimum)),
        "max_gradient": best.point.steepest,
        "likelihood": components,
        "likelihood_by_fleet": by_fleet,
        "near_bounds": flagged(groups["parameters"], "near_bound"),
        "not_identified": flagged(groups["parameters"], "not_identified"),
        "other_optima": [
            {
                "objective": rival.objective,
                "last_ssb": float(surface.outputs(rival.vector)["ssb"][last_year]),
            }
            for rival in rivals
        ],
        "other_starts": [
            dict(zip(names[estimated].tolist(), rival.vector[estimated].tolist(), strict=True))
            for rival in rivals[:RIVALS_FOLLOWED]
        ],
        "missed_catch": missed_years(problem, outputs),
        "gradient_evaluations": surface.evaluations,
        "capacity": list(problem.capacity),
    }
    details["warnings"] = _warnings(problem, best, outputs, details, errors)
    return Fit(problem.assessment, groups, details)


def flagged(parameters: xr.Dataset, flag: str) -> list[str]:
    return list(parameters["parameter"].values[parameters[flag].values].tolist())


def _warnings(
    problem: Problem,
    best: Optimum,
    outputs: dict[str, np.ndarray],
    details: dict[str, Any],
    errors: Uncertainty | None,
) -> list[str]:
    warnings, table = [], problem.table
    if not best.converged:
        steepest = np.abs(best.coordinates.jacobian(best.point.z) @ best.point.gradient).argmax()
        warnings.append(
            f"The fit did not converge, so do not use these numbers. The gradient is steepest for "
            f"{table.names[steepest]}: try fixing it, or giving it a prior."
        )
    elif errors and not errors.is_measured:
        warnings.append(
            "The fit is too ill-conditioned to show that it is a minimum or to give standard "
            'errors, so do not use these numbers. Try fishing.method = "estimated".'
        )
    elif not details["converged"]:
        warnings.append("The fit stopped at a saddle, not a minimum, so do not use these numbers.")
    elif errors and np.isnan(errors.derived["ssb"][problem.inputs.last_year]):
        warnings.append("The data do not determine the last biomass, so it has no standard error.")
    if years := details["missed_catch"]:
        is_capped = outputs["f_by_fleet"].max() > 0.99 * problem.inputs.catch.maximum_f
        warnings.append(
            f"The model cannot take the catch of {some(years)} within the maximum F. "
            "Check the catch's units and the bounds of ln_r0."
            if is_capped or not problem.assessment.estimates_f
            else f"The model falls short of the catch of {some(years)} by over {FAR_FROM_CATCH} "
            "standard errors. Check that catch, and the other data of those years."
        )
    if details["near_bounds"]:
        warnings.append(f"At or near a bound: {some(details['near_bounds'])}.")
    if details["not_identified"]:
        warnings.append(f"Not determined by the data: {some(details['not_identified'])}.")
    for rival in details["other_optima"]:
        difference = rival["last_ssb"] / outputs["ssb"][problem.inputs.last_year] - 1
        if abs(difference) > 0.05:
            warnings.append(
                f"Another optimum fits almost as well (objective {rival['objective']:.3f}), and "
                f"its last spawning biomass differs by {difference:+.0%}."
            )
    return warnings


def some(items: Sequence[object], most: int = 8) -> str:
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def not_finite(problem: Problem, outputs: dict[str, np.ndarray]) -> InputError:
    refuse_faults(problem.structure, problem.table, outputs, "at the starting values")
    causes = (
        "natural_mortality",
        "weight",
        "fecundity",
        "selectivity",
        "ssb",
        *(f"{kind}_terms" for kind in problem.observed),
    )
    broken = [name for name in causes if name in outputs and not np.isfinite(outputs[name]).all()]
    place = broken[0].replace("_", " ") if broken else "the objective or its gradient"
    return InputError(
        f"{problem.assessment.source}: with these starting values, {place} is not a finite number. "
        "Check the parameters that go into it, and that some ages are mature and selected."
    )
