"""From ties as a file, networkx or a stored result lists them to a network, noting each change."""

from __future__ import annotations

import json
import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from drinknet._arrays import Floats, Integers, require_room
from drinknet._errors import NetworkError, warn_of_changes
from drinknet._text import counted
from drinknet._types import networkx
from drinknet.tables.source import check_sheet
from ._distribution import checked_size
from ._network import Network, assemble

FORWARD = (["1", "2"], ["source", "target"])
BACKWARD = (["2", "1"], ["target", "source"])
FORMATS = ("edges", "matrix", "lists", "pajek", "gml", "graphml", "mtx", "gexf", "dl", "json")


@dataclass(frozen=True)
class ReadingOptions:
    """None, or no columns, leaves a choice to the file. Columns are names or count from 1."""

    directed: bool = False
    weighted: bool = False
    format: str | None = None
    columns: tuple[str, ...] = ()
    header: bool | None = None
    positive: bool = False
    sheet: str | int | None = None
    missing: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in ("directed", "weighted", "header", "positive"):
            if not isinstance(value := getattr(self, name), bool | None):
                raise NetworkError(f"{name} must be True or False, not {value!r}")
        check_sheet(self.sheet)
        if self.format not in (None, *FORMATS):
            raise NetworkError(
                f"--format: unknown format {self.format!r}; choose from {', '.join(FORMATS)} "
                "(CSV, xlsx and gzip are recognised without it)"
            )

    @property
    def choices(self) -> dict[str, Any]:
        """Those that were made, as keywords for `build`."""
        given = {**vars(self), "columns": ",".join(self.columns) or None}
        given["missing"] = ",".join(self.missing) or None
        given["sheet"] = None if self.sheet is None else str(self.sheet)
        made = {name: value for name, value in given.items() if value}
        return made | ({"header": False} if self.header is False else {})


def column_names(columns: str | Sequence[str | int] | None) -> tuple[str, ...]:
    if columns is None:
        return ()
    given = columns.split(",") if isinstance(columns, str) else columns
    names = tuple(str(each).strip() for each in given) if isinstance(given, Sequence) else ()
    if len(names) < 2 or not all(names):
        raise NetworkError(
            "--columns takes the source, the target and perhaps the weight, by number or by "
            f"name, as in --columns 2,3 or --columns ego,alter,hours, or a person and "
            f"the columns in which they name others; not {columns!r}"
        )
    return names


@dataclass(frozen=True)
class Ties:
    """Pairs of indices into `labels`, each an arrow from the first to the second.

    `mutual` marks those that the source says go both ways, and `arrows` that it says the others
    do not. With no `weights`, a pair weighs as much as the number of times that it is listed.
    """

    labels: Sequence[Hashable]
    pairs: Integers
    weights: Floats | None = None
    mutual: NDArray[np.bool_] | bool = False
    arrows: bool = False

    def where(self, kept: NDArray[np.bool_]) -> Self:
        """Some of the ties, among all of the people."""
        if kept.all():
            return self
        return replace(
            self,
            pairs=self.pairs[kept],
            weights=None if self.weights is None else self.weights[kept],
            mutual=self.mutual[kept] if isinstance(self.mutual, np.ndarray) else self.mutual,
        )


def connect(ties: Ties, reading: ReadingOptions, notes: list[str]) -> Network:
    """The network of `ties`; `notes` gains whatever was merged, dropped or ignored."""
    directed, weighted = reading.directed, reading.weighted
    if reading.positive:
        ties = _positive(ties, notes)
    plain = not (directed or weighted)
    require_room(len(ties.labels), len(ties.pairs), bytes_per_edge=24 if plain else 140)
    if ties.arrows and not directed:
        notes.append("dropped direction, so a tie either way makes one edge (--directed keeps it)")
    kept = ties.pairs[:, 0] != ties.pairs[:, 1]
    loops = len(kept) - int(kept.sum())
    if weighted and ties.weights is not None:
        _check_weights(ties, ties.weights)
        if zeros := np.count_nonzero(kept & (ties.weights == 0)):
            notes.append(f"dropped {counted(int(zeros), 'tie')} of weight 0")
        kept &= ties.weights > 0
    if plain:
        network = assemble(len(ties.labels), ties.pairs.compress(kept, axis=0))
        if repeats := int(kept.sum()) - network.edges:
            notes.append(f"merged {counted(repeats, 'duplicate edge')} (in either direction)")
    else:
        network = _with_influence(ties, kept, notes, directed=directed, weighted=weighted)
    if loops:
        notes.append(f"dropped {counted(loops, 'self-loop')}")
    if not weighted and ties.weights is not None and (ties.weights != 1).any():
        notes.append("ignored the weights, so every edge counts alike (--weighted uses them)")
        if ambiguous := np.count_nonzero(ties.weights <= 0):
            what = counted(int(ambiguous), "tie")
            notes.append(f"kept {what} of weight 0 or less (--positive drops such ties)")
    numbered = ties.labels == range(network.nodes)
    return network if numbered else replace(network, labels=ties.labels)


def _positive(ties: Ties, notes: list[str]) -> Ties:
    if ties.weights is None:
        notes.append("found no weights, so --positive drops nothing")
        return ties
    kept = ties.weights > 0
    if dropped := len(kept) - int(kept.sum()):
        notes.append(f"dropped {counted(dropped, 'tie')} without a positive weight")
    return ties.where(kept)


def _check_weights(ties: Ties, weights: Floats) -> None:
    if (bad := ~((weights >= 0) & (weights < 1e100))).any():
        source, target = (ties.labels[end] for end in ties.pairs[bad.argmax()])
        weight = weights[bad.argmax()]
        raise NetworkError(
            f"the tie from {source!r} to {target!r} has "
            f"{'no number for a weight' if np.isnan(weight) else f'the weight {weight:g}'}; a "
            "weight scales a rate, so make it a finite number, 0 or more, give --positive to keep "
            "only the positive ties, or leave out --weighted"
        )


def _with_influence(
    ties: Ties, kept: NDArray[np.bool_], notes: list[str], *, directed: bool, weighted: bool
) -> Network:
    from scipy.sparse import csr_array

    nodes = len(ties.labels)
    tails, heads = ties.pairs.compress(kept, axis=0).T
    weights = ties.weights[kept] if weighted and ties.weights is not None else np.ones(len(tails))
    mutual = np.broadcast_to(ties.mutual, kept.shape)[kept]
    # The real part acts on the row's node and the imaginary part on the column's, so that one
    # pass sums the repeats and lines up the two directions of each link.
    values = np.empty((2, len(weights)), complex)
    values.real[0] = values.imag[1] = weights
    values.imag[0] = values.real[1] = weights * mutual
    places = np.concatenate([heads, tails]), np.concatenate([tails, heads])
    matrix = csr_array((values.ravel(), places), shape=(nodes, nodes))
    matrix.sum_duplicates()
    inward, outward = matrix.data.real, matrix.data.imag
    if repeats := len(tails) + int(mutual.sum()) - int(np.count_nonzero(inward)):
        repeats = repeats // 2 if mutual.all() else repeats
        what = counted(repeats, "repeated tie")
        notes.append(f"added up the weights of {what}" if weighted else f"merged {what}")
    if weighted and ties.weights is None:
        notes.append("found no weights, so a tie weighs as many times as it is listed")

    symmetric = np.array_equal(inward, outward)
    if directed or symmetric:
        influence = inward if weighted else np.sign(inward)
    elif ties.weights is None:
        influence = inward + outward
    else:
        influence = np.maximum(inward, outward)
        if both := np.count_nonzero(np.minimum(inward, outward)) // 2:
            pairs = counted(int(both), "pair")
            notes.append(f"took the larger weight for {pairs} listed in both directions")
    if directed and symmetric:
        notes.append("every tie goes both ways, so direction changes nothing")
    uniform = (influence == 1).all()
    if weighted and np.isin(influence, (0, 1)).all():
        notes.append("every weight is 1, so weights change nothing")
    return Network(matrix.indptr, matrix.indices, influence=None if uniform else influence)


def oriented(ties: Ties, reading: ReadingOptions, weight: tuple[str, ...] = ()) -> Ties:
    """In a format without columns, --columns can still turn the arrows round."""
    ends = [name.casefold() for name in reading.columns[:2]]
    if ends not in ([], *FORWARD, *BACKWARD) or not set(reading.columns[2:]) <= set(weight):
        raise NetworkError(
            "this format has no columns to choose from; --columns 2,1 turns its arrows round, "
            "and --format edges reads it as an edge list"
        )
    return replace(ties, pairs=ties.pairs[:, ::-1]) if ends in BACKWARD else ties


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
