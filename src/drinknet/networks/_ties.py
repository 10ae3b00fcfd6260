"""From ties as a source lists them to a network, with an account of what was changed."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from drinknet._arrays import Floats, Integers, require_room
from drinknet._errors import NetworkError
from drinknet._text import counted

from ._network import Network, assemble
from ._reading import BACKWARD, FORWARD, ReadingOptions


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
        if doubtful := np.count_nonzero(ties.weights <= 0):
            what = counted(int(doubtful), "tie")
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
