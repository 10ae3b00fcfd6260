"""EoN: its simulators for SIS and SIR, and its two general ones."""

from functools import partial

import EoN
import networkx as nx
import numpy as np

from benchmarks._contest import Peer, PeerTurn, timed
from benchmarks._work import Work
from ._translation import moves, on_grid, random_start


def special(name: str) -> Peer:
    return Peer(f"EoN `{name}`", partial(_special, name))


def general() -> list[Peer]:
    names = ("fast_simple_contagion", "Gillespie_simple_contagion")
    return [Peer(f"EoN `{name}`", partial(_general, name)) for name in names]


def _special(name: str, work: Work, runs: int, seed: int) -> PeerTurn:
    loading, graph = timed(work.graph.to_networkx)
    run = partial(
        getattr(EoN, name),
        graph,
        work.model.parameters["beta"],
        work.model.parameters["mu"],
        rho=work.model.initial["I"],
        tmax=work.until,
        rng=np.random.default_rng(seed),
    )
    seconds, histories = timed(lambda: [run() for _ in range(runs)])
    drinking = [on_grid(work, times, drinkers) for times, _, drinkers, *_ in histories]
    return PeerTurn(seconds / runs, loading, np.mean(drinking, axis=0))


def _general(name: str, work: Work, runs: int, seed: int) -> PeerTurn:
    loading, graph = timed(work.graph.to_networkx)
    unaided, induced = nx.DiGraph(), nx.DiGraph()
    for source, target, rate, by in moves(work):
        if by:
            induced.add_edge((by, source), (by, target), rate=rate)
        else:
            unaided.add_edge(source, target, rate=rate)
    rng = np.random.default_rng(seed)
    starts = [[work.model.states[i] for i in random_start(work, rng)] for _ in range(runs)]
    run = partial(getattr(EoN, name), graph, unaided, induced, return_statuses=["I"], rng=rng)
    # Its set-up would weigh too much in a short run, so a run of no length is taken off.
    set_up, _ = timed(lambda: [run(start, tmax=0) for start in starts])
    seconds, histories = timed(lambda: [run(start, tmax=work.until) for start in starts])
    drinking = [on_grid(work, *history) for history in histories]
    return PeerTurn((seconds - set_up) / runs, loading + set_up / runs, np.mean(drinking, axis=0))
