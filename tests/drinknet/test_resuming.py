"""However a job is broken, the same command ends with the result of an unbroken one."""

import shlex
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

import drinknet
from drinknet import abm, networks
from drinknet.experiments import execute as _execute
from drinknet.experiments import parts as _parts
from drinknet.experiments import task as _task
from drinknet.model import parse_model
from tests.drinknet.models import SIS
from tests.meanfield.test_fuzzy import sis

JOB = {"network": "ba:n=80,m=2", "until": 4, "step": 1, "runs": 6}
FLAGS = "--network ba:n=80,m=2 --until 4 --step 1 --runs 6"
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


@pytest.fixture(autouse=True)
def a_piece_for_each_run(monkeypatch):
    monkeypatch.setattr(_task, "PIECE_WORK", 1)


@contextmanager
def ctrl_c_after(pieces):
    save, saved = _execute.save, []

    def saving(*arguments):
        saved.append(save(*arguments))
        if len(saved) == pieces:
            raise KeyboardInterrupt

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_execute, "save", saving)
        yield


def broken(cli, line, pieces=4):
    with ctrl_c_after(pieces):
        outcome = cli(line)
    assert outcome.code == 130, outcome.err
    assert "the same command resumes" in outcome.err


@pytest.fixture
def runs_made(monkeypatch):
    made, simulate = [], abm.simulate

    def counting(*arguments, **options):
        ensemble = simulate(*arguments, **options)
        made.append(len(ensemble.counts))
        return ensemble

    monkeypatch.setattr(abm, "simulate", counting)
    return made


def names():
    return sorted(each.name for each in Path().iterdir())


def parts(folder):
    return sorted(Path(folder).glob("?" * 64 + ".part"))


@pytest.mark.parametrize("more", [{}, {"by_person": True, "log": True, "start": "hubs"}])
def test_only_the_missing_runs_are_made_and_the_drawn_seed_is_kept(cli, runs_made, more):
    line = f"run sxi {FLAGS} --out x.nc" + " --by-person --log --start hubs" * bool(more)
    broken(cli, line)
    assert names() == ["x.nc.parts"]
    runs_made.clear()
    resumed = cli(line + " --workers 3")
    assert "resuming: 4 of 6 runs" in resumed.err
    assert (sum(runs_made), names()) == (2, ["x.nc"])
    stored = drinknet.load("x.nc")
    unbroken = drinknet.run("sxi", seed=stored.attrs["seed"], **JOB, **more)
    xr.testing.assert_equal(stored, unbroken)
    assert stored.attrs["events"] == unbroken.attrs["events"]
    assert stored.I.dtype == np.int64


def test_a_finished_job_s_seed_is_not_drawn_again():
    seeds = {drinknet.run("sis", out="x.csv", **JOB).attrs["seed"] for _ in range(3)}
    assert len(seeds) > 1


def test_a_sample_is_resumed_at_the_same_points(cli, runs_made):
    line = "sweep sis --size 50 --vary beta=0.1:0.5 --sample lhs --points 8 --runs 1 --out x.nc"
    broken(cli, line, pieces=5)
    runs_made.clear()
    assert cli(line).code == 0
    assert sum(runs_made) == 3
    assert drinknet.rerun("x.nc").identical


@pytest.mark.slow
@pytest.mark.parametrize(
    "job",
    [
        "compare sis --mixing static --closure degree",
        "control community",
        "fuzzy uncertain.toml --cuts 0.5",
    ],
)
def test_a_report_is_resumed(cli, runs_made, job):
    Path("uncertain.toml").write_text(sis().text, encoding="utf-8")
    line = f"{job} {FLAGS} --out report"
    broken(cli, line)
    runs_made.clear()
    assert "resuming" in cli(line).err
    assert names() == ["report", "uncertain.toml"]
    resumed = sum(runs_made)
    runs_made.clear()
    assert drinknet.rerun("report").identical
    assert resumed == sum(runs_made) - 4


def test_a_fresh_job_that_asks_for_an_ensemble_twice_does_not_claim_to_resume(runs_made, recwarn):
    options = {"mixing": "well-mixed", "contacts": networks.build("regular:n=9,k=2"), "size": 9}
    options |= {"seed": 1, "runs": 2, "workers": 1, "progress": None}
    with _execute.simulator(None, Path("x.parts")) as simulate:
        for _ in range(2):
            simulate(parse_model(SIS), np.arange(3.0), **options)
    assert sum(runs_made) == 2
    assert not [each for each in recwarn if "resuming" in str(each.message)]


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("plan.toml", "seed = 1", "seed = 2"),
        ("plan.toml", "until = 4", "until = 5"),
        ("plan.toml", "beta = 0.5", "beta = 0.5000001"),
        ("plan.toml", "I = 0.3", "I = 0.9"),
        ("plan.toml", "static", "annealed"),
        ("plan.toml", "weighted = true", "weighted = false"),
        ("own.toml", 'rate = "mu"', 'rate = "3 * mu"'),
        ("ties.txt", "d e", "d b"),
        ("ties.txt", "2.5", "9"),
    ],
)
@pytest.mark.filterwarnings("ignore::networks.NetworkWarning")
def test_a_changed_job_takes_none_of_the_old_parts(cli, runs_made, file, old, new):
    Path("own.toml").write_text(SIS)
    Path("ties.txt").write_text("a b 1\nb c 2.5\nc d 1\nd e 1\ne a 1\n")
    weighted = str(new != "annealed").lower()
    Path("plan.toml").write_text(
        f'model = "own.toml"\nnetwork = "ties.txt"\nweighted = {weighted}\nmixing = "static"\n'
        "seed = 1\nuntil = 4\nruns = 6\n[parameters]\nbeta = 0.5\n[initial]\nI = 0.3\n"
    )
    broken(cli, "run plan.toml --out x.nc")
    assert old in Path(file).read_text()
    Path(file).write_text(Path(file).read_text().replace(old, new))
    runs_made.clear()
    assert cli("run plan.toml --out x.nc").code == 0
    assert sum(runs_made) == 6
    xr.testing.assert_equal(drinknet.load("x.nc"), drinknet.run("plan.toml"))
    assert len(parts("x.nc.parts")) == 4


@pytest.mark.parametrize("seed", ["", "--seed 1"])
def test_another_job_into_the_same_place_leaves_the_parts_and_the_seed(cli, runs_made, seed):
    """With one seed, the small sweep's runs are among those that the long one has saved."""
    sweep = f"sweep sis --size 50 --until 2 --runs 2 {seed} --out x.nc --workers 1 --vary beta="
    broken(cli, f"{sweep}0.1,0.2,0.3,0.4", pieces=5)
    saved = parts("x.nc.parts")
    assert "another, unfinished job" in cli(f"{sweep}0.1,0.2").err
    assert cli(f"{sweep}0.1,nonsense").code == 2
    assert parts("x.nc.parts") == saved
    runs_made.clear()
    assert "resuming: 5 of 8" in cli(f"{sweep}0.1,0.2,0.3,0.4").err
    assert (sum(runs_made), names()) == (3, ["x.nc"])


def test_parts_as_the_first_release_named_them_are_taken_up(cli, runs_made, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(_execute, "part_name", lambda digest, *_: digest)
        broken(cli, f"run sis {FLAGS} --seed 77 --out x.nc")
    next(Path("x.nc.parts").glob("*.job")).unlink()
    _parts._write(Path("x.nc.parts/drawn-seed.part"), b"77")
    runs_made.clear()
    assert "resuming: 4 of 6" in cli(f"run sis {FLAGS} --out x.nc").err
    assert (sum(runs_made), names()) == (2, ["x.nc"])
    assert drinknet.load("x.nc").attrs["seed"] == 77


LATE_START = """\
states = ["S", "I"]
drinking = ["I"]
transitions = [{ from = "S", to = "I", rate = "2 * k" }, { from = "I", to = "S", rate = "k" }]
parameters = { k = 0 }
initial = { S = 1 }
schedules.k = { times = [0, 1], values = [0, 30], interpolation = "steps" }
"""


def test_parts_follow_the_work_that_is_really_done(cli, monkeypatch):
    """Nothing happens at the start, so the first guess is one piece. The clock counts runs."""
    monkeypatch.setattr(_task, "PIECE_WORK", 1e8)
    clock, made, simulate = [0.0], [], abm.simulate

    def a_third_of_a_second_each(*arguments, runs, progress, **options):
        for run in range(runs):
            progress(run / runs)
            clock[0] += 0.34
        made.append(runs)
        return simulate(*arguments, runs=runs, **options)

    Path("late.toml").write_text(LATE_START)
    job = {"size": 20, "until": 2, "runs": 40, "seed": 1}
    line = "run late.toml --size 20 --until 2 --runs 40 --seed 1 --workers 1 --out x.nc"
    with monkeypatch.context() as patch:
        patch.setattr(_task, "time", SimpleNamespace(perf_counter=lambda: clock[0]))
        patch.setattr(abm, "simulate", a_third_of_a_second_each)
        broken(cli, line, pieces=3)
    assert max(made) == 3
    assert "resuming: 9 of 40" in cli(line).err
    xr.testing.assert_equal(drinknet.load("x.nc"), drinknet.run("late.toml", **job))
    assert names() == ["late.toml", "x.nc"]


def test_damaged_parts_are_made_again_and_other_files_are_left(cli, runs_made):
    line = f"run sis {FLAGS} --seed 1 --out x.nc"
    broken(cli, line)
    short, flipped, swapped, sound = parts("x.nc.parts")
    short.write_bytes(short.read_bytes()[:100])
    data = bytearray(flipped.read_bytes())
    data[len(data) // 2] ^= 1
    flipped.write_bytes(data)
    swapped.write_bytes(sound.read_bytes())
    Path("x.nc.parts/notes.txt").write_text("mine")
    runs_made.clear()
    assert cli(line).code == 0
    assert sum(runs_made) == 5
    xr.testing.assert_equal(drinknet.load("x.nc"), drinknet.run("sis", seed=1, **JOB))
    assert [each.name for each in Path("x.nc.parts").iterdir()] == ["notes.txt"]


@contextmanager
def no_file_larger_than(size):
    """Writes fail as on a full disk, part of the way through."""
    import resource

    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@posix
@pytest.mark.parametrize("name", ["x.nc", "x.csv"])
def test_a_full_disk_loses_neither_the_old_file_nor_the_finished_runs(runs_made, name):
    job = JOB | {"step": 0.02, "seed": 1}
    drinknet.run("sis", out=f"unbroken-{name}", **job)
    Path(name).write_text("an earlier result")
    for room, reason in ((500, "cannot save finished runs"), (10_000, "make room and repeat")):
        with pytest.raises(drinknet.InputError, match=reason), no_file_larger_than(room):
            drinknet.run("sis", out=name, **job)
        assert Path(name).read_text() == "an earlier result"
    runs_made.clear()
    with pytest.warns(UserWarning, match="resuming: 6 of 6"):
        drinknet.run("sis", out=name, **job)
    assert (runs_made, names()) == ([], [f"unbroken-{name}", name])
    if name == "x.csv":
        assert Path(name).read_bytes() == Path(f"unbroken-{name}").read_bytes()
    else:
        xr.testing.assert_equal(drinknet.load(name), drinknet.load(f"unbroken-{name}"))


@posix
@pytest.mark.slow
@pytest.mark.parametrize(
    ("signal_name", "line"),
    [
        ("SIGKILL", "sweep sis --network ba:n=3000,m=3 --vary beta=0.1:0.3:40 --runs 4 --out x.nc"),
        ("SIGINT", "run sis --network ba:n=3000,m=3 --runs 160 --new-graphs --out x.nc"),
    ],
)
def test_a_real_process_is_stopped_and_resumed(signal_name, line, cli, monkeypatch):
    monkeypatch.setattr(_task, "PIECE_WORK", 1e8)
    process = subprocess.Popen(
        [sys.executable, "-m", "drinknet", *shlex.split(line), "--workers", "1"],
        # A test runner in the background passes on that Ctrl-C is to be ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        while len(parts("x.nc.parts")) < 3 and process.poll() is None:
            time.sleep(0.005)
        process.send_signal(getattr(signal, signal_name))
        assert process.wait(120) == (130 if signal_name == "SIGINT" else -9)
    finally:
        with suppress(OSError):
            process.kill()
    assert names() == ["x.nc.parts"]
    resumed = cli(line)
    assert (resumed.code, "resuming" in resumed.err, names()) == (0, True, ["x.nc"])
    assert drinknet.rerun("x.nc").identical
