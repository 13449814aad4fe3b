"""The stock-recruit curves. Below, d is S / S0 and h is the steepness."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from saa_model.model.maths import Array, exp, log, sigmoid, where
from saa_model.model.parts.lookup import OWN, Forms, absent

COLLAPSED = 1e-12


class StockRecruit(NamedTuple):
    """Unfished recruits are thousands, and spawning biomass is tonnes."""

    unfished_recruits: Array
    unfished_spawning_biomass: Array
    steepness: Array
    added_spawning_biomass: Array = 0.0
    shape: Array = 0.0
    own: Array = None  # the parameters of a user's curve, in order

    def recruits(self, form: str, spawning_biomass: Array, multiplier: Array = 1.0) -> Array:
        """Those on the curve, times a deviation's `multiplier`."""
        spawners = spawning_biomass + self.added_spawning_biomass
        relative = STOCK_RECRUIT[form].recruits(self, spawners / self.unfished_spawning_biomass)
        recruits = self.unfished_recruits * relative * multiplier
        if STOCK_RECRUIT[form].counts_pups:
            fewer = sigmoid(100 * (1 - recruits / spawners))
            return fewer * recruits + (1 - fewer) * spawners
        return recruits

    def equilibrium_recruits(self, form: str, spawning_biomass_per_recruit: Array) -> Array:
        """Or next to nothing, after a collapse."""
        spr = spawning_biomass_per_recruit * self.unfished_recruits / self.unfished_spawning_biomass
        relative = STOCK_RECRUIT[form].depletion(self, spr) / spr
        return self.unfished_recruits * _at_least(relative, COLLAPSED)


class Form(NamedTuple):
    recruits: Callable[[StockRecruit, Array], Array]  # R / R0 at a depletion d
    depletion: Callable[[StockRecruit, Array], Array]  # at equilibrium, given the SPR
    steepness: tuple[float, float] = (0.2, 1)  # its limits
    has_shape: bool = False
    counts_pups: bool = False  # so no more can survive than were born


def _at_least(x: Array, least: float) -> Array:
    return where(x > least, x, least)


def _beverton_holt(curve: StockRecruit, d: Array) -> Array:
    """4 h d / (1 - h + (5 h - 1) d)."""
    h = curve.steepness
    return 4 * h * d / (1 - h + (5 * h - 1) * d)


def _beverton_holt_depletion(curve: StockRecruit, spr: Array) -> Array:
    h = curve.steepness
    return (4 * h * spr - (1 - h)) / (5 * h - 1)


def _ricker(curve: StockRecruit, d: Array) -> Array:
    """d exp(h (1 - d))."""
    return d * exp(curve.steepness * (1 - d))


def _ricker_power(curve: StockRecruit, d: Array) -> Array:
    """d exp(ln(5 h) ((1 - d) / 0.8)^shape), and 1 above S0 (Punt and Cope 2019)."""
    left = _at_least(1 - d, 1e-7)
    return (1 - left) * exp(log(5 * curve.steepness) * (left / 0.8) ** curve.shape)


def _ricker_power_depletion(curve: StockRecruit, spr: Array) -> Array:
    return 1 - 0.8 * _at_least(-log(spr) / log(5 * curve.steepness), 1e-30) ** (1 / curve.shape)


def _hockey_stick(curve: StockRecruit, d: Array) -> Array:
    """A line from `shape` at no spawners to 1 at d = h, and 1 above."""
    return where(d < curve.steepness, _blade(curve, d), 1)


def _blade(curve: StockRecruit, d: Array) -> Array:
    return curve.shape + (1 - curve.shape) * d / curve.steepness


def _smooth_hockey_stick(curve: StockRecruit, d: Array) -> Array:
    """With the corner rounded, so that the objective has a gradient there."""
    return 1 + sigmoid(1000 * (curve.steepness - d)) * (_blade(curve, d) - 1)


def _hockey_stick_depletion(curve: StockRecruit, spr: Array) -> Array:
    below = where(spr < curve.steepness, spr, 0)
    on_blade = below * curve.shape / (1 - below * (1 - curve.shape) / curve.steepness)
    return where(spr < curve.steepness, on_blade, spr)


def _pup_mortality(curve: StockRecruit) -> Array:
    """The part of the unfished -ln(R / S) that depends on density."""
    return curve.steepness * log(curve.unfished_spawning_biomass / curve.unfished_recruits)


def _survivorship(curve: StockRecruit, d: Array) -> Array:
    """d exp(h ln(S0 / R0) (1 - d^shape)), for sharks (Taylor and others 2013)."""
    return d * exp(_pup_mortality(curve) * (1 - d**curve.shape))


def _survivorship_depletion(curve: StockRecruit, spr: Array) -> Array:
    return _at_least(1 + log(spr) / _pup_mortality(curve), 1e-30) ** (1 / curve.shape)


def _shepherd_constants(curve: StockRecruit) -> tuple[Array, Array]:
    """5 h′, where h′ rescales h to the steepest that the shape allows; and 0.2^shape."""
    fifth = exp(np.log(0.2) * curve.shape)
    return 1 + (curve.steepness - 0.2) / 0.8 * (1 / fifth - 1), fifth


def _shepherd(curve: StockRecruit, d: Array) -> Array:
    """5 h′ (1 - 0.2^c) d / (1 - 5 h′ 0.2^c + (5 h′ - 1) d^c), with c the shape."""
    five_h, fifth = _shepherd_constants(curve)
    return five_h * (1 - fifth) * d / (1 - five_h * fifth + (five_h - 1) * d**curve.shape)


def _shepherd_depletion(curve: StockRecruit, spr: Array) -> Array:
    five_h, fifth = _shepherd_constants(curve)
    surplus = five_h * (1 - fifth) * spr - (1 - five_h * fifth)
    return _at_least(surplus / (five_h - 1), 1e-30) ** (1 / curve.shape)


STOCK_RECRUIT = {
    "beverton_holt": Form(_beverton_holt, _beverton_holt_depletion),
    "mean": Form(lambda curve, d: np.ones(np.shape(d)), lambda curve, spr: spr),
    "flat_topped": Form(
        lambda curve, d: _beverton_holt(curve, where(d < 1, d, 1)), _beverton_holt_depletion
    ),
    "ricker": Form(_ricker, lambda curve, spr: 1 + log(spr) / curve.steepness, (0, np.inf)),
    "ricker_power": Form(_ricker_power, _ricker_power_depletion, (0.2, np.inf), has_shape=True),
    "hockey_stick": Form(_hockey_stick, _hockey_stick_depletion, (0, 1), has_shape=True),
    "smooth_hockey_stick": Form(_smooth_hockey_stick, _hockey_stick_depletion, (0, 1), True),
    "survivorship": Form(_survivorship, _survivorship_depletion, (0, 1), True, counts_pups=True),
    "shepherd": Form(_shepherd, _shepherd_depletion, has_shape=True),
}
STOCK_RECRUIT = Forms(STOCK_RECRUIT | {OWN: Form(absent, absent, (-np.inf, np.inf))})
