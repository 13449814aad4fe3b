"""Simulated surveys like a real one: its tows, its ages, its patchiness and its counting error.

A count is Poisson with mean P0·exp(-z·age)·patchiness / one egg's density. The distribution of
patchiness is estimated from the counts with no assumed shape, because a model's bias depends on
that shape: a lognormal one would flatter the log-linear model, and a gamma one the GLMs. Each class
of age may have its own, because patches spread, and that alone can turn the log-linear bias around.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from saa_model.depm.eggs.cohorts import Group
from saa_model.depm.eggs.mortality import Curve

COHORTS_PER_CLASS = 40
MOST_CLASSES = 8
MOST_PATCHINESS_VALUES = 200
EM_STEPS = 100
TRIALS = 200
# Counting error no longer matters in a survey whose mean count is above this.
LARGEST_MEAN_COUNT = 1e6


@dataclass(frozen=True)
class Surveys:
    density: np.ndarray  # (survey, cohort); every station has eggs, as in the real one
    p0: np.ndarray  # the truth of each year


@dataclass(frozen=True)
class Patchiness:
    """By (cohort, value): what a cohort's mean may be multiplied by, and the chance of each."""

    values: np.ndarray
    shares: np.ndarray

    def draw(self, cohorts: np.ndarray, surveys: int, random: np.random.Generator) -> np.ndarray:
        """By (survey, cohort)."""
        own = zip(self.values[cohorts], self.shares[cohorts].cumsum(axis=1), strict=True)
        return np.column_stack(
            [values[np.searchsorted(below[:-1], random.random(surveys))] for values, below in own]
        )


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
        expected, classes = mean[own] / one_egg, _age_classes(cohorts.age[own], observed, random)
        eggs = observed / one_egg
        patchiness = _patchiness(eggs, expected, station, [np.arange(len(eggs))])
        if _differ(classes, eggs, _counts(expected, station, patchiness, TRIALS, random)):
            patchiness = _patchiness(eggs, expected, station, classes)
        density[:, own] = one_egg * _counts(expected, station, patchiness, count, random)
        zero = (np.exp(-expected[:, None] * patchiness.values) * patchiness.shares).sum(axis=1)
        empty = _no_eggs(zero, station)
        drawn_for_each = np.average(1 / (1 - empty[station]), weights=cohorts.weight[own])
        p0[year] = curve.p0[year] * (patchiness.values[0] @ patchiness.shares[0]) * drawn_for_each
    return Surveys(density, p0)


def _age_classes(
    age: np.ndarray, eggs: np.ndarray, random: np.random.Generator
) -> list[np.ndarray]:
    """The cohorts of each class, which all have some eggs. Ties of age are split at random."""
    order = np.lexsort([random.random(len(age)), age])
    for count in range(min(len(age) // COHORTS_PER_CLASS, MOST_CLASSES), 1, -1):
        classes = np.array_split(order, count)
        if all(eggs[own].any() for own in classes):
            return classes
    return [order]


def _differ(classes: list[np.ndarray], counts: np.ndarray, alike: np.ndarray) -> bool:
    """Whether patchiness varies with age more than in 95% of surveys in which it is `alike`.

    It is measured as ln(arithmetic / geometric mean) of count + 1. Classes are used only if they
    are needed, because they make the estimate of a bias twice as variable.
    """
    both = np.vstack([counts, alike]) + 1
    spread = np.column_stack(
        [np.log(both[:, own].mean(axis=1)) - np.log(both[:, own]).mean(axis=1) for own in classes]
    )
    unevenness = (spread - spread[1:].mean(axis=0)).var(axis=1)
    return bool(unevenness[0] > np.quantile(unevenness[1:], 0.95))


def _patchiness(
    counts: np.ndarray, expected: np.ndarray, station: np.ndarray, classes: list[np.ndarray]
) -> Patchiness:
    """EM steps fit the probabilities of each class's ratios, count / expected (Laird 1978).

    They allow for the stations that had no eggs, and so are not in the table. All classes are then
    given one mean, so that mortality is the same at every age.
    """
    size = min(len(classes[-1]), MOST_PATCHINESS_VALUES)
    values, member = np.empty((len(counts), size)), np.zeros((len(counts), len(classes)))
    for index, own in enumerate(classes):
        ratios = np.sort(counts[own] / expected[own])
        values[own], member[own, index] = [x.mean() for x in np.array_split(ratios, size)], 1
    means = expected[:, None] * values
    log_chance = special.xlogy(counts[:, None], means) - means
    chance, of_zero = np.exp(log_chance - log_chance.max(axis=1, keepdims=True)), np.exp(-means)
    shares = np.full(values.shape, 1 / size)
    for _ in range(EM_STEPS):
        zero = np.maximum((of_zero * shares).sum(axis=1), 1e-300)
        empty = _no_eggs(zero, station)
        unseen = (empty / (1 - empty))[station]
        seen = chance / (chance * shares).sum(axis=1, keepdims=True)
        shares *= member @ (member.T @ (seen + (unseen / zero)[:, None] * of_zero))
        shares /= shares.sum(axis=1, keepdims=True)
    averages = (values * shares).sum(axis=1, keepdims=True)
    return Patchiness(values * averages.mean() / averages, shares)


def _no_eggs(zero: np.ndarray, station: np.ndarray) -> np.ndarray:
    """Each station's chance of having no eggs, from that of each of its cohorts."""
    return np.exp(np.bincount(station, np.log(np.maximum(zero, 1e-300))))


def _counts(
    expected: np.ndarray,
    station: np.ndarray,
    patchiness: Patchiness,
    surveys: int,
    random: np.random.Generator,
) -> np.ndarray:
    """Counts by (survey, cohort), given that each station has eggs.

    The first cohort with eggs is drawn, then its count given that it is not zero; later cohorts
    are free. Drawing again until a station has eggs could take very long in a sparse survey.
    """
    means, every = expected[:, None] * patchiness.values, np.arange(len(station))
    counts = random.poisson(expected * patchiness.draw(every, surveys, random))
    with_eggs = patchiness.shares * -np.expm1(-means)
    for cohorts in np.split(every, np.flatnonzero(np.diff(station)) + 1):
        (again,) = np.nonzero(counts[:, cohorts].sum(axis=1) == 0)
        if not again.size:
            continue
        none = np.maximum(1 - with_eggs[cohorts].sum(axis=1), 0)
        joint = with_eggs[cohorts] * np.cumprod(np.append(1, none[:-1]))[:, None]
        picks = random.choice(joint.size, len(again), p=joint.ravel() / joint.sum())
        first, value = np.divmod(picks, means.shape[1])
        mean = means[cohorts[first], value]
        # What is left of a Poisson mean after its first event.
        left = mean + np.log1p(random.random(len(again)) * np.expm1(-mean))
        redrawn = random.poisson(expected[cohorts] * patchiness.draw(cohorts, len(again), random))
        redrawn[np.arange(len(cohorts)) < first[:, None]] = 0
        redrawn[np.arange(len(again)), first] = 1 + random.poisson(np.maximum(left, 0))
        counts[np.ix_(again, cohorts)] = redrawn
    return counts
