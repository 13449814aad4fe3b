"""Drawing every kind of data inside a traced function."""

from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.lax import stop_gradient

from saa_model.engine.problem import Problem
from saa_model.inference import predictive
from saa_model.inference.optimise.fitted import composition_errors, distributions_of


class Keys:
    """The methods of NumPy's generator that `predictive` calls, drawn from a JAX key.

    Counts are constant between jumps, and gammas serve only counts, so none is differentiated.
    """

    def __init__(self, key: Array) -> None:
        self.key = key

    def _next(self) -> Array:
        self.key, key = jax.random.split(self.key)
        return key

    def standard_normal(self, shape: tuple[int, ...]) -> Array:
        return jax.random.normal(self._next(), shape)

    def standard_t(self, freedom: np.ndarray, shape: tuple[int, ...]) -> Array:
        return jax.random.t(self._next(), freedom, shape)

    def gamma(self, shape: Array) -> Array:
        return jax.random.gamma(self._next(), stop_gradient(shape))

    def binomial(self, count: np.ndarray, chance: Array) -> Array:
        return jax.random.binomial(self._next(), count, stop_gradient(chance))

    def multinomial(self, count: Array, shares: Array) -> Array:
        return jax.random.multinomial(self._next(), 1.0 * count, stop_gradient(shares))

    def negative_binomial(self, size: Array, chance: Array) -> Array:
        return jax.random.poisson(self._next(), self.gamma(size) * stop_gradient(1 / chance - 1))


def simulated(problem: Problem, outputs: Mapping[str, Any], random: Keys) -> dict[str, Array]:
    found = {}
    for kind in problem.observed:
        arrays, expected = problem.arrays(kind), outputs[f"{kind}_expected"]
        if kind in problem.inputs.compositions:
            size, beta, *logistic = composition_errors(problem, dict(outputs), kind)
            logistic = [] if arrays.logistic is None else logistic
            found[kind] = predictive.draw_compositions(expected, size, beta, random, *logistic)
            continue
        laws = (distributions_of(problem, kind), arrays.degrees_of_freedom)
        carried = outputs.get(f"{kind}_carried")
        chain = () if carried is None else (arrays.reading.previous, carried)
        drawn = predictive.draw_measurements(*laws, expected, outputs[f"{kind}_se"], random, *chain)
        is_log = arrays.logarithmic
        found[kind] = jnp.where(is_log, jnp.exp(jnp.where(is_log, drawn, 0)), drawn)
    if problem.inputs.tags is not None:
        dispersion = outputs["tag_dispersion"][:, None]
        found["tag"] = predictive.draw_recaptures(outputs["tag_expected"], dispersion, random)
    if problem.assessment.estimates_f:
        expected = outputs["catch_expected"]
        found["catch"] = predictive.draw_catches(problem.assessment, expected, random)
    return found


def observed(problem: Problem) -> dict[str, np.ndarray]:
    """The real data, laid out as those that are `simulated`."""
    inputs, found = problem.inputs, {}
    for kind, data in problem.observed.items():
        is_counted = kind in inputs.compositions
        found[kind] = problem.arrays(kind).observed if is_counted else data.rows["value"]
    if inputs.tags is not None:
        found["tag"] = inputs.tags.recaptures
    if problem.assessment.estimates_f:
        found["catch"] = problem.assessment.catch["catch"]
    return {kind: np.array(values, float) for kind, values in found.items()}
