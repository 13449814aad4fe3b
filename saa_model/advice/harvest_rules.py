"""Harvest rules as arrays, and the quota that they give."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from saa_model.assessment.sections.advice import Band, Cap, HarvestRule

# NumPy or JAX.
Array = Any


class Rule(NamedTuple):
    """A band applies above its `above`, up to and including the next band's.

    quota = min(maximum_catch, (catch + rate × biomass) × min(1, (level - above) / ramp)), where
    the level is the biomass, or biomass / unfished if `relative`. A ramp of 0 is a step.
    """

    above: Array  # [band], rising from -inf
    catch: Array  # [band], tonnes
    rate: Array  # [band]
    ramp: Array  # [band]
    maximum_catch: Array
    relative: Array


def build_rule(settings: HarvestRule | Cap) -> Rule:
    """The arrays of a rule or a cap in `assessment.toml`."""
    if isinstance(settings, Cap):
        return _stepped(settings.bands)
    if settings.bands is not None:
        rule = _stepped(settings.bands)
    else:
        assert settings.limit is not None and settings.trigger is not None
        edges = (settings.limit, settings.trigger)
        rule = _stepped([Band(above=x, catch=settings.catch, rate=settings.rate) for x in edges])
        rule = rule._replace(ramp=np.array([0, settings.trigger - settings.limit, 0.0]))
    return rule._replace(
        maximum_catch=np.inf if settings.maximum_catch is None else settings.maximum_catch,
        relative=settings.units == "fraction_of_unfished",
    )


def constant_rule(catch: float = 0.0) -> Rule:
    """The same tonnage at any biomass."""
    return Rule._make([*np.array([[-np.inf], [catch], [0.0], [0.0]]), np.inf, False])


def stack_rules(rules: Sequence[Rule]) -> Rule:
    """Rules along a new first axis, for `jax.vmap`, padded with bands that are never reached."""
    bands = max(len(rule.above) for rule in rules)

    def pad(values: Array, fill: float) -> Array:
        return np.append(values, np.full(bands - len(values), fill))

    padded = [
        (pad(above, np.inf), pad(catch, 0), pad(rate, 0), pad(ramp, 0), maximum, relative)
        for above, catch, rate, ramp, maximum, relative in rules
    ]
    return Rule(*map(np.array, zip(*padded, strict=True)))


def band(rule: Rule, biomass: Array, unfished: Array = 1.0) -> Array:
    """The position of the band that applies to each biomass."""
    return _band_at(rule, _level(_library(rule, biomass, unfished), rule, biomass, unfished))


def quota(rule: Rule, biomass: Array, unfished: Array = 1.0) -> Array:
    """Tonnes allowed at each `biomass`. Only relative rules use `unfished`."""
    xp = _library(rule, biomass, unfished)
    level = _level(xp, rule, biomass, unfished)
    position = _band_at(rule, level)
    above, catch, rate, ramp = (xp.asarray(column)[position] for column in rule[:4])
    risen = (level - above) / xp.where(ramp > 0, ramp, 1)
    share = xp.where(ramp > 0, xp.minimum(risen, 1), 1)
    return xp.minimum((catch + rate * biomass) * share, rule.maximum_catch)


def ices_f(f_msy: float, trigger: float, biomass: float) -> float:
    """F = FMSY × min(1, biomass / trigger)."""
    return f_msy * min(1.0, biomass / trigger)


def _level(xp: Any, rule: Rule, biomass: Array, unfished: Array) -> Array:
    return xp.asarray(biomass) / xp.where(rule.relative, unfished, 1.0)


def _band_at(rule: Rule, level: Array) -> Array:
    return (level[..., None] > rule.above).sum(axis=-1) - 1


def _library(rule: Rule, *arrays: Array) -> Any:
    return jnp if any(isinstance(array, jax.Array) for array in (rule.above, *arrays)) else np


def _stepped(bands: Sequence[Band]) -> Rule:
    if bands[0].above is not None:
        bands = [Band(catch=0), *bands]
    rows = [
        (-np.inf if row.above is None else row.above, row.catch or 0, row.rate or 0, 0)
        for row in bands
    ]
    return Rule._make([*np.array(rows, float).T, np.inf, False])
