"""Operating models: each replicate's starting stock, and all the chance events that await it.

The random numbers are drawn here, before any strategy is known, so every strategy meets the same.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import jax
import numpy as np
import pandas as pd

from saa_model.advice.draws import random_stream
from saa_model.advice.limits.rule import LimitRule, limit_rule
from saa_model.advice.limits.tables import limit_tables
from saa_model.advice.projection import Future, Start, build_projection, draw_future
from saa_model.advice.sources import Estimate
from saa_model.assessment.sections.advice import CATCH_LIMITS
from saa_model.errors import InputError
from saa_model.model.structure import Frame
from saa_model.strategy import life_history, observation
from saa_model.strategy.observation import AgeSample
from saa_model.strategy.settings import Stock, Study

# Streams of random numbers, apart from the projection's, which are numbered from 0.
SURVEYS, IMPLEMENTATION, EVENTS, FIRST_DEVIATION = range(100, 104)


class Replicates(NamedTuple):
    """Every array starts with the axis of replicates."""

    start: Start
    future: Future
    survey_factor: np.ndarray  # [year]: what a survey would find, over the true biomass
    first_survey: np.ndarray  # tonnes
    implementation: np.ndarray  # [year]: the catch sought, over the quota


@dataclass(frozen=True, eq=False)
class OperatingModel:
    name: str
    settings: Stock
    seed: int
    basis: str
    frame: Frame
    most_fishing: float
    first_year: int
    first_survey_year: int  # as a position: -1 is the year before the first
    assumed_unfished: float  # what a manager without an assessment takes it to be
    age_samples: tuple[AgeSample, ...]
    replicates: Replicates
    first_replicate: int = 0
    areas: tuple[str, ...] = ()
    limits: LimitRule | None = None  # if a strategy follows the assessment's catch limits
    notes: tuple[str, ...] = ()

    def part(self, first: int, count: int) -> Self:
        replicates = jax.tree.map(lambda array: array[first : first + count], self.replicates)
        return replace(self, replicates=replicates, first_replicate=first)


def from_life_history(study: Study, name: str, table: pd.DataFrame) -> OperatingModel:
    stock = study.stocks[name]
    start = _overridden(life_history.starting_stock(name, stock, table, study.replicates), stock)
    # The deviations are stationary from the first year.
    noise = random_stream(study.seed, FIRST_DEVIATION).standard_normal(study.replicates)
    start = start._replace(last_deviation=start.sigma_r * noise)
    future = draw_future(start, study.years, seed=study.seed, autocorrelation=stock.autocorrelation)
    known = stock.survey_estimate if stock.start_biomass == "survey" else None
    return OperatingModel(
        name,
        stock,
        study.seed,
        basis="life history",
        frame=replace(life_history.FRAME, stock_recruit=stock.stock_recruit),
        most_fishing=stock.maximum_exploitation,
        first_year=1,
        first_survey_year=-stock.survey_lag,
        assumed_unfished=float(start.unfished_total[0]),
        age_samples=(AgeSample(0, 0, np.eye(len(table))),),
        replicates=_replicates(study, stock, start, future, np.ones(study.replicates), known),
    )


def from_estimate(study: Study, name: str, estimate: Estimate) -> OperatingModel:
    stock, assessment = study.stocks[name], estimate.assessment
    if assessment.catch_years != assessment.years:
        raise InputError(
            f"stocks.{name}: strategies are tried from the year after the assessment's last, so "
            f"{assessment.years[-1]} needs a catch. Add an assumed one to the catch table."
        )
    projection = build_projection(
        estimate, draws=study.replicates, seed=study.seed, point=stock.uncertainty == "point"
    )
    start = _overridden(projection.start, stock)
    future = draw_future(
        start,
        study.years,
        estimated=projection.estimated_recruitment,
        seed=study.seed,
        recruitment=stock.recruitment,
        recent_years=stock.recent_years,
        autocorrelation=stock.autocorrelation,
        curve_is_median=projection.curve_is_median,
    )
    q, known, survey_year = np.ones(study.replicates), None, -int(stock.survey_lag)
    if fleet := observation.egg_survey(assessment):
        q = observation.catchability(assessment, fleet, start)
        latest = observation.past_surveys(assessment, fleet).iloc[-1]
        survey_year = int(latest["year"]) - assessment.years.stop
        known = latest["value"] / start.past_fraction_female[:, survey_year]
    limits, rules = None, [x.rule for x in study.strategies.values() if x.applies_to(name)]
    if CATCH_LIMITS in rules and assessment.settings.advice.catch_limits:
        years = range(assessment.years.stop, assessment.years.stop + study.years)
        limits = limit_rule(assessment, years, limit_tables(estimate, deterministic=True)[1])
    notes = replace(projection, start=start).off_the_past() if stock.recruitment == "curve" else []
    return OperatingModel(
        name,
        stock,
        study.seed,
        areas=tuple(assessment.settings.areas),
        limits=limits,
        notes=tuple(notes),
        basis=projection.basis,
        frame=projection.frame,
        most_fishing=float(assessment.settings.fishing.maximum_f),
        first_year=assessment.years.stop,
        first_survey_year=survey_year,
        assumed_unfished=float(np.median(start.unfished_total)),
        age_samples=observation.age_sampling(assessment),
        replicates=_replicates(study, stock, start, future, q, known),
    )


def _overridden(start: Start, stock: Stock) -> Start:
    """The study's own recruitment variation and mass mortality, where it gives them."""
    if stock.sigma_r is not None:
        start = start._replace(sigma_r=np.full(len(start.sigma_r), stock.sigma_r))
    if stock.mass_mortality_severity is not None:
        shape = start.mass_mortality.shape
        struck = np.arange(shape[1]) >= (stock.mass_mortality_first_age or 0)
        multiplier = np.exp(stock.mass_mortality_severity * struck)
        start = start._replace(mass_mortality=np.broadcast_to(multiplier, shape))
    return start


def _replicates(
    study: Study, stock: Stock, start: Start, future: Future, q: np.ndarray, known_survey: Any
) -> Replicates:
    """A survey finds q (1 + bias) exp(ε) times the biomass, with ε ~ N(0, log SE²). With
    implementation error, the catch sought is the quota times a draw from a beta distribution."""
    shape = (study.years, study.replicates)
    errors = random_stream(study.seed, SURVEYS).standard_normal((1 + shape[0], shape[1])).T
    factor = q[:, None] * (1 + stock.survey_bias) * np.exp(stock.survey_log_se * errors)
    if known_survey is None:
        # With no lag, the loop surveys the first year itself.
        known_survey = start.past_ssb_total[:, -1] * factor[:, 0] if stock.survey_lag else np.nan
    implementation = np.broadcast_to(1.0, shape)
    if stock.implementation_error:
        generator = random_stream(study.seed, IMPLEMENTATION)
        implementation = generator.beta(*stock.implementation_shape, shape)
    struck = stock.mass_mortality_chance > random_stream(study.seed, EVENTS).random(shape).T
    return Replicates(
        start,
        future._replace(struck=struck),
        factor[:, 1:],
        np.broadcast_to(known_survey, study.replicates),
        implementation.T,
    )
