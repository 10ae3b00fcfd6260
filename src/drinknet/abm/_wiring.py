"""The starting network in the engine's form, which all workers share."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from drinknet._errors import SimulationError
from drinknet.networks import Network

from ._engine.arrays import Floats, Indices, Wiring
from ._population import MOST_STUBS, CountedPopulation

_NONE: Indices = np.zeros(0, np.uint32)
_ALL_COUNT: Floats = np.zeros(0)


class Links(NamedTuple):
    """A strong tie is several links of weight `unit` at most, and then `friends` is not empty."""

    degrees: Indices = _NONE
    wiring: Wiring = Wiring(_NONE, _ALL_COUNT, _NONE, _ALL_COUNT)
    friends: Indices = _NONE
    unit: float = 1.0
    copies: Indices = _NONE


# Sweeps and searches come back to one graph, and pairing its ends can take longer than a run.
_PREPARED: WeakKeyDictionary[Network, dict[tuple[bool, bool], Links]] = WeakKeyDictionary()


def wire(population: CountedPopulation, *, births: bool, needs_ends: bool) -> Links:
    graph, degrees = population.graph, population.degrees
    if degrees is None:
        return Links()
    if graph is None:
        owners = _NONE if births else _padded(_owners(degrees[: population.nodes]))
        return Links(_unsigned(degrees), Wiring(_NONE, _ALL_COUNT, owners, _ALL_COUNT))
    is_weighted = graph.influence is not None and graph.edges > 0
    prepared, kind = _PREPARED.setdefault(graph, {}), (births, needs_ends or births or is_weighted)
    if kind in prepared:
        return prepared[kind]
    if graph.influence is not None and is_weighted:
        return prepared.setdefault(kind, _weighted(graph, graph.influence, births))
    ends = _padded(graph.edge_array().reshape(-1).view(np.uint32)) if kind[1] else _NONE
    wiring = Wiring(_unsigned(graph.indices), _ALL_COUNT, ends, _ALL_COUNT)
    return prepared.setdefault(kind, Links(_unsigned(degrees), wiring))


def _weighted(graph: Network, influence: Floats, births: bool) -> Links:
    """Cutting ties to the mean strength keeps most contacts real, however skewed the weights.

    Births split links and draw degrees, so with them every tie stays whole.
    """
    owners, neighbours = _owners(graph.degrees), _unsigned(graph.indices)
    ties = np.column_stack([influence, influence[np.argsort(neighbours, kind="stable")]])
    strength = ties.max(axis=1)
    unit = float(strength.max() if births else strength.mean()) or 1.0
    copies = np.maximum(np.ceil(strength / unit), 1).astype(np.int64)
    ties = np.repeat(ties / (unit * copies[:, np.newaxis]), copies, axis=0)
    owners, neighbours = np.repeat(owners, copies), np.repeat(neighbours, copies)
    if len(owners) > MOST_STUBS:
        raise SimulationError(f"the ties make over {MOST_STUBS // 2:,} links, which is too many")
    upward = owners < neighbours
    ends = np.column_stack([owners[upward], neighbours[upward]]).reshape(-1)
    return Links(
        np.bincount(owners, minlength=graph.nodes).astype(np.uint32),
        Wiring(neighbours, ties.reshape(-1), ends, ties[upward].reshape(-1)),
        _NONE if births else _unsigned(graph.degrees),
        unit,
        _NONE if births else np.repeat(copies.astype(np.uint32), copies),
    )


def _owners(degrees: NDArray[np.int32]) -> Indices:
    return np.repeat(np.arange(len(degrees), dtype=np.uint32), degrees)


def _padded(ends: Indices) -> Indices:
    """Candidates that fall on people read the first link too."""
    return ends if len(ends) else np.zeros(2, np.uint32)


def _unsigned(numbers: NDArray[np.int32]) -> Indices:
    """Without a copy where possible. numba would compile the engine again for a read-only array."""
    view = np.ascontiguousarray(numbers, np.int32).view(np.uint32)
    try:
        view.flags.writeable = True
    except ValueError:
        return view.copy()
    return view
