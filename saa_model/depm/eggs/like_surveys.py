"""Simulated surveys like a real one: its tows, its ages, its patchiness and its counting error.

A count is Poisson with mean P0·exp(-z·age)·patchiness / one egg's density. The distribution of
patchiness is estimated from the counts with no assumed shape, because a model's bias depends on
that shape: a lognormal one would flatter the log-linear model, and a gamma one the GLMs.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from saa_model.depm.eggs.cohorts import Group
from saa_model.depm.eggs.mortality import Curve

MOST_PATCHINESS_VALUES = 200
EM_STEPS = 100
# Counting error no longer matters in a survey whose mean count is above this.
LARGEST_MEAN_COUNT = 1e6


@dataclass(frozen=True)
class Surveys:
    density: np.ndarray  # (survey, cohort); every station has eggs, as in the real one
    p0: np.ndarray  # the truth of each year


def like_surveys(group: Group, curve: Curve, count: int, random: np.random.Generator) -> Surveys:
    """Surveys of the stations of `group`, about its fitted mean `curve`.

    A station that draws no eggs is outside the spawning area, and another takes its place. The
    true P0 is the production of all stations drawn, spread over those with eggs, since that is
    the value which gives the right biomass when multiplied by the spawning area.
    """
    cohorts = group.cohorts
    mean = np.exp(curve.level[cohorts.year] - curve.z * cohorts.age)
    density, p0 = np.empty((count, len(mean))), np.empty(len(group.years))
    for year in range(len(group.years)):
        own = cohorts.year == year
        observed, station = cohorts.density[own], group.station[own] - group.station[own].min()
        # Without counts, the smallest density is taken to be one egg.
        smallest = max(observed[observed > 0].min(), observed.mean() / LARGEST_MEAN_COUNT)
        known = np.nan if cohorts.one_egg is None else cohorts.one_egg[own]
        one_egg = np.where(np.isnan(known), smallest, known)
        expected = mean[own] / one_egg
        values, shares, empty = _patchiness(observed / one_egg, expected, station)
        density[:, own] = one_egg * _counts(expected, station, values, shares, count, random)
        drawn_for_each = np.average(1 / (1 - empty[station]), weights=cohorts.weight[own])
        p0[year] = curve.p0[year] * (values @ shares) * drawn_for_each
    return Surveys(density, p0)


def _patchiness(
    counts: np.ndarray, expected: np.ndarray, station: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Values of patchiness, their probabilities, and each station's chance of having no eggs.

    EM steps fit the probabilities of the observed ratios, count / expected (Laird 1978). They
    allow for the stations that had no eggs, and so are not in the table.
    """
    ratios = np.sort(counts / expected)
    values = np.array(
        [x.mean() for x in np.array_split(ratios, min(len(ratios), MOST_PATCHINESS_VALUES))]
    )
    means = expected[:, None] * values
    log_chance = special.xlogy(counts[:, None], means) - means
    chance, of_zero = np.exp(log_chance - log_chance.max(axis=1, keepdims=True)), np.exp(-means)
    shares = np.full(len(values), 1 / len(values))
    for step in range(EM_STEPS + 1):
        zero = np.maximum(of_zero @ shares, 1e-300)
        empty = np.exp(np.bincount(station, np.log(zero)))
        if step < EM_STEPS:
            unseen = (empty / (1 - empty))[station]
            shares *= (1 / (chance @ shares)) @ chance + (unseen / zero) @ of_zero
            shares /= shares.sum()
    return values, shares, empty


def _counts(
    expected: np.ndarray,
    station: np.ndarray,
    values: np.ndarray,
    shares: np.ndarray,
    surveys: int,
    random: np.random.Generator,
) -> np.ndarray:
    """Counts by (survey, cohort), given that each station has eggs.

    The first cohort with eggs is drawn, then its count given that it is not zero; later cohorts
    are free. Drawing again until a station has eggs could take very long in a sparse survey.
    """
    means, shape = expected[:, None] * values, (surveys, len(expected))
    counts = random.poisson(expected * random.choice(values, shape, p=shares))
    with_eggs = shares * -np.expm1(-means)
    for cohorts in np.split(np.arange(len(station)), np.flatnonzero(np.diff(station)) + 1):
        (again,) = np.nonzero(counts[:, cohorts].sum(axis=1) == 0)
        if not again.size:
            continue
        none = np.maximum(1 - with_eggs[cohorts].sum(axis=1), 0)
        joint = with_eggs[cohorts] * np.cumprod(np.append(1, none[:-1]))[:, None]
        picks = random.choice(joint.size, len(again), p=joint.ravel() / joint.sum())
        first, value = np.divmod(picks, len(values))
        mean = means[cohorts[first], value]
        # What is left of a Poisson mean after its first event.
        left = mean + np.log1p(random.random(len(again)) * np.expm1(-mean))
        patchiness = random.choice(values, (len(again), len(cohorts)), p=shares)
        redrawn = random.poisson(expected[cohorts] * patchiness)
        redrawn[np.arange(len(cohorts)) < first[:, None]] = 0
        redrawn[np.arange(len(again)), first] = 1 + random.poisson(np.maximum(left, 0))
        counts[np.ix_(again, cohorts)] = redrawn
    return counts
