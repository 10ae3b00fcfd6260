"""dynSIS 2.0 as a peer: its Fortran program, timed apart from loading the graph."""

import resource
import subprocess
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from networks import Network

SAMPLERS = ("rejection_maxheap", "btree")


class DynSIS:
    """SIS on one graph. dynSIS fixes recovery at 1, so rates and times are rescaled for it."""

    def __init__(self, graph: Network, recovery: float, start: float, folder: Path) -> None:
        package = find_spec("dynSIS")
        if package is None or package.origin is None:
            raise SystemExit('dynSIS is missing: pip install ".[benchmark]"')
        self._program = Path(package.origin).parent / "bin" / "dynSIS_sampling"
        self._recovery, self._start, self._folder = recovery, start, folder
        np.savetxt(folder / "edges.csv", graph.edge_array() + 1, "%d", ",")

    def measure(
        self, beta: float, until: float, runs: int, seed: int, sampler: str
    ) -> tuple[float, float]:
        """CPU seconds for one run, and the mean share drinking one mean stay before `until`.

        A job of one unit of time, with no contagion and nobody to recover, gives the cost of
        loading. The program reports after each whole time but the last.
        """
        end = until * self._recovery
        common = ["--sampler", sampler, "--seed", str(seed)]
        loading = self._call([*common, "-lb", "0", "-t", "1", "-ns", "1", "-in", "1"])
        rate, start = str(beta / self._recovery), str(self._start)
        whole = self._call([*common, "-lb", rate, "-t", f"{end:g}", "-ns", str(runs), "-if", start])
        shares = np.loadtxt(self._folder / "sis_results.dat", usecols=1, ndmin=1)
        row = round(end) - 2  # It is missing if every run has died out.
        return (whole - loading) / runs, float(shares[row]) if row < len(shares) else 0.0

    def _call(self, arguments: list[str]) -> float:
        files = ["-e", "edges.csv", "-ef", "redundant", "-o", "./sis", "-rm", "true"]
        before = _cpu_of_children()
        done = subprocess.run(
            [self._program, *files, "-ts", "uniform", "-vv", "false", *arguments],
            cwd=self._folder,
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode:
            raise SystemExit(f"dynSIS failed (it needs libgfortran5):\n{done.stderr}")
        return _cpu_of_children() - before


def _cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
