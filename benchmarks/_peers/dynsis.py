"""dynSIS 2.0: its Fortran program, without the Python wrapper."""

import subprocess
from functools import cache, partial
from importlib.metadata import distribution
from pathlib import Path
from resource import RUSAGE_CHILDREN, getrusage
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks._contest import Peer, PeerTurn
from benchmarks._work import Work
from drinknet import networks


def samplers() -> list[Peer]:
    names = ("rejection_maxheap", "btree")
    return [Peer(f"dynSIS `{name}`", partial(_simulate, name)) for name in names]


def _simulate(sampler: str, work: Work, runs: int, seed: int) -> PeerTurn:
    """dynSIS fixes recovery at 1, so rates and times are rescaled."""
    folder = Path(_folder_with(work.graph).name)
    beta, recovery = work.model.parameters["beta"], work.model.parameters["mu"]
    end, start = round(work.until * recovery), work.model.initial["I"]
    common = f"--sampler {sampler} --seed {seed}"
    loading = _call(f"{common} -lb 0 -t 1 -ns 1 -in 1", folder)  # one drinker and no contagion
    whole = _call(f"{common} -lb {beta / recovery} -t {end} -ns {runs} -if {start}", folder)
    # There is a row after each whole time but the last, until every run has died out.
    shares = np.loadtxt(folder / "sis_results.dat", usecols=1, ndmin=1)
    drinking = np.concatenate([[start], shares, np.zeros(end)])[:end]
    return PeerTurn((whole - loading) / runs, loading, drinking)


@cache
def _folder_with(graph: networks.Network) -> TemporaryDirectory[str]:
    folder = TemporaryDirectory()
    ends = (graph.edge_array() + 1).ravel().tolist()
    Path(folder.name, "edges.csv").write_text("%d,%d\n" * (len(ends) // 2) % tuple(ends))
    return folder


def _call(arguments: str, folder: Path) -> float:
    program = str(distribution("dynSIS").locate_file("dynSIS/bin/dynSIS_sampling"))
    fixed = "-e edges.csv -ef redundant -o ./sis -rm true -ts uniform -vv false"
    before = _cpu_of_children()
    done = subprocess.run(
        [program, *fixed.split(), *arguments.split()],
        cwd=folder,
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
