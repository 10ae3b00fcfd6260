"""What a closure of the static graph supplies."""

from collections.abc import Sequence
from typing import Protocol

from compartments import Pulse

from .._arrays import Floats, Indices
from ._moves import Rates


class Cells(Protocol):
    """Small pieces of the graph, each with a probability for every state of its nodes.

    `chances` has one axis for each node of a piece, and then one over the pieces.
    """

    @property
    def degrees(self) -> Indices: ...

    def independent(self, shares: Floats) -> Floats:
        """The chances when every node takes its state from `shares`, whatever the others do."""

    def shares(self, chances: Floats) -> Floats:
        """The share of all nodes in each state."""

    def by_degree(self, chances: Floats) -> Floats:
        """The shares as `degrees` × states."""

    def pressure(self, chances: Floats, rates: Rates) -> Floats:
        """For each contact, its rate through the neighbours outside a piece."""

    def change(self, chances: Floats, rates: Rates, pressure: Floats) -> Floats:
        """The derivative, which is linear in `chances` under a given `pressure`."""

    def pulsed(self, chances: Floats, pulse: Pulse, states: Sequence[str]) -> Floats:
        """The chances just after the pulse. Any state beyond `states` is a vacant node."""

    def normalised(self, chances: Floats, groups: Floats, shares: Floats) -> Floats:
        """With the symmetries of probabilities, and each node in each group with its share.

        `groups` has a row for each, with 1 for the states that belong to it.
        """
