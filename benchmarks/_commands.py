"""Whole commands as a user meets them: time on the clock and peak memory, on every core."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

from ._figures import Row
from ._work import MODELS, Effort, spec


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def usage(command: str, folder: Path | None = None) -> Usage:
    """Of `drinknet command`. Given a folder, it runs there and keeps its compiled code there."""
    watch = [sys.executable, str(Path(__file__).with_name("_watch.py"))]
    caches = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME") if folder else ()
    with TemporaryDirectory() as scratch:
        done = subprocess.run(
            [*watch, sys.executable, "-m", "drinknet", *command.split()],
            cwd=folder or scratch,
            env={**os.environ, **dict.fromkeys(caches, f"{folder}/cache")},
            capture_output=True,
            text=True,
            check=False,
        )
    if done.returncode:
        raise SystemExit(f"drinknet {command} failed:\n{done.stderr}")
    return Usage(*map(float, done.stdout.split()))


def start_up(effort: Effort) -> Iterator[Row]:
    small = "run sis --network ba:n=1000,m=3 --out runs.csv"
    with TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(MODELS, folder, dirs_exist_ok=True)

        def row(label: str, commands: list[str], at_most: float | None) -> Row:
            before = _cached(folder)
            seconds = median(usage(command, folder).seconds for command in commands)
            cells: dict[str, float | str] = {
                "command": f"`{commands[0]}`",
                "compiles": "no" if _cached(folder) == before else "yes",
            }
            return Row(label, seconds, " s", cells, at_most=at_most)

        yield row("the first run, with an empty cache", [small], None)
        yield row("help", ["--help"] * effort.turns, 0.3)
        yield row("a small run", [small] * effort.turns, 3)
        yield row("a new parameter value", [f"{small} --set mu=0.4{s}" for s in effort.seeds], 3)
        yield row("a new model file", ["run delayed_field.toml --network ba:n=1000,m=3"], 10)
        yield row("a new model file, well-mixed", ["run seirs.toml --size 1000"], 10)


def _cached(folder: Path) -> dict[Path, int]:
    return {path: path.stat().st_mtime_ns for path in (folder / "cache").rglob("*")}


def memory(effort: Effort) -> Iterator[Row]:
    def community(nodes: int, until: int) -> Usage:
        horizon = f"--until {until} --step {until / 100}"
        return usage(f"run community --network {spec(nodes)} {horizon} --runs 2 --seed 1")

    nodes, huge = effort.size(10**5), effort.size(10**7)
    community(nodes, 1)  # Compiling, if it is due, takes memory too.
    short, long = community(nodes, 100), community(nodes, 1000)
    label = f"`community`, N = {nodes:,}: to t = 1,000 against t = 100"
    cells: dict[str, float | str] = {"seconds": long.seconds, "peak, MB": long.megabytes}
    yield Row(label, long.megabytes / short.megabytes, "×", cells, at_most=1.05)
    seconds, megabytes = community(huge, 20)
    label = f"`community`, N = {huge:,}, to t = 20, with building the graph"
    yield Row(
        label, megabytes / 1000, " GB", {"seconds": seconds, "peak, MB": megabytes}, at_most=4
    )


def everyday(effort: Effort) -> Iterator[Row]:
    million = f"ba:n={effort.size(10**6)},m=3"
    usage(f"run community --network {million} --until 1 --runs 1")  # compiles, if that is due
    for command in [
        "compare --seed 1" + " --network ba:n=300,m=3 --runs 4" * effort.is_trial,
        f"run sis --network {million} --until 20 --runs 2",
        f"run community --network {million} --runs 2",
        "analyse ma2015",
        "analyse sharma2013 --vary beta2=1:3",
    ]:
        seconds, megabytes = usage(command)
        yield Row(f"`drinknet {command}`", seconds, " s", {"peak, MB": megabytes})
