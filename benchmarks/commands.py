"""How long whole commands take and how much memory they need, as a user meets them.

Run `python benchmarks/commands.py` on an idle Linux machine. It prints a Markdown table. The first
row starts with nothing compiled.
"""

import os
import shlex
import subprocess
import sys
import time
from tempfile import TemporaryDirectory

MILLION = "ba:n=1000000,m=3"
COMMANDS = (
    "compare --seed 1",
    "compare --seed 2",
    "--help",
    "run sis --size 1000 --out runs.csv",
    f"run sis --network {MILLION} --until 20 --runs 2",
    f"run community --network {MILLION} --runs 2",
    "analyse ma2015",
    "analyse huo2016",
    "analyse sharma2013 --vary beta2=1:3",
    "reproduce --seed 1",
)


def measure(command: str, folder: str) -> tuple[float, float]:
    """Seconds on the clock, and the peak memory in MB."""
    started = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-m", "drinknet", *shlex.split(command)],
        cwd=folder,
        env={**os.environ, "NUMBA_CACHE_DIR": folder},
        stdout=subprocess.DEVNULL,
    ) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"drinknet {command} failed")
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def main() -> None:
    print("| command | seconds | peak MB |\n|---|---:|---:|")
    with TemporaryDirectory() as folder:
        for command in COMMANDS:
            seconds, memory = measure(command, folder)
            print(f"| `drinknet {command}` | {seconds:.1f} | {memory:.0f} |", flush=True)


if __name__ == "__main__":
    main()
