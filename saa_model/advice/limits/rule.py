"""Catch limits as a harvest rule, for a stock that a forecast or a strategy has projected."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.advice.limits.policy import Policy, Yearly, read_policy
from saa_model.advice.limits.step import Basis, fish_year, set_limits
from saa_model.advice.projection import Start
from saa_model.assessment import Assessment
from saa_model.model.population.dynamics import State, catch_biomass
from saa_model.model.structure import Frame


class LimitRule(NamedTuple):
    """Its F and anchor are the assessment's estimate or median, whatever the draw."""

    policy: Policy
    basis: Basis
    yearly: tuple[Yearly, Any]  # with each year's interim tonnes, or NaN


def limit_rule(
    assessment: Assessment, years: range, basis: Basis, interim: Sequence[float] = ()
) -> LimitRule:
    policy, yearly = read_policy(assessment, years)
    return LimitRule(
        policy, basis, (yearly, np.append(interim, [np.nan] * (len(years) - len(interim))))
    )


def limit_catch(frame: Frame, start: Start, state: State, rule: LimitRule, most: Array) -> Array:
    """Dead tonnes [season, fishery], if recruits are on the curve. `rule.yearly` is of one year."""

    def recruit(ssb: Array) -> Array:
        return start.stock_recruit.recruits(frame.stock_recruit, ssb, start.regime)

    conditions, (now, interim) = start.conditions, rule.yearly
    fish = partial(fish_year, frame, conditions, most, recruit)
    limits = set_limits(fish, conditions, state, rule.policy, now, rule.basis)
    catch = rule.basis.scales * catch_biomass(conditions, limits.year.catch_at_age)
    return jnp.where(jnp.isnan(interim), catch, interim * start.catch_share)
