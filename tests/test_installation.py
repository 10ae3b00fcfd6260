"""The main job, as a newcomer meets it: installed outside the checkout, with nothing compiled."""

import json
import subprocess
import sys
import venv
from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[1]

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="POSIX paths")]


def call(*command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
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
    call(environment / "bin" / "pip", "install", source(tmp_path), folder=tmp_path)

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
