import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

import pytest
from helpers.studies import ANGLE, finished_runs, tunnel, wait_for

import febem
from febem import study

distributed = pytest.importorskip("distributed")
ROOT = Path(febem.__file__).parents[1]


def test_a_cluster_that_loses_a_worker_gives_the_local_table(tmp_path, monkeypatch):
    monkeypatch.setattr(study.StudyResult, "_pictures", lambda self: {})
    script = (ROOT / "meshes/tunnel.geo").read_text().replace("= 24;", "= 6;").replace("= 21;", "= 6;")
    (tmp_path / "mesh.geo").write_text(script)
    model, vary = tunnel(mesh=febem.Mesh(file=tmp_path / "mesh.geo")), {ANGLE: range(0, 180, 5)}
    study.run(model, vary, out=tmp_path / "local", workers=1)

    with ExitStack() as stack:
        thread = stack.enter_context(ThreadPoolExecutor(1))
        cluster = distributed.LocalCluster(
            n_workers=0,
            host="127.0.0.1",
            protocol="tcp",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        )
        address = stack.enter_context(cluster).scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--host", "127.0.0.1"]
        command += ["--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--nthreads", "2"]
        command += ["--death-timeout", "60", "--local-directory", str(tmp_path)]
        workers = []
        for _ in range(2):
            worker = subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(ROOT)}, cwd=tmp_path)
            workers.append(stack.enter_context(worker))
            stack.callback(worker.kill)
        wait_for(lambda: len(cluster.scheduler.workers) == 2)
        running = thread.submit(study.run, model, vary, out=tmp_path / "cluster", client=address)
        wait_for(lambda: finished_runs(tmp_path / "cluster") >= 3 or running.done())
        workers[0].kill()
        assert not running.done(), running.result()
        assert running.result(timeout=300).counts == {"solved": 36}
    assert (tmp_path / "cluster/study.csv").read_bytes() == (tmp_path / "local/study.csv").read_bytes()


def test_workers_and_a_cluster_exclude_each_other():
    with pytest.raises(febem.ModelError, match="one or the other"):
        study.run(tunnel(), {ANGLE: [0]}, workers=2, client=object())


def test_a_port_with_no_scheduler_is_bad_input(tmp_path, monkeypatch):
    monkeypatch.setattr("febem.study.cluster._CONNECTION_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(febem.ModelError, match="no Dask scheduler answers"):
            study.run(tunnel(), {ANGLE: [0]}, out=tmp_path / "out", client=address)
    assert not (tmp_path / "out").exists()


@pytest.fixture
def client(monkeypatch):
    """Of a cluster with one worker, in this process."""
    monkeypatch.setattr(study.StudyResult, "_pictures", lambda self: {})
    monkeypatch.setattr("febem.study.cluster._SECONDS_BETWEEN_LOOKS", 0.05)
    keys = {
        "n_workers": 1,
        "threads_per_worker": 1,
        "processes": False,
        "protocol": "tcp",
        "host": "127.0.0.1",
    }
    keys["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(dashboard_address=None, **keys) as cluster, cluster.get_client() as client:
        yield client


def test_a_study_that_loses_its_last_worker_says_so_stops_and_resumes(client, tmp_path, caplog):
    vary = {ANGLE: range(0, 180, 6)}
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(study.run, tunnel(), vary, out=tmp_path, client=client, wait=0.5)
        wait_for(lambda: finished_runs(tmp_path) or running.done())
        client.cluster.scale(0)
        with pytest.raises(ConnectionError, match=r"no workers for 0\.5 s"):
            running.result(timeout=60)
    assert "The cluster has no workers" in caplog.text
    client.cluster.scale(1)
    result = study.run(tunnel(), vary, out=tmp_path, client=client)
    assert result.resumed > 0
    assert result.counts == {"solved": 30}


def test_only_a_missing_febem_is_reported_as_one(client, monkeypatch):
    monkeypatch.setattr("febem.study.cluster.perform", mock.Mock(side_effect=RuntimeError("no new thread")))
    (row,) = study.run(tunnel(), {ANGLE: [0]}, client=client).rows
    assert (row["status"], row["message"]) == ("failed", "RuntimeError: no new thread")
    monkeypatch.setattr("febem.study.cluster.perform", mock.Mock(side_effect=ModuleNotFoundError("febem")))
    with pytest.raises(febem.ModelError, match="Install febem"):
        study.run(tunnel(), {ANGLE: [0]}, client=client)
