import json
import operator
import os
import shutil
import subprocess
import sys
import time
from unittest.mock import Mock

import pytest
from distributed import Client
from dying_worker import DIED_IN_A_TASK, DieAtFirstTask
from support import ENVIRONMENT, QUICK, ROOT, results_of, run_pipeline

from nsst.base.compute import cluster
from nsst.errors import NsstError


@pytest.fixture
def scheduler(tmp_path):
    """A scheduler and two workers on loopback."""
    contact, processes = tmp_path / "scheduler.json", []

    def start(program, *options):
        command = [
            sys.executable,
            "-m",
            f"distributed.cli.dask_{program}",
            "--scheduler-file",
            contact,
            "--host",
            "127.0.0.1",
        ]
        quiet = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        environment = ENVIRONMENT | {"PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "tests")])}
        processes.append(
            subprocess.Popen([*command, *quiet, *options], stderr=subprocess.DEVNULL, cwd=tmp_path, env=environment)
        )

    try:
        start("scheduler", "--port", "0")
        for name in ("doomed", "spared"):
            start("worker", "--no-nanny", "--nthreads", "1", "--name", name)
        with Client(scheduler_file=str(contact), timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, 60)
            yield json.loads(contact.read_text())["address"], client, processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_local_results_even_if_a_worker_is_killed(scheduler, trained, corpus, tmp_path):
    address, client, (_, doomed, _) = scheduler
    client.register_plugin(DieAtFirstTask(), name="dying")
    options = ["--corpus", corpus, "--work-dir", tmp_path / "work", "--systems", "basic,factored,phrase", *QUICK]
    run_pipeline(*options, "--scheduler", address)
    assert doomed.poll() == DIED_IN_A_TASK
    assert results_of(tmp_path / "work") == results_of(trained)


def test_an_experiment_on_a_cluster_gives_the_local_table_even_if_a_worker_is_killed(nsst, scheduler, work, tmp_path):
    address, client, (_, doomed, _) = scheduler
    client.register_plugin(DieAtFirstTask(), name="dying")
    options = ["--systems", "factored", "--set", "tune.rounds=0", "--vary", "factored.beam=1,50", "--seeds", 2]

    def table(directory, *more):
        nsst("run", "--work-dir", directory, *options, *more)
        variants = json.loads((directory / "experiment.json").read_text())["variants"]
        return [{key: value for key, value in variant.items() if "seconds" not in key} for variant in variants]

    assert table(shutil.copytree(work, tmp_path / "spread"), "--scheduler", address) == table(work, "--jobs", 1)
    assert doomed.poll() == DIED_IN_A_TASK


def test_a_cluster_gives_the_local_results_of_the_best_preset(nsst, scheduler, best, tmp_path):
    work = shutil.copytree(best, tmp_path / "work")
    nsst("run", "--work-dir", work, "--from", "tune", "--to", "translate", "--force", "--scheduler", scheduler[0])
    assert results_of(work) == results_of(best)


def test_a_scheduler_lost_between_two_maps_is_named(scheduler, monkeypatch):
    address, client, (process, *_) = scheduler
    client.close()
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 2)
    workers = cluster.Cluster(address)
    assert list(workers.map(operator.add, 1, [1, 2])) == [2, 3]
    with pytest.raises(ZeroDivisionError):
        list(workers.map(operator.truediv, 1, [0]))
    process.kill()
    process.wait()
    # At first the client tries to connect again; then it is closed, and refuses in another way.
    deadline = time.monotonic() + 30
    while time.monotonic() < deadline:
        was_closed = workers._client.status == "closed"
        with pytest.raises(NsstError, match="the cluster gave up .its scheduler is lost"):
            list(workers.map(operator.add, 1, [1, 2]))
        if was_closed:
            break
    assert was_closed


def test_a_task_that_a_closing_client_takes_is_not_waited_for(monkeypatch):
    client = Mock(status="closing", **{"nthreads.return_value": {"worker": 1}})
    monkeypatch.setattr("distributed.Client", Mock(return_value=client))
    with pytest.raises(NsstError, match="its scheduler is lost"):
        list(cluster.Cluster("mocked").map(operator.add, 1, [1]))
    client.submit.return_value.result.assert_not_called()


def test_waiting_in_vain_for_workers_is_named_where_a_timeout_is_no_os_error(monkeypatch):
    class TimeoutOfPython310(Exception):
        pass

    client = Mock(**{"wait_for_workers.side_effect": TimeoutOfPython310})
    monkeypatch.setattr("distributed.TimeoutError", TimeoutOfPython310)
    monkeypatch.setattr("distributed.Client", Mock(return_value=client))
    with pytest.raises(NsstError, match="no Dask scheduler with workers answers"):
        cluster.Cluster("mocked")


def test_a_wrong_address_is_named(nsst, work, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 1)
    message = nsst("align", "--work-dir", work, "--force", "--scheduler", "nonsense://127.0.0.1", fails=True)
    assert "no Dask scheduler with workers answers at nonsense://127.0.0.1" in message
