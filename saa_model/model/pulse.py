"""Catch taken all at once, half-way through a season."""

import jax.numpy as jnp
from jax import Array

from saa_model.model.fishing import Removal, Season


def fish_in_pulse(season: Season, catch: Array, maximum_share: Array) -> Removal:
    """C = u s N exp(-M Δ / 2), where u = min(catch / Σ w s N exp(-M Δ / 2), `maximum_share`).

    For one fishery: `catch` is tonnes [1], and the `f` of the result is the share u. Survival is
    exp(-M Δ) (1 - u s), so Z = M - ln(1 - u s) / Δ.
    """
    selectivity = season.selectivity[:, None, :]
    selected = (
        season.numbers * jnp.exp(-season.natural_mortality * season.duration / 2) * selectivity
    )
    exploitable = (selected * season.catch_weight).sum(axis=(1, 2))
    share = jnp.minimum(catch / (exploitable + 1e-300), maximum_share)
    total = season.natural_mortality - jnp.log1p(-share * selectivity[0]) / season.duration
    return Removal(share, total, share * selected)
