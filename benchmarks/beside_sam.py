"""North Sea cod from its Lowestoft files, with standard errors, here and in SAM."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import saa_model as saa
from benchmarks.beside_ss3 import Row
from benchmarks.processes import SAA, timed

SCRIPT = Path(__file__).with_name("cod.R")


def _seconds(work: Callable[[], object]) -> list[float]:
    """By the clock, and of CPU in this process and its children."""

    def now() -> np.ndarray:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        used = time.process_time() + children.ru_utime + children.ru_stime
        return np.array([time.perf_counter(), used])

    start = now()
    work()
    return (now() - start).tolist()


def cod(rscript: Path | None, repeats: int) -> Iterator[Row]:
    """SAM has the settings that its authors give this stock."""
    if not (reference := os.environ.get("SAA_REFERENCE_DIR")):
        print("Cod is left out, because SAA_REFERENCE_DIR is not set.", file=sys.stderr)
        return
    folder = Path(reference, "lowestoft", "cod_north_sea")
    sam, ours, theirs = [str(rscript), str(SCRIPT), str(folder), "own"], [], []
    saa.fit(folder)
    with tempfile.TemporaryDirectory() as scratch:
        for _ in range(repeats):
            whole = _seconds(lambda: timed([*SAA, "fit", folder, "--out", scratch]))
            ours.append(whole + _seconds(lambda: saa.fit(folder)))
            if rscript:
                again = subprocess.run([*sam, "2"], capture_output=True, check=True).stdout.split()
                theirs.append(_seconds(lambda: timed(sam)) + [float(x) for x in again])
    works = [
        f"Cod: {work} ({unit})"
        for work in ("fit with standard errors, as a process, warm cache", "again in that process")
        for unit in ("s", "CPU s")
    ]
    others = np.median(theirs, axis=0).tolist() if theirs else [None] * len(works)
    yield from map(Row, works, np.median(ours, axis=0).tolist(), others)
