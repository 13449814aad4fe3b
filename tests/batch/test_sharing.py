import os
import threading
import time
from functools import partial

import pytest

from saa_model.batch import progress
from saa_model.batch.sharing import prepare, shared, team


def numbered(number):
    return number, os.getpid()


def only_here(parent, ending):
    if os.getpid() != parent:
        ending()
    return "here"


def test_tasks_are_shared_and_come_back_in_order(tmp_path):
    with team(2), team(5):
        prepare((tmp_path / "ready").touch)
        found = list(shared([partial(numbered, n) for n in range(6)], keep_last=True))
        assert [number for number, _ in found] == list(range(6))
        assert found[0][1] == os.getpid() != found[5][1]
        assert (tmp_path / "ready").exists()

        failing = partial(only_here, os.getpid(), lambda: 1 / 0)
        assert list(shared([failing], keep_last=True)) == ["here"]
        with pytest.raises(ZeroDivisionError):
            list(shared([lambda: 1 / 0], keep_last=True))
        assert list(shared([threading.Lock().locked], keep_last=True)) == [False]  # no copy

        dying = partial(only_here, os.getpid(), partial(os._exit, 1))
        for _ in range(2):
            assert list(shared([dying], keep_last=True)) == ["here"]


def test_a_worker_that_is_not_needed_is_not_waited_for():
    with team(2):
        (worker,) = shared([os.getpid], keep_last=True)
        prepare(partial(time.sleep, 3600))
        assert list(shared([os.getpid] * 3)) == [os.getpid()] * 3
    with pytest.raises(ProcessLookupError):
        os.kill(worker, 0)


def test_a_workers_bar_is_shown_by_its_parent(tmp_path):
    with progress.relayed(tmp_path / "bar"), progress.progress_bar("Sampling", 9, 2) as advance:
        advance()
    seen = []

    def wait():
        if display := progress._display.get():
            seen.extend((task.description, task.completed, task.total) for task in display.tasks)
        return bool(display)

    progress.follow(tmp_path / "bar", wait)
    assert seen == [("Sampling", 3, 9)]
