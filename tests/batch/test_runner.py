import io
import os
import signal
import socket
import sys

import numpy as np
import pytest
import rich
from rich.console import Console
from rich.progress import Progress

from saa_model.batch import workers as batch_workers
from saa_model.batch.checkpoints import remove_checkpoints
from saa_model.batch.runner import Checkpoints, run_batch
from saa_model.errors import InputError
from tests.clusters import local_cluster


def values(outcomes):
    return [outcome.value for outcome in outcomes]


def killer(marker):
    """A task function that kills its own process the first time it meets task 2."""

    def square(number):
        if number == 2 and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return number**2

    return square


@pytest.mark.parametrize("workers", [1, 2])
def test_outcomes_keep_their_order_and_an_error_stops_nothing(workers):
    outcomes = run_batch(lambda x: 1 / x, [1, 0, 2, 4], label="", workers=workers)
    assert values(outcomes) == [1, None, 0.5, 0.25]
    assert [o.error for o in outcomes] == [None, "ZeroDivisionError: division by zero", None, None]


def test_one_worker_runs_the_tasks_in_turn_in_this_process():
    seen = []
    run_batch(seen.append, iter("abc"), label="")
    assert seen == ["a", "b", "c"]
    assert run_batch(seen.append, [], label="", workers=2) == []


def test_a_killed_worker_loses_nothing(tmp_path):
    outcomes = run_batch(killer(tmp_path / "killed"), range(6), label="", workers=2)
    assert (tmp_path / "killed").exists()
    assert values(outcomes) == [0, 1, 4, 9, 16, 25]


def test_a_task_that_always_kills_its_worker_fails_alone():
    outcomes = run_batch(lambda x: x or os._exit(1), [1, 0, 2], label="", workers=2)
    assert values(outcomes) == [1, None, 2]
    assert "died 3 times" in outcomes[1].error


def test_an_interrupted_batch_resumes(tmp_path):
    ran, checkpoints = [], Checkpoints(tmp_path / "saved", {"seed": 1})

    def work(number):
        ran.append(number)
        if ran == [0, 1, 2]:
            raise KeyboardInterrupt
        return {"x": np.arange(number)}

    with pytest.raises(KeyboardInterrupt):
        run_batch(work, range(4), label="", checkpoints=checkpoints)
    outcomes = run_batch(work, range(4), label="", checkpoints=checkpoints)
    assert ran == [0, 1, 2, 2, 3]
    assert [outcome.resumed for outcome in outcomes] == [True, True, False, False]
    assert [value["x"].tolist() for value in values(outcomes)] == [[], [0], [0, 1], [0, 1, 2]]
    remove_checkpoints(checkpoints.folder)
    assert not checkpoints.folder.exists()


def test_checkpoints_of_other_settings_or_tasks_are_never_used(tmp_path):
    def run(settings, task):
        checkpoints = Checkpoints(tmp_path, settings)
        return run_batch(lambda x: {"x": x}, [task], label="", checkpoints=checkpoints)[0].resumed

    long, changed = np.zeros(5000), np.zeros(5000)
    changed[2500] = 1
    assert [run(long, 1), run(long, 1), run(changed, 1), run(long, 2)] == [0, 1, 0, 0]


@pytest.mark.parametrize("damage", ["cut short", "one byte", "pickle"])
def test_a_damaged_checkpoint_is_run_again(tmp_path, damage):
    checkpoints = Checkpoints(tmp_path, None)
    run_batch(lambda x: {"x": np.ones(999)}, [1], label="", checkpoints=checkpoints)
    (file,) = tmp_path.iterdir()
    saved = file.read_bytes()
    if damage == "pickle":
        np.savez(file, x=np.array([{}], object))
    else:
        file.write_bytes(saved[:4000] + (b"\x07" + saved[4001:] if damage == "one byte" else b""))
    (outcome,) = run_batch(lambda x: {"x": np.zeros(1)}, [1], label="", checkpoints=checkpoints)
    assert not outcome.resumed


@pytest.mark.parametrize("workers", [0, -1, 1.5, True])
def test_an_impossible_number_of_workers_is_refused(workers):
    with pytest.raises(InputError, match="workers"):
        run_batch(abs, [1], label="", workers=workers)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_nested_bars_are_drawn_on_a_terminal_only(monkeypatch, is_terminal):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(rich, "_console", Console(file=screen))

    def inner(_):
        return values(run_batch(abs, [-1, -2], label="[inner]"))

    assert values(run_batch(inner, [0], label="outer")) == [[1, 2]]
    assert ("outer" in screen.getvalue() and "[inner]" in screen.getvalue()) == is_terminal
    assert is_terminal or not screen.getvalue()
    with Progress():
        assert inner(0) == [1, 2]


def test_a_cluster_gives_the_same_values_and_survives_a_killed_worker(tmp_path):
    tasks = [0, 1, 2, 3, "x"]
    with local_cluster(tmp_path) as address:
        outcomes = run_batch(killer(tmp_path / "killed"), tasks, label="", cluster=address)
    assert (tmp_path / "killed").exists()
    assert values(outcomes) == [0, 1, 4, 9, None]
    assert outcomes[-1].error.startswith("TypeError")


def test_a_cluster_that_does_not_answer_is_reported(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(batch_workers, "CONNECTION_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers"):
            run_batch(abs, [1], label="", cluster=f"tcp://127.0.0.1:{reserved.getsockname()[1]}")


def test_a_cluster_without_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"saa_model\[dask\]"):
        run_batch(abs, [1], label="", cluster="never contacted")
