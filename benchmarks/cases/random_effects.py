"""Fits with random effects: the sardine, hake, and two simulated models beside TMB."""

import json
import os
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np

import saa_model as saa
from benchmarks.processes import SAA, timed
from benchmarks.simulated import random_stocks

TMB = Path(__file__).parents[2] / "tests" / "fixtures" / "tmb"


def measure() -> dict[str, float]:
    figures = {}
    with tempfile.TemporaryDirectory() as scratch:
        cache, options = Path(scratch, "cache"), ("--out", scratch, "--random")
        sardine = (*SAA, "fit", "south_australia", *options, "recruitment")
        cold, *warm = (timed(sardine, cache).seconds for _ in range(4))
        figures["Sardine with random recruitment, cold (s)"] = cold
        figures["The same, warm (s)"] = statistics.median(warm)
        if reference := os.environ.get("SAA_REFERENCE_DIR"):
            hake = Path(reference, "ss3", "stocks", "hake_pacific_2025")
            cost = timed((*SAA, "fit", hake, *options, "recruitment,selectivity"), cache)
            figures["Hake 2025 with random recruitment and selectivity, cold (s)"] = cost.seconds
            figures["Its peak memory (MB)"] = cost.megabytes
    for name, stock in random_stocks().items():
        theirs = json.loads((TMB / f"{name}.json").read_text())
        saa.fit(stock)
        start = time.process_time()
        fit = saa.fit(stock)
        seconds = time.process_time() - start
        ours = fit.parameters.loc[list(theirs["parameters"]), ["value", "se"]].to_numpy()
        values, errors = np.abs(ours / list(theirs["parameters"].values()) - 1).max(axis=0)
        errors = max(errors, np.abs(fit.timeseries["ssb_se"] / theirs["ssb_se"] - 1).max())
        figures |= {
            f"Simulated stock with random {name}, compiled (CPU s)": seconds,
            f"TMB's recorded CPU time over that, {name}": theirs["cpu_seconds"] / seconds,
            f"Difference from TMB's objective, {name}": abs(fit.objective - theirs["objective"]),
            f"Largest from its estimates, {name} (%)": 100 * values,
            f"Largest from its standard errors, {name} (%)": 100 * errors,
        }
    return figures
