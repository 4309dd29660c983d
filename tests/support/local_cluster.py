"""A Dask cluster on this computer, which takes no fixed port."""

import pytest


def local_cluster(workers):
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        # Even without a dashboard, the scheduler would serve HTTP on port 8787.
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )
