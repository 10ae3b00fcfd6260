"""A random simple graph with given degrees."""

import numpy as np
from numpy.random import Generator

from networks._arrays import Int32s, Int64s, require_room
from networks._errors import NetworkError
from networks._loops import fastest, swap_edges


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
