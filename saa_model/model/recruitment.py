"""The stock-recruit curves."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array


class StockRecruit(NamedTuple):
    """Beverton-Holt, with unfished recruits in thousands and spawning biomass in tonnes."""

    unfished_recruits: Array
    unfished_spawning_biomass: Array
    steepness: Array
    added_spawning_biomass: Array

    def recruits(self, spawning_biomass: Array) -> Array:
        """R = 4 h R0 S / (S0 (1 - h) + (5 h - 1) S)."""
        h, spawners = self.steepness, spawning_biomass + self.added_spawning_biomass
        denominator = self.unfished_spawning_biomass * (1 - h) + (5 * h - 1) * spawners
        return 4 * h * self.unfished_recruits * spawners / denominator

    def equilibrium_recruits(self, spawning_biomass_per_recruit: Array) -> Array:
        """R = (4 h R0 φ - S0 (1 - h)) / ((5 h - 1) φ), or next to nothing after a collapse."""
        h, per_recruit = self.steepness, spawning_biomass_per_recruit
        surplus = 4 * h * self.unfished_recruits * per_recruit
        surplus -= self.unfished_spawning_biomass * (1 - h)
        return jnp.maximum(surplus / ((5 * h - 1) * per_recruit), 1e-12 * self.unfished_recruits)


class HockeyStick(NamedTuple):
    """Recruits in thousands, constant above `kink`, a fraction of the unfished spawning biomass."""

    unfished_recruits: Array
    unfished_spawning_biomass: Array
    kink: Array

    def recruits(self, spawning_biomass: Array) -> Array:
        """R = R0 min(1, S / (kink S0))."""
        depletion = spawning_biomass / self.unfished_spawning_biomass
        return self.unfished_recruits * jnp.minimum(1, depletion / self.kink)


def deviation_multiplier(deviation: Array, bias_adjustment: Array, sigma_r: Array) -> Array:
    """exp(deviation - b σR² / 2)."""
    return jnp.exp(deviation - bias_adjustment * sigma_r**2 / 2)
