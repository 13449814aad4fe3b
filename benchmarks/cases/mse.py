"""Strategy evaluation. Targets: 1,000 replicates of 30 years in under 0.1 s per strategy once
compiled; 100 replicates of 20 years with a yearly refit in under 300 s on 2 cores, with no
compiling as the years are added."""

import statistics
import time

from saa_model.engine import runtime
from saa_model.inference.optimise.fitting import fit
from saa_model.strategy import mse


def measure() -> dict[str, float]:
    return _without_refits() | _with_refits()


def _without_refits() -> dict[str, float]:
    """Whole calls of three strategies, with the reading, the random numbers and the statistics."""
    size = {"replicates": 1000, "years": 30, "strategies": ["tier_1", "tier_2", "tier_3"]}
    studies = {
        "a life history": {"study": "small_pelagics", "stocks": ["redbait_east"]},
        "the sardine fit": {"study": fit("south_australia")},
    }
    results = {}
    for label, study in studies.items():
        seconds = []
        for _ in range(6):
            start = time.perf_counter()
            mse(**study, **size)
            seconds.append(time.perf_counter() - start)
        per_strategy = statistics.median(seconds[1:]) / 3
        results[f"MSE of {label}, 1,000 replicates of 30 years, per strategy (s)"] = per_strategy
    return results


def _with_refits() -> dict[str, float]:
    """The timed study starts its own workers, and includes sampling the posterior."""
    study = {"study": "south_australia", "strategies": ["tier_1_model"], "years": 20}
    start = time.perf_counter()
    table = mse(**study, replicates=100, workers=2).performance
    seconds = time.perf_counter() - start

    counts = []

    def count_kernels(history) -> float:
        counts.append(runtime.compilations())
        return 0.15 * history.biomass

    study["strategies"] = {"counting": {"function": count_kernels, "indicator": "model"}}
    mse(**study, estimate=fit("south_australia"), replicates=1, workers=1)
    return {
        "MSE with a yearly refit, 100 replicates of 20 years, 2 workers (s)": seconds,
        "MSE refits that failed, of 1,900 (count)": float(table["refits_failed"].sum()),
        "MSE kernels compiled after the first refit (count)": counts[-1] - counts[1],
    }
