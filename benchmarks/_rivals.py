"""The work on which drinknet meets each peer. The slow peers get short horizons."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from statistics import median

import numpy as np

from drinknet import networks
from ._contest import contest, fastest, timed
from ._figures import Row
from ._work import Effort, Work, barabasi_albert, model, sis, spec


def beside_dynsis(effort: Effort) -> Iterator[Row]:
    from ._peers import dynsis

    for beta, target, sizes in [
        (0.2, 20, [(10**3, 100, 20, 20), (10**5, 20, 1, 1), (10**6, 10, 1, 0)]),
        (0.04, 4, [(10**3, 100, 200, 200), (10**5, 100, 1, 12), (10**6, 20, 1, 0)]),
    ]:
        for nodes, until, runs, heat_runs in sizes:
            work = Work(sis(beta), barabasi_albert(effort.size(nodes)), until)
            # A heat must far outlast reading the graph, so the largest keeps the last winner.
            if heat_runs:
                peer = fastest(dynsis.samplers(), replace(work, until=10), heat_runs)
            yield contest(f"SIS, β = {beta}", work, peer, effort, runs=runs, target=target)


def beside_eon(effort: Effort) -> Iterator[Row]:
    from ._peers import eon

    for name, nodes, until, runs in [
        ("SIS", 10**3, 100, 2),
        ("SIS", 10**5, 10, 1),
        ("SIR", 10**3, 100, 40),
        ("SIR", 10**5, 100, 1),
    ]:
        work = Work(model(name.lower()), barabasi_albert(effort.size(nodes)), until)
        yield contest(name, work, eon.special(f"fast_{name}"), effort, runs=runs, target=100)


def beside_general_simulators(effort: Effort) -> Iterator[Row]:
    from ._peers import eon, gemf

    quick, gillespie = eon.general()
    # The second loses tenfold on the small graph, and would take minutes over the large heat.
    for nodes, until, runs, heat, peers in [
        (10**3, 100, 3, 5, [quick, gillespie, *gemf.stores()]),
        (10**5, 10, 1, 0.4, [quick, *gemf.stores()]),
    ]:
        work = Work(model("sirs"), barabasi_albert(effort.size(nodes)), until)
        peer = fastest(peers, replace(work, until=heat), runs)
        yield contest("SIRS", work, peer, effort, runs=runs, target=300)


def beside_rebop(effort: Effort) -> Iterator[Row]:
    from ._peers import rebop

    for size, until, runs in [(10**3, 100, 100), (10**6, 20, 1)]:
        work = Work(model("seirs"), effort.size(size), until)
        peer = fastest(rebop.layouts(), replace(work, until=10), runs)
        yield contest("well-mixed SEIRS", work, peer, effort, runs=runs, target=3)


def beside_igraph(effort: Effort) -> Iterator[Row]:
    import igraph

    igraph.set_random_number_generator(None)  # its own, in C, and not Python's
    nodes = effort.size(10**6)
    ours = partial(networks.build, spec(nodes))
    # Its "bag" method repeats edges and attaches by degree + 1, which is another kind of graph.
    theirs = partial(igraph.Graph.Barabasi, nodes, 3, zero_appeal=0, implementation="psumtree")
    first, graph = timed(ours)
    assert isinstance(graph, networks.Network)
    turns = [(timed(ours)[0], timed(theirs)[0]) for _ in effort.seeds]
    own, peer = (median(side) for side in zip(*turns, strict=True))

    fewest = [np.mean(np.equal(degrees, 3)) for degrees in (graph.degrees, theirs().degree())]
    agreed = abs(fewest[0] - fewest[1]) < 4 * np.sqrt(2 * 0.4 * 0.6 / nodes)  # 2/5 have 3 links
    cells: dict[str, float | str] = {
        "peer": "igraph `psumtree`",
        "share with 3 links": f"{fewest[0]:.4f} / {fewest[1]:.4f}",
        "compiling, s": f"{max(first - own, 0):.1f}",
        "build, ms": 1000 * own,
        "peer's build, ms": 1000 * peer,
    }
    label = f"Barabási–Albert graph, N = {nodes:,}"
    yield Row(label, peer / own if agreed else None, "×", cells, at_least=3)
