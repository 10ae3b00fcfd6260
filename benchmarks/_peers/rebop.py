"""rebop: mass-action reactions, dense or sparse, without the xarray dataset around each run."""

from functools import partial
from typing import Any

import numpy as np
import rebop

from benchmarks._contest import Peer, PeerTurn, timed
from benchmarks._work import Work
from ._translation import moves


def layouts() -> list[Peer]:
    return [Peer(f"rebop {name}", partial(_simulate, name)) for name in ("dense", "sparse")]


def _simulate(layout: str, work: Work, runs: int, seed: int) -> PeerTurn:
    loading, system = timed(partial(_system, work))
    run = partial(system.run, work.until, len(work.times) - 1, params={}, sparse=layout == "sparse")
    seeds = np.random.SeedSequence(seed).generate_state(runs, np.uint64).tolist()
    seconds, results = timed(lambda: [run(seed=each) for each in seeds])
    drinkers = np.mean([counts["I"][:-1] for _, counts in results], axis=0)
    return PeerTurn(seconds / runs, loading, drinkers / work.size)


def _system(work: Work) -> Any:
    system = rebop.Gillespie().gillespie
    for source, target, rate, by in moves(work):
        if by:  # frequency incidence
            system.add_reaction(rate / work.size, [source, by], [target, by])
        else:
            system.add_reaction(rate, [source], [target])
    system.set_init(work.heads)
    return system
