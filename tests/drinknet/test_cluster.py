"""A real Dask scheduler with worker processes, on the loopback interface."""

import os
import signal
import socket
import subprocess
import sys
import warnings
from pathlib import Path

import networkx as nx
import pytest
import xarray as xr

import drinknet
from drinknet.experiments import execute as _execute
from drinknet.experiments import pool as _cluster
from drinknet.experiments import task as _task
from tests.drinknet.models import SIS, write_model
from tests.meanfield.test_fuzzy import sis

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow

FRIENDS = nx.barabasi_albert_graph(300, 3, seed=1)
JOB = {"network": FRIENDS, "until": 10, "step": 1, "runs": 12, "seed": 5}


def on_loopback(workers):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        # A worker that is restarted enters the folder that the first was started in.
        patch.chdir(tmp_path_factory.mktemp("cluster"))
        with on_loopback(2) as cluster, distributed.Client(cluster, set_as_default=False) as client:
            yield client


@pytest.fixture(autouse=True)
def a_piece_for_each_run(monkeypatch):
    monkeypatch.setattr(_task, "PIECE_WORK", 1)


@pytest.fixture
def submitted(client, monkeypatch):
    """The bytes in each task that the client sends."""
    sizes, submit = [], client.submit

    def measuring(function, *arguments, **options):
        sizes.append(len(distributed.protocol.pickle.dumps(arguments)))
        return submit(function, *arguments, **options)

    monkeypatch.setattr(client, "submit", measuring)
    return sizes


def test_an_ensemble_is_identical_and_the_client_stays_open(client):
    start = {node: "SI"[node % 5 == 0] for node in FRIENDS}
    job = JOB | {"start": start, "by_person": True, "log": True}
    with distributed.get_task_stream(client) as stream:
        there = drinknet.run("sxi", scheduler=client, **job)
    xr.testing.assert_equal(there, drinknet.run("sxi", **job))
    assert sum(each["key"].startswith("drinknet-runs") for each in stream.data) == 12
    assert client.status == "running"


def test_a_sweep_is_identical_and_sends_its_graph_once(client, submitted):
    job = JOB | {"network": nx.gnm_random_graph(2000, 20_000, seed=1), "runs": 3, "until": 2}
    there = drinknet.sweep("sis", vary={"beta": "0.01:0.1:4"}, scheduler=client, **job)
    xr.testing.assert_equal(there, drinknet.sweep("sis", vary={"beta": "0.01:0.1:4"}, **job))
    graph_bytes = 4 * 2 * 20_000
    assert sorted(size > graph_bytes for size in submitted) == [False] * 12 + [True]


def test_a_comparison_is_identical_and_sends_its_graph_once(client, submitted):
    job = JOB | {"network": nx.gnm_random_graph(2000, 20_000, seed=1), "runs": 3, "until": 1}
    there = drinknet.compare("sis", closure="degree", scheduler=client, **job)
    assert there == drinknet.compare("sis", closure="degree", **job)
    assert len(there.ensembles) == 2
    assert sum(size > 4 * 2 * 20_000 for size in submitted) == 1


def test_fuzzy_bands_are_identical_and_send_their_graph_once(client, submitted):
    job = JOB | {"network": nx.gnm_random_graph(2000, 20_000, seed=1), "runs": 2, "until": 1}
    there = drinknet.fuzzy(sis(), scheduler=client, **job)
    xr.testing.assert_equal(there.ensembles, drinknet.fuzzy(sis(), **job).ensembles)
    assert sum(size > 4 * 2 * 20_000 for size in submitted) == 1


def test_a_replay_of_controls_is_identical(client, submitted):
    job = JOB | {"runs": 3, "until": 4}
    there = drinknet.control("community", scheduler=client, **job)
    assert there.strategies == drinknet.control("community", **job).strategies
    assert len(submitted) == 1 + 3 * len(there.strategies)


def test_an_address_serves_the_command_line(client, cli):
    line = "run sis --network er:n=200,k=5 --new-graphs --until 5 --runs 4 --out x.nc"
    assert cli(f"{line} --scheduler {client.scheduler.address}").code == 0
    assert drinknet.rerun("x.nc").identical


def test_a_refusal_on_a_worker_is_the_local_one(client):
    model = write_model(SIS.replace('rate = "mu"', 'rate = "mu - t"'))
    messages = []
    for scheduler in (client, None):
        with pytest.raises(drinknet.InputError, match="negative") as refusal:
            drinknet.run(model, scheduler=scheduler, out="x.nc", **JOB)
        messages.append(str(refusal.value))
    assert messages[0] == messages[1]


def test_workers_with_another_version_are_refused(client, monkeypatch):
    ours = _cluster.engine() | {"numba": "0.1"}
    monkeypatch.setattr(client, "run", lambda *_: {"tcp://worker": ours})
    with pytest.raises(drinknet.InputError, match=r"has numba 0\.1, and this machine has"):
        drinknet.run("sis", scheduler=client, **JOB)


def test_a_scheduler_of_another_dask_is_reported_as_that(client, cli, monkeypatch):
    """That of 2025.1 fails like this at the first thing that a later client asks."""

    def identity():
        return {}

    handlers = client.cluster.scheduler.handlers
    monkeypatch.setitem(handlers, "identity", identity)
    monkeypatch.setitem(handlers, "versions", lambda: {"packages": {"distributed": "2025.1.0"}})
    refusal = cli(f"run sis --scheduler {client.scheduler.address}")
    assert (refusal.code, "has Dask 2025.1.0" in refusal.err) == (2, True)


@pytest.mark.parametrize(("others", "late"), [(0, False), (0, True), (1, True)])
def test_a_worker_without_drinknet_stops_the_job_and_says_so(others, late, monkeypatch):
    """Joining late beside another worker, it is given runs whose graph it cannot fetch."""
    Path("bare").mkdir()
    Path("bare/drinknet.py").write_text("raise ModuleNotFoundError('absent')")
    check, joined = _cluster._check_cluster, []

    def join(client):
        words = [sys.executable, "-m", "distributed.cli.dask_worker", client.scheduler.address]
        words += ["--no-nanny", "--host=127.0.0.1"]
        words += ["--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        joined.append(subprocess.Popen(words, cwd="bare"))
        client.wait_for_workers(others + 1, timeout=120)

    def check_and_join(client):
        for step in (check, join) if late else (join, check):
            step(client)

    monkeypatch.setattr(_cluster, "_check_cluster", check_and_join)
    with on_loopback(others) as cluster, warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*no workers yet")
        try:
            with pytest.raises(drinknet.InputError, match=r"cannot run drinknet \(absent"):
                drinknet.run("sis", scheduler=cluster.scheduler_address, **JOB | {"runs": 200})
        finally:
            for worker in joined:
                worker.kill()
                worker.wait()


def test_killing_the_worker_that_holds_the_graph_changes_nothing(client, monkeypatch):
    job = JOB | {"runs": 60, "until": 200}
    processes, save, killed = client.run(os.getpid), _execute.save, []
    # Few pieces ahead, so that most are still to come when the worker dies.
    monkeypatch.setattr(_cluster, "_AHEAD", 6)

    def kill_once(*arguments):
        if not killed:
            held = client.who_has()
            holder = next(
                held[key][0] for key in held if key.startswith("drinknet-input") and held[key]
            )
            killed.append(processes[holder])
            os.kill(killed[0], signal.SIGKILL)
        save(*arguments)

    monkeypatch.setattr(_execute, "save", kill_once)
    there = drinknet.run("sis", scheduler=client, out="x.nc", **job)
    xr.testing.assert_equal(there, drinknet.run("sis", **job))
    assert killed[0] not in client.run(os.getpid).values()


def test_a_job_whose_scheduler_is_lost_resumes_on_this_machine(client, monkeypatch):
    """It closes the cluster, so it stands after every other test that needs one."""
    save = _execute.save
    monkeypatch.setattr(_cluster, "_AHEAD", 2)

    def close_the_cluster(*arguments):
        save(*arguments)
        client.cluster.close()

    with monkeypatch.context() as patch:
        patch.setattr(_execute, "save", close_the_cluster)
        with pytest.raises(drinknet.InputError, match="scheduler was lost"):
            drinknet.run("sis", scheduler=client.scheduler.address, out="x.nc", **JOB)
    with pytest.warns(UserWarning, match="resuming"):
        resumed = drinknet.run("sis", out="x.nc", **JOB)
    xr.testing.assert_equal(resumed, drinknet.run("sis", **JOB))


def test_an_address_with_no_scheduler_is_refused(cli, monkeypatch):
    monkeypatch.setattr(_cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        refusal = cli(f"run sis --scheduler tcp://127.0.0.1:{unheard.getsockname()[1]} --out x.nc")
    assert (refusal.code, "cannot reach a Dask scheduler" in refusal.err) == (2, True)
    assert not any(Path().iterdir())
