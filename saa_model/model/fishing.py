"""The catch equation, and finding the F that takes a given catch."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

# On step² / F. A step leaves a relative error of a few percent of that, and one more follows.
TOLERANCE = 1e-5
MAXIMUM_ITERATIONS = 20


class Season(NamedTuple):
    """The stock as the fisheries meet it at the start of a season."""

    numbers: Array  # [sex, age]
    natural_mortality: Array  # [sex, age], or [1, age] for both sexes
    selectivity: Array  # [fishery, age]
    catch_weight: Array  # [fishery, sex, age]
    duration: float


class Removal(NamedTuple):
    f: Array  # [fishery], per year at a selectivity of 1
    total_mortality: Array  # [sex, age], per year
    catch_at_age: Array  # [fishery, sex, age], thousands


def exposure(total_mortality: Array, duration: Array | float) -> Array:
    """Fish-years lived in a season, per fish at its start: (1 - exp(-Z Δ)) / Z."""
    return (1 - jnp.exp(-total_mortality * duration)) / total_mortality


def fish_at_rate(season: Season, f: Array) -> Removal:
    """Baranov: Z = M + Σ F s, and C = F s N (1 - exp(-Z Δ)) / Z."""
    at_age = (f[:, None] * season.selectivity)[:, None, :]
    total = season.natural_mortality + at_age.sum(axis=0)
    return Removal(f, total, at_age * season.numbers * exposure(total, season.duration))


def f_for_catch(season: Season, catch: Array, in_numbers: np.ndarray, maximum_f: Array) -> Array:
    """The F [fishery] at which Baranov's equation gives `catch`, smoothly capped at `maximum_f`.

    Catch is in tonnes, or thousands where `in_numbers`. Newton's method finds the root outside
    differentiation; one more step there gives its exact first derivatives.
    """
    unit = season.catch_weight
    if in_numbers.any():
        unit = jnp.where(in_numbers[:, None, None], 1.0, unit)
    vulnerable = season.numbers * season.selectivity[:, None, :] * unit
    if len(season.natural_mortality) == 1:
        vulnerable = vulnerable.sum(axis=1, keepdims=True)
    frozen = jax.lax.stop_gradient
    live = (vulnerable, season.natural_mortality, season.selectivity, catch)

    def linearise(f: Array, arrays: tuple[Array, ...]) -> tuple[Array, Array]:
        """C / V(F), where V is the catch per unit of F; and d ln V / dF [fishery, fishery]."""
        vulnerable, natural_mortality, selectivity, catch = arrays
        total = natural_mortality + (f[:, None] * selectivity).sum(axis=0)
        survival = jnp.exp(-total * season.duration)
        lived = (1 - survival) / total
        per_f = (vulnerable * lived).sum(axis=(1, 2)) + 1e-30
        lived_slope = (season.duration * survival - lived) / total
        slope = ((vulnerable * lived_slope)[:, None] * selectivity[:, None]).sum(axis=(2, 3))
        return catch / per_f, slope / per_f[:, None]

    def newton_step(f: Array, arrays: tuple[Array, ...]) -> Array:
        """Towards the root of F - C / V(F), which is nearly linear. A capped fleet stays put."""
        needed, slope = linearise(f, arrays)
        capped = (f >= maximum_f) & (needed >= maximum_f)
        # Far below the root, the true slope could reverse the step.
        coupling = jnp.minimum(needed, 1.02 * f)[:, None] * slope
        jacobian = jnp.where(capped[:, None] | capped, 0, coupling) + np.eye(len(f))
        return f + _solve(frozen(jacobian), needed - f)

    def improve(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        f, _, iteration = state
        better = jnp.clip(newton_step(f, frozen(live)), 0, maximum_f)
        unsettled = ((better - f) ** 2 > TOLERANCE * better).any()
        return better, unsettled & (iteration < MAXIMUM_ITERATIONS), iteration + 1

    # Like Pope's approximation, this start is right to second order in F.
    unfished, slope = linearise(jnp.zeros(len(catch)), frozen(live))
    guess = unfished / jnp.maximum(1 + (slope * unfished).sum(axis=1), 0.5)
    start = (jnp.minimum(guess, maximum_f), jnp.array(True), jnp.array(1))
    root = jax.lax.while_loop(lambda state: state[1], improve, start)[0]
    needed = newton_step(root, live)
    below_cap = jax.nn.sigmoid(30 * (0.95 * maximum_f - needed))
    return jnp.where(
        catch > 0, maximum_f + below_cap * (jnp.minimum(needed, 10 * maximum_f) - maximum_f), 0
    )


def _solve(matrix: Array, vector: Array) -> Array:
    """Gauss-Jordan without pivoting, which these dominant diagonals allow.

    A call to LAPACK would stop XLA from compiling the year loop into one kernel.
    """
    if len(vector) == 1:
        return vector / matrix[0]
    for pivot, others in enumerate(1 - np.eye(len(vector))):
        factors = others * matrix[:, pivot] / matrix[pivot, pivot]
        matrix, vector = matrix - factors[:, None] * matrix[pivot], vector - factors * vector[pivot]
    return vector / jnp.diagonal(matrix)
