"""A million-node Barabási–Albert graph, beside networkx: one core, CPU seconds."""

import time
from collections.abc import Callable
from statistics import median

import networkx as nx

import networks

NODES = 10**6


def seconds(build: Callable[[], object]) -> float:
    started = time.process_time()
    build()
    return time.process_time() - started


def main() -> None:
    first, *later = (seconds(lambda: networks.build(f"ba:n={NODES},m=3")) for _ in range(4))
    peer = seconds(lambda: nx.barabasi_albert_graph(NODES, 3, seed=1))
    print(
        f"drinknet {median(later):.2f} s ({first:.2f} s with loading numba), networkx {peer:.1f} s"
    )
    print(f"ratio {peer / median(later):.0f}×")


if __name__ == "__main__":
    main()
