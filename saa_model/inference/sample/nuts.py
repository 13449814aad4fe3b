"""The compiled part of sampling: a short run of NumPyro's NUTS transitions."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from saa_model.inference.sample.density import Transform, constrain, potential
from saa_model.inference.sample.jumps import Proposal, jump_in_turn
from saa_model.model.inputs import Inputs
from saa_model.model.structure import Structure

MAXIMUM_DEPTH = 10


class Target(NamedTuple):
    """The density of z, where u = mode + factor @ z.

    The factor stands in for a dense mass matrix, whose LAPACK calls a fused kernel cannot hold.
    """

    inputs: Inputs
    transform: Transform
    mode: Any
    factor: Any
    proposal: Proposal


class State(NamedTuple):
    z: Any
    potential: Any
    gradient: Any
    # NumPyro's dual averaging: ln step size, its average, the mean error, a count, and its centre
    step: tuple[Any, ...]


class Run(NamedTuple):
    """Of the rows of random numbers, the first `count` are used."""

    count: Any
    adapting: Any
    target_acceptance: Any
    jumps: Any  # tried before each draw
    momentum: Any  # [draw, coordinate]
    keys: Any  # [draw, 2]


def transitions(structure: Structure, state: State, run: Run, target: Target) -> dict[str, Array]:
    """Every output but `step` is by draw."""
    # Not needed, and so not imported, when the trace is in the cache.
    from numpyro.infer import hmc_util

    @jax.jit  # traced once for its two uses
    def energy(z: Array) -> Array:
        u = target.mode + target.factor @ z
        return potential(structure, target.transform, u, target.inputs)

    kinetic, unit_mass = hmc_util.euclidean_kinetic_energy, jnp.ones_like(state.z)
    _, leapfrog = hmc_util.velocity_verlet(energy, kinetic)
    _, adapt = hmc_util.dual_averaging()

    def transition(state: State, draw: Array) -> tuple[State, dict[str, Array]]:
        step_size = jnp.exp(state.step[0])
        key, jump_key = jax.random.split(
            jax.random.wrap_key_data(run.keys[draw], impl="threefry2x32")
        )
        z, *values = jump_in_turn(energy, target.proposal, run.jumps, state[:3], jump_key)
        jumped = (z != state.z).any()
        start = hmc_util.IntegratorState(z, run.momentum[draw], *values)
        tree = hmc_util.build_tree(
            leapfrog, kinetic, start, unit_mass, step_size, key, max_tree_depth=MAXIMUM_DEPTH
        )
        acceptance = tree.sum_accept_probs / tree.num_proposals
        adapted = adapt(run.target_acceptance - acceptance, state.step)
        step = jax.tree.map(lambda new, old: jnp.where(run.adapting, new, old), adapted, state.step)
        state = State(tree.z_proposal, tree.z_proposal_pe, tree.z_proposal_grad, step)
        return state, {
            "z": state.z,
            "gradient": state.gradient,
            "vector": constrain(target.transform, target.mode + target.factor @ state.z)[0],
            "lp": -state.potential,
            "energy": tree.z_proposal_energy,
            "diverging": tree.diverging,
            "acceptance_rate": acceptance,
            "step_size": step_size,
            "jumped": jumped,
            "n_steps": tree.num_proposals,
            "tree_depth": tree.depth,
        }

    transition = jax.jit(transition)  # traced once, for its shapes and for the loop

    def record(draw: Array, carried: tuple[State, Any]) -> tuple[State, Any]:
        state, row = transition(carried[0], draw)
        return state, {name: rows.at[draw].set(row[name]) for name, rows in carried[1].items()}

    shapes = jax.eval_shape(transition, state, run.count)[1]
    empty = {name: jnp.zeros((len(run.keys), *s.shape), s.dtype) for name, s in shapes.items()}
    state, rows = jax.lax.fori_loop(0, run.count, record, (state, empty))
    return {**rows, "step": jnp.stack(state.step)}
