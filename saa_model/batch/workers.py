"""The three places a batch can run. Each yields numbered outcomes as the tasks finish."""

import os
from collections import Counter, deque
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

from saa_model.errors import InputError

ATTEMPTS = 3
CONNECTION_SECONDS = 5
IDLE_SECONDS = 60  # after which a worker leaves, so that none outlives a killed parent for long
# The workers already fill the cores, so threads of linear algebra would only compete.
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
ASYNC_DISPATCH = "JAX_CPU_ENABLE_ASYNC_DISPATCH"

Value = TypeVar("Value")


@dataclass(frozen=True)
class Outcome(Generic[Value]):
    """What one task returned, or else why it failed. `resumed` marks a value from a checkpoint."""

    value: Value | None = None
    error: str | None = None
    resumed: bool = False


Finished = Generator[tuple[int, Outcome[Any]], None, None]


def in_this_process(function: Callable[[Any], Any], tasks: Mapping[int, Any]) -> Finished:
    for number, task in tasks.items():
        yield number, _attempt(function, task)


def in_processes(
    function: Callable[[Any], Any], tasks: Mapping[int, Any], workers: int
) -> Finished:
    """Each worker is a pool of its own, so that a death costs one task and names it."""
    from joblib.externals.loky import ProcessPoolExecutor

    env = ONE_THREAD | {ASYNC_DISPATCH: os.environ.get(ASYNC_DISPATCH, "false")}
    new_pool = partial(ProcessPoolExecutor, max_workers=1, timeout=IDLE_SECONDS, env=env)
    waiting = deque(tasks)
    deaths: Counter[int] = Counter()
    running: dict[Future[Any], tuple[int, Any]] = {}
    idle: list[Any] = []
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                pool = idle.pop() if idle else new_pool()
                try:
                    future = pool.submit(_attempt, function, tasks[waiting[0]])
                except BrokenExecutor:  # killed between two tasks
                    pool.shutdown(kill_workers=True)
                else:
                    running[future] = waiting.popleft(), pool
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                number, pool = running.pop(future)
                error = future.exception()
                if not isinstance(error, BrokenExecutor):
                    idle.append(pool)
                    yield number, _failure(error) if error else future.result()
                    continue
                pool.shutdown(kill_workers=True)
                deaths[number] += 1
                if deaths[number] < ATTEMPTS:
                    waiting.appendleft(number)
                else:
                    yield number, Outcome(error=f"Its worker died {ATTEMPTS} times: {error}")
    finally:
        for pool in idle:
            pool.shutdown()
        for _, pool in running.values():
            pool.shutdown(kill_workers=True)


def on_cluster(function: Callable[[Any], Any], tasks: Mapping[int, Any], address: str) -> Finished:
    """The scheduler itself gives the tasks of a dead worker to another."""
    with _connect(address) as client:
        from distributed import as_completed

        # Wrapped, so that Dask does not look inside a task for keys and calls of its own.
        numbers = {
            client.submit(partial(_attempt, function, task), pure=False): number
            for number, task in tasks.items()
        }
        for future in as_completed(numbers, loop=client.loop):
            try:
                outcome = future.result()
            except Exception as error:
                outcome = _failure(error)
            yield numbers[future], outcome
            future.release()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "Running on a cluster needs Dask. Install it with: pip install 'saa_model[dask]'"
        ) from None
    remedy = "Give the address that the scheduler printed, such as tcp://127.0.0.1:8786."
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"The cluster address is {address!r}. {remedy}")
    try:
        return Client(address, timeout=CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}. {remedy}") from error


def _attempt(function: Callable[[Any], Any], task: Any) -> Outcome[Any]:
    try:
        return Outcome(function(task))
    except Exception as error:
        return _failure(error)


def _failure(error: BaseException) -> Outcome[Any]:
    """Text, because not every exception survives the trip between processes."""
    is_for_users = isinstance(error, InputError)
    return Outcome(error=str(error) if is_for_users else f"{type(error).__name__}: {error}")
