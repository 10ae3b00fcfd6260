"""Networks from pairs of node numbers, from networkx, and to and from a stored result."""

from __future__ import annotations

import json
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from drinknet._arrays import Floats, Integers
from drinknet._errors import NetworkError
from drinknet._lazy import networkx
from drinknet._text import counted
from drinknet._warnings import warn_of_changes

from ._distribution import checked_size
from ._network import Network
from ._reading import ReadingOptions
from ._ties import Ties, connect


def from_edges(
    pairs: Iterable[Sequence[int]] | Integers,
    nodes: int | None = None,
    *,
    directed: bool = False,
    weights: ArrayLike | None = None,
) -> Network:
    """A network from pairs of node numbers, which count from 0.

    `nodes` defaults to one more than the highest number. If `directed`, the first of a pair
    influences the second. Repeats are merged and self-loops dropped with a `NetworkWarning`.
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
    if weights is not None and np.shape(weights) != (len(array),):
        raise NetworkError(f"give {counted(len(array), 'weight')}, one for each pair")
    strengths = None if weights is None else as_weights(np.asarray(weights).tolist())
    ties = Ties(range(nodes), array, strengths)
    notes: list[str] = []
    network = connect(ties, ReadingOptions(directed, weighted=weights is not None), notes)
    warn_of_changes("the edges", notes)
    return network


def from_networkx(
    graph: networkx.Graph, *, directed: bool = False, weighted: bool = False, positive: bool = False
) -> Network:
    """A network with the graph's nodes, in its order and with its labels.

    `directed` keeps a DiGraph's arrows, and `weighted` the attribute "weight", which defaults to
    1. `positive` drops the ties whose weight is not above 0. One `NetworkWarning` says
    what was merged, dropped or ignored.
    """
    if not isinstance(graph, networkx.Graph):
        raise NetworkError(
            f"cannot make a network from a value of type {type(graph).__name__}; give a SPEC such "
            "as 'ba:n=1000,m=3', a path or a networkx graph, or pass pairs to from_edges"
        )
    numbers = {label: number for number, label in enumerate(graph)}
    ends = np.fromiter((numbers[end] for edge in graph.edges() for end in edge), np.int32)
    weights = as_weights(weight for *_, weight in graph.edges(data="weight", default=1))
    arrows = graph.is_directed()
    ties = Ties(tuple(numbers), ends.reshape(-1, 2), weights, mutual=not arrows, arrows=arrows)
    notes: list[str] = []
    reading = ReadingOptions(directed, weighted, positive=positive)
    network = connect(ties, reading, notes)
    warn_of_changes("the networkx graph", notes)
    return replace(network, reading=reading.choices, notes=tuple(notes))


def as_weights(values: Iterable[Any]) -> Floats:
    """The values as floats, with NaN for those that are not numbers."""

    def number(value: Any) -> float:
        try:
            return float(value)
        except (TypeError, ValueError, OverflowError):
            return math.nan

    return np.fromiter(map(number, values), np.float64)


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


def to_record(network: Network) -> dict[str, Any]:
    """The graph and how it was read. A label that JSON cannot hold becomes its text."""
    record: dict[str, Any] = {
        "network_nodes": network.nodes,
        "network_edges": network.edge_array().ravel(),
    }
    if network.influence is not None:
        record["network_influence"] = network.influence
    if network.labels is not None:
        record["network_labels"] = json.dumps(network.labels, default=_plain)
    if network.reading:
        record["network_reading"] = json.dumps(dict(network.reading))
    if network.notes:
        record["network_notes"] = json.dumps(network.notes)
    return record


def from_record(record: Mapping[str, Any]) -> Network:
    """The network of `to_record`. Of the other keys only `network` counts: it is the spec."""
    try:
        graph = from_edges(np.reshape(record["network_edges"], (-1, 2)), record["network_nodes"])
        labels = record.get("network_labels")
        return replace(
            graph,
            labels=None if labels is None else [_hashable(each) for each in json.loads(labels)],
            spec=record.get("network"),
            influence=record.get("network_influence"),
            reading=json.loads(record.get("network_reading", "{}")),
            notes=tuple(json.loads(record.get("network_notes", "[]"))),
        )
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        raise NetworkError(f"the stored network is damaged ({error}); get a fresh copy") from None


def _plain(label: object) -> object:
    return label.item() if isinstance(label, np.integer | np.floating) else str(label)


def _hashable(label: Any) -> Hashable:
    return tuple(map(_hashable, label)) if isinstance(label, list) else label
