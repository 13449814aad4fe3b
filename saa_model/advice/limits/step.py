"""How one year's catches are set and taken. Pure JAX, on the model's own population step."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from saa_model.advice.limits.policy import Policy, Yearly
from saa_model.model.fishing.removal import Removal, Season, fish_at_rate
from saa_model.model.fishing.solver import f_for_catch
from saa_model.model.population.dynamics import Conditions, State, Year, advance_year
from saa_model.model.structure import Frame


class Order(NamedTuple):
    """What each fishery is to do in each season: take `catch`, or else fish at `f`."""

    catch: Array
    f: Array
    is_kept: Array
    in_numbers: Array


class Basis(NamedTuple):
    """What a policy needs from one draw."""

    f: Array  # [season, fishery]: at the overfishing limit, without the next
    fixed_f: Array  # [season, fishery]: of those that fish on whatever the others do
    scales: Array  # [fishery]: 0 for those
    anchor: Array  # spawning biomass


class Limits(NamedTuple):
    at_limit: Year  # with the F of the overfishing limit
    order: Order
    planned: State  # as the next year starts, if the order is carried out
    year: Year  # and what then happens


# Given a stock and an order, next year's stock and what happened.
Fish = Callable[[State, Order], tuple[State, Year]]


def fish_year(
    frame: Frame, conditions: Conditions, most: Array, recruit: Any, state: State, order: Order
) -> tuple[State, Year]:
    units = _units(conditions, order)

    def harvest(number: int, season: Season) -> Removal:
        f, counting = order.f[number], season._replace(catch_weight=units[number])
        solved = f_for_catch(frame, counting, order.catch[number], most, dead=True, other_f=f)
        return fish_at_rate(frame, season, solved + f)

    return advance_year(frame, state, conditions, harvest, recruit)


def _units(conditions: Conditions, order: Order) -> Array:
    """What a dead fish adds to the catch, [season, fishery, group, age]."""
    is_kept, in_numbers = order.is_kept[..., None, None], order.in_numbers[..., None, None]
    dead = jnp.where(in_numbers, 1, conditions.catch_weight)
    if conditions.kept_share is None or conditions.kept_weight is None:
        return dead
    kept = conditions.kept_share * jnp.where(in_numbers, 1, conditions.kept_weight)
    return jnp.where(is_kept, kept, dead)


def set_limits(
    fish: Fish, conditions: Conditions, state: State, policy: Policy, now: Yearly, basis: Basis
) -> Limits:
    """The year is fished three times: at the limit's F; under the rule and the fixed catches; and
    for those catches once they are capped and allocated. Each pass writes the next one's order."""
    nothing = jnp.zeros(basis.f.shape)
    in_units = Order(
        nothing, nothing, *(jnp.full(nothing.shape, x) for x in (policy.is_kept, policy.in_numbers))
    )
    has_catch, has_f = ~jnp.isnan(now.fixed_catch), ~jnp.isnan(now.fixed_f)

    def under_rule(year: Year) -> Order:
        buffer = jnp.where(policy.buffers_catch, 1, now.buffer)
        f = (
            rule_share(policy, year.spawning_biomass / basis.anchor, buffer) * basis.f
            + basis.fixed_f
        )
        return Order(
            jnp.where(has_catch, now.fixed_catch, 0),
            jnp.where(has_catch, 0, jnp.where(has_f, now.fixed_f, f)),
            now.fixed_is_kept,
            jnp.broadcast_to(policy.reports_numbers, nothing.shape),
        )

    def capped(year: Year) -> Order:
        taken = (year.catch_at_age * _units(conditions, in_units)).sum(axis=(2, 3))
        is_buffered = (
            policy.buffers_catch * basis.scales * (policy.buffers_fixed | ~(has_catch | has_f))
        )
        catch = taken * jnp.where(is_buffered, now.buffer, 1)
        catch *= jnp.where(now.is_capped, _capping(policy, now, catch.sum(axis=0)), 1)
        # A fishery that keeps nothing has no catch in units of what is kept.
        return in_units._replace(catch=catch, f=jnp.where(taken > 0, 0, year.f))

    def one_pass(order: Order, is_first: Array) -> tuple[Order, tuple[Order, State, Year]]:
        end, year = fish(state, order)
        following = jax.tree.map(
            lambda a, b: jnp.where(is_first, a, b), under_rule(year), capped(year)
        )
        return following, (order, end, year)

    first = in_units._replace(f=basis.f + basis.fixed_f)
    orders, ends, years = jax.lax.scan(one_pass, first, jnp.arange(3) == 0)[1]
    last = jax.tree.map(lambda array: array[-1], (orders, ends, years))
    return Limits(jax.tree.map(lambda array: array[0], years), *last)


def rule_share(policy: Policy, level: Array, buffer: Array) -> Array:
    """The share of the limit's F that the rule and buffer allow, at a biomass over its anchor."""
    (limit, trigger, closure), floor = policy.levels, policy.floor
    risen = (level - limit) / (trigger - limit)
    risen *= jnp.where(policy.is_linear_in_catch, trigger / level, 1)
    share = jnp.where(level > limit, floor + (1 - floor) * risen, floor * level / limit)
    share = jnp.where(level < closure, floor, buffer * jnp.where(level >= trigger, 1, share))
    return jnp.where(policy.has_rule, share, buffer)


def _capping(policy: Policy, now: Yearly, catch: Array) -> Array:
    """What caps and then allocations multiply each fishery's yearly `catch` by."""

    def cap(factor: Array, one: tuple[Array, Array]) -> tuple[Array, None]:
        fisheries, most = one
        excess = jnp.maximum(fisheries @ (factor * catch) / most, 1)
        return factor / jnp.where(fisheries, excess, 1), None

    factor = jax.lax.scan(cap, jnp.ones(len(catch)), (policy.capped, policy.caps))[0]
    by_group = policy.allocated @ (factor * catch)
    due = by_group.sum() * now.shares / now.shares.sum()
    return factor * (1 + (jnp.where(by_group > 0, due / by_group, 1) - 1) @ policy.allocated)
