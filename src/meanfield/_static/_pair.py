"""The pair closure: the joint state of a link's two ends, for each pair of degrees.

A node's other neighbours are taken to be independent of this one, given its own state and degree.
"""

import numpy as np

from networks import DegreeDistribution, Network

from .._arrays import Floats, Indices
from ._moves import Rates

_MOST_CLASSES = 48


class Links:
    """Implements `Cells`: chances are states × states × the pairs of classes that have links."""

    def __init__(self, contacts: Network | DegreeDistribution) -> None:
        self.degrees = contacts.distribution.degrees
        people = contacts.distribution.probabilities
        self._class_of = _pooled(self.degrees)
        self._people = np.bincount(self._class_of, people)
        ends = np.bincount(self._class_of, people * self.degrees)
        # Averaged over link ends, so that pooling keeps ⟨k²⟩/⟨k⟩.
        onward = np.bincount(self._class_of, people * self.degrees * (self.degrees - 1.0))
        self._others = onward / np.where(ends, ends, 1)
        mixing = (
            self._count_links(contacts) if isinstance(contacts, Network) else ends[:, None] * ends
        )
        # People with no neighbour are paired with each other, by a link that carries nothing.
        mixing += np.diag(ends == 0)
        self._left, self._right = np.nonzero(np.triu(mixing))
        self._carries = (ends > 0)[self._left].astype(float)
        self._alike = self._left == self._right
        # For each end: pairs × classes, the share of a class's link ends that are these.
        links = mixing[self._left, self._right] / (1 + self._alike)
        self._sides = [
            np.eye(len(ends))[side] * links[:, None] / mixing.sum(axis=1)
            for side in (self._left, self._right)
        ]

    def independent(self, shares: Floats) -> Floats:
        return np.repeat(np.outer(shares, shares)[..., None], len(self._left), axis=2)

    def shares(self, chances: Floats) -> Floats:
        return self._by_class(chances) @ self._people

    def by_degree(self, chances: Floats) -> Floats:
        return self._by_class(chances).T[self._class_of]

    def pressure(self, chances: Floats, rates: Rates) -> Floats:
        sources = [source for source, _ in rates.routes]
        weights = rates.per_neighbour[:, None, :]
        met = sum(
            (weights @ view[sources])[:, 0] @ side
            for view, side in zip((chances, chances.swapaxes(0, 1)), self._sides, strict=True)
        )
        present = self._by_class(chances)[sources]
        per_link = np.divide(met, present, out=np.zeros_like(present), where=present > 0)
        # In a state that is all but empty, rounding could push the ratio anywhere.
        most = rates.per_neighbour.max(axis=1, keepdims=True)
        pressure: Floats = self._others * np.clip(per_link, -most, most)
        return pressure

    def change(self, chances: Floats, rates: Rates, pressure: Floats) -> Floats:
        generator = rates.generator
        change = generator @ chances
        change += (generator @ chances.reshape(len(chances), -1)).reshape(chances.shape)
        for (source, target), weights, felt in zip(
            rates.routes, rates.per_neighbour, pressure, strict=True
        ):
            partner = weights[:, None] * self._carries
            flux = chances[source] * (partner + felt[self._left])
            change[source] -= flux
            change[target] += flux
            flux = chances[:, source] * (partner + felt[self._right])
            change[:, source] -= flux
            change[:, target] += flux
        return change

    def normalised(self, chances: Floats) -> Floats:
        even = np.where(self._alike, (chances + chances.swapaxes(0, 1)) / 2, chances)
        scaled: Floats = even / even.sum(axis=(0, 1))
        return scaled

    def _by_class(self, chances: Floats) -> Floats:
        """States × classes."""
        left, right = self._sides
        shares: Floats = chances.sum(axis=1) @ left + chances.sum(axis=0) @ right
        return shares

    def _count_links(self, graph: Network) -> Floats:
        classes = len(self._people)
        of_node = self._class_of[np.searchsorted(self.degrees, graph.degrees)].astype(np.int16)
        kinds = np.repeat(of_node * classes, graph.degrees) + of_node[graph.indices]
        return np.bincount(kinds, minlength=classes**2).reshape(classes, classes).astype(float)


def _pooled(degrees: Indices) -> Indices:
    """Each degree's class: its own if there are few, or else a narrow band in log k."""
    classes, width = np.arange(len(degrees)), 0.01
    while classes[-1] >= _MOST_CLASSES:
        classes = np.unique(np.ceil(np.log1p(degrees) / width), return_inverse=True)[1]
        width *= 1.05
    return classes
