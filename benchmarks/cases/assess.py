"""The sardine assessment with an empty cache. Targets: 180 s, 45 s with --quick, and 2 GB."""

import tempfile
from pathlib import Path

from benchmarks.processes import SAA, timed


def measure() -> dict[str, float]:
    results = {}
    with tempfile.TemporaryDirectory() as scratch:
        for name, options in (("quick", ["--quick"]), ("whole", [])):
            out, cache = Path(scratch, name), Path(scratch, f"{name}_cache")
            arguments = ["assess", "south_australia", *options]
            cost = timed([*SAA, *arguments, "--out", out], cache)
            label = f"`saa {' '.join(arguments)}`, empty cache"
            results[f"{label} (s)"] = cost.seconds
            results[f"{label}, peak memory (MB)"] = cost.megabytes
        results["`saa report` of the whole assessment (s)"] = timed(
            [*SAA, "report", out], cache
        ).seconds
    return results
