"""A small simulated stock with every kind of data, made in plain NumPy and not by the model.

It has two areas, two sexes and two growth patterns. `exact` data are the expected values.
"""

from collections import defaultdict

import numpy as np
import pandas as pd
from scipy.stats import norm

from saa_model.assessment import Assessment

YEARS, AGE = np.arange(2001, 2016), np.arange(8)
EDGES, MARKET = np.arange(10.0, 70, 5), [10, 30, 40, 50]
LENGTH = EDGES + 2.5
WEIGHT = 1e-5 * LENGTH**3
M, GROWTH_RATE, STEEPNESS, SIGMA_R = 0.3, 0.35, 0.8, 0.4
TRUTH = {
    "ln_r0": 8.0,
    "south.ln_share": -0.4,
    "movement_north_to_south.young": -2.0,
    "trawl.size_length_50": 28.0,
    "trawl.retention_midpoint": 32.0,
    "line.age_50": 3.0,
    "survey.ln_q": -0.5,
}
FISHING = ([0.1, 0.5, 0.25], [0.05, 0.2, 0.3])  # F of trawl and line in 2001, 2009 and 2015
RELEASES = {"early": (2003, 0, 2), "late": (2008, 1, 3), "last": (2013, 0, 3)}  # year, area, age
TAGGED, REPORTED, DISPERSION, LAST_PERIOD = 3000, 0.5, 2.0, 4


def settings():
    def free(value, lower, upper):
        return {"value": value, "estimate": True, "bounds": [lower, upper]}

    return {
        "name": "Every kind of data (simulated)",
        "population": {"plus_group": 7, "sexes": 2, "fraction_female": 0.5},
        "natural_mortality": {"rate": M},
        "growth": {
            "age_young": 0,
            "length_young": 14,
            "length_old": 60,
            "rate": GROWTH_RATE,
            "length_bins": EDGES.tolist(),
            "plus_group": "no_growth",
            "male": {"length_old": 54},
        },
        "patterns": {
            "large": {},
            "small": {"growth": {"length_old": 50, "male": {"length_old": 46}}},
        },
        "weight": {"coefficient": 1e-5, "exponent": 3},
        "maturity": {"midpoint": 2.5, "slope": 2},
        "areas": {"north": {}, "south": {"ln_share": free(0, -3, 3)}},
        "movement": [{"origin": "north", "destination": "south", "young": free(-1.5, -6, 1)}],
        "recruitment": {
            "ln_r0": free(8.5, 5, 12),
            "steepness": STEEPNESS,
            "sigma_r": SIGMA_R,
            "bias_adjustment": {"maximum": 0},
        },
        "fishing": {"method": "solved"},
        "size_bins": {"market": {"edges": MARKET}},
        "tags": {"mixing_seasons": 1, "last_season": LAST_PERIOD, "overdispersion": DISPERSION},
        "fleets": {
            "trawl": {
                "type": "fishery",
                "area": "north",
                "size_selectivity": {
                    "form": "logistic",
                    "length_50": free(25, 12, 50),
                    "width": 10,
                },
                "retention": {"midpoint": free(30, 12, 50), "scale": 3},
                "discard_mortality": 0.6,
                "discards": {"distribution": "normal"},
                "tag_reporting": 0,
            },
            "line": {
                "type": "fishery",
                "area": "south",
                "selectivity": {"form": "logistic", "age_50": free(2.5, 0.5, 6), "width": 2},
                "tag_reporting": 0,
            },
            "survey": {
                "type": "survey",
                "area": "north",
                "index": {"measures": "biomass", "ln_q": free(0, -3, 3)},
            },
            "larvae": {
                "type": "survey",
                "area": "north",
                "index": {"measures": "deviation", "distribution": "normal"},
            },
        },
    }


def lengths_at_age(time):
    """P(bin) by [sex, pattern, age, bin], part of the way through the year."""
    largest = np.array([[60, 50], [54, 46]])[..., None]
    mean = (largest - (largest - 14) * np.exp(-GROWTH_RATE * (AGE + time)))[..., None]
    return np.diff(norm.cdf(EDGES[1:], mean, 0.1 * mean), prepend=0, append=1)


def logistic(x):
    return 1 / (1 + np.exp(-x))


class Stock:
    """Numbers are by [area, sex, pattern, age], and `met` fish by [sex, pattern, age, bin]."""

    def __init__(self):
        self.key = lengths_at_age(0.5)
        self.trawled = logistic(np.log(19) * (LENGTH - TRUTH["trawl.size_length_50"]) / 10)
        self.kept = logistic((LENGTH - TRUTH["trawl.retention_midpoint"]) / 3)
        self.hooked = logistic(np.log(19) * (AGE - TRUTH["line.age_50"]) / 2)
        dead = self.key @ (self.trawled * (self.kept + 0.6 * (1 - self.kept)))
        self.f = np.array([np.interp(YEARS, [2001, 2009, 2015], x) for x in FISHING]).T
        self.z = M + self.f[..., None, None, None] * np.array([dead, self.hooked + 0 * dead])
        self.deviations = SIGMA_R * np.random.default_rng(4).standard_normal(len(YEARS))

        south, r0 = logistic(TRUTH["south.ln_share"]), np.exp(TRUTH["ln_r0"])
        share = np.array([1 - south, south])[:, None, None] / 4
        fecundity = lengths_at_age(0)[0] @ WEIGHT * logistic(2 * (AGE - 2.5))
        numbers = np.zeros((2, 2, 2, len(AGE)))
        for _ in range(200):
            numbers[..., 0] = r0 * share
            unfished = (numbers[:, 0] * fecundity).sum()
            numbers = self.survivors(numbers, M)
        self.numbers, self.ssb = [], []
        for z, deviation in zip(self.z, self.deviations, strict=True):
            self.ssb.append((numbers[:, 0] * fecundity).sum(axis=(1, 2)))
            left = self.ssb[-1].sum() / unfished
            curve = 4 * STEEPNESS * left / (1 - STEEPNESS + (5 * STEEPNESS - 1) * left)
            numbers[..., 0] = r0 * curve * np.exp(deviation) * share
            self.numbers.append(numbers)
            numbers = self.survivors(numbers, z)

    @staticmethod
    def survivors(numbers, z):
        alive = numbers * np.exp(-z)
        leaving = alive[0] * logistic(TRUTH["movement_north_to_south.young"])
        alive = alive + np.array([-leaving, leaving])
        older = np.zeros(alive.shape)
        older[..., 1:] = alive[..., :-1]
        older[..., -1] += alive[..., -1]
        return older

    def met(self, year, numbers):
        """The year's mean numbers in the north; and the catches kept by trawl and by line."""
        north, south = (numbers * -np.expm1(-self.z[year]) / self.z[year])[..., None] * self.key
        trawl, line = self.f[year]
        return north, trawl * north * self.trawled * self.kept, line * south * self.hooked[:, None]


def simulated(exact=False):
    stock, random, rows = Stock(), np.random.default_rng(1), defaultdict(list)

    def noise(sd):
        return 0 if exact else random.normal(0, sd)

    def add(table, fleet, **columns):
        rows[table].append({"year": YEARS[year], "fleet": fleet, **columns})

    def count(table, fleet, names, fish, size, **columns):
        shares = fish.ravel() / fish.sum()
        found = shares if exact else random.multinomial(size, shares)
        add(table, fleet, sample_size=size, **dict(zip(names, found, strict=True)), **columns)

    ages, lengths = [f"age_{x}" for x in AGE], [f"length_{x:g}" for x in EDGES]
    aged = []
    for year, numbers in enumerate(stock.numbers):
        north, kept, hooked = stock.met(year, numbers)
        thrown = kept * (1 - stock.kept) / stock.kept
        add("catch", "trawl", catch=(kept * WEIGHT).sum())
        add("catch", "line", catch=(hooked * WEIGHT).sum())
        index = (north * WEIGHT).sum() * np.exp(TRUTH["survey.ln_q"] + noise(0.1))
        add("indices", "survey", value=index, log_se=0.1)
        add("indices", "larvae", value=stock.deviations[year] + noise(0.2), normal_se=0.2)
        add("discards", "trawl", value=(thrown * WEIGHT).sum() * (1 + noise(0.1)), cv=0.1)
        both = [*lengths, *(f"male_{name}" for name in lengths)]
        count("length_compositions", "trawl", both, kept.sum((1, 2)), 100, sex="split", part="kept")
        aged.append(hooked.sum((0, 1, 3)) / stock.f[year, 1])
        if year == 0:  # the first two years' otoliths are pooled
            add("age_compositions", "line", pool="early", use=False)
        elif year == 1:
            count("age_compositions", "line", ages, sum(aged), 80, pool="early")
        else:
            count("age_compositions", "line", ages, aged[-1], 80)
        if year % 2:
            continue
        count("length_compositions", "trawl", lengths, thrown.sum((0, 1, 2)), 60, part="discarded")
        graded = np.add.reduceat(hooked.sum((0, 1, 2)), np.searchsorted(EDGES, MARKET))
        count("size_compositions", "line", [f"bin_{x}" for x in (1, 2, 3, 4)], graded, 50)
        caught = (kept + thrown).sum((0, 2, 3))
        count("pattern_compositions", "trawl", ["pattern_1", "pattern_2"], caught, 50)
        mean = (kept * WEIGHT).sum() / kept.sum() + noise(0.03)
        add("mean_weights", "trawl", value=mean, normal_se=0.03, part="kept")
        for first in (3, 5, 7):
            fish = north[..., first : first + 2].sum((0, 1, 3))
            span = {"length_from": EDGES[first], "length_to": EDGES[first + 1]}
            count("ages_at_length", "survey", ages, fish, 5 * first, **span)
        for age in (2, 4):
            shares = north[0, :, age].sum(0) / north[0, :, age].sum()
            mean = shares @ LENGTH
            mean += noise(np.sqrt(shares @ (LENGTH - mean) ** 2 / 20))
            add("sizes_at_age", "survey", age=age, sex="female", value=mean, sample_size=20)

    for name, (start, area, age) in RELEASES.items():
        where = {"area": ("north", "south")[area], "age": age, "number": TAGGED}
        rows["tag_releases"].append({"release": name, "year": start, **where})
        first, tagged = start - YEARS[0], np.zeros((2, 2, 2, len(AGE)))
        tagged[area, ..., age] = stock.numbers[first][area, ..., age]
        tagged *= TAGGED / tagged.sum()
        for year in range(first, len(YEARS)):
            means = REPORTED * np.array([x.sum() for x in stock.met(year, tagged)[1:]])
            if not exact:
                size = means.sum() / (DISPERSION - 1)
                total = random.negative_binomial(size, 1 / DISPERSION)
                means = random.multinomial(total, means / means.sum())
            for fleet, number in zip(("trawl", "line"), means, strict=True):
                add("tag_recaptures", fleet, release=name, number=number)
            tagged = stock.survivors(tagged, stock.z[year])
    return Assessment.build(settings(), {name: pd.DataFrame(x) for name, x in rows.items()})


def true_values():
    deviations = zip(YEARS, Stock().deviations, strict=True)
    return TRUTH | {f"recruitment_deviation_{year}": value for year, value in deviations}
