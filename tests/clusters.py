"""A Dask cluster for tests, listening on loopback only."""

import logging
from contextlib import contextmanager

import pytest


@contextmanager
def local_cluster(folder):
    """Yields the scheduler's address."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        # Even with no dashboard the scheduler serves a status page, by default on a fixed port.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address=None,
        local_directory=str(folder),
        silence_logs=logging.CRITICAL,
    ) as cluster:
        yield cluster.scheduler_address
