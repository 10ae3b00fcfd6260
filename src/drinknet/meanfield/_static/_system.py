"""A model's equations on a static graph: the chances of a closure's cells, and then the fields."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from drinknet._arrays import Floats
from drinknet._errors import EquationError
from drinknet.model import Model, Pulse
from drinknet.networks import DegreeDistribution, Network

from .._algebra import NUMBERS
from .._classes import homogeneous_equations
from .._flow import Flow
from .._interface import Equations
from ._moves import Cells, Moves, Rates
from ._quenched import Nodes


@dataclass(frozen=True, eq=False)
class StaticSystem:
    """`mixed` is the same model under homogeneous mixing. Its unknowns are this one's totals."""

    model: Model
    contacts: Network | DegreeDistribution
    cells: Cells
    moves: Moves
    mixed: Equations

    @classmethod
    def of(
        cls,
        model: Model,
        cells: Callable[[Network | DegreeDistribution], Cells],
        contacts: Network | DegreeDistribution,
    ) -> "StaticSystem":
        mixed, moves = homogeneous_equations(model, contacts), Moves(model, contacts.mean_influence)
        return cls(model, contacts, cells(contacts), moves, mixed)

    def with_parameter(self, name: str, value: float) -> "StaticSystem":
        model = replace(self.model, parameters={**self.model.parameters, name: value})
        if "delayed transitions" in model.features:
            raise EquationError(
                f"{name} = {value:g} gives a transition a delay, which this closure cannot describe"
            )
        moves = Moves(model, self.contacts.mean_influence)
        return replace(self, model=model, moves=moves, mixed=self.mixed.with_model(model))

    @cached_property
    def flow(self) -> Flow:
        """That of `mixed`."""
        return Flow.of(self.mixed)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return self.cells.independent(np.zeros(self.moves.states)).shape

    @property
    def has_one_way_ties(self) -> bool:
        """Whether influence reaches somewhere from which none comes back."""
        return isinstance(self.cells, Nodes) and self.cells.on_cycles is not self.cells

    def at_random(self, totals: Floats) -> Floats:
        """The unknowns when these totals of `model.variables` are placed at random."""
        people, fields = np.split(totals, [len(self.model.states)])
        shares = people / self.model.initial_total
        if not self.model.is_closed:
            vacant = 1 - shares.sum()
            shares = np.append(shares, vacant if vacant > 1e-9 else 0)
        return np.append(self.cells.independent(shares), fields)

    def split(self, unknowns: Floats) -> tuple[Floats, Floats]:
        """Views of the chances and of the fields."""
        count = len(unknowns) - len(self.model.fields)
        return unknowns[:count].reshape(self.shape), unknowns[count:]

    def pulsed(self, unknowns: Floats, pulse: Pulse) -> Floats:
        chances, fields = self.split(unknowns)
        return np.append(self.cells.pulsed(chances, pulse, self.model.states), fields)

    def amounts(self, shares: Floats) -> Floats:
        """Shares of the nodes, along the last axis, as people in model units."""
        return shares[..., : len(self.model.states)] * self.model.initial_total

    def totals(self, unknowns: Floats, *, floor: float = 0.0) -> Floats:
        """The `floor` keeps rounding from putting an empty state outside the domain of sqrt."""
        chances, fields = self.split(unknowns)
        return np.append(np.maximum(self.amounts(self.cells.shares(chances)), floor), fields)

    def by_degree(self, unknowns: Floats) -> Floats:
        return np.maximum(self.amounts(self.cells.by_degree(self.split(unknowns)[0])), 0)

    def rates(self, totals: Floats, time: float = 0.0) -> Rates:
        return self.moves.rates(self.moves.values(time, totals))

    def derivative(
        self,
        time: float,
        unknowns: Floats,
        past: Callable[[float], Floats] | None = None,
        *,
        floor: float = 0.0,
    ) -> Floats:
        """`past` gives the totals at an earlier time. Without it, delays count as 0."""
        chances, fields = self.split(unknowns)
        values = self.moves.values(time, self.totals(unknowns, floor=floor))
        rates = self.moves.rates(values)
        change = self.cells.change(chances, rates, self.cells.pressure(chances, rates))
        drift = []
        for field, level in zip(self.model.fields, fields, strict=True):
            seen = values
            if past and (delay := self.model.delay_of(field)):
                then = max(time - delay, 0)
                seen = self.moves.values(then, past(then))
            loss = NUMBERS.evaluate(field.decay, values) * level
            drift.append(NUMBERS.evaluate(field.inflow, seen) - loss)
        return np.append(change, drift)

    def fault(self, time: float, totals: Floats) -> str | None:
        """Names a rate that is negative or not finite here."""
        faults = (part.fault(time, totals) for part in self.mixed.parts.values())
        return next(filter(None, faults), None)
