"""The tables of the uniformisation kernel.

Its clock is cut into layers. A candidate in a layer has one fixed outcome for each state of the
person that it befalls, and of the partner if it falls on a link. Moves of constant rate from
different states never compete, so they share layers, and the clock need only be as fast as the
busiest state. A move whose rate varies gets two layers of its own: a sure one, up to the lower
bound, and an unsure one between the bounds.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._engine import state as engine
from ._moves import Move


class _Layer(NamedTuple):
    on_links: bool
    move: int
    width: float
    acts: list[Move]


def lay_out(
    plan: engine.Plan, moves: Sequence[Move], dilution: Sequence[float]
) -> NDArray[np.uint8]:
    """Write the layers into `plan`, and give their outcomes by layer, own state and partner's."""
    varying = [
        _Layer(move.contact != engine.UNAIDED, index, dilution[move.contact], [move])
        for index, move in enumerate(moves)
        if move.varies
    ]
    sure = [*_shared(moves, dilution, False), *_shared(moves, dilution, True), *varying]
    layers = sure + varying
    plan.layer_count, plan.first_unsure_layer = len(layers), len(sure)

    states = plan.states + 1
    outcomes = np.empty((len(layers), states, states), np.uint8)
    outcomes[:] = np.arange(states)[:, np.newaxis]
    for number, layer in enumerate(layers):
        plan.layers[number] = layer.on_links, layer.move, layer.width
        for move in layer.acts:
            outcomes[number, move.source, move.by if layer.on_links else ...] = move.target
    return outcomes


def _shared(moves: Sequence[Move], dilution: Sequence[float], on_links: bool) -> Iterator[_Layer]:
    """Stack each state's (or pair's) moves from zero, and cut wherever any of them ends."""
    heights: dict[tuple[int, int], float] = defaultdict(float)
    stacked = []
    for move in moves:
        if isinstance(move.rate, float) and on_links == (move.contact != engine.UNAIDED):
            bottom = heights[move.source, move.by]
            top = heights[move.source, move.by] = bottom + move.rate * dilution[move.contact]
            stacked.append((bottom, top, move))
    for low, high in pairwise(sorted({0.0, *(top for _, top, _ in stacked)})):
        acts = [move for bottom, top, move in stacked if bottom <= low < top]
        yield _Layer(on_links, -1, high - low, acts)
