import json
import subprocess
import sys
import time

import pytest
from distributed import Client
from support import ENVIRONMENT, QUICK, ROOT, results_of

from nsst.compute import cluster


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
        environment = ENVIRONMENT | {"PYTHONPATH": str(ROOT)}
        processes.append(
            subprocess.Popen([*command, *quiet, *options], stderr=subprocess.DEVNULL, cwd=tmp_path, env=environment)
        )

    try:
        start("scheduler", "--port", "0")
        for name in ("doomed", "spared"):
            start("worker", "--no-nanny", "--nthreads", "1", "--name", name)
        with Client(scheduler_file=str(contact), timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, 60)
            yield json.loads(contact.read_text())["address"], client, processes[1]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_local_results_even_if_a_worker_is_killed(scheduler, trained, corpus, tmp_path):
    address, client, doomed = scheduler
    doomed_address = next(
        key for key, worker in client.scheduler_info()["workers"].items() if worker["name"] == "doomed"
    )
    options = ["--corpus", corpus, "--work-dir", tmp_path / "work", "--systems", "basic,factored,phrase", *QUICK]
    with subprocess.Popen([ROOT / "run_experiments.sh", *options, "--scheduler", address], env=ENVIRONMENT) as run:
        while run.poll() is None and not client.processing().get(doomed_address):
            time.sleep(0.005)
        assert run.poll() is None, "the worker never got a task"
        doomed.kill()
    assert run.returncode == 0
    assert results_of(tmp_path / "work") == results_of(trained)


def test_a_wrong_address_is_named(nsst, work, monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 1)
    message = nsst("align", "--work-dir", work, "--force", "--scheduler", "nonsense://127.0.0.1", fails=True)
    assert "no Dask scheduler with workers answers at nonsense://127.0.0.1" in message
