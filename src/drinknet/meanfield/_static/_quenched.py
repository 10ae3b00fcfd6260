"""The quenched closure: one set of equations for each node, with neighbours independent."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property

import numpy as np

from drinknet._arrays import Floats, ratio
from drinknet._errors import EquationError
from drinknet.model import Pulse
from drinknet.networks import DegreeDistribution, Network

from .._pulses import after_pulse
from ._moves import Rates


class Nodes:
    """Implements `Cells`: chances are states × nodes."""

    def __init__(self, contacts: Network | DegreeDistribution) -> None:
        if not isinstance(contacts, Network):
            raise EquationError(
                "the quenched closure has equations for each node, so it needs a graph, and a "
                "degree distribution is not one; give a graph such as ba:n=10000,m=3"
            )
        from scipy.sparse import csr_array

        nodes = contacts.nodes
        self.degrees = contacts.distribution.degrees
        self._plain = contacts.influence is None
        weights = np.ones(len(contacts.indices)) if self._plain else contacts.influence
        self._adjacency = csr_array((weights, contacts.indices, contacts.indptr), (nodes, nodes))
        self._class_of = np.searchsorted(self.degrees, contacts.degrees)

    @cached_property
    def on_cycles(self) -> "Nodes":
        """Without the arrows from which no path leads back; itself if there are none.

        Such arrows add nothing to the spectrum, but chains of them magnify rounding errors until
        an eigenvalue solver finds growth that is not there.
        """
        if self._plain:
            return self
        from scipy.sparse.csgraph import connected_components

        arrows = self._adjacency.tocoo(copy=True)
        arrows.eliminate_zeros()
        part = connected_components(arrows, connection="strong")[1]
        one_way = part[arrows.row] != part[arrows.col]
        if not one_way.any():
            return self
        arrows.data[one_way] = 0
        pruned = copy(self)
        pruned._adjacency = arrows.tocsr()
        return pruned

    def independent(self, shares: Floats) -> Floats:
        return np.repeat(shares[:, None], len(self._class_of), axis=1)

    def shares(self, chances: Floats) -> Floats:
        shares: Floats = chances.mean(axis=1)
        return shares

    def by_degree(self, chances: Floats) -> Floats:
        sums = np.array([np.bincount(self._class_of, row) for row in chances])
        means: Floats = (sums / np.bincount(self._class_of)).T
        return means

    def pressure(self, chances: Floats, rates: Rates) -> Floats:
        pressure = rates.per_neighbour @ chances
        for row in pressure:
            row[:] = self._adjacency @ row
        return pressure

    def change(self, chances: Floats, rates: Rates, pressure: Floats) -> Floats:
        change = rates.generator @ chances
        for (source, target), felt in zip(rates.routes, pressure, strict=True):
            flux = felt * chances[source]
            change[source] -= flux
            change[target] += flux
        return change

    def pulsed(self, chances: Floats, pulse: Pulse, states: Sequence[str]) -> Floats:
        degrees = self.degrees[self._class_of]
        links = self._adjacency.copy()
        links.data[:] = 1  # Friends are named along every link alike, whatever its weight.
        asked = chances[: len(states)].sum(axis=0) / np.maximum(degrees, 1)
        return after_pulse(pulse, states, chances, 1.0, degrees, popularity=links @ asked)

    def normalised(self, chances: Floats, groups: Floats, shares: Floats) -> Floats:
        return chances * (groups.T @ ratio(shares[:, None], groups @ chances))
