"""What a short-term projection needs of the model, at one parameter vector."""

from typing import Annotated, Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.advice.typical_year import YearWeights, average, averaging, mean_conditions
from saa_model.engine.problem import Problem
from saa_model.model.arrays import at
from saa_model.model.biology.distribution import effective_spawning
from saa_model.model.biology.length_key import at_age
from saa_model.model.inputs import Inputs
from saa_model.model.objective import evaluate
from saa_model.model.population.history import History, run_history
from saa_model.model.population.schedule import build_schedule, with_mean_weights
from saa_model.model.structure import Structure
from saa_model.model.values import Values


class Ahead(NamedTuple):
    weights: YearWeights  # of the years that stand for the future
    years_fished: Any
    lasting: Any  # mask of the parameters that hold in future


def ahead_of(problem: Problem) -> Ahead:
    """No future cohort is early or late, so the deviations of the growth's age shift are nil."""
    assessment, lasting = problem.assessment, np.ones(len(problem.table.values))
    for run in assessment.series:
        if run.path[-2:] == ("age_shift", "deviations"):
            lasting[problem.table.piece_of(run)] = 0
    weights = averaging(assessment, "forecast_years").weights
    return Ahead(weights, len(assessment.catch_years), lasting)


def estimates(structure: Structure, vector: Array, inputs: Inputs, ahead: Ahead) -> dict[str, Any]:
    """The fields of `Start`, with those of its state and conditions, and of the `Outset`."""
    values, weights = Values(structure, vector, inputs), ahead.weights
    history = run_history(structure, inputs, values)
    future = Values(structure, vector * ahead.lasting, inputs)
    schedule = history.schedule
    if structure.growth and structure.growth.from_curve:
        schedule, numbers = build_schedule(structure, inputs, future), history.years.numbers
        schedule = with_mean_weights(structure, inputs.biology, future, schedule, numbers)
    conditions = mean_conditions(structure, inputs, schedule, weights)
    state = jax.tree.map(lambda by_year: by_year[ahead.years_fished - 1], history.ends)
    fitted, spawns_in = history.schedule.conditions, _spawns_in(structure, values)

    usual = conditions.weight[0]
    if history.schedule.step_weight is not None:
        assert history.schedule.sizes and schedule.sizes
        at_length = average(weights.biology, schedule.sizes.weight)[0]
        usual = at_age(structure.frame, history.schedule.sizes.key[:, 0, 0], at_length)
    scale = _weight_scale(history, usual)

    def first(by_year: Array, typical: Array) -> Annotated[Array, "area group age"]:
        """The model's own if it has the year, or else the typical at the last year's scale."""
        own = at(by_year, jnp.minimum(ahead.years_fished, structure.years - 1))
        is_fitted = ahead.years_fished < structure.years
        return jnp.where(is_fitted, own, scale[-1, :, None, None] * typical)

    spawning = history.years.spawning_by_area / history.schedule.fraction_female[:, None]
    found = {k: x for k, x in (conditions._asdict() | state._asdict()).items() if x is not None}
    if "index" in inputs.measurements:
        found["index"] = evaluate(structure, vector, inputs)[1]["index_expected"]
    return found | {
        "fraction_female": average(weights.biology, schedule.fraction_female),
        "spawns_in": average(weights.biology, spawns_in),
        "first_weight": first(fitted.weight[:, 0], conditions.weight[0]),
        "first_fecundity": first(fitted.fecundity, conditions.fecundity),
        "spawners": (state.numbers * conditions.fecundity).sum(axis=(1, 2)),
        "past_biomass": (spawning[..., None] * spawns_in).sum(axis=1),
        "past_recruits": history.years.recruits[:, None] * fitted.recruit_share.sum(axis=2),
        "past_weight_scale": scale,
    }


def _spawns_in(structure: Structure, values: Values) -> Annotated[Array, "year area area"]:
    each = jnp.eye(structure.frame.areas)
    shared = jax.vmap(lambda own: effective_spawning(structure, values, own[None]), out_axes=1)(
        each
    )
    return each[None] if shared is None else shared


def _weight_scale(
    history: History, usual: Annotated[Array, "... group age"]
) -> Annotated[Array, "year area"]:
    """The biomass as each year starts, over that of the same fish at the `usual` weights."""
    numbers, fitted = history.years.numbers[:, 0], history.schedule.conditions.weight[:, 0]
    own, other = ((numbers * x[..., None, :, :]).sum(axis=(2, 3)) + 1e-60 for x in (fitted, usual))
    return own / other
