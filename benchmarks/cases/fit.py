"""Start-up, and a whole fit with standard errors in a running process."""

import statistics
import sys
import time

import saa_model as saa
from benchmarks.processes import SAA, timed


def measure() -> dict[str, float]:
    sardine = saa.load("south_australia")
    saa.fit(sardine)
    times = []
    for scenario in [*sardine.settings.scenarios] * 3:
        start = time.perf_counter()
        saa.fit(sardine.scenario(scenario))
        times.append(time.perf_counter() - start)
    commands = {
        "import saa_model": (sys.executable, "-c", "import saa_model"),
        "saa --help": (*SAA, "--help"),
        "saa check south_australia": (*SAA, "check", "south_australia"),
    }
    return {
        "Another sardine fit in a running process, with standard errors (s)": statistics.median(
            times
        ),
        **{
            f"`{name}` (s)": statistics.median(timed(command).seconds for _ in range(5))
            for name, command in commands.items()
        },
    }
