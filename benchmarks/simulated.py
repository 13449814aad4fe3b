"""A simulated cod-like stock, in plain NumPy and independent of the model's code."""

import numpy as np
import pandas as pd

import saa_model as saa

AGES = np.arange(11)
MORTALITY, STEEPNESS, SIGMA_R, UNFISHED_RECRUITS = 0.2, 0.9, 0.6, 5e5
WEIGHT = 1e-5 * (115 * (1 - np.exp(-0.2 * (AGES + 0.5)))) ** 3
MATURITY = 1 / (1 + np.exp(-2 * (AGES - 4)))
TRAWL, SURVEY = (1 / (1 + np.exp(-np.log(19) * (AGES - age) / 1.5)) for age in (3, 1.5))
FIRST_YEAR, SURVEY_SE, CATCH_SE, SAMPLE_SIZE = 1920, 0.2, 0.05, 100
SETTINGS = {
    "name": "Simulated cod-like stock",
    "population": {"plus_group": 10, "weights": "table"},
    "natural_mortality": {"rate": MORTALITY},
    "recruitment": {"steepness": STEEPNESS, "sigma_r": SIGMA_R},
    "fleets": {
        "trawl": {"type": "fishery", "selectivity": "logistic"},
        "survey": {
            "type": "survey",
            "selectivity": "logistic",
            "index": {"measures": "biomass", "month": 1, "catchability": "analytic"},
            "ages": {"month": 1},
        },
    },
}


def simulated_stock(
    f: float, years: int, seed: int, selectivity_sd: float = 0.0
) -> tuple[saa.Assessment, np.ndarray]:
    """The assessment and its true spawning biomass. F climbs to `f` over the first ten years and
    then wanders about it. The survey covers the last two thirds of the years. The trawl's
    selectivity at ages 1 to 5 varies with a log SD of `selectivity_sd`, correlated across years."""
    random, spawning = np.random.default_rng(seed), WEIGHT * MATURITY * (AGES > 0)
    numbers = UNFISHED_RECRUITS * np.exp(-MORTALITY * AGES)
    numbers[-1] /= 1 - np.exp(-MORTALITY)
    unfished, truth = numbers @ spawning, []
    catches, indices, ages = [], [], []
    noise = np.random.default_rng([seed, 1]).normal(0, selectivity_sd, (years + 1, len(AGES)))
    wobble = np.exp((noise[1:] + noise[:-1]) / np.sqrt(2) * ((AGES >= 1) & (AGES <= 5)))
    for step, year in enumerate(range(FIRST_YEAR, FIRST_YEAR + years)):
        truth.append(ssb := numbers @ spawning)
        curve = 4 * STEEPNESS * ssb / (unfished * (1 - STEEPNESS) + (5 * STEEPNESS - 1) * ssb)
        numbers[0] = UNFISHED_RECRUITS * curve * random.lognormal(-(SIGMA_R**2) / 2, SIGMA_R)
        fishing = f * min(1, (step + 1) / 10) * random.lognormal(0, 0.1) * TRAWL * wobble[step]
        total = MORTALITY + fishing
        seen = {"trawl": numbers * fishing / total * (1 - np.exp(-total))}
        catches.append((year, seen["trawl"] @ WEIGHT * random.lognormal(0, CATCH_SE)))
        if step >= years // 3:
            seen["survey"] = numbers * SURVEY
            index = 0.3 * seen["survey"] @ WEIGHT * random.lognormal(0, SURVEY_SE)
            indices.append((year, index, SURVEY_SE))
        for fleet, fish in seen.items():
            ages.append((year, fleet, *random.multinomial(SAMPLE_SIZE, fish / fish.sum())))
        survivors = numbers * np.exp(-total)
        numbers = np.r_[0, survivors[:-2], survivors[-2:].sum()]
    columns = [f"age_{age}" for age in AGES]
    at_age = [("weight", *WEIGHT), ("maturity", *(MATURITY * (AGES > 0)))]
    tables = {
        "catch": pd.DataFrame(catches, columns=["year", "catch"]),
        "indices": pd.DataFrame(indices, columns=["year", "value", "log_se"]),
        "age_compositions": pd.DataFrame(ages, columns=["year", "fleet", *columns]).assign(
            sample_size=SAMPLE_SIZE
        ),
        "at_age": pd.DataFrame(at_age, columns=["quantity", *columns]),
    }
    return saa.Assessment.build(SETTINGS, tables), np.array(truth)


def random_stocks() -> dict[str, saa.Assessment]:
    """The two models with random effects whose fits by TMB are recorded in the tests' fixtures."""
    changing = {
        "recruitment_autocorrelation": 0.1,
        "fleets.trawl.selectivity.deviations": {
            "ages": [1, 5],
            "sd": [0.5],
            "year_correlation": 0.3,
            "age_correlation": 0.1,
        },
    }
    small, large = simulated_stock(0.2, 30, 1)[0], simulated_stock(0.2, 50, 2, 0.4)[0]
    return {
        "recruitment": small.with_random("recruitment"),
        "selectivity": large.set(changing).with_random("recruitment,selectivity"),
    }
