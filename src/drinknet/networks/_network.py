"""The graph type, and its largest eigenvalue."""

from __future__ import annotations

import hashlib
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields
from functools import cached_property
from html import escape
from importlib import import_module
from typing import Any

import numpy as np

from drinknet._arrays import Floats, Int32s, Int64s, Integers, read_only
from drinknet._errors import NetworkError
from drinknet._types import networkx
from ._distribution import DegreeDistribution

_ENTRIES_PER_BLOCK = 1 << 20
_DENSE_NODES = 400
_RESIDUAL = 1e-10
_STALLED_GAIN = 1e-8
_PATIENCE = 256
_RESTARTS = 100
_FACTORISATIONS = 500


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A simple undirected graph; make one with `Network.load`.

    The neighbours of node i are `indices[indptr[i]:indptr[i + 1]]`, ascending. `labels` holds
    the user's name for each node, or is None for 0..n-1. `spec` is the SPEC or the path that
    rebuilds the graph, or None if it came from Python.

    A directed or weighted network is that same graph with `influence`: for each entry of
    `indices`, how strongly that neighbour acts on node i, which is 0 against an arrow.

    `reading` has the keywords that `build` read a file with, and `notes` what it merged, dropped
    or ignored.
    """

    indptr: Int64s
    indices: Int32s
    labels: Sequence[Hashable] | None = None
    spec: str | None = None
    influence: Floats | None = None
    reading: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "indptr", read_only(self.indptr, np.int64))
        object.__setattr__(self, "indices", read_only(self.indices, np.int32))
        if self.nodes < 1:
            raise NetworkError("the graph has no nodes; a network needs at least one")
        if self.indptr[0] != 0 or self.indptr[-1] != len(self.indices):
            raise NetworkError("indptr must run from 0 to len(indices); from_edges builds both")
        if self.influence is not None:
            influence = read_only(self.influence, np.float64)
            usable = np.isfinite(influence) & (influence >= 0)
            if influence.shape != self.indices.shape or not usable.all():
                raise NetworkError("influence needs a finite number, 0 or more, for each index")
            object.__setattr__(self, "influence", influence)
        if self.labels is not None:
            if len(self.labels) != self.nodes:
                raise NetworkError(f"give {self.nodes} labels, one a node, not {len(self.labels)}")
            plain = all(type(label) is int and label == i for i, label in enumerate(self.labels))
            object.__setattr__(self, "labels", None if plain else tuple(self.labels))

    @staticmethod
    def load(source: object, **reading: Any) -> Network:
        """Build a SPEC such as "ba:n=10000,m=3", or read a file, a data frame or a networkx graph.

        Takes the keywords of `drinknet.networks.build`, such as `directed` and `weighted`.
        """
        # The readers make Networks, so they cannot be imported before this class is there.
        built = import_module("drinknet.networks").build(source, **reading)
        if not isinstance(built, Network):
            raise NetworkError(
                "a degree distribution is not a graph; give it as `network` itself, or use "
                "powerlaw:n=,gamma=,kmin=,kmax= for a graph with such degrees"
            )
        return built

    def __reduce__(self) -> tuple[Any, ...]:
        # Unpickling through the constructor keeps the arrays read-only.
        return type(self), tuple(getattr(self, each.name) for each in fields(self))

    def __repr__(self) -> str:
        return f"Network(nodes={self.nodes}, edges={self.edges}, spec={self.spec!r})"

    def _repr_html_(self) -> str:
        facts = {
            "nodes": f"{self.nodes:,}",
            "edges": f"{self.edges:,}",
            "mean degree": f"{self.mean_degree:g}",
            "degrees": f"{self.degrees.min():,} to {self.degrees.max():,}",
            "directed": "yes" if self.directed else "no",
            "weighted": "yes" if self.weighted else "no",
        }
        rows = "".join(f"<tr><th>{name}</th><td>{text}</td></tr>" for name, text in facts.items())
        # The classes keep MathJax from typesetting a path with a $ in it.
        return (
            f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(self.spec or "Network")}</b>'
            f'</p><table style="margin-left: 0">{rows}</table></div>'
        )

    @property
    def nodes(self) -> int:
        """The number of nodes, isolated ones included."""
        return len(self.indptr) - 1

    @property
    def edges(self) -> int:
        """The number of undirected edges."""
        return len(self.indices) // 2

    @cached_property
    def degrees(self) -> Int32s:
        """The degree of each node."""
        return read_only(np.diff(self.indptr), np.int32)

    @property
    def mean_degree(self) -> float:
        """⟨k⟩."""
        return len(self.indices) / self.nodes

    @property
    def mean_influence(self) -> float:
        """What stands for ⟨k⟩ in rates: the weight of the ties that act on the mean person."""
        if self.influence is None:
            return self.mean_degree
        return float(self.influence.sum()) / self.nodes

    @cached_property
    def directed(self) -> bool:
        """Whether some link acts more strongly one way than the other."""
        if self.influence is None:
            return False
        opposite = np.argsort(self.indices, kind="stable")
        return not np.array_equal(self.influence, self.influence[opposite])

    @cached_property
    def weighted(self) -> bool:
        """Whether some tie has a weight other than 1."""
        return self.influence is not None and not np.isin(self.influence, (0, 1)).all()

    @cached_property
    def k2_over_k(self) -> float:
        """⟨k²⟩/⟨k⟩, the mean degree of a neighbour; 0 with no edges."""
        squares = int(np.square(self.degrees, dtype=np.int64).sum())
        return squares / len(self.indices) if self.edges else 0.0

    @cached_property
    def spectral_radius(self) -> float:
        """The largest eigenvalue of the adjacency matrix, or of the influence if there is any."""
        if self.influence is not None and self.directed:
            return perron_root(self.indptr, self.indices, self.influence)
        return largest_eigenvalue(self.indptr, self.indices, self.influence)

    @cached_property
    def distribution(self) -> DegreeDistribution:
        """The share of nodes that have each degree."""
        counts = np.bincount(self.degrees)
        present = np.flatnonzero(counts)
        return DegreeDistribution(present, counts[present] / self.nodes, self.spec)

    @cached_property
    def fingerprint(self) -> str:
        """SHA-256 of the structure and influence in node order; labels and spec do not count."""
        digest = hashlib.sha256(self.nodes.to_bytes(8, "little"))
        digest.update(self.indptr.astype("<i8", copy=False).data)
        digest.update(self.indices.astype("<i4", copy=False).data)
        if self.influence is not None:
            digest.update(self.influence.astype("<f8", copy=False).data)
        return digest.hexdigest()

    def edge_array(self) -> Int32s:
        """Each edge once, as an ascending row of two node numbers, in ascending order."""
        pairs = np.empty((self.edges, 2), np.int32)
        first = filled = 0
        while first < self.nodes:
            start = self.indptr[first]
            stop = min(int(np.searchsorted(self.indptr, start + _ENTRIES_PER_BLOCK)), self.nodes)
            sources = np.repeat(np.arange(first, stop, dtype=np.int32), self.degrees[first:stop])
            targets = self.indices[start : self.indptr[stop]]
            upward = sources < targets
            block = pairs[filled : filled + np.count_nonzero(upward)]
            block[:, 0], block[:, 1] = sources[upward], targets[upward]
            first, filled = stop, filled + len(block)
        return pairs

    def arrows(self) -> tuple[Int32s, Floats]:
        """Who influences whom, as rows of two node numbers, and how strongly.

        A mutual tie is two rows if the network is directed, and otherwise one.
        """
        if self.influence is None:
            return self.edge_array(), np.ones(self.edges)
        heads = np.repeat(np.arange(self.nodes, dtype=np.int32), self.degrees)
        if self.directed:
            kept, ends = self.influence > 0, (self.indices, heads)
        else:
            kept, ends = heads < self.indices, (heads, self.indices)
        return np.column_stack([end[kept] for end in ends]), self.influence[kept]

    def to_networkx(self) -> networkx.Graph:
        """A Graph or a DiGraph with the same labels, in the same order, and any weights."""
        labels = self.labels or range(self.nodes)
        graph = networkx.DiGraph() if self.directed else networkx.Graph()
        graph.add_nodes_from(labels)
        pairs, weights = self.arrows()
        graph.add_edges_from(
            (labels[u], labels[v], {"weight": weight} if self.weighted else {})
            for (u, v), weight in zip(pairs.tolist(), weights.tolist(), strict=True)
        )
        return graph


def assemble(nodes: int, pairs: Integers) -> Network:
    """The graph of `pairs`, which hold no self-loops; repeated edges are merged.

    Each directed edge becomes one 64-bit key, source above target, so that a single sort orders
    the rows and the neighbours within them.
    """
    keys = np.empty(2 * len(pairs), "<i8")
    halves = keys.view("<i4").reshape(2, len(pairs), 2)
    halves[0], halves[1] = pairs, pairs[:, ::-1]
    del pairs, halves  # frees a generator's array before the next large one is made
    keys.sort()
    repeats = np.flatnonzero(keys[1:] == keys[:-1])
    if repeats.size:
        keys = np.delete(keys, repeats)
    indptr = np.searchsorted(keys, np.arange(nodes + 1, dtype=np.int64) << 32)
    return Network(indptr, keys.view("<i4")[::2])


def largest_eigenvalue(indptr: Int64s, indices: Int32s, weights: Floats | None = None) -> float:
    """Of a symmetric matrix, whose entries are 1 if there are no `weights`."""
    degrees = np.diff(indptr)
    nodes, highest = len(degrees), degrees.max()
    if weights is None and ((degrees == highest) | (degrees == 0)).all():
        return float(highest)
    if nodes <= _DENSE_NODES:
        matrix = np.zeros((nodes, nodes))
        matrix[np.repeat(np.arange(nodes), degrees), indices] = 1 if weights is None else weights
        return float(np.linalg.eigvalsh(matrix)[-1])
    if weights is None:
        return _lanczos(_sparse(indptr, indices, np.ones(len(indices))))
    scale = float(weights.max(initial=0)) or 1.0
    return scale * _lanczos(_sparse(indptr, indices, weights / scale))


def perron_root(indptr: Int64s, indices: Int32s, weights: Floats) -> float:
    """The spectral radius of any matrix with no negative entry."""
    from scipy.sparse.csgraph import connected_components
    from scipy.sparse.linalg import ArpackError, eigs

    scale = float(weights.max())
    matrix = _sparse(indptr, indices, weights / scale).copy()
    matrix.eliminate_zeros()
    # Arrows that lie on no cycle change no eigenvalue, but make them all ill-conditioned.
    _, parts = connected_components(matrix, connection="strong")
    matrix.data[np.repeat(parts, np.diff(matrix.indptr)) != parts[matrix.indices]] = 0
    matrix.eliminate_zeros()
    if not matrix.nnz:
        return 0.0
    cyclic = np.flatnonzero(np.diff(matrix.indptr))
    matrix, parts = matrix[cyclic][:, cyclic], np.unique(parts[cyclic], return_inverse=True)[1]
    if len(cyclic) > _DENSE_NODES:
        with suppress(ArpackError):
            start = np.ones(len(cyclic))
            values, _ = eigs(matrix, 1, which="LR", v0=start, tol=_RESIDUAL, maxiter=_RESTARTS)
            return scale * float(values[0].real)
    return scale * _noda(matrix, parts)


def _noda(matrix: Any, parts: Int64s) -> float:
    """Inverse iteration shifted to the upper Collatz–Wielandt bound, until the lower meets it.

    ARPACK stalls on long cycles, whose eigenvalues ring the origin; those are cheap to factorise.
    """
    from scipy.sparse import eye_array
    from scipy.sparse.linalg import splu

    vector = np.ones(len(parts))
    for _ in range(_FACTORISATIONS):
        ratios = matrix @ vector / vector
        lows = np.full(parts.max() + 1, np.inf)
        np.minimum.at(lows, parts, ratios)
        high = float(ratios.max())
        if high - lows.max() <= _RESIDUAL * high:
            break
        shifted = high * (1 + _RESIDUAL / 10) * eye_array(len(parts)) - matrix
        vector = splu(shifted.tocsc(), diag_pivot_thresh=0).solve(vector)
        vector = np.maximum(vector / np.bincount(parts, vector)[parts], 1e-280)
    return high


def _sparse(indptr: Int64s, indices: Int32s, values: Floats) -> Any:
    from scipy.sparse import csr_array

    # Given one 64-bit index array, SciPy would copy the other to 64 bits too.
    offsets = indptr.astype(np.int32) if len(indices) < 2**31 else indptr
    return csr_array((values, indices, offsets), shape=(len(indptr) - 1,) * 2)


def _lanczos(matrix: Any) -> float:
    """Unrestarted Lanczos from the all-ones vector, which overlaps every Perron vector.

    ARPACK keeps twenty vectors and waits for the eigenvector. On chains and grids that takes
    very long, because the top eigenvalues crowd together, although the eigenvalue settled long
    before. This keeps three vectors, and also stops once doubling the steps gains next to nothing.
    """
    from scipy.linalg import eigh_tridiagonal

    nodes = matrix.shape[0]
    previous, current = np.zeros(nodes), np.full(nodes, nodes**-0.5)
    diagonal: list[float] = []
    beside = [0.0]
    earlier = 0.0
    while True:
        following = matrix @ current - beside[-1] * previous
        diagonal.append(_dot(following, current))
        following -= diagonal[-1] * current
        length = _dot(following, following) ** 0.5
        steps = len(diagonal)
        doubled = steps.bit_count() == 1
        if doubled or (steps % 8 == 0 and steps < 2 * _PATIENCE) or length < _RESIDUAL:
            values, vectors = eigh_tridiagonal(
                diagonal, beside[1:], select="i", select_range=(steps - 1, steps - 1)
            )
            estimate = float(values[0])
            if length * abs(vectors[-1, 0]) <= _RESIDUAL * max(estimate, 1):
                return estimate
            if doubled:
                if steps >= _PATIENCE and estimate - earlier <= _STALLED_GAIN * estimate:
                    return estimate
                earlier = estimate
        beside.append(length)
        previous, current = current, following / length


def _dot(left: Floats, right: Floats) -> float:
    # Not BLAS, whose rounding depends on the number of threads.
    return float((left * right).sum())
