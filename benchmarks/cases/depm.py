"""100,000 bootstrap draws of a 350-station egg survey. Targets: under 10 s and 1 GB."""

import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

DRAWS = 100_000


def measure() -> dict[str, float]:
    """Each case has a new process, so that imports are timed and its peak memory is its own."""
    cases = {
        "DEPM biomass, 350 stations and 1,061 adults": _biomass,
        "DEPM biomass with its figures and page": _saved,
        "DEPM egg production, eggs at all 350 stations": _production,
    }
    results = {}
    for label, case in cases.items():
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
            seconds, gigabytes = pool.submit(_run, case).result()
        results[f"{label}, 100,000 draws (s)"] = seconds
        results[f"{label}, peak memory (GB)"] = gigabytes
    return results


def _run(case) -> tuple[float, float]:
    start = time.perf_counter()
    case()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.perf_counter() - start, peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


def _biomass():
    from saa_model import depm

    return depm.spawning_biomass(depm.load_survey("south_australia_2016"), draws=DRAWS)


def _saved() -> None:
    with tempfile.TemporaryDirectory() as folder:
        _biomass().save(Path(folder))


def _production() -> None:
    import numpy as np
    import pandas as pd

    from saa_model import depm

    random = np.random.default_rng(1)
    age = (random.random(350)[:, None] + [0, 1]).ravel()
    density = 60 * np.exp(-0.58 * age) * random.lognormal(size=len(age))
    cohorts = pd.DataFrame(
        {"station": np.arange(350).repeat(2), "age_days": age, "density": density}
    )
    depm.egg_production(cohorts, draws=DRAWS)
