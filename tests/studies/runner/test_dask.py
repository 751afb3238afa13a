"""Studies on a real Dask cluster, which these tests start on the loopback interface."""

import os
import signal
import socket
import sys

import pytest

import cnfgeom as cg
from cnfgeom.studies.runner import _checkpoint, _cluster, _remote
from study_helpers import cache_folder, numbers_of  # noqa: F401

distributed = pytest.importorskip("distributed")


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
def test_a_cluster_gives_the_same_numbers_though_a_worker_is_killed(command, tmp_path, monkeypatch):
    settings = {"users": [3, 4], "snr_db": 10, "trials": 1000}
    words = ["table", "--users", 3, "--snr-db", 20, "--trials", 100, "--ring", -7]
    here, printed = numbers_of(cg.table(**settings)), command(*words).out
    cluster = distributed.LocalCluster(
        host="127.0.0.1",
        n_workers=2,
        threads_per_worker=1,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        local_directory=tmp_path,
        silence_logs=50,
    )
    with cluster, distributed.Client(cluster) as client:
        victim = min(client.run(os.getpid).values())
        add, seen = _checkpoint.Checkpoint.add, []

        def add_and_kill(self, *chunk):
            add(self, *chunk)
            seen.append(chunk[:2])
            if len(seen) == 10:
                os.kill(victim, signal.SIGKILL)

        monkeypatch.setattr(_checkpoint.Checkpoint, "add", add_and_kill)
        assert numbers_of(cg.table(**settings, scheduler=client)) == here
        assert len(seen) == len(set(seen)) == 40
        assert victim not in client.run(os.getpid, on_error="ignore").values()

        assert command(*words, "--scheduler", cluster.scheduler_address).out == printed

        monkeypatch.setattr(_remote, "__version__", "0.0")
        with pytest.raises(cg.CnfGeomError, match="a Dask worker has cnfgeom"):
            cg.table(**settings, scheduler=client)
    with pytest.raises(cg.CnfGeomError, match="must be running"):
        cg.table(**settings, scheduler=client)


def test_an_unreachable_scheduler_is_refused(command, monkeypatch, cache_folder):  # noqa: F811
    monkeypatch.setattr(_cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        status, out, err = command(
            "table", "--scheduler", f"tcp://127.0.0.1:{held.getsockname()[1]}"
        )
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert "cannot reach a Dask scheduler" in err
    assert not any(cache_folder.glob("*"))


def test_a_scheduler_must_be_a_client_or_an_address(monkeypatch):
    for scheduler in (8786, " "):
        with pytest.raises(cg.CnfGeomError, match="must be a Dask client"):
            cg.table(scheduler=scheduler)
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(cg.CnfGeomError, match="pip install distributed"):
        cg.table(scheduler=object())
