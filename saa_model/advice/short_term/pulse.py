"""Catches in tonnes taken in one pulse, with a limit on the share of any age that is taken."""

from typing import Annotated

import jax.numpy as jnp
from jax import Array

LARGEST_SHARE = 0.95


def share_taken(
    tonnes: Array,
    biomass: Annotated[Array, "group age"],
    selectivity: Annotated[Array, "group age"],
) -> tuple[Annotated[Array, "group age"], Array]:
    """u = min(0.95, F s), with F such that Σ u × biomass = tonnes; and whether any u is 0.95.

    So what the most selected ages cannot give is spread over the others. F stops rising once
    every selected age above 0 is at the limit, and the catch then falls short.
    """
    is_selected = selectivity > 0
    limits = LARGEST_SHARE / jnp.where(is_selected, selectivity, jnp.inf)
    older = limits[..., 1:].max()
    highest = jnp.where(older > 0, older, limits.max())

    # The catch is concave in F, and straight between the points at which an age reaches the limit.
    # So F is the highest that any of those lines needs.
    knots = jnp.append(0.0, limits.ravel())
    is_capped = is_selected & (limits <= knots[:, None, None])
    level = LARGEST_SHARE * (biomass * is_capped).sum(axis=(1, 2))
    slope = (biomass * selectivity * ~is_capped).sum(axis=(1, 2))
    f = jnp.minimum(((tonnes - level) / (slope + 1e-200)).max(), highest)
    share = jnp.minimum(f * selectivity, LARGEST_SHARE)
    return share, share.max() >= LARGEST_SHARE * (1 - 1e-12)
