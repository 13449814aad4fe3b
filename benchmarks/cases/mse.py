"""Strategy evaluation. Targets: 1,000 replicates of 30 years in under 0.1 s per strategy once
compiled; 100 replicates of 20 years with a yearly refit in under 300 s on 2 cores, with no
compiling as the years are added."""

import time

from saa_model.advice.mse import mse
from saa_model.inference import runtime
from saa_model.inference.fitting import fit


def measure() -> dict[str, float]:
    return _without_refits() | _with_refits()


def _without_refits() -> dict[str, float]:
    """Whole calls: reading the study, drawing its random numbers, and the statistics."""
    results = {}
    for stock, strategy in (("redbait_east", "tier_1"), ("redbait_east", "tier_2")):
        seconds = []
        for _ in range(6):
            start = time.perf_counter()
            mse("small_pelagics", replicates=1000, stocks=[stock], strategies=[strategy])
            seconds.append(time.perf_counter() - start)
        label = f"MSE of {stock} at {strategy}, 1,000 replicates of 30 years, compiled (s)"
        results[label] = sorted(seconds[1:])[2]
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
