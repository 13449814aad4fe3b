"""The biology, selectivity and pattern of fishing that stand for the future or for equilibrium."""

from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.assessment import Assessment
from saa_model.assessment.overview import check_advice_names
from saa_model.assessment.sections.limits import FleetRole
from saa_model.assessment.sections.section import resolve_year
from saa_model.errors import InputError
from saa_model.model.arrays import pick, spread
from saa_model.model.biology.length_key import length_key
from saa_model.model.inputs import Inputs
from saa_model.model.population.dynamics import Conditions, catch_biomass
from saa_model.model.population.history import History
from saa_model.model.population.recruitment import StockRecruit
from saa_model.model.population.schedule import Schedule
from saa_model.model.selectivity.catches import TINY, by_year, catchable
from saa_model.model.selectivity.fleets import Selection, Shares
from saa_model.model.series import yearly_f
from saa_model.model.structure import Structure


class YearWeights(NamedTuple):
    """Each is [year] and sums to 1."""

    biology: Any
    selectivity: Any
    fishing: Any
    stock_recruit: Any
    natural_mortality: Any
    recruit_shares: Any
    movement: Any


class Roles(NamedTuple):
    """As in `FleetRole`. Each array ends with the fishery."""

    relative_f: Any  # [season, fishery], or None to take it from the past
    scales: Any  # 0 where F is fixed
    fixed_f: Any
    fixed_f_years: Any  # weights, [year, fishery]
    counted: Any
    price: Any
    cost: Any
    held_at_msy: Any


class Averaging(NamedTuple):
    weights: YearWeights
    roles: Roles


class TypicalYear(NamedTuple):
    conditions: Conditions  # without mass mortality
    stock_recruit: StockRecruit
    fraction_female: Array
    relative_f: Array  # [season, fishery]: the F of each when the year's F is 1
    fixed_f: Array  # [season, fishery]: of those that fish on whatever the others do
    catch_share: Array  # [season, fishery], of the year's tonnes


def averaging(assessment: Assessment, setting: str, years: int = 0) -> Averaging:
    """From `advice.forecast_years` or `advice.equilibrium_years`, for a model padded to `years`.
    If nothing was caught in the years of `fishing`, the latest year with a catch stands in."""
    check_advice_names(assessment)
    advice, fisheries = assessment.settings.advice, assessment.settings.fisheries
    spans = getattr(advice, setting)
    weights = {
        name: year_weights(assessment, f"{setting}.{name}", span or spans.biology, years)
        for name, span in spans
    }
    roles = [advice.fleets.get(name) or FleetRole() for name in fisheries]
    scaling = [name for name, role in zip(fisheries, roles, strict=True) if not role.is_fixed]
    catch, year = assessment.catch, assessment.years.start + np.arange(len(weights["fishing"]))
    fished = np.isin(year, catch["year"][(catch["catch"] > 0) & catch["fleet"].isin(scaling)])
    if fished.any() and not weights["fishing"][fished].any():
        weights["fishing"] = 1.0 * (year == year[fished][-1])

    relative_f, seasons = None, len(assessment.settings.population.season_months)
    if setting == "forecast_years" or advice.equilibrium_relative_f == "given":
        given = np.transpose([role.relative_f or (0.0,) * seasons for role in roles])
        relative_f = given if given.any() else None
    fixed_years = [
        year_weights(assessment, f"fleets.{name}.fixed_f_years", role.fixed_f_years, years)
        if role.fixed_f_years
        else 0.0 * year
        for name, role in zip(fisheries, roles, strict=True)
    ]
    scales, fixed_f, *rest = np.array(
        [
            (not x.is_fixed, x.fixed_f or 0, x.counted, x.price, x.cost, x.held_at_msy)
            for x in roles
        ],
        float,
    ).T
    arrays = Roles(relative_f, scales, fixed_f, np.transpose(fixed_years), *rest)
    return Averaging(YearWeights(**weights), arrays)


def year_weights(assessment: Assessment, key: str, span: Any, years: int = 0) -> np.ndarray:
    """Equal weights over the `span` that `advice.KEY` gives."""
    own = assessment.catch_years if key.endswith(("fishing", "f_years")) else assessment.years
    year = own.start + np.arange(max(years, len(assessment.years)))
    first, last = (resolve_year(end, own[0], own[-1]) for end in span)
    mask = (year >= first) & (year <= min(last, own[-1]))
    if not mask.any():
        raise InputError(
            f"{assessment.source}: advice.{key} runs from {first:g} to {last:g}, "
            f"which holds none of the model's years. Choose within {own[0]}-{own[-1]}."
        )
    return mask / mask.sum()


def average(weights: np.ndarray, by_year: Any) -> Any:
    """Of each array in the pytree `by_year`."""
    return jax.tree.map(lambda x: x[0] if len(x) == 1 else (x.T * weights).T.sum(axis=0), by_year)


def typical_year(
    structure: Structure, inputs: Inputs, history: History, averaging: Averaging
) -> TypicalYear:
    (weights, roles), frame, schedule = averaging, structure.frame, history.schedule
    conditions = mean_conditions(structure, inputs, schedule, weights)
    if roles.relative_f is None:
        f = average(weights.fishing, history.years.f)
        catch = catch_biomass(schedule.conditions, history.years.catch_at_age)
        catch = average(weights.fishing, catch)
    else:
        numbers = spread(average(weights.fishing, history.years.numbers), frame.fishery_areas, 1)
        time = 1 if frame.pulse else np.array(frame.durations)[:, None]
        f = roles.relative_f
        catch = f * time * catch_biomass(conditions, numbers * conditions.selectivity)
    f, catch = (roles.scales * jnp.where((roles.scales * x).sum() > 0, x, 1.0) for x in (f, catch))
    return TypicalYear(
        conditions,
        average(weights.stock_recruit, history.stock_recruit),
        average(weights.biology, schedule.fraction_female),
        f / yearly_f(frame, conditions, f),
        roles.fixed_f + (history.years.f * roles.fixed_f_years[:, None]).sum(axis=0),
        catch / catch.sum(),
    )


def mean_conditions(
    structure: Structure, inputs: Inputs, schedule: Schedule, weights: YearWeights
) -> Conditions:
    """The mean curves of selectivity meet fish of the mean size, so each can have its own years."""
    yearly, fisheries, sizes = schedule.conditions, structure.fisheries, schedule.sizes
    if sizes is not None and structure.growth is not None:
        is_constant = len(sizes.key) == 1
        sizes = jax.tree.map(lambda x: average(weights.biology, x)[None], sizes)
        if not is_constant:
            sizes = sizes._replace(key=length_key(structure, sizes.mean, sizes.sd))
    if schedule.step_weight is None:
        assert inputs.biology.fleet_weight is not None
        weight = pick(inputs.biology.fleet_weight, fisheries, axis=2)
    else:
        weight = schedule.step_weight[:, :, schedule.step_weight.shape[2] // 2, None]

    def mean_curve(table: Array) -> Array:
        fleets = tuple(range(len(structure.fleets)))
        mean = average(weights.selectivity, by_year(structure, inputs, table, fleets))
        return jax.lax.collapse(mean, 0, 2)

    def mean_shares(shares: Shares) -> Shares:
        selected = mean_curve(shares.selected)
        kept, dead = (
            None if x is None else mean_curve(shares.selected * x) / (selected + TINY)
            for x in (shares.kept, shares.dead)
        )
        return shares._replace(selected=selected, kept=kept, dead=dead)

    constant = replace(structure, fleets=tuple(replace(x, epochs=1) for x in structure.fleets))
    selection = Selection._make(x and mean_shares(x) for x in schedule.selection)
    discards = jax.tree.map(lambda x: pick(x, fisheries, axis=2), inputs.biology.discard_weight)
    kept, discards = jax.tree.map(lambda x: average(weights.biology, x)[None], (weight, discards))
    caught = catchable(constant, inputs, selection, sizes, kept, fisheries, discards)
    return Conditions(
        natural_mortality=average(weights.natural_mortality, schedule.usual_mortality),
        weight=average(weights.biology, yearly.weight),
        fecundity=average(weights.biology, yearly.fecundity),
        recruit_share=average(weights.recruit_shares, yearly.recruit_share),
        sex_change=average(weights.biology, yearly.sex_change),
        movement=average(weights.movement, yearly.movement),
        infection=average(weights.movement, yearly.infection),
        before_spawning=average(weights.biology, yearly.before_spawning),
        **jax.tree.map(lambda array: array[0], caught)._asdict(),
    )
