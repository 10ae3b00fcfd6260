"""The pair closure: the joint state of a link's two ends, for each pair of degrees.

A node's other neighbours are taken to be independent of this one, given its own state and degree.
"""

from collections.abc import Sequence

import numpy as np

from drinknet._arrays import Floats, Indices, ratio
from drinknet.model import Pulse
from drinknet.networks import DegreeDistribution, Network

from .._classes import require_plain_ties
from .._pulses import asking, from_the_top, in_sources, moved
from ._moves import Rates

_MOST_CLASSES = 48


class PairCells:
    """Implements `Cells`: chances are states × states × the pairs of classes that have links."""

    def __init__(self, contacts: Network | DegreeDistribution) -> None:
        require_plain_ties(contacts)
        self.degrees = contacts.distribution.degrees
        people = contacts.distribution.probabilities
        self._class_of = _pooled(self.degrees)
        self._people = np.bincount(self._class_of, people)
        ends = np.bincount(self._class_of, people * self.degrees)
        # Averaged over link ends, so that pooling keeps ⟨k²⟩/⟨k⟩.
        onward = np.bincount(self._class_of, people * self.degrees * (self.degrees - 1.0))
        self._others = onward / np.where(ends, ends, 1)
        # How often someone names the friend along one given link: 1 / k, over link ends.
        self._naming = np.divide(self._people, ends, out=np.zeros_like(ends), where=ends > 0)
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

    def pulsed(self, chances: Floats, pulse: Pulse, states: Sequence[str]) -> Floats:
        left = right = np.array(pulse.share)
        if pulse.choose == "degree":
            eligible = in_sources(pulse, states, self._by_class(chances)) * self._people
            chance = from_the_top(pulse.share, eligible, np.arange(len(eligible)))
            left, right = chance[self._left], chance[self._right]
        elif pulse.choose == "friends":
            left, right = self._named(chances, pulse, states)
        chances = moved(pulse, states, chances, left)
        return moved(pulse, states, chances.swapaxes(0, 1), right).swapaxes(0, 1)

    def _named(self, chances: Floats, pulse: Pulse, states: Sequence[str]) -> list[Floats]:
        """For each end, its chance of being chosen, as its own state × the other's × pairs."""
        present = self._by_class(chances)
        living = np.arange(len(chances)) < len(states)
        ends = (self._left, self._right)
        naming = [np.outer(living, self._naming[other]) for other in reversed(ends)]

        def spared_by_one(effort: float) -> Floats:
            """States × classes: the chance that a random neighbour does not name a person."""
            views = zip((chances, chances.swapaxes(0, 1)), naming, self._sides, strict=True)
            spared = sum((view * np.exp(-effort * by)).sum(axis=1) @ to for view, by, to in views)
            return np.divide(spared, present, out=np.ones_like(present), where=present > 0).clip(
                0, 1
            )

        sources = [states.index(state) for state in pulse.sources]
        effort, rest = asking(
            pulse.share,
            np.maximum(present[sources], 0) * self._people,
            lambda effort: spared_by_one(effort)[sources] ** (self._others + 1),
        )
        by_the_others = spared_by_one(effort) ** self._others
        return [
            1 - (1 - rest) * by_the_others[:, None, end] * np.exp(-effort * by)
            for end, by in zip(ends, naming, strict=True)
        ]

    def normalised(self, chances: Floats, groups: Floats, shares: Floats) -> Floats:
        def by_pair(matrix: Floats, values: Floats) -> Floats:
            return np.tensordot(matrix, matrix @ values, 1)

        even = np.where(self._alike, (chances + chances.swapaxes(0, 1)) / 2, chances)
        factors = ratio(np.outer(shares, shares)[..., None], by_pair(groups, even))
        return even * by_pair(groups.T, factors)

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
