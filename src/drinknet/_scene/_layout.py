"""Where each person stands in the picture: within -1 to 1, across and up."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from drinknet.networks import Network

Points = NDArray[np.float64]

_MOST_UNSPREAD = 60
_MOST_FOR_SPRINGS = 300
_MOST_LINKS = 15_000
_PIVOTS = 30
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


@dataclass(frozen=True, eq=False)
class Layout:
    places: Points
    radii: NDArray[np.float64]
    links: NDArray[np.integer]
    """Pairs of places; an even sample, where there are too many to tell apart."""

    @property
    def link_opacity(self) -> float:
        """The more ink the links take, the fainter each."""
        length = np.linalg.norm(np.diff(self.places[self.links], axis=1), axis=2).sum()
        return float(np.clip(110 / max(length, 1), 0.02, 0.6))


@lru_cache(maxsize=4)
def crowd_layout(count: int) -> Layout:
    """People without links, in rows from the bottom of a square."""
    side = math.ceil(math.sqrt(count))
    return Layout(_grid(side)[:count], np.full(count, 0.72 / side), np.zeros((0, 2), np.int64))


@lru_cache(maxsize=4)
def network_layout(graph: Network) -> Layout:
    """Neighbours are near each other, and those with more links are larger."""
    links, side = graph.edge_array(), math.isqrt(graph.nodes)
    if (graph.spec or "").startswith("lattice:") and side**2 == graph.nodes:
        places = _grid(side)
        # The links that wrap round would cross the whole picture.
        links = links[np.abs(places[links[:, 0]] - places[links[:, 1]]).sum(axis=1) < 3 / side]
    elif graph.nodes <= _MOST_FOR_SPRINGS:
        places = _springs(graph)
    else:
        places = _spread_over_disc(_by_distances(graph))
    prominence = (np.maximum(graph.degrees, 1) / max(graph.mean_degree, 1)) ** 0.3
    radii = min(0.55 / math.sqrt(graph.nodes), 0.045) * prominence
    return Layout(places * (1 - radii.max()), radii, links[:: len(links) // _MOST_LINKS + 1])


def _grid(side: int) -> Points:
    rows, columns = np.divmod(np.arange(side**2), side)
    places: Points = (2 * np.column_stack([columns, rows]) + 1) / side - 1
    return places


def _springs(graph: Network) -> Points:
    import networkx

    plain = networkx.empty_graph(graph.nodes)
    plain.add_edges_from(graph.edge_array().tolist())
    places = np.array(list(networkx.spring_layout(plain, seed=1).values()), float)
    # Springs pull all but the smallest graphs into knots, and fling loose parts far out.
    is_clear = graph.nodes <= _MOST_UNSPREAD and networkx.is_connected(plain)
    return places if is_clear else _spread_over_disc(places)


def _by_distances(graph: Network) -> Points:
    """Scaling from the distances to a few nodes, since springs take seconds at 1,000 nodes."""
    from scipy.sparse import csgraph, csr_array

    ties = csr_array((np.ones(len(graph.indices)), graph.indices, graph.indptr), (graph.nodes,) * 2)
    pivots = np.random.default_rng(1).choice(graph.nodes, _PIVOTS, replace=False)
    hops = csgraph.dijkstra(ties, indices=pivots, unweighted=True).T
    squares = np.minimum(hops, hops[np.isfinite(hops)].max() + 1) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    places: Points = np.linalg.svd(squares, full_matrices=False)[0][:, :2]
    return places


def _spread_over_disc(places: Points) -> Points:
    """In the same order across and up, but evenly spaced, so that nobody hides anybody."""
    number = np.arange(len(places))
    seeds = np.sqrt((number + 0.5) / len(places)) * np.exp(1j * _GOLDEN_ANGLE * number)
    seats = np.column_stack([seeds.real, seeds.imag])
    spread = np.empty_like(seats)
    spread[_strip_by_strip(places)] = seats[_strip_by_strip(seats)]
    return spread


def _strip_by_strip(places: Points) -> NDArray[np.intp]:
    strips = places[:, 0].argsort(kind="stable").argsort() // math.isqrt(len(places))
    return np.lexsort((places[:, 1], strips))
