"""The one runner for many independent tasks: here, in local processes or on a Dask cluster."""

from collections.abc import Callable, Iterable
from contextlib import closing
from typing import Any, TypeVar

from saa_model.batch.checkpoints import Checkpoints
from saa_model.batch.progress import progress_bar
from saa_model.batch.workers import Outcome, in_processes, in_this_process, on_cluster
from saa_model.errors import InputError

__all__ = ["Checkpoints", "Outcome", "run_batch"]

Task = TypeVar("Task")
Value = TypeVar("Value")


def run_batch(
    function: Callable[[Task], Value],
    tasks: Iterable[Task],
    *,
    label: str,
    workers: int | None = 1,
    cluster: str | None = None,
    checkpoints: Checkpoints | None = None,
) -> list[Outcome[Value]]:
    """`function(task)` for every task, in task order. A task that raises does not stop the rest.

    One worker means this process and the tasks in turn, so `function` may keep state, such as a
    warm start. More workers are local processes (None: one per core), and `cluster` is the address
    of a running Dask scheduler. There `function` is a copy: it must depend on its task alone, seed
    included, for the results not to depend on the number of workers. A task whose worker dies is
    run again. With `checkpoints`, finished tasks are saved at once and never run twice.
    """
    workers = count_workers(workers)
    waiting: dict[int, Any] = dict(enumerate(tasks))
    total = len(waiting)
    outcomes: dict[int, Outcome[Any]] = {}
    files = {}
    if checkpoints is not None:
        files = {number: checkpoints.file(task) for number, task in waiting.items()}
        for number, file in files.items():
            if (value := checkpoints.read(file)) is not None:
                outcomes[number] = Outcome(value, resumed=True)
                del waiting[number]

    if cluster is not None and waiting:
        finished = on_cluster(function, waiting, cluster)
    elif workers > 1 and len(waiting) > 1:
        finished = in_processes(function, waiting, workers)
    else:
        finished = in_this_process(function, waiting)
    with progress_bar(label, total, len(outcomes)) as advance, closing(finished):
        for number, outcome in finished:
            outcomes[number] = outcome
            if checkpoints is not None and outcome.error is None:
                checkpoints.write(files[number], outcome.value)
            advance()
    return [outcomes[number] for number in range(total)]


def count_workers(workers: int | None) -> int:
    """The number of local processes meant by `workers`."""
    if workers is None:
        from joblib import cpu_count

        return int(cpu_count())
    if isinstance(workers, bool) or not isinstance(workers, int) or workers < 1:
        raise InputError(f"workers is {workers!r}, but must be a whole number of 1 or more.")
    return workers
