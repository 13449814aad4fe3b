"""The biology, selectivity and pattern of fishing that stand for the future or for equilibrium."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from saa_model.assessment import Assessment
from saa_model.assessment.sections.section import resolve_year
from saa_model.errors import InputError
from saa_model.model.population.dynamics import Conditions, catch_biomass
from saa_model.model.population.history import History
from saa_model.model.population.recruitment import StockRecruit
from saa_model.model.series import yearly_f
from saa_model.model.structure import Frame


class YearWeights(NamedTuple):
    """Each is [year] and sums to 1."""

    biology: np.ndarray
    selectivity: np.ndarray
    fishing: np.ndarray
    stock_recruit: np.ndarray


class TypicalYear(NamedTuple):
    conditions: Conditions  # without mass mortality
    stock_recruit: StockRecruit
    fraction_female: Array
    relative_f: Array  # [season, fishery]: the F of each when the year's F is 1
    catch_share: Array  # [season, fishery], of the year's tonnes


def year_weights(assessment: Assessment, setting: str) -> YearWeights:
    """From `advice.forecast_years` or `advice.equilibrium_years`. If nothing was caught in the
    years of `fishing`, the latest year with a catch takes their place."""
    years, masks = np.array(assessment.years), {}
    for name, span in getattr(assessment.settings.advice, setting):
        own = assessment.catch_years if name == "fishing" else assessment.years
        first, last = (resolve_year(end, own[0], own[-1]) for end in span)
        masks[name] = (years >= first) & (years <= min(last, own[-1]))
        if not masks[name].any():
            raise InputError(
                f"{assessment.source}: advice.{setting}.{name} runs from {first:g} to {last:g}, "
                f"which holds none of the model's years. Choose within {own[0]}-{own[-1]}."
            )
    catch = assessment.catch
    fished = np.isin(years, catch["year"][catch["catch"] > 0])
    if fished.any() and not (fished & masks["fishing"]).any():
        masks["fishing"] = years == years[fished][-1]
    return YearWeights(**{name: mask / mask.sum() for name, mask in masks.items()})


def average(weights: np.ndarray, by_year: Array) -> Array:
    return by_year[0] if len(by_year) == 1 else (by_year.T * weights).T.sum(axis=0)


def typical_year(frame: Frame, history: History, weights: YearWeights) -> TypicalYear:
    schedule = history.schedule
    usual = schedule.conditions._replace(natural_mortality=schedule.usual_mortality)
    conditions = jax.tree.map(lambda array: average(weights.biology, array), usual)
    fishing = {name: getattr(usual, name) for name in ("selectivity", "kept_share")}
    conditions = conditions._replace(
        **jax.tree.map(lambda x: average(weights.selectivity, x), fishing)
    )
    f = average(weights.fishing, history.years.f)
    catch = average(weights.fishing, catch_biomass(usual, history.years.catch_at_age))
    f, catch = (jnp.where(array.sum() > 0, array, 1.0) for array in (f, catch))
    return TypicalYear(
        conditions,
        jax.tree.map(lambda array: average(weights.stock_recruit, array), history.stock_recruit),
        average(weights.biology, schedule.fraction_female),
        f / yearly_f(frame, conditions, f),
        catch / catch.sum(),
    )
