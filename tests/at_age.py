"""A small simulated stock given age by age, in plain NumPy and not by the model.

Recruits are two years old, F is free by year and age, and the last year has only surveys.
"""

import numpy as np
import pandas as pd

from saa_model.assessment import Assessment

YEARS, AGES = np.arange(2001, 2017), np.arange(2, 8)
R0, STEEPNESS, SIGMA_R, WIDE_YEAR = 5e4, 0.7, 0.4, 2005
F_SD, F_CORRELATION = np.array([0.25, 0.15, 0.15, 0.15]), 0.6
CATCH_SD = np.array([0.3, 0.1, 0.1, 0.1, 0.1, 0.1])
SURVEY_LN_Q, SURVEY_SD, SURVEY_CORRELATION = np.array([-3, -2, -2, -2.0]), 0.25, 0.5
SAMPLE_SD, SAMPLE_CORRELATION, EGG_SD, DYING = 0.3, 0.4, 0.2, 0.8


def correlations(rho, places):
    return rho ** np.abs(np.subtract.outer(places, places))


class Stock:
    """Arrays are [year, age], from age 2."""

    def __init__(self):
        random, shape = np.random.default_rng(3), (len(YEARS), len(AGES))

        def wobble(by_age):
            return by_age * random.uniform(0.9, 1, shape)

        self.m, self.weight = wobble(0.8 / AGES + 0.1), wobble(0.3 * AGES)
        self.kept_weight, self.discard_weight = wobble(0.35 * AGES), wobble(0.2 * AGES)
        self.maturity, self.kept = wobble(np.minimum(AGES / 5, 1)), wobble(np.minimum(AGES / 4, 1))
        self.pm, self.pf = wobble(0.35 + 0 * AGES), wobble(0.1 * AGES)
        self.step_covariance = np.outer(F_SD, F_SD) * correlations(F_CORRELATION, range(4))
        steps = random.multivariate_normal(np.zeros(4), self.step_covariance, len(YEARS))
        self.ln_f = np.log([0.1, 0.25, 0.4, 0.35]) + steps.cumsum(axis=0)
        self.met = np.exp(self.ln_f[:, [0, 1, 2, 3, 3, 3]])
        self.f = self.met * (self.kept + DYING * (1 - self.kept))
        self.z = self.f + self.m
        self.sd = SIGMA_R * np.where(YEARS == WIDE_YEAR, 2, 1)
        self.deviations = random.normal(0, self.sd)
        self.first = R0 * np.exp(-0.6 * np.arange(1, 6))

        fecundity = self.weight * self.maturity
        survivors = np.append(1, np.exp(-self.m[-1, :-1]).cumprod())
        survivors[-1] /= -np.expm1(-self.m[-1, -1])
        self.unfished = R0 * survivors @ (fecundity * np.exp(-self.pm * self.m))[-1]
        self.per_fish = fecundity * np.exp(-self.pm * self.m - self.pf * self.f)
        self.numbers, older = np.zeros(shape), self.first
        self.ssb = [self.first @ self.per_fish[0, 1:]] * 2
        for year in range(len(YEARS)):
            recruits = self.curve(self.ssb[year]) * np.exp(self.deviations[year])
            self.numbers[year] = [recruits, *older]
            self.ssb.append(self.numbers[year] @ self.per_fish[year])
            older = self.aged(self.numbers[year], self.z[year])
        self.parents, self.ssb = np.array(self.ssb[:-2]), np.array(self.ssb[2:])
        self.caught = self.numbers * self.met * -np.expm1(-self.z) / self.z

    def curve(self, ssb):
        left = ssb / self.unfished
        return R0 * 4 * STEEPNESS * left / (1 - STEEPNESS + (5 * STEEPNESS - 1) * left)

    @staticmethod
    def aged(numbers, z):
        alive = numbers * np.exp(-z)
        return np.append(alive[:-2], alive[-2:].sum())

    def survey(self):
        """Per unit of effort in April, at ages 2, 3, 4 and 5 or more."""
        alive = self.numbers * np.exp(-self.z / 4)
        return np.add.reduceat(alive, range(4), axis=1) * np.exp(SURVEY_LN_Q)


def settings(stock):
    def free(value, lower, upper):
        return {"value": value, "estimate": True, "bounds": [lower, upper]}

    starts = {
        f"{year}_age_{age}": value
        for year, row in zip(YEARS, stock.ln_f, strict=True)
        for age, value in zip(AGES, row, strict=False)
    }
    first = {age: free(np.log(x), 0, 20) for age, x in zip(AGES[1:], stock.first, strict=True)}
    return {
        "name": "At age (simulated)",
        "population": {
            "plus_group": 7,
            "recruitment_age": 2,
            "weights": "table",
            "ln_initial_numbers": {int(age): x for age, x in first.items()},
        },
        "natural_mortality": "table",
        "recruitment": {
            "ln_r0": free(np.log(R0), 5, 20),
            "steepness": STEEPNESS,
            "sigma_r": SIGMA_R,
            "unfished_year": "last",
            "bias_adjustment": {"maximum": 0},
            "deviations": {
                "start": dict(zip(map(str, YEARS), stock.deviations, strict=True)),
                "sd_multipliers": {WIDE_YEAR: 2},
            },
        },
        "fishing": {"mean_f_ages": [3, 5]},
        "fleets": {
            "trawl": {
                "type": "fishery",
                "f_at_age": {
                    "ages": [2, 5],
                    "sd": {2: F_SD[0], 3: F_SD[1]},
                    "correlation": F_CORRELATION,
                    "start": starts,
                },
                "retention": {"form": "table"},
                "discard_mortality": DYING,
                "numbers_at_age": {"sd": {2: CATCH_SD[0], 3: free(CATCH_SD[1], 0.01, 2)}},
            },
            "spring": {
                "type": "survey",
                "numbers_at_age": {
                    "month": 4,
                    "ln_q": {2: free(-3, -9, 0), 3: free(-2, -9, 0)},
                    "sd": {2: free(SURVEY_SD, 0.01, 2)},
                    "correlation": free(SURVEY_CORRELATION, -0.9, 0.9),
                },
            },
            "eggs": {
                "type": "survey",
                "index": {"measures": "spawning_biomass", "extra_se": free(EGG_SD, 0.01, 2)},
                "ages": {
                    "month": 1,
                    "distribution": "logistic_normal",
                    "sd": free(SAMPLE_SD, 0.01, 2),
                    "correlation": SAMPLE_CORRELATION,
                },
            },
        },
    }


def tables(stock):
    random, columns = np.random.default_rng(8), [f"age_{age}" for age in AGES]

    def wide(values, years=YEARS, **labels):
        return pd.DataFrame(values, columns=columns[: values.shape[1]]).assign(year=years, **labels)

    def long(table):
        rows = table.melt([x for x in table if x not in columns], var_name="age")
        return rows.assign(age=rows["age"].str[4:].astype(int))

    def errors(sd, rho, count):
        return np.exp(
            sd * random.multivariate_normal([0] * count, correlations(rho, range(count)), 16)
        )

    catch = wide((stock.caught * errors(CATCH_SD, 0, 6))[:-1], YEARS[:-1], fleet="trawl")
    effort = random.uniform(1, 3, len(YEARS))
    seen = stock.survey() * effort[:, None] * errors(SURVEY_SD, SURVEY_CORRELATION, 4)
    seen[3, 1] = seen[5, 0] = np.nan
    survey = long(wide(seen, fleet="spring", effort=effort))
    survey["age_to"] = survey["age"].replace(5, 7)
    shares = stock.numbers * errors(SAMPLE_SD, SAMPLE_CORRELATION, 6)
    shares[2, 3] = shares[4, 5] = 0
    quantities = {
        "weight": stock.weight,
        "maturity": stock.maturity,
        "natural_mortality": stock.m,
        "m_before_spawning": stock.pm,
        "f_before_spawning": stock.pf,
    }
    trawl = {
        "weight": stock.kept_weight,
        "discard_weight": stock.discard_weight,
        "retention": stock.kept,
    }
    landed = (stock.caught * stock.kept * stock.kept_weight).sum(axis=1)
    return {
        "catch": pd.DataFrame({"year": YEARS, "catch": landed})[:-1],
        "indices": pd.DataFrame({"year": YEARS, "value": stock.ssb * errors(EGG_SD, 0, 1)[:, 0]}),
        "numbers_at_age": pd.concat([long(catch), survey], ignore_index=True),
        "age_compositions": wide(shares, fleet="eggs", sample_size=np.resize([50, 200], 16)),
        "at_age": pd.concat(
            [wide(x, quantity=name) for name, x in quantities.items()]
            + [wide(x, quantity=name, fleet="trawl") for name, x in trawl.items()],
            ignore_index=True,
        ),
    }


def simulated():
    stock = Stock()
    return Assessment.build(settings(stock), tables(stock))
