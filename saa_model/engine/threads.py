"""Sharing calls of compiled kernels among the cores of one process."""

import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from functools import cache
from threading import Event
from typing import TypeVar

import numpy as np

from saa_model.engine import runtime

LONG_CALL = 3e-4  # seconds
MOST_THREADS = 8  # more would queue for the interpreter

Item = TypeVar("Item")
Value = TypeVar("Value")

_is_sharing = ContextVar("sharing", default=False)


def on_all_cores(function: Callable[[Item], Value], items: Sequence[Item]) -> list[Value]:
    """Kernels release the interpreter's lock, so threads can share calls that are long enough.

    Calls within those calls stay in their thread. Use inside `runtime.precise()`.
    """
    start = time.perf_counter()
    found = [function(item) for item in items[:1]]
    threads = min(_cores(), len(items) - 1)
    if threads < 2 or _is_sharing.get() or time.perf_counter() - start < LONG_CALL:
        return found + [function(item) for item in items[1:]]

    stopping = Event()

    def run(share: np.ndarray) -> list[Value]:
        token = _is_sharing.set(True)
        try:
            with runtime.precise(), np.errstate(all="ignore"):
                return [function(items[place]) for place in share if not stopping.is_set()]
        finally:
            _is_sharing.reset(token)

    own, *shares = np.array_split(np.arange(1, len(items)), threads)
    try:
        others = _pool(os.getpid()).map(run, shares)
        return found + run(own) + [value for share in others for value in share]
    finally:
        stopping.set()  # after an interrupt or an error


def _cores() -> int:
    if os.environ.get("OMP_NUM_THREADS") == "1":  # as in a worker
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MOST_THREADS)


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(MOST_THREADS)
