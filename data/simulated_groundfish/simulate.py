"""Simulates this folder's tables, and prints the truth: python simulate.py [FOLDER]

It shares no code with saa_model, and follows 40 ages where the assessment has 16.
"""

import math
import sys
from pathlib import Path

import numpy as np

SEED = 1
YEARS, AGES = np.arange(1995, 2025), np.arange(40)
EDGES = np.arange(4, 80, 2)  # cm
MIDDLES = EDGES + 1.0
LENGTH_BINS, AGE_BINS = np.arange(12, 68, 4), np.arange(0, 13)
NATURAL_MORTALITY, DISCARD_MORTALITY, STEEPNESS, SIGMA_R = 0.25, 0.6, 0.8, 0.4
# The parameters that the assessment estimates, by their names there.
TRUTH = {
    "ln_r0": 9.5,
    "length_young": 8,
    "length_old": 60,
    "growth_rate": 0.22,
    "length_spread_young": 0.1,
    "trawl.size_length_50": 28,
    "trawl.size_width": 8,
    "trawl.retention_midpoint": 34,
    "trawl.retention_scale": 2,
    "survey.size_length_50": 20,
    "survey.size_width": 7,
}
F = np.interp(YEARS, [1995, 2008, 2012, 2018, 2024], [0.03, 0.4, 0.4, 0.18, 0.15])


def length_key(age: np.ndarray) -> np.ndarray:
    """The share of each age in each length bin."""
    young, old = TRUTH["length_young"], TRUTH["length_old"]
    mean = (old - (old - young) * np.exp(-TRUTH["growth_rate"] * age))[:, None]
    z = (EDGES[1:] - mean) / (TRUTH["length_spread_young"] * mean)
    return np.diff((1 + np.vectorize(math.erf)(z / 2**0.5)) / 2, prepend=0, append=1)


def logistic(midpoint: float, scale: float) -> np.ndarray:
    return 1 / (1 + np.exp((midpoint - MIDDLES) / scale))


def selectivity(fleet: str) -> np.ndarray:
    return logistic(TRUTH[f"{fleet}.size_length_50"], TRUTH[f"{fleet}.size_width"] / np.log(19))


def binned(fish: np.ndarray, labels: np.ndarray, bins: np.ndarray) -> np.ndarray:
    """Sums over the last axis, with the tails in the end bins."""
    return np.add.reduceat(fish, [0, *np.searchsorted(labels, bins[1:])], axis=-1)


def simulate(seed: int = SEED) -> tuple[dict[str, str], np.ndarray]:
    """The text of each table, and the true spawning biomass in each year."""
    random = np.random.default_rng(seed)
    weight, mid_year = 1e-5 * MIDDLES**3, length_key(AGES + 0.5)
    spawning = length_key(AGES) @ (weight * logistic(35, 1 / 0.4)) * (AGES >= 1)
    kept = logistic(TRUTH["trawl.retention_midpoint"], TRUTH["trawl.retention_scale"])
    dying = mid_year @ (selectivity("trawl") * (kept + (1 - kept) * DISCARD_MORTALITY))
    r0 = np.exp(TRUTH["ln_r0"])
    numbers = r0 * np.exp(-NATURAL_MORTALITY * AGES)
    unfished, biomass = numbers @ spawning, []
    tables = {
        "catch": ["year,catch_t"],
        "indices": ["year,value,log_se"],
        "discards": ["year,discards_t,log_se"],
        "length_compositions": ["year,fleet,part," + ",".join(f"length_{x}" for x in LENGTH_BINS)],
        "ages_at_length": [
            "year,fleet,length_from,length_to," + ",".join(f"age_{x}" for x in AGE_BINS)
        ],
    }

    def add(table: str, *cells: object) -> None:
        tables[table].append(",".join(map(str, cells)))

    def counts(size: int, fish: np.ndarray) -> np.ndarray:
        return random.multinomial(size, fish / fish.sum())

    def measure(year: int, fleet: str, part: str, size: int, fish: np.ndarray) -> np.ndarray:
        sample = counts(size, binned(fish, EDGES, LENGTH_BINS))
        add("length_compositions", year, fleet, part, *sample)
        return sample

    for year, f in zip(YEARS, F, strict=True):
        biomass.append(numbers @ spawning)
        depletion = biomass[-1] / unfished
        expected = (
            r0 * 4 * STEEPNESS * depletion / (1 - STEEPNESS + (5 * STEEPNESS - 1) * depletion)
        )
        numbers[0] = expected * random.lognormal(-(SIGMA_R**2) / 2, SIGMA_R)
        z = NATURAL_MORTALITY + f * dying
        caught = f * (numbers * (1 - np.exp(-z)) / z) @ mid_year * selectivity("trawl")
        add("catch", year, round(caught * kept @ weight))
        measure(year, "trawl", "kept", 150, caught * kept)
        if year >= 2010:
            discarded = caught * (1 - kept)
            add("discards", year, round(discarded @ weight * random.lognormal(0, 0.2)), 0.2)
            measure(year, "trawl", "discarded", 60, discarded)
        if year >= 2000:
            seen = (numbers * np.exp(-z / 2))[:, None] * mid_year * selectivity("survey")
            index = 0.3 * seen.sum(axis=0) @ weight * random.lognormal(0, 0.15)
            add("indices", year, round(index), 0.15)
            sample = measure(year, "survey", "all", 200, seen.sum(axis=0))
            by_length = binned(binned(seen, EDGES, LENGTH_BINS).T, AGES, AGE_BINS)
            # Every third year, up to 12 fish are aged from each length bin between the end ones.
            for length, size, fish in list(zip(LENGTH_BINS, sample, by_length, strict=True))[1:-1]:
                if year % 3 == 2 and size > 1:
                    ages = counts(min(size, 12), fish)
                    add("ages_at_length", year, "survey", length, length + 2, *ages)
        numbers = np.append(0, (numbers * np.exp(-z))[:-1])
    return {name: "\n".join(rows) + "\n" for name, rows in tables.items()}, np.array(biomass)


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent
    texts, spawning_biomass = simulate()
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text)
    print(*(f"{name} {value}" for name, value in TRUTH.items()), sep="\n")
    print(f"Spawning biomass in {YEARS[-1]}: {spawning_biomass[-1]:,.0f} t")
