"""dynSIS 2.0: its Fortran program, without the Python wrapper."""

import subprocess
from functools import partial
from importlib.metadata import distribution
from pathlib import Path
from resource import RUSAGE_CHILDREN, getrusage
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks._contest import Peer, PeerTurn
from benchmarks._work import Work


class DynSIS:
    """SIS on the graph of `work`. dynSIS fixes recovery at 1, so rates and times are rescaled."""

    def __init__(self, work: Work) -> None:
        self._program = str(distribution("dynSIS").locate_file("dynSIS/bin/dynSIS_sampling"))
        self._folder = TemporaryDirectory()
        rows = (work.graph.edge_array() + 1).tolist()
        Path(self._folder.name, "edges.csv").write_text("".join(f"{u},{v}\n" for u, v in rows))

    def samplers(self) -> list[Peer]:
        names = ("rejection_maxheap", "btree")
        return [Peer(f"dynSIS `{name}`", partial(self._simulate, name)) for name in names]

    def _simulate(self, sampler: str, work: Work, runs: int, seed: int) -> PeerTurn:
        beta, recovery = work.model.parameters["beta"], work.model.parameters["mu"]
        end, start = round(work.until * recovery), work.model.initial["I"]
        common = f"--sampler {sampler} --seed {seed}"
        loading = self._call(f"{common} -lb 0 -t 1 -ns 1 -in 1")  # one drinker and no contagion
        whole = self._call(f"{common} -lb {beta / recovery} -t {end} -ns {runs} -if {start}")
        # There is a row after each whole time but the last, until every run has died out.
        shares = np.loadtxt(Path(self._folder.name, "sis_results.dat"), usecols=1, ndmin=1)
        drinking = np.concatenate([[start], shares, np.zeros(end)])[:end]
        return PeerTurn((whole - loading) / runs, loading, drinking)

    def _call(self, arguments: str) -> float:
        fixed = "-e edges.csv -ef redundant -o ./sis -rm true -ts uniform -vv false"
        before = _cpu_of_children()
        done = subprocess.run(
            [self._program, *fixed.split(), *arguments.split()],
            cwd=self._folder.name,
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode:
            raise SystemExit(f"dynSIS failed (it needs libgfortran5):\n{done.stderr}")
        return _cpu_of_children() - before


def _cpu_of_children() -> float:
    usage = getrusage(RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
