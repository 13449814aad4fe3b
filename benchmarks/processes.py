"""Timing a command as a user pays for it."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

SAA = (sys.executable, "-m", "saa_model")


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # peak resident memory


def timed(command: Sequence[object], cache: Path | None = None, folder: Path | None = None) -> Cost:
    """Run `command` in `folder`, with `cache` as the compilation cache. A failure raises."""
    arguments = [str(part) for part in command]
    environment = os.environ | ({"SAA_CACHE_DIR": str(cache)} if cache else {})
    start = time.perf_counter()
    with subprocess.Popen(
        arguments, cwd=folder, env=environment, stdout=subprocess.DEVNULL
    ) as child:
        _, status, usage = os.wait4(child.pid, 0)
    seconds = time.perf_counter() - start
    if status:
        raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), arguments)
    return Cost(seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)
