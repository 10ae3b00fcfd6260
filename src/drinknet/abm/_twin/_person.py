"""The agent."""

from __future__ import annotations

from typing import TYPE_CHECKING

from mesa.discrete_space import Cell, CellAgent

from drinknet.model import Transition

if TYPE_CHECKING:
    from ._model import Twin


class Person(CellAgent):  # type: ignore[misc]
    """Someone in one of the model's states. Subclass it and override `accepts` or `on_change`."""

    model: Twin

    def __init__(self, model: Twin, state: str, cell: Cell, degree: int | None) -> None:
        super().__init__(model)
        self.cell = cell
        self._state: str | None = state
        self._degree = degree

    @property
    def state(self) -> str | None:
        """None once they have died. `become` changes it."""
        return self._state

    @property
    def degree(self) -> int:
        """The number of links, to vacant nodes too. It is 0 when well-mixed."""
        if self._degree is not None:
            return self._degree
        return len(self.cell.connections) if self.cell else 0

    @property
    def friends(self) -> list[Person]:
        """The living neighbours. Only a static network has any."""
        linked = self.cell.connections.values() if self.cell else ()
        return [person for cell in linked for person in cell.agents]

    def influence_of(self, friend: Person) -> float:
        """How strongly a friend acts on this person: the tie's weight, or 0 against an arrow."""
        linked = friend in self.friends
        return self.model._space.influence(of=friend.cell, on=self.cell) if linked else 0.0

    def accepts(self, transition: Transition, partner: Person | None) -> bool:
        """Hook: whether to go along with a transition that has come up, by `partner` if a contact.

        Accepting with probability p multiplies this person's rate by p, exactly.
        """
        return True

    def on_change(self, previous: str | None) -> None:
        """Hook: called after each change of state. `previous` is None after a birth."""

    def become(self, state: str | None) -> None:
        """Change state now. None is death."""
        self.model._change(self, state)

    def remove(self) -> None:
        """Die now."""
        self.become(None)
