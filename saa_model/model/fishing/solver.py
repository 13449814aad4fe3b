"""Finding the F that takes a given catch."""

from functools import partial
from typing import Annotated, Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.arrays import inverse, pick, spread
from saa_model.model.fishing.removal import Season, by_area, in_slots, left_by_first, slots
from saa_model.model.structure import Frame

# On step² / F. A step leaves a relative error of a few percent of that, and one more follows.
TOLERANCE = 1e-5
MAXIMUM_ITERATIONS = 20


class _Problem(NamedTuple):
    vulnerable: Annotated[Array, "area slot group age"]  # in the catch's units
    other_mortality: Annotated[Array, "area group age"]
    selectivity: Annotated[Array, "area slot group age"]
    catch: Annotated[Array, "area slot"]
    maximum_f: Array


def f_for_catch(
    frame: Frame,
    season: Season,
    catch: Annotated[Array, "fishery"],
    maximum_f: Array,
    *,
    in_numbers: np.ndarray | None = None,
    dead: bool = False,
    other_f: Annotated[Array | None, "fishery"] = None,
) -> Annotated[Array, "fishery"]:
    """The F that takes `catch`, smoothly capped at `maximum_f`. Its derivatives are exact.

    Catch is the tonnes kept: or thousands where `in_numbers`, and all that die if `dead`.
    `other_f` is that of fisheries whose F is known, and whose `catch` is 0.
    """
    share, unit = season.kept_share, season.kept_weight
    if dead or unit is None:
        share, unit = None, season.catch_weight
    if in_numbers is not None and in_numbers.any():
        unit = jnp.where(in_numbers[:, None, None], 1.0, unit)
    vulnerable = spread(season.numbers, frame.fishery_areas) * season.selectivity * unit
    vulnerable = vulnerable if share is None else vulnerable * share
    mortality = season.natural_mortality[None]
    if frame.pulse:
        met = vulnerable * jnp.exp(-mortality * season.duration / 2)
        f = jnp.minimum(catch / (met.sum(axis=(1, 2)) + 1e-60), maximum_f)
        if frame.first_fisheries:
            known = f if other_f is None else f + other_f
            met *= left_by_first(frame, known[:, None, None] * season.selectivity)
            f = jnp.minimum(catch / (met.sum(axis=(1, 2)) + 1e-60), maximum_f)
        return f

    if other_f is not None:
        mortality += by_area(frame, other_f[:, None, None] * season.selectivity)
    if mortality.shape[1] == season.selectivity.shape[1] == 1:
        vulnerable = vulnerable.sum(axis=1, keepdims=True)
    vulnerable, selectivity, asked = (
        in_slots(frame, array) for array in (vulnerable, season.selectivity, catch)
    )
    needed = _root(season.duration, _Problem(vulnerable, mortality, selectivity, asked, maximum_f))
    needed = pick(needed.ravel(), np.argsort(slots(frame).ravel())[: len(catch)])
    below_cap = jax.nn.sigmoid(30 * (0.95 * maximum_f - needed))
    return jnp.where(
        catch > 0, maximum_f + below_cap * (jnp.minimum(needed, 10 * maximum_f) - maximum_f), 0
    )


def _linearise(duration: float, problem: _Problem, f: Array) -> tuple[Array, Array]:
    """C / V(F), where V is the catch per unit of F; and d ln V / dF [area, slot, slot]."""
    total = problem.other_mortality + (f[..., None, None] * problem.selectivity).sum(axis=1)
    survival = jnp.exp(-total * duration)
    lived = (1 - survival) / total
    per_f = (problem.vulnerable * lived[:, None]).sum(axis=(2, 3)) + 1e-30
    change = problem.vulnerable * ((duration * survival - lived) / total)[:, None]
    slope = (change[:, :, None] * problem.selectivity[:, None]).sum(axis=(3, 4))
    return problem.catch / per_f, slope / per_f[..., None]


def _times(matrix: Array, vector: Array) -> Array:
    return (matrix * vector[:, None]).sum(axis=2)


@partial(jax.custom_jvp, nondiff_argnums=(0,))
def _root(duration: float, problem: _Problem) -> Annotated[Array, "area slot"]:
    """The x = C / V(min(x, maximum F)), by Newton's method. x - C / V is nearly linear."""
    most, identity = problem.maximum_f, np.eye(problem.catch.shape[1])

    def newton_step(f: Array) -> Array:
        needed, slope = _linearise(duration, problem, f)
        capped = (f >= most) & (needed >= most)
        # Far below the root, the true slope could reverse the step.
        coupling = jnp.minimum(needed, 1.02 * f)[..., None] * slope
        jacobian = jnp.where(capped[..., None] | capped[:, None], 0, coupling) + identity
        return f + _times(inverse(jacobian), needed - f)

    def improve(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        f, _, iteration = state
        better = jnp.clip(newton_step(f), 0, most)
        unsettled = ((better - f) ** 2 > TOLERANCE * better).any()
        return better, unsettled & (iteration < MAXIMUM_ITERATIONS), iteration + 1

    # Like Pope's approximation, this start is right to second order in F.
    unfished, slope = _linearise(duration, problem, jnp.zeros(problem.catch.shape))
    guess = unfished / jnp.maximum(1 + _times(slope, unfished), 0.5)
    start = (jnp.minimum(guess, most), jnp.array(True), jnp.array(1))
    return newton_step(jax.lax.while_loop(lambda state: state[1], improve, start)[0])


@_root.defjvp
def _root_change(duration: float, primals: tuple[_Problem], tangents: Any) -> tuple[Array, Array]:
    """By the implicit function theorem. The rule calls `_root`, so it holds to every order."""
    (problem,) = primals
    root = _root(duration, problem)
    f, free = jnp.minimum(root, problem.maximum_f), root < problem.maximum_f
    (needed, slope), (change, _) = jax.jvp(lambda x: _linearise(duration, x, f), primals, tangents)
    jacobian = needed[..., None] * slope * free[:, None] + np.eye(root.shape[1])
    return root, _times(inverse(jacobian), change)
