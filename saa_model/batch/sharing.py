"""Processes that work beside this one for the length of a command, and take what tasks they can.

`run_batch` hands out many like tasks and waits. Here the tasks are few and unlike, this process
works too, and a worker that is late, busy or dead costs only time.
"""

import contextlib
import gc
import math
import os
import pickle
import signal
import tempfile
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, wait
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from saa_model.batch.progress import follow, relayed
from saa_model.batch.workers import ASYNC_DISPATCH

Value = TypeVar("Value")
PROGRESS = "progress"
IDLE_SECONDS = 3600  # a worker may have to wait for a long fit

_pools: ContextVar[Sequence[Any]] = ContextVar("pools", default=())


@contextlib.contextmanager
def team(size: int, first: Callable[[], object] = tuple) -> Iterator[None]:
    """Inside this block, `size` processes in all do the tasks given to `shared`.

    Each worker starts with `first`, such as importing. A team inside another is the outer one.
    """
    if size < 2 or _pools.get():
        yield
        return
    from joblib.externals.loky import ProcessPoolExecutor

    # Otherwise the environment is this process's, so that they calculate alike.
    env = {ASYNC_DISPATCH: os.environ.get(ASYNC_DISPATCH, "false")}
    pools = [
        ProcessPoolExecutor(1, timeout=IDLE_SECONDS, initializer=_settle, env=env)
        for _ in range(size - 1)
    ]
    token = _pools.set(pools)
    try:
        _submit(pools, first)
        yield
    finally:
        _pools.reset(token)
        for pool in pools:
            pool.shutdown(kill_workers=True)


def prepare(task: Callable[[], object]) -> None:
    """Have the first worker, if there is one, get ready for the task that will be kept for it."""
    _submit(_pools.get()[:1], task)


def shared(
    tasks: Sequence[Callable[[], Value]], keep_last: bool = False
) -> Generator[Value, None, None]:
    """Each task's value, in order. This process starts from the first, and workers from the last.

    A worker has a copy of a task, so only its value comes back. `keep_last` keeps the last task for
    the first worker, however late that is.
    """
    if not (pools := _pools.get()) or len(tasks) + keep_last < 2:
        yield from (task() for task in tasks)
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        claims, done = Path(name), dict[int, Value]()
        kept = [len(tasks) - 1] if keep_last and _claim(claims, len(tasks) - 1) else []
        futures = _submit(pools[:1], _take, tasks, claims, kept)
        futures += _submit(pools[1:], _take, tasks, claims, [])
        for number, task in enumerate(tasks):
            if futures and not _claim(claims, number):
                follow(claims / PROGRESS, partial(_are_done, futures))
                while futures:
                    if (future := futures.pop()).exception() is None:
                        done |= future.result()
            yield done[number] if number in done else task()


def _are_done(futures: Sequence[Future[Any]]) -> bool:
    return not wait(futures, timeout=0.2).not_done


def _submit(pools: Sequence[Any], function: Callable[..., Any], *given: Any) -> list[Future[Any]]:
    """The copy is made now, before this process goes on and changes what it holds."""
    futures = []
    if pools:
        from joblib.externals.loky.backend.reduction import dumps

        # What cannot be copied, or has no worker left, is done here.
        with contextlib.suppress(Exception):
            call = bytes(dumps((function, given), protocol=pickle.HIGHEST_PROTOCOL))
            for pool in pools:
                futures.append(pool.submit(_call, call))
    return futures


def _call(call: bytes) -> Any:
    function, given = pickle.loads(call)  # from the parent process, never from a file
    return function(*given)


def _take(tasks: Sequence[Callable[[], Value]], claims: Path, kept: list[int]) -> dict[int, Value]:
    with relayed(claims / PROGRESS) if kept else contextlib.nullcontext():
        done = {number: tasks[number]() for number in kept}
    for number in reversed(range(len(tasks))):
        if _claim(claims, number):
            done[number] = tasks[number]()
    return done


def _claim(claims: Path, number: int) -> bool:
    """Only one process can make a folder, and none once the tasks are over."""
    try:
        (claims / str(number)).mkdir()
    except OSError:
        return False
    return True


def _settle() -> None:
    from joblib.externals.loky import process_executor

    # Loky would take a compiled model for a leak of memory, and replace the worker.
    process_executor._MAX_MEMORY_LEAK_SIZE = math.inf
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears it, and ends its workers
    gc.set_threshold(100_000)  # as the command does
    threading.Thread(target=_end_with, args=[os.getppid()], daemon=True).start()


def _end_with(parent: int) -> None:
    """A parent that is killed cannot end its workers."""
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)
