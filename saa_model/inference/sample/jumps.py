"""Metropolis jumps, between NUTS draws, of the few parameters that are far from normal.

Weakly determined selectivity lies along curved ridges with long flat arms, which NUTS crosses
slowly. A jump proposes new values of those parameters from a mixture of normals fitted to the
warm-up. It leaves the posterior unchanged, and only shortens the chains' memory. Where the jumps
can carry those parameters, NUTS moves them in short strides, so that their narrow ridges do not set
the step size of all the others.

A parameter with a sharp peak and a low plateau, such as the logit of a share near 1, also jumps
alone, since a warm-up may never find that plateau.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.special import ndtr

MOST_JUMPING, MOST_ALONE = 6, 12
# A parameter jumps if its variance is this many times the metric's; a normal's ratio is 1.
FAR_FROM_NORMAL = 1.8
# Jumps alone can carry a parameter that keeps this share of its variance when those that do not
# jump are held. Under NUTS it then moves `STRIDE` as fast as its spread would suggest.
LOOSE, STRIDE = 0.7, 0.2
CLUSTERS = 10
# Each cluster has a wider twin, and one normal spans the bounds, so that no tail is a trap.
WIDER, WIDER_SHARE, SPANNING_SHARE = 2.0, 0.3, 0.25


class Proposal(NamedTuple):
    """A mixture of normals in s = 2 Φ(mode + rows @ z) - 1, cut off at the bounds s = ±1.

    A ridge that ends at a bound is short in s, where in z it has no end. Unused rows are zero.
    A plan of them has a further first axis: the joint one, and then those of single parameters.
    """

    mode: Any  # [jumping]
    rows: Any  # [jumping, coordinate]
    shift: Any  # [coordinate, jumping]: the change of z for a given change of rows @ z
    shares: Any  # [component]
    centres: Any  # [component, jumping]
    roots: Any  # [component, jumping, jumping]: Cholesky factors of the covariances
    whiten: Any  # their inverses
    log_heights: Any  # [component]


def plan_jumps(
    u: np.ndarray, mode: np.ndarray, factor: np.ndarray, scalars: int, alone: Sequence[int] = ()
) -> tuple[np.ndarray, Proposal]:
    """Jumps for some of the first `scalars` of u, and the factor for NUTS that goes with them.

    `u` holds draws [draw, coordinate], and `factor` is the best for NUTS alone. Those `alone` also
    jump with all the others held.
    """
    ratio = (u.var(axis=0) / (factor**2).sum(axis=1))[:scalars]
    worst = np.argsort(-ratio)[:MOST_JUMPING]
    chosen, s = worst[ratio[worst] > FAR_FROM_NORMAL], 2 * ndtr(u) - 1
    slope = np.sqrt(2 / np.pi) * np.exp(-(mode**2) / 2)
    slope[chosen] = s[:, chosen].std(axis=0) / u[:, chosen].std(axis=0)
    in_s, factor = factor * slope[:, None], _shorten_strides(factor, chosen)

    def proposal(own: np.ndarray, shift: np.ndarray) -> Proposal:
        sizes, centres, covariances = _clusters(s[:, own], in_s[own] @ in_s[own].T)
        # Small clusters lie in the tails, which are what needs visiting.
        shares = np.sqrt(sizes) / np.sqrt(sizes).sum()
        shares = np.r_[
            (1 - WIDER_SHARE - SPANNING_SHARE) * shares, WIDER_SHARE * shares, SPANNING_SHARE
        ]
        roots = np.linalg.cholesky([*covariances, *(WIDER**2 * covariances), np.eye(len(own))])
        place = np.eye(MOST_JUMPING, len(own))
        return Proposal(
            place @ mode[own],
            place @ factor[own],
            shift @ place.T,
            shares,
            np.concatenate([centres, centres, np.zeros((1, len(own)))]) @ place.T,
            place @ roots @ place.T,
            place @ np.linalg.inv(roots) @ place.T,
            np.log(shares / np.linalg.det(roots)),
        )

    inverse = np.linalg.inv(factor)
    plan = [proposal(chosen, np.linalg.pinv(factor[chosen]))]
    plan += [proposal(np.array([x]), inverse[:, [x]]) for x in alone[:MOST_ALONE]]
    plan += [Proposal(*map(np.zeros_like, plan[0]))] * (1 + MOST_ALONE - len(plan))
    return factor, Proposal(*map(np.stack, zip(*plan, strict=True)))


def _shorten_strides(factor: np.ndarray, jumping: np.ndarray) -> np.ndarray:
    """The factor with which NUTS moves the loose ones of `jumping` slowly, and alone."""
    columns = np.linalg.inv(factor)[:, jumping]
    held = np.linalg.inv(columns.T @ columns).diagonal()
    loose = jumping[held > LOOSE * (factor[jumping] ** 2).sum(axis=1)]
    rows = factor[loose]
    # The others do not follow: along a curved ridge, a linear trend is wrong at both ends.
    factor = factor - factor @ np.linalg.pinv(rows) @ rows
    factor[loose] = STRIDE * rows
    return factor


def _clusters(s: np.ndarray, typical: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Sizes, centres and covariances of a normal mixture, by expectation-maximisation.

    One more draw, of the overall mean and a `typical` covariance, keeps every cluster proper.
    """
    centres = s[np.linspace(0, len(s) - 1, CLUSTERS).astype(int)]
    sizes, covariances = np.ones(CLUSTERS), np.array([typical] * CLUSTERS)
    for _ in range(20):
        apart = s - centres[:, None]
        distance = (apart @ np.linalg.inv(covariances) * apart).sum(axis=2)
        fit = np.log(sizes)[:, None] - (distance + np.linalg.slogdet(covariances)[1][:, None]) / 2
        belongs = np.exp(fit - fit.max(axis=0))
        belongs /= belongs.sum(axis=0)
        sizes = belongs.sum(axis=1) + 1
        centres = (belongs @ s + s.mean(axis=0)) / sizes[:, None]
        apart = s - centres[:, None]
        covariances = ((belongs[..., None] * apart).mT @ apart + typical) / sizes[:, None, None]
    return sizes, centres, covariances


def jump_in_turn(
    energy: Callable[[Array], Array],
    plan: Proposal,
    tries: Array,
    point: tuple[Array, ...],
    key: Array,
) -> tuple[Array, ...]:
    """So many `tries` of the joint jump, and one of each other."""
    is_used = plan.rows.any(axis=(1, 2))
    tries *= is_used[0]

    def step(number: Array, point: tuple[Array, ...]) -> tuple[Array, ...]:
        own = jax.tree.map(lambda field: field[jnp.maximum(number - tries + 1, 0)], plan)
        return jump(energy, own, point, jax.random.fold_in(key, number))

    return jax.lax.fori_loop(0, tries + is_used[1:].sum(), step, point)


def jump(
    energy: Callable[[Array], Array], proposal: Proposal, point: tuple[Array, ...], key: Array
) -> tuple[Array, ...]:
    """One independence Metropolis-Hastings step from `point`: z, its energy and its gradient."""

    def log_density(u: Array) -> Array:
        apart = jax.lax.erf(u / np.sqrt(2)) - proposal.centres
        white = (proposal.whiten * apart[:, None]).sum(axis=2)
        return jax.nn.logsumexp(proposal.log_heights - (white**2).sum(axis=1) / 2) - u @ u / 2

    def propose(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        attempt = state[2] + 1
        uniform = jax.random.uniform(jax.random.fold_in(key, attempt), (MOST_JUMPING + 2,))
        component = (uniform[0] > jnp.cumsum(proposal.shares)[:-1]).sum()
        s = proposal.centres[component] + proposal.roots[component] @ _probit(2 * uniform[2:] - 1)
        return s, uniform[1], attempt

    outside = (jnp.full(MOST_JUMPING, 2.0), jnp.zeros(()), jnp.zeros((), int))
    s, chance, _ = jax.lax.while_loop(lambda state: (abs(state[0]) > 1).any(), propose, outside)
    z, potential, _ = point
    old, new = proposal.mode + proposal.rows @ z, _probit(s)
    moved = z + proposal.shift @ (new - old)
    trial = (moved, *jax.value_and_grad(energy)(moved))
    gain = potential - trial[1] + log_density(old) - log_density(new)
    accepted = (jnp.log(chance) < gain) & jnp.isfinite(trial[2]).all()
    return jax.tree.map(lambda new, old: jnp.where(accepted, new, old), trial, point)


def _probit(s: Array) -> Array:
    return np.sqrt(2) * jax.lax.erf_inv(s)
