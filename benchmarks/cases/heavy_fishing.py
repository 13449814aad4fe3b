"""Convergence and coverage with default settings, on simulated stocks fished lightly to hard."""

import itertools
import os
import time

import numpy as np

import saa_model as saa
from benchmarks.simulated import simulated_stock

FISHING, YEARS, SEEDS = (0.1, 0.3, 0.5, 0.7, 1.0, 1.5), (20, 50, 100), 10


def measure() -> dict[str, float]:
    os.environ["SAA_CACHE_DIR"] = "off"
    converged, covered, estimated, seconds = [], [], [], []
    # The heaviest comes first at each length, so that one fit compiles both ways of finding F.
    cases = itertools.product(YEARS, reversed(FISHING), range(SEEDS))
    for seed, (years, f, _) in enumerate(cases):
        stock, truth = simulated_stock(f, years, seed)
        start = time.perf_counter()
        fit = saa.fit(stock)
        seconds.append(time.perf_counter() - start)
        last = fit.timeseries.iloc[-1]
        converged.append(fit.converged)
        covered.append(abs(np.log(last["ssb"] / truth[-1])) < 1.96 * last["ssb_se"] / last["ssb"])
        estimated.append(fit.assessment.estimates_f)
    return {
        f"Simulated stocks that converge, of {len(seconds)} (%)": 100 * float(np.mean(converged)),
        "Their 95% intervals that cover the last biomass (%)": 100 * float(np.mean(covered)),
        "Those fitted with F as parameters (%)": 100 * float(np.mean(estimated)),
        "The slowest fit, compiling included (s)": max(seconds),
    }
