"""FastGEMF, with either of its two stores of event times."""

from functools import partial
from typing import Any

import fastgemf
import numpy as np
from scipy.sparse import csr_array

from benchmarks._contest import Peer, PeerTurn, timed
from benchmarks._work import Work
from ._translation import moves, on_grid, random_start


def stores() -> list[Peer]:
    return [
        Peer(f"FastGEMF `{name}`", partial(_simulate, name)) for name in ("Array", "SortedList")
    ]


def _simulate(store: str, work: Work, runs: int, seed: int) -> PeerTurn:
    np.random.seed(seed)  # noqa: NPY002 (it draws from NumPy's global generator)
    rng = np.random.default_rng(seed)
    build = partial(fastgemf.Simulation, _configuration(work), store)
    seconds, loading, drinking = 0.0, 0.0, []
    for _ in range(runs):
        start = {"exact": random_start(work, rng)}
        set_up, simulation = timed(partial(build, start, {"time": work.until}))
        loading += set_up
        seconds += timed(partial(_finish, simulation))[0]
        times, counts = simulation.get_results()
        drinking.append(on_grid(work, times, counts[work.model.states.index("I")]))
    return PeerTurn(seconds / runs, loading / runs, np.mean(drinking, axis=0))


def _finish(simulation: Any) -> None:
    """As its `run`, which would first do the set-up again."""
    with np.errstate(divide="ignore"):
        while not simulation.stop_condition():
            simulation.forward()


def _configuration(work: Work) -> Any:
    schema = fastgemf.ModelSchema(work.model.name).define_compartment(list(work.model.states))
    schema.add_network_layer("contacts")
    rates = {}
    for source, target, rate, by in moves(work):
        name = f"{source}_{target}"
        rates[name] = rate
        move = {"name": name, "from_state": source, "to_state": target, "rate": name}
        if by:
            schema.add_edge_interaction(**move, inducer=by, network_layer="contacts")
        else:
            schema.add_node_transition(**move)
    graph = work.graph
    matrix = csr_array((np.ones(len(graph.indices)), graph.indices, graph.indptr), copy=True)
    return fastgemf.ModelConfiguration(schema).add_parameter(**rates).get_networks(contacts=matrix)
