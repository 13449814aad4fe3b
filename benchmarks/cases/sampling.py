"""NUTS. Targets: on the sardine, 40 effective draws a second and 150 times Stock Synthesis's rate;
on Pacific hake 2025, R-hat under 1.01 within 15 minutes on 2 cores; and under 2 GB."""

import os
import resource
import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

SEEDS = range(1, 6)


def measure() -> dict[str, float]:
    """Each case has a new process and an empty cache. Hake needs SAA_REFERENCE_DIR."""
    cases = [_sardine, _hake] if os.environ.get("SAA_REFERENCE_DIR") else [_sardine]
    results = {}
    for case in cases:
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
            results |= pool.submit(_run, case).result()
    return results


def _run(case) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as cache:
        os.environ["SAA_CACHE_DIR"] = cache
        name, results = case()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    results["peak memory (GB)"] = peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    return {f"NUTS on {name}, {label}": value for label, value in results.items()}


def _timed(stock, **options):
    """The whole call: the search for the mode, the warm-up, the draws and their diagnostics."""
    import saa_model as saa

    start = time.perf_counter()
    posterior = saa.sample(stock, progress=False, **options)
    return posterior, time.perf_counter() - start


def _sardine() -> tuple[str, dict[str, float]]:
    results = {
        f"4 chains, {label} (s)": _timed("south_australia")[1] for label in ("cold", "compiled")
    }
    for label, options in (("one chain", {}), ("one chain without jumps", {"jumps": 0})):
        runs = [_timed("south_australia", chains=1, seed=seed, **options) for seed in SEEDS]
        rates = [posterior.min_ess_bulk / seconds for posterior, seconds in runs]
        results[f"{label}, compiled (fewest effective draws per s)"] = statistics.median(rates)
    return "the sardine", results


def _hake() -> tuple[str, dict[str, float]]:
    folder = Path(os.environ["SAA_REFERENCE_DIR"], "ss3", "stocks", "hake_pacific_2025")
    posterior, seconds = _timed(folder, cores=2)
    return "hake 2025", {
        "4 chains on 2 cores, cold (s)": seconds,
        "largest R-hat of spawning biomass": posterior.convergence["r_hat"]
        .filter(regex="^ssb_")
        .max(),
        "fewest effective draws": posterior.min_ess_bulk,
    }
