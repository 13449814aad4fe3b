"""Whether the model takes the catches, a start at which it does, and how touchy that makes it."""

from dataclasses import replace

import numpy as np

from saa_model.engine.problem import Problem
from saa_model.engine.surface import Surface
from saa_model.model.objective import COMPONENTS

# A solved F misses its catch by this share, and an estimated one by this many standard errors.
CATCH_NOT_TAKEN, FAR_FROM_CATCH = 0.01, 4
RAISE_R0, HIGHEST_LN_R0 = 0.25, 50
STARTING_PASSES, HIGHEST_STARTING_F = 30, 1.5
NUDGE = 1e-7


def missed_years(problem: Problem, outputs: dict[str, np.ndarray]) -> list[int]:
    """The years in which the model falls short of a catch."""
    short = outputs["catch_expected"] < (1 - CATCH_NOT_TAKEN) * problem.inputs.catch.observed[1:]
    short &= ~_is_estimated(problem) | (outputs["catch_terms"][1:] > FAR_FROM_CATCH**2 / 2)
    return (np.flatnonzero(short.any(axis=(1, 2))) + problem.assessment.years.start).tolist()


def _is_estimated(problem: Problem) -> np.ndarray:
    settings = problem.assessment.settings
    return np.isin(settings.fisheries, settings.estimated_fisheries)


def feasible(surface: Surface, start: np.ndarray) -> np.ndarray:
    """Raise R0 until the catches can be taken: below that, the objective is a wall."""
    table, vector = surface.table, start.copy()
    position, estimates_f = table.position("ln_r0"), surface.problem.assessment.estimates_f
    catch = surface.kernel.place("components").start + COMPONENTS.index("catch")
    # Estimates of F from a fit to similar data are a better start than any made here.
    near = FAR_FROM_CATCH**2 / 2 * np.sum(table.process == "fishing")
    if estimates_f and (not near or surface.packed(vector)[catch] < near):
        return vector
    while True:
        if estimates_f:
            vector = with_f_for_catch(surface, vector, table.estimated, HIGHEST_STARTING_F)
        enough = 1 if estimates_f else CATCH_NOT_TAKEN
        if not table.estimated[position] or surface.packed(vector)[catch] < enough:
            return vector
        if vector[position] >= min(table.upper[position], HIGHEST_LN_R0):
            return start
        vector[position] = min(vector[position] + RAISE_R0, table.upper[position])


def with_f_for_catch(
    surface: Surface, vector: np.ndarray, free: np.ndarray, highest: float = np.inf
) -> np.ndarray:
    """Scale each `free` F by its observed over its expected catch, again and again."""
    table, vector = surface.table, vector.copy()
    is_f = table.process == "fishing"
    observed = surface.problem.inputs.catch.observed[1:].transpose(2, 0, 1)
    structure = surface.problem.structure
    fleets = (structure.fleets[number] for number in structure.fisheries)
    has_f = (observed > 0) & np.array([[[x.estimates_f and not x.free_f]] for x in fleets])
    is_fitted = surface.problem.inputs.catch.weight[1:].transpose(2, 0, 1) > 0
    highest = np.log(min(highest, surface.problem.inputs.catch.maximum_f))
    for _ in range(STARTING_PASSES * bool(is_f.any())):
        expected = surface.packed(vector)[surface.kernel.place("catch_expected")]
        expected = expected.reshape(*observed.shape[1:], -1).transpose(2, 0, 1)
        change = np.nan_to_num(np.log(observed / expected) * is_fitted)[has_f].clip(-3, 3)
        moved = np.minimum(vector[is_f] + change, highest)
        vector[is_f] = np.where(free[is_f], moved, vector[is_f])
    return vector


def amplification(solved: Problem, vector: np.ndarray, catch: np.ndarray) -> float:
    """The largest d ln(spawning biomass) / d ln R0 of any year, with F solved from `catch`.

    A fixed catch takes more of a smaller stock, so under heavy fishing this grows year on year.
    """
    observed = np.concatenate([solved.inputs.catch.observed[:1], catch])
    inputs = solved.inputs._replace(catch=solved.inputs.catch._replace(observed=observed))
    surface, nudged = Surface(replace(solved, inputs=inputs)), vector.copy()
    nudged[solved.table.position("ln_r0")] += NUDGE
    before, after = (surface.outputs(x) for x in (vector, nudged))
    years = slice(len(solved.assessment.years))
    change = np.log(after["ssb"] / before["ssb"])[years] / NUDGE
    # Rounding alone can grow until the stock collapses, and then nothing more can change.
    return np.inf if missed_years(surface.problem, before) else float(np.abs(change).max())
