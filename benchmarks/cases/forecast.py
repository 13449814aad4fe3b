"""4,000 posterior draws by 10 options by 10 years. Targets: about a second, and under 2 GB."""

import statistics
import tempfile
import time

import saa_model as saa
from benchmarks.processes import SAA, timed

CATCHES, YEARS = range(0, 50_000, 5000), 10


def measure() -> dict[str, float]:
    posterior = saa.sample("south_australia", chains=4, draws=1000, progress=False)
    times = []
    for _ in range(6):
        start = time.perf_counter()
        saa.forecast(posterior, catch=CATCHES, years=YEARS).decision_table()
        times.append(time.perf_counter() - start)
    with tempfile.TemporaryDirectory() as folder:
        posterior.save(folder)
        options = ("--catch", ",".join(map(str, CATCHES)), "--years", YEARS)
        command = timed((*SAA, "forecast", folder, *options))
    return {
        "Forecast of 4,000 draws, 10 options and 10 years, once compiled (s)": statistics.median(
            times[1:]
        ),
        "The same by `saa forecast`, with its files and figure (s)": command.seconds,
        "The same by `saa forecast`, peak memory (MB)": command.megabytes,
    }
