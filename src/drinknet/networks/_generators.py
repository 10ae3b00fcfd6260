"""The random graph models.

They draw only from `Generator.random` and the raw stream. NumPy may change its other methods,
which would change the graph that a seed names.
"""

import math

import numpy as np
from numpy.random import Generator

from drinknet._arrays import Int32s, Int64s, require_room
from drinknet._errors import NetworkError, warn_of_changes
from drinknet._jit import fastest
from ._distribution import power_law
from ._loops import attach, rewire, swap_edges
from ._network import Network, assemble


def barabasi_albert(rng: Generator, *, n: int, m: int) -> Network:
    if not 1 <= m < n:
        raise NetworkError(
            f"each newcomer joins m={m} distinct older nodes out of n={n}; choose 1 <= m < n"
        )
    require_room(n, m * (n - m))
    return assemble(n, _attached_pairs(rng, n, m))


def _attached_pairs(rng: Generator, n: int, m: int) -> Int32s:
    ends = np.empty(2 * m * (n - m), np.int32)
    fastest(attach, steps=m * (n - m))(ends, np.zeros(n, np.int32), m, rng)
    return ends.reshape(-1, 2)


def scale_free(rng: Generator, *, n: int, gamma: float, kmin: int, kmax: int) -> Network:
    _require_degree("kmin", kmin, n)
    _require_degree("kmax", kmax, n)
    require_room(n, n * kmin / 2)
    law = power_law(gamma=gamma, kmin=kmin, kmax=kmax)
    if kmin == kmax:
        return regular(rng, n=n, k=kmin)
    boundaries = np.cumsum(law.probabilities)[:-1]
    degrees = law.degrees[np.searchsorted(boundaries, rng.random(n), side="right")]
    if degrees.sum() % 2:
        node = int(rng.random() * n)
        degrees[node] += 1 if degrees[node] < kmax else -1
    if not is_graphical(degrees):
        raise NetworkError(
            f"no simple graph has the degrees that were drawn: the hubs (up to {degrees.max():,} "
            f"neighbours) need more partners than exist; lower kmax towards sqrt(n) = "
            f"{math.isqrt(n)}, or raise gamma"
        )
    return assemble(n, wire(degrees, rng))


def erdos_renyi(rng: Generator, *, n: int, k: float) -> Network:
    _require_degree("k", k, n)
    require_room(n, n * k / 2, bytes_per_edge=32)
    p = k / (n - 1) if k else 0.0
    return assemble(n, _independent_pairs(rng, n, p))


def _independent_pairs(rng: Generator, n: int, p: float) -> Int32s:
    """Walk along the numbered pairs, skipping a geometric number of them between edges."""
    pairs = n * (n - 1) // 2
    log_miss = math.log1p(-p) if p < 1 else -math.inf
    batch = min(int(1.1 * p * pairs) + 64, 1 << 20)
    blocks = [np.empty((0, 2), np.int32)]
    position = -1
    while p > 0 and position < pairs:
        with np.errstate(over="ignore"):
            skips = np.minimum(np.log1p(-rng.random(batch)) / log_miss, 2.0 * pairs)
        chosen = position + np.cumsum(skips.astype(np.int64) + 1)
        beyond = np.flatnonzero(chosen >= pairs)
        position = int(chosen[beyond[0] if beyond.size else -1])
        if beyond.size:
            chosen = chosen[: beyond[0]]
        # Pair number u(u-1)/2 + v joins u to v < u; rounding can put the root out by one.
        u = ((1 + np.sqrt(1 + 8.0 * chosen)) / 2).astype(np.int64)
        u -= u * (u - 1) // 2 > chosen
        u += u * (u + 1) // 2 <= chosen
        blocks.append(np.column_stack([u, chosen - u * (u - 1) // 2]).astype(np.int32))
    return np.concatenate(blocks)


def regular(rng: Generator, *, n: int, k: int) -> Network:
    _require_degree("k", k, n)
    if n * k % 2:
        raise NetworkError(
            f"{n} nodes of degree {k} have an odd number of edge ends, and an edge takes two; "
            "make n or the degree even"
        )
    require_room(n, n * k / 2)
    return assemble(n, wire(np.full(n, k, np.int64), rng))


def watts_strogatz(rng: Generator, *, n: int, k: int, p: float) -> Network:
    _require_degree("k", k, n)
    if k % 2:
        raise NetworkError(f"k={k} is odd, but the ring has k/2 neighbours a side; make k even")
    if not 0 <= p <= 1:
        raise NetworkError(f"p={p:g} is the chance of rewiring an edge; choose it from 0 to 1")
    require_room(n, n * k / 2, bytes_per_edge=32)
    nodes = np.arange(n, dtype=np.int32)
    targets = ((nodes[:, None] + np.arange(1, k // 2 + 1)) % n).astype(np.int32)
    if p > 0:
        loop = fastest(rewire, steps=targets.size * (1 + p * k / 2 * n / (n - k)))
        loop(targets, np.full(n, k, np.int32), p, rng)
    return assemble(n, np.column_stack([np.repeat(nodes, k // 2), targets.ravel()]))


def lattice(*, side: int) -> Network:
    require_room(side**2, 2 * side**2, bytes_per_edge=32)
    grid = np.arange(side**2, dtype=np.int32).reshape(side, side)
    beyond = np.stack([np.roll(grid, 1, axis=0), np.roll(grid, 1, axis=1)], axis=-1)
    pairs = np.column_stack([np.repeat(grid, 2), beyond.ravel()])
    if side < 3:
        degree = 2 * (side - 1)
        warn_of_changes(
            f"a lattice of side {side}", [f"it wraps onto itself, so degrees are {degree}, not 4"]
        )
    return assemble(side**2, pairs if side > 1 else pairs[:0])


def _require_degree(key: str, degree: float, n: int) -> None:
    if not 0 <= degree <= n - 1:
        raise NetworkError(
            f"{key}={degree} is impossible, as one of n={n} nodes has from 0 to {n - 1} "
            f"neighbours; choose 0 <= {key} <= n - 1"
        )


def wire(degrees: Int64s, rng: Generator) -> Int32s:
    """The edges of the configuration model, with loops and repeats swapped away."""
    nodes, stubs = len(degrees), int(degrees.sum())
    require_room(nodes, stubs / 2, bytes_per_edge=80)
    if stubs > nodes * (nodes - 1) // 2:
        # Swaps find little room in a dense graph, so wire the missing edges instead.
        missing = wire(nodes - 1 - degrees, rng)
        present = np.tri(nodes, k=-1, dtype=bool)
        present[missing.max(axis=1), missing.min(axis=1)] = False
        return np.argwhere(present).astype(np.int32)

    owner = np.repeat(np.arange(nodes, dtype=np.int32), degrees)
    matched = _permutation(stubs, rng).reshape(-1, 2)
    partner = np.empty(stubs, np.int64)
    partner[matched] = matched[:, ::-1]
    suspects = matched[_faulty(owner[matched]), 0]
    del matched
    neighbour = owner[partner]
    if faults := len(suspects):
        # Repair favours some graphs a little; swaps between simple graphs favour none.
        shuffles = min(10 * stubs, 200 * faults, 1_000_000)
        patience = 1_000_000 + 1000 * faults
        first_stub = np.concatenate([[0], np.cumsum(degrees)])
        loop = fastest(swap_edges, steps=(shuffles + 10 * faults) * (2 + stubs / nodes / 2))
        if not loop(first_stub, partner, neighbour, suspects, patience, shuffles, rng):
            raise NetworkError(
                "the hubs are so large that edge swaps found no simple graph with these degrees; "
                "lower kmax or raise gamma"
            )
    upward = owner < neighbour
    return np.column_stack([owner[upward], neighbour[upward]])


def is_graphical(degrees: Int64s) -> bool:
    """Whether some simple graph has these degrees (Erdős and Gallai)."""
    ascending = np.sort(degrees)
    nodes = len(degrees)
    total = np.concatenate([[0], np.cumsum(ascending[::-1])])
    top = np.arange(1, min(nodes, ascending[-1]) + 1)
    capped = np.maximum(nodes - np.searchsorted(ascending, top), top)
    room = top * (top - 1) + top * (capped - top) + total[-1] - total[capped]
    return bool(total[-1] % 2 == 0 and (total[top] <= room).all())


def _permutation(size: int, rng: Generator) -> Int64s:
    """Sort by random bits: `Generator.permutation` may change between NumPy versions."""
    index_mask = np.uint64(2 ** size.bit_length() - 1)
    keys = rng.bit_generator.random_raw(size)
    keys &= ~index_mask
    keys |= np.arange(size, dtype=np.uint64)
    keys.sort()
    keys &= index_mask
    return keys.view(np.int64)


def _faulty(pairs: Int32s) -> Int64s:
    """The rows that are loops, or one of several copies of an edge."""
    low, high = np.minimum(*pairs.T), np.maximum(*pairs.T)
    keys = low.astype(np.int64) << 32 | high
    ordered = np.sort(keys)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    is_copy = np.searchsorted(repeated, keys, "right") > np.searchsorted(repeated, keys)
    return np.flatnonzero((low == high) | is_copy)
