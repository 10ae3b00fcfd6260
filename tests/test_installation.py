"""The main job, as a newcomer meets it: installed outside the checkout, with nothing compiled."""

import json
import os
import shutil
import subprocess
import sys
import venv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[1]

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="POSIX paths")]


def call(*command, folder, env=None):
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def wheel(folder):
    call(sys.executable, "-m", "pip", "wheel", "--no-deps", PROJECT, folder=folder)
    return next(folder.glob("drinknet-*.whl"))


def git_url(_folder):
    if not (PROJECT / ".git").exists():
        pytest.skip("this copy is not a git checkout")
    return f"git+{PROJECT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_the_main_job_runs_from_a_fresh_installation(source, tmp_path):
    environment = tmp_path / "environment"
    venv.create(environment, with_pip=True)
    call(environment / "bin" / "pip", "install", "--no-compile", source(tmp_path), folder=tmp_path)

    command = [environment / "bin" / "drinknet", "compare", "--seed", "1", "--json"]
    result = json.loads(call(*command, folder=tmp_path))
    assert result["best_closure"] == "pair"
    others = [each for each in result["comparisons"] if each["closure"] != "pair"]
    assert {(each["mixing"], each["closure"]): each["agrees"] for each in others} == {
        ("well-mixed", "homogeneous"): True,
        ("annealed", "degree"): True,
        ("static", "homogeneous"): False,
        ("static", "degree"): False,
        ("static", "quenched"): False,
    }
    assert (tmp_path / "drinknet-compare" / "report.html").is_file()
    assert list(environment.rglob("_engine/__pycache__/*.nbc")), "the engine was not cached"


@pytest.fixture
def read_only_run(tmp_path):
    """Simulate with a copy of the packages that cannot be written to, given the user's cache."""
    packages = tmp_path / "packages"
    shutil.copytree(PROJECT / "src", packages, ignore=shutil.ignore_patterns("__pycache__"))
    folders = [path for path in packages.rglob("*") if path.is_dir()]
    for folder in folders:
        (folder / "__pycache__").touch()  # Permissions would not stop root; a file in the way does.
        folder.chmod(0o555)

    def run(cache):
        env = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
        env |= {"PYTHONPATH": str(packages), "XDG_CACHE_HOME": str(cache), "HOME": str(cache)}
        # The graph is large enough for its generator to be compiled too.
        job = "-m drinknet run sis --network ba:n=200000,m=3 --until 1 --runs 1 --seed 1 --json"
        return json.loads(call(sys.executable, *job.split(), folder=tmp_path, env=env))["events"]

    yield run
    for folder in folders:
        folder.chmod(0o755)


def test_two_processes_compile_at_once_for_a_read_only_installation(read_only_run, tmp_path):
    cache = tmp_path / "cache"

    def cached():
        return {path: path.stat().st_mtime_ns for path in cache.rglob("*.nb[ci]")}

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(read_only_run, [cache, cache])
    compiled = cached()
    assert any("_engine" in path.parent.name for path in compiled)
    assert first == second == read_only_run(cache) > 0
    assert cached() == compiled, "the third process compiled again"


def test_it_runs_where_no_cache_can_be_written(read_only_run, tmp_path):
    (tmp_path / "a file").touch()
    assert read_only_run(tmp_path / "a file" / "cache") > 0
