"""The quenched closure: one set of equations for each node, with neighbours independent."""

import numpy as np

from networks import DegreeDistribution, Network

from .._arrays import Floats
from .._errors import EquationError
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
        self._adjacency = csr_array(
            (np.ones(len(contacts.indices)), contacts.indices, contacts.indptr), (nodes, nodes)
        )
        self._class_of = np.searchsorted(self.degrees, contacts.degrees)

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

    def normalised(self, chances: Floats) -> Floats:
        scaled: Floats = chances / chances.sum(axis=0)
        return scaled
