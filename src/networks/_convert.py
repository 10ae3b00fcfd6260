"""Networks from pairs of node numbers and from networkx graphs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from networks._arrays import Integers, require_room
from networks._distribution import checked_size
from networks._errors import NetworkError, counted, warn
from networks._network import Network, assemble

if TYPE_CHECKING:
    import networkx


def from_edges(pairs: Iterable[Sequence[int]] | Integers, nodes: int | None = None) -> Network:
    """A network from pairs of node numbers, which count from 0.

    `nodes` defaults to one more than the highest number. Repeated edges and self-loops are
    dropped with a `NetworkWarning`.
    """
    array = _node_numbers(pairs)
    needed = int(array.max()) + 1 if array.size else 0
    nodes = needed if nodes is None else checked_size(nodes, "nodes")
    if nodes == 0:
        raise NetworkError("there are no edges to count the nodes from; pass nodes= as well")
    if nodes < needed:
        raise NetworkError(
            f"an edge names node {needed - 1}, but {counted(nodes, 'node')} are numbered 0 to "
            f"{nodes - 1}; count from 0, or pass nodes={needed}"
        )
    network, changes = simplify(nodes, array)
    warn("the edges", changes)
    return network


def from_networkx(graph: networkx.Graph) -> Network:
    """A network with the graph's nodes, in its order and with its labels.

    Direction, weights, repeated edges and self-loops are dropped with one `NetworkWarning`.
    """
    import networkx

    if not isinstance(graph, networkx.Graph):
        raise NetworkError(
            f"cannot make a network from a value of type {type(graph).__name__}; give a SPEC such "
            "as 'ba:n=1000,m=3', a path or a networkx graph, or pass pairs to from_edges"
        )
    numbers = {label: number for number, label in enumerate(graph)}
    ends = np.fromiter((numbers[end] for edge in graph.edges() for end in edge), np.int32)
    network, changes = simplify(len(numbers), ends.reshape(-1, 2))
    if graph.is_directed():
        changes.insert(0, "dropped direction, so a tie either way makes one edge")
    if any(not _is_unit(weight) for *_, weight in graph.edges(data="weight", default=1)):
        changes.append("ignored the weights, so every edge counts alike")
    warn("the networkx graph", changes)
    return replace(network, labels=tuple(numbers))


def simplify(nodes: int, pairs: Integers) -> tuple[Network, list[str]]:
    """The simple graph of `pairs`, and in words what had to be dropped."""
    require_room(nodes, len(pairs))
    proper = pairs[pairs[:, 0] != pairs[:, 1]]
    network = assemble(nodes, proper)
    changes = []
    if repeats := len(proper) - network.edges:
        changes.append(f"merged {counted(repeats, 'duplicate edge')} (in either direction)")
    if loops := len(pairs) - len(proper):
        changes.append(f"dropped {counted(loops, 'self-loop')}")
    return network, changes


def _is_unit(weight: object) -> bool:
    return isinstance(weight, int | float | np.number) and bool(weight == 1)


def _node_numbers(pairs: Iterable[Sequence[int]] | Integers) -> Integers:
    try:
        array = np.asarray(pairs if isinstance(pairs, np.ndarray) else list(pairs))
    except (TypeError, ValueError):
        array = np.asarray(None)
    if array.shape[:1] == (0,):
        return np.empty((0, 2), np.int32)
    if array.ndim != 2 or array.shape[1] != 2:
        raise NetworkError("edges must be pairs of node numbers, such as [(0, 1), (1, 2)]")
    if array.dtype.kind not in "iu" or array.min() < 0:
        raise NetworkError(
            "node numbers must be integers from 0 up; for other labels use "
            "from_networkx(networkx.Graph(pairs))"
        )
    return array
