"""What managers know at the start of a year, and the quota that a strategy sets from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Real

import numpy as np

from saa_model.advice import harvest_rules
from saa_model.assessment.sections.advice import HarvestRule
from saa_model.errors import InputError
from saa_model.strategy.observation import AgeReadings
from saa_model.strategy.settings import Strategy

# Tonnes for each replicate, from the indicator of biomass and the assumed unfished level.
SetQuota = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass
class Records:
    """The data of a block of replicates so far. Each array starts with the axis of replicates,
    and years are positions, with 0 the first simulated."""

    stock: str
    first_year: int
    ages: AgeReadings
    surveys: dict[int, np.ndarray] = field(default_factory=dict)  # NaN where there was none
    quotas: list[np.ndarray] = field(default_factory=list)
    catches: list[np.ndarray] = field(default_factory=list)  # dead tonnes [season, fishery]
    landings: list[np.ndarray] = field(default_factory=list)  # those that are kept
    latest_survey: np.ndarray = field(default_factory=lambda: np.array(np.nan))
    latest_survey_year: np.ndarray = field(default_factory=lambda: np.array(0))

    @property
    def year(self) -> int:
        return len(self.catches)

    def add_survey(self, year: int, found: np.ndarray, is_surveyed: np.ndarray) -> None:
        """Years must come in order, and every replicate must have the first."""
        if is_surveyed.any():
            self.surveys[year] = np.where(is_surveyed, found, np.nan)
            self.latest_survey = np.where(is_surveyed, found, self.latest_survey)
            self.latest_survey_year = np.where(is_surveyed, year, self.latest_survey_year)


class History:
    """What a rule written in Python is given: one replicate, as managers know it this year.

    Biomass is spawning biomass of both sexes in tonnes, and series run from oldest to newest.
    """

    def __init__(self, records: Records, replicate: int, biomass: float, unfished: float) -> None:
        self._records, self._replicate = records, replicate
        self.stock = records.stock
        self.year = records.first_year + records.year
        self.biomass = biomass  # the indicator: the latest survey, or the model's estimate
        self.unfished = unfished
        self.survey_age = records.year - int(records.latest_survey_year[replicate])

    @property
    def surveys(self) -> dict[int, float]:
        """By year, from the latest one before the simulation."""
        first, surveys = self._records.first_year, self._records.surveys
        own = {first + year: float(found[self._replicate]) for year, found in surveys.items()}
        return {year: found for year, found in own.items() if not math.isnan(found)}

    @property
    def quotas(self) -> list[float]:
        return [float(quota[self._replicate]) for quota in self._records.quotas]

    @property
    def catches(self) -> list[float]:
        return [float(catch[self._replicate].sum()) for catch in self._records.catches]

    @property
    def ages(self) -> np.ndarray:
        """Fish counted by age in the samples of each past year's catch, [year, sample, age]."""
        return self._records.ages.counts(self._replicate, self._records.year)


def quota_setter(strategy: Strategy, records: Records) -> SetQuota:
    """`records` may grow between the calls."""
    rule = (
        harvest_rules.build_rule(strategy.rule) if isinstance(strategy.rule, HarvestRule) else None
    )

    def set_quota(biomass: np.ndarray, unfished: np.ndarray) -> np.ndarray:
        if strategy.function is not None:
            known = enumerate(zip(biomass.tolist(), unfished.tolist(), strict=True))
            return np.array([_ask(strategy, History(records, row, *x)) for row, x in known])
        if rule is not None:
            return harvest_rules.quota(rule, biomass, unfished)
        if (catch := strategy.catch) is not None:
            return np.full(len(biomass), catch[records.stock] if isinstance(catch, dict) else catch)
        return decayed_rate(strategy, records) * biomass

    return set_quota


def decayed_rate(strategy: Strategy, records: Records) -> np.ndarray:
    """The maximum rate less `decay` for each year of the survey's age, and at least one.

    The maximum itself is earned by frequent surveys, as `full_rate_with` defines them.
    """
    assert strategy.maximum_rate is not None
    age = np.maximum(records.year - records.latest_survey_year, 1)
    rate = np.maximum(strategy.maximum_rate - strategy.decay * age, 0)
    for surveys, years in strategy.full_rate_with:
        recent = [found for year, found in records.surveys.items() if records.year - year < years]
        rate = np.where(np.isfinite(recent).sum(axis=0) >= surveys, strategy.maximum_rate, rate)
    return rate


def _ask(strategy: Strategy, history: History) -> float:
    assert strategy.function is not None
    try:
        quota = strategy.function(history)
    except Exception as error:
        raise InputError(
            f"its function raised {type(error).__name__} in year {history.year}: {error}"
        ) from error
    if isinstance(quota, np.ndarray) and quota.ndim == 0:
        quota = quota.item()
    if isinstance(quota, bool) or not isinstance(quota, Real) or not 0 <= float(quota) < math.inf:
        raise InputError(
            f"its function returned {quota!r} in year {history.year}, but must return the quota: "
            "one finite number of tonnes, 0 or more."
        )
    return float(quota)
