"""Users' functions as the forms that the model's tables hold.

A user writes for one fleet, sex and year, with plain numbers as parameters. This adds the axes.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.model.biology.mortality import Mortality
from saa_model.model.parts.lookup import OWN, OwnForm
from saa_model.model.parts.part import Part, for_each
from saa_model.model.population.recruitment import STOCK_RECRUIT, StockRecruit
from saa_model.model.selectivity.forms import Axis, Form
from saa_model.model.structure import MALE, Structure
from saa_model.model.values import Values

RESTARTS = 2
# Equilibria are bracketed among these depletions.
DEPLETIONS = np.geomspace(1e-6, 1e3, 160)
HALVINGS = 48


def _named(part: Part, form: Any, *recipe: Any) -> OwnForm:
    name = OwnForm(repr(part))
    name.part, name.form, name.recipe = part, form, (recipe[0], recipe[1:])
    return name


def _each(axis: str, count: int) -> dict[tuple[int, ...], str]:
    return {(count,): f"one value for each {axis}, shape ({count},)"}


def own_curve(part: Part, axis: Axis) -> OwnForm:
    """Selectivity, retention or discard mortality, of `age` or `length`."""

    def call(numbers: dict[str, Array]) -> Array:
        return part({axis.name: axis.points.copy(), **numbers}, _each(axis.name, len(axis.points)))

    def function(_: object, /, **parameters: Array) -> Array:
        numbers = {key: value[..., 0] for key, value in parameters.items()}
        return for_each(call, numbers) * np.ones((1, 1, 1))

    traced = part.traced(call, dict.fromkeys(part.parameters, 0.0))
    form = Form(function, part.parameters, restarts=RESTARTS)
    return _named(traced, form, own_curve, part, axis)


def own_mortality(part: Part, ages: int, has_lengths: bool) -> OwnForm:
    """M per year at each `age`, given the `rate`, `season`, `is_male` and mid-season `length`."""

    def call(arguments: dict[str, Array]) -> Array:
        return part({"age": np.arange(float(ages)), **arguments}, _each("age", ages))

    def function(structure: Structure, _: object, values: Values, lengths: Any) -> Mortality:
        numbers = {
            "rate": values.by_group("natural_mortality")[:, None],
            "season": np.arange(1, structure.seasons + 1)[:, None],
            "is_male": structure.frame.of_groups(lambda group: group.sex == MALE),
        }
        for key, name in zip(part.parameters, part.names, strict=True):
            numbers[key] = values[name][:, None, None]
        rows = {"length": lengths.mean[:, :, lengths.mean.shape[2] // 2]} if has_lengths else {}
        # An axis that the function does not ask about keeps a length of 1.
        numbers, rows = ({x: y for x, y in each.items() if x in asked} for each in (numbers, rows))
        return for_each(call, numbers, rows) * np.ones((1, 1, 1, 1))

    example: dict[str, Any] = dict.fromkeys(("rate", "season", "is_male", *part.parameters), 0.0)
    example |= {"length": np.zeros(ages)} if has_lengths else {}
    asked = part.asked({"age": None, **example})
    return _named(part.traced(call, example), function, own_mortality, part, ages, has_lengths)


def own_stock_recruit(part: Part) -> OwnForm:
    """R / R0, given the `depletion`, `steepness` and `ssb_unfished`."""

    def call(numbers: dict[str, Array]) -> Array:
        return part(numbers, {(): "one number, recruits over unfished recruits"})

    def numbers_of(curve: StockRecruit) -> dict[str, Any]:
        own = {key: curve.own[number] for number, key in enumerate(part.parameters)}
        return {"steepness": curve.steepness, "ssb_unfished": curve.unfished_spawning_biomass} | own

    def recruits(curve: StockRecruit, depletion: Array) -> Array:
        return for_each(call, numbers_of(curve) | {"depletion": depletion})

    def at_equilibrium(curve: StockRecruit, spr: Array) -> Array:
        return for_each(partial(_equilibrium, call), numbers_of(curve) | {"": spr})

    keys = ("depletion", "steepness", "ssb_unfished", *part.parameters)
    form = STOCK_RECRUIT[OWN]._replace(recruits=recruits, depletion=at_equilibrium)
    return _named(part.traced(call, dict.fromkeys(keys, 0.0)), form, own_stock_recruit, part)


def _equilibrium(recruits: Callable[[dict[str, Array]], Array], given: dict[str, Array]) -> Array:
    """The largest d with d = SPR × R(d) / R0, which is the stable one, or 0 if there is none.

    `given` holds the SPR under a blank key. Two Newton steps from the root make its derivatives
    exact to the third order.
    """

    def surplus(given: dict[str, Array], d: Array) -> Array:
        numbers = {key: value for key, value in given.items() if key}
        return given[""] * recruits(numbers | {"depletion": d}) - d

    def halve(_: int, ends: tuple[Array, Array]) -> tuple[Array, Array]:
        middle = (ends[0] + ends[1]) / 2
        is_below = surplus(held, middle) > 0
        return jnp.where(is_below, middle, ends[0]), jnp.where(is_below, ends[1], middle)

    held = jax.lax.stop_gradient(given)
    grows = jax.vmap(partial(surplus, held))(jnp.asarray(DEPLETIONS)) > 0
    lower = (grows * DEPLETIONS).max()
    root = jax.lax.fori_loop(0, HALVINGS, halve, (lower, lower * DEPLETIONS[1] / DEPLETIONS[0]))[0]
    root = jnp.where(grows.any(), root, 1)
    for _ in range(2):
        value, slope = jax.value_and_grad(partial(surplus, given))(root)
        root = jnp.where(grows.any(), root - value / jnp.where(slope < 0, slope, -1), 1)
    return jnp.where(grows[-1], jnp.nan, root * grows.any())


def own_values(structure: Structure, read: Callable[[str], Array]) -> tuple[Array, ...] | None:
    """`StockRecruit.own`, where `read` gives a parameter's value by name."""
    form = structure.frame.stock_recruit
    return (tuple(map(read, form.part.names)) or None) if isinstance(form, OwnForm) else None
