"""What is observed of a stock: egg surveys, and age samples from its catch."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from saa_model.advice.projection import Start
from saa_model.assessment import Assessment
from saa_model.assessment.overview import spawning_surveys
from saa_model.assessment.seasons import locate
from saa_model.assessment.tables import age_columns
from saa_model.engine.inputs.ageing import ageing_matrix
from saa_model.strategy.settings import Strategy

# Apart from the operating model's streams of random numbers.
AGE_STREAM, SCHEDULE_STREAM = 200, 201


class AgeSample(NamedTuple):
    """One fishery's sample in one season of every year."""

    fishery: int
    season: int
    # [bin, age]: the chance that a fish is counted in a bin. None if parameters give it.
    reader: Any
    ageing_error: str = ""


def egg_survey(assessment: Assessment) -> str | None:
    """The fleet of `advice.index`, or else the only one, whose index is spawning biomass."""
    settings = assessment.settings
    used = set(assessment.indices.query("use")["fleet"])
    names = [
        name
        for name in spawning_surveys(assessment)
        if name in used and settings.advice.index in (None, name)
        if (index := settings.fleets[name].index) and index.distribution != "normal"
        if index.power is None and index.offset is None
    ]
    return names[0] if len(names) == 1 else None


def survey_schedule(strategy: Strategy, years: int, seed: int, replicates: range) -> np.ndarray:
    """Whether each year's quota has a new survey, [replicate, year]. The first always has.

    Random surveys fall in blocks of years after the first, with every arrangement as likely.
    """
    if strategy.random_surveys is None:
        return np.tile(np.arange(years) % strategy.survey_every == 0, (len(replicates), 1))
    surveys, length = strategy.random_surveys
    blocks = np.tile(np.arange(length) < surveys, (years // length + 1, 1))
    drawn = [
        np.random.default_rng([seed, SCHEDULE_STREAM, replicate]).permuted(blocks, axis=1).ravel()
        for replicate in replicates
    ]
    return np.insert(drawn, 0, True, axis=1)[:, :years]


def past_surveys(assessment: Assessment, fleet: str) -> pd.DataFrame:
    rows = assessment.indices
    return rows[rows["use"] & (rows["fleet"] == fleet)]


def catchability(assessment: Assessment, fleet: str, start: Start) -> np.ndarray:
    """The survey's q in each replicate: the fixed value, or else the one that best fits the
    replicate's past spawning biomass."""
    past_ssb = start.past_ssb_total * start.past_fraction_female
    index = assessment.settings.fleets[fleet].index
    assert index is not None
    ln_q = index.ln_q
    if index.catchability == "parameter" and not (ln_q.estimate or ln_q.changes or ln_q.parent):
        return np.full(len(past_ssb), np.exp(ln_q.value))
    rows = past_surveys(assessment, fleet)
    ratios = rows["value"].to_numpy() / past_ssb[:, rows["year"] - assessment.years.start]
    se = rows["log_se"].to_numpy() + index.added_se
    precision = se**-2 if se.all() else None  # where all of the error is estimated, rows are alike
    return np.exp(np.average(np.log(ratios), axis=1, weights=precision))


def age_sampling(assessment: Assessment) -> tuple[AgeSample, ...]:
    """Each fishery goes on being sampled in the seasons of its last sampled year."""
    settings, rows = assessment.settings, assessment.age_compositions.query("use")
    bins, samples = np.array(list(age_columns(rows))), {}
    for fishery, name in enumerate(settings.fisheries):
        own, ages = rows[rows["fleet"] == name], settings.fleets[name].ages
        for row in own[own["year"] == own["year"].max()].to_dict("records"):
            month = row["month"] if pd.notna(row["month"]) else ages.month or 1
            of_month, _ = locate(settings.population, month)
            season = int(of_month if pd.isna(row["season"]) else row["season"] - 1)
            error = row["ageing_error"] or ages.ageing_error or ""
            given, reader = settings.ageing_error.get(error), None
            if given is None or given.sd is not None:
                count = settings.population.plus_group + 1
                reader = ageing_matrix(given, bins, count, settings.likelihood.approximate_normal)
            samples[fishery, season] = AgeSample(fishery, season, reader, error)
    return tuple(samples.values())


@dataclass
class AgeReadings:
    """The age samples of a block of replicates, each drawn only if a strategy asks for it."""

    samples: tuple[AgeSample, ...]
    size: int
    seed: int
    first_replicate: int
    catch_at_age: list[np.ndarray] = field(default_factory=list)  # by year
    _drawn: dict[int, list[np.ndarray]] = field(default_factory=dict)

    def counts(self, replicate: int, years: int) -> np.ndarray:
        """Fish [year, sample, bin] in the first `years`; none where nothing was caught."""
        drawn = self._drawn.setdefault(replicate, [])
        bins = len(self.samples[0].reader) if self.samples else 0
        for year in range(len(drawn), years):
            key = [self.seed, AGE_STREAM, self.first_replicate + replicate, year]
            generator, counts = np.random.default_rng(key), np.zeros((len(self.samples), bins), int)
            for number, (fishery, season, reader, _) in enumerate(self.samples):
                read = reader @ self.catch_at_age[year][replicate, season, fishery]
                if read.sum() > 0:
                    counts[number] = generator.multinomial(self.size, read / read.sum())
            drawn.append(counts)
        return np.array(drawn[:years], int).reshape(years, len(self.samples), bins)
