"""Fitting Pacific hake 2025 (263 parameters) from its Stock Synthesis folder.

The targets are Stock Synthesis's own time, about a minute, and 2 GB.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def measure() -> dict[str, float]:
    """Nothing unless SAA_REFERENCE_DIR is set, since the repository may not hold this model."""
    if not (reference := os.environ.get("SAA_REFERENCE_DIR")):
        return {}
    hake = Path(reference, "ss3", "stocks", "hake_pacific_2025")
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-m", "saa_model", "fit", str(hake), "--out", f"{scratch}/fit"]
        environment = os.environ | {"SAA_CACHE_DIR": f"{scratch}/cache"}
        start = time.perf_counter()
        with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    if status:
        raise RuntimeError(f"saa fit {hake} failed")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return {
        "Hake 2025, first fit with standard errors (s)": seconds,
        "Hake 2025, peak memory (MB)": peak_bytes / 1e6,
    }
