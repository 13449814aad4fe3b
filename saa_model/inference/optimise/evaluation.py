"""The model at given parameter values, with no optimising."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jax
import numpy as np

from saa_model.assessment import Assessment
from saa_model.engine import runtime
from saa_model.engine.problem import Problem, build_problem
from saa_model.engine.surface import outputs_at
from saa_model.errors import InputError
from saa_model.files.paths import user_path
from saa_model.formats.loading import load
from saa_model.inference.optimise import labelling
from saa_model.inference.optimise.catches import missed_years
from saa_model.inference.optimise.coordinates import Coordinates
from saa_model.inference.optimise.fitted import fitted_groups
from saa_model.inference.optimise.fitting import flagged, not_finite, some
from saa_model.inference.optimise.result import Fit
from saa_model.inference.optimise.search import CONVERGED_GRADIENT
from saa_model.inference.sources import open_source
from saa_model.model import objective
from saa_model.model.inputs import Inputs
from saa_model.model.structure import Structure

Values = Fit | Mapping[str, float] | str | Path | None


def evaluate(
    stock: Assessment | str | Path, values: Values = None, *, gradient: bool = True
) -> Fit:
    """The model at its starting values, or at those of an SS3 `.par` file, a fit or a mapping.

    A par file gives the fixed parameters too; the others give only estimated ones. Leaving out
    the `gradient` saves most of the time spent compiling.
    """
    if par := par_file(values):
        if isinstance(stock, Assessment):
            raise InputError(f"{par} can be read only with its SS3 folder. Give that as the stock.")
        return _evaluated(build_problem(load(stock, par=par)), {}, gradient, [])
    assessment = stock if isinstance(stock, Assessment) else load(stock)
    if values is None or isinstance(values, Mapping):
        problem = build_problem(assessment)
        for name in values or ():
            if not problem.table.estimated[problem.table.position(name)]:
                raise InputError(f"{name} is fixed. Change it with stock.set({{{name!r}: ...}}).")
        return _evaluated(problem, values or {}, gradient, [])
    given = open_source(values, Fit, results_first=True)
    if not isinstance(given, Fit):
        raise InputError(f"{values} is a stock. Give an SS3 .par file or the results of a fit.")
    if given.amplification and assessment.settings.fishing.method == "automatic":
        assessment = assessment.set({"fishing.method": "estimated"})
    problem, estimates = build_problem(assessment), given.estimates
    return _evaluated(problem, estimates, gradient, _mismatches(problem, estimates))


def par_file(values: Values) -> Path | None:
    """`values`, if it names a file that is not a result."""
    if not isinstance(values, str | Path):
        return None
    path = user_path(values)
    is_par = path.suffix.lower() == ".par" or (path.is_file() and path.suffix != ".nc")
    return path if is_par else None


def _mismatches(problem: Problem, given: Mapping[str, float]) -> list[str]:
    table, missing, unused = problem.table, [], []
    for name, place in table.positions.items():
        if table.estimated[place] and name not in given:
            missing.append(name)
        elif (
            not table.estimated[place]
            and given.get(name, table.values[place]) != table.values[place]
        ):
            unused.append(name)
    found = {
        "Not in the result, and so at their starting values": missing,
        "Fixed in this stock, and so not at the result's values": unused,
    }
    return [f"{reason}: {some(names)}." for reason, names in found.items() if names]


def objective_alone(structure: Structure, vector: jax.Array, inputs: Inputs) -> dict[str, Any]:
    return objective.evaluate(structure, vector, inputs)[1]


def _evaluated(
    problem: Problem, values: Mapping[str, float], gradient: bool, warnings: list[str]
) -> Fit:
    table, steepest = problem.table, np.nan
    vector = table.vector(values)
    if gradient:
        outputs = outputs_at(problem, vector)
        coordinates = Coordinates(table, vector, table.estimated)
        slopes = coordinates.gradient(coordinates.of(vector), outputs["gradient"])
        steepest = float(np.abs(slopes).max(initial=0))
    else:
        outputs = runtime.run(objective_alone, problem.structure, vector, problem.inputs)
    if not np.isfinite(outputs["components"]).all():
        raise not_finite(problem, outputs)
    with np.errstate(all="ignore"):
        groups = {
            "population": labelling.population(problem, outputs, None),
            "parameters": labelling.parameters(problem, vector, None),
        } | fitted_groups(problem, outputs)
    components, by_fleet = labelling.likelihood(problem, outputs)
    if missed := missed_years(problem, outputs):
        warnings = [*warnings, f"With these values the model misses the catch of {some(missed)}."]
    if table.random.any():
        warnings = [*warnings, "Nothing is integrated out here, so this is the joint objective."]
    details = {
        "objective": float(outputs["components"].sum()),
        "optimised": False,
        "converged": bool(steepest <= CONVERGED_GRADIENT),
        "max_gradient": steepest,
        "likelihood": components,
        "likelihood_by_fleet": by_fleet,
        "near_bounds": flagged(groups["parameters"], "near_bound"),
        **{key: [] for key in ("not_identified", "other_optima", "other_starts")},
        "missed_catch": missed,
        "gradient_evaluations": int(gradient),
        "capacity": list(problem.capacity),
        "warnings": warnings,
    }
    return Fit(problem.assessment, groups, details)
