"""SIS on Barabási–Albert graphs, beside dynSIS 2.0: same graph, one core, turn by turn.

Run `python benchmarks/sis.py` on an idle machine. It prints a Markdown table.
"""

import argparse
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import mean, median
from tempfile import TemporaryDirectory

import numpy as np
from dynsis import SAMPLERS, DynSIS

import abm
import compartments
import networks

RECOVERY = 0.4
START = 0.2
BETAS = (0.2, 0.04)
MOST_STANDARD_ERRORS = 4


@dataclass(frozen=True)
class Size:
    nodes: int
    until: int
    peer_runs: int  # a turn; drinknet makes more, so that both are timed for long enough


SIZES = (Size(10**3, 100, 40), Size(10**5, 100, 1), Size(10**6, 20, 1))


def own_turn(
    graph: networks.Network, beta: float, until: int, runs: int, seed: int
) -> tuple[float, list[float]]:
    """CPU seconds for one run, and each run's share drinking one mean stay before the end."""
    model = compartments.load_model("sis").with_values(
        parameters={"beta": beta, "mu": RECOVERY}, initial={"S": 1 - START, "I": START}
    )
    marks: list[float] = []  # The first report of progress comes once the graph is loaded.
    ensemble = abm.simulate(
        model,
        np.linspace(0, until, round(until * RECOVERY) + 1),
        mixing="static",
        contacts=graph,
        runs=runs,
        seed=seed,
        workers=1,
        progress=lambda _share: marks.append(time.process_time()),
    )
    return (marks[-1] - marks[0]) / runs, list(ensemble.counts[:, -2, 1] / graph.nodes)


def contest(graph: networks.Network, peer: DynSIS, size: Size, beta: float, turns: int) -> str:
    # dynSIS has two samplers, and gets whichever is faster in a short trial.
    trial = 2 / RECOVERY if size.nodes > 10**5 else 10
    sampler = min(SAMPLERS, key=lambda each: peer.measure(beta, trial, size.peer_runs, 99, each)[0])
    own_seconds, own_shares, peer_seconds, peer_shares = [], [], [], []
    for seed in range(1, turns + 1):
        seconds, shares = own_turn(graph, beta, size.until, 8 * size.peer_runs, seed)
        own_seconds.append(seconds)
        own_shares += shares
        seconds, share = peer.measure(beta, size.until, size.peer_runs, seed, sampler)
        peer_seconds.append(seconds)
        peer_shares.append(share)

    ours, theirs = mean(own_shares), mean(peer_shares)
    weights = 1 / len(own_shares) + 1 / (len(peer_shares) * size.peer_runs)
    error = np.std(own_shares, ddof=1) * np.sqrt(weights)
    if abs(ours - theirs) > MOST_STANDARD_ERRORS * error:
        raise SystemExit(f"the two disagree: {ours:.5f} against {theirs:.5f} ± {error:.5f}")
    own, best = median(own_seconds), median(peer_seconds)
    return (
        f"| {beta} | {size.nodes:,} | {size.until} | {ours:.4f} | {theirs:.4f} "
        f"| {1000 * own:,.2f} | {1000 * best:,.1f} | {best / own:.1f}× |"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("--most-nodes", type=float, default=1e6)
    parser.add_argument("--betas", type=float, nargs="+", default=BETAS)
    options = parser.parse_args()
    print("| β | nodes | until | drinking | in dynSIS | drinknet, ms | dynSIS, ms | ratio |")
    print("|---:" * 8 + "|")
    for size in (size for size in SIZES if size.nodes <= options.most_nodes):
        graph = networks.build(f"ba:n={size.nodes},m=3")
        assert isinstance(graph, networks.Network)
        with TemporaryDirectory() as folder:
            peer = DynSIS(graph, RECOVERY, START, Path(folder))
            for beta in options.betas:
                print(contest(graph, peer, size, beta, options.turns), flush=True)


if __name__ == "__main__":
    main()
