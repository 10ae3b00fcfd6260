"""A closure's equations as a dense autonomous system, with its conserved sums held fixed."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from drinknet._arrays import Floats, Mask
from drinknet.model import TIME, TOTAL, carriers

from ._interface import Equations, starting_point
from ._reach import Reach, conserved_sums, keeping


@dataclass(frozen=True, eq=False)
class Flow:
    """The right-hand side with every delay at 0, which has the same steady states.

    Only the `free` unknowns move; the others, such as states that nobody can reach, stay at 0.
    Where `diluted` is given, those unknowns grow with the population, and the flow is that of
    their shares. `laws` and `moves` are orthonormal rows over the free unknowns in units of
    `scale`: the sums that the flow conserves, and the directions in which it can go.
    `independent_rows` are the equations that the laws do not make redundant.
    """

    equations: Equations
    scale: Floats
    diluted: Mask | None
    free: Mask
    laws: Floats
    moves: Floats
    independent_rows: Mask
    pace: float = 1.0  # a typical fast rate
    keeps_growing: bool = False  # or shrinking, so that only shares can be steady

    @classmethod
    def of(cls, equations: Equations) -> "Flow":
        everything = np.ones(len(equations.variable_of), dtype=bool)
        unknown = np.empty((0, 0))
        flow = cls(
            equations, np.ones(len(everything)), None, everything, unknown, unknown, everything
        )
        flow = replace(flow, scale=flow._typical_sizes())
        point = flow.samples(1)[0]
        pace = sum(part.linearise(0, point).fastest_rate() for part in equations.parts.values())
        flow = replace(flow, diluted=flow._proportional_unknowns(), pace=pace or 1.0)
        possible = np.append(flow.reach.possible, np.ones(len(equations.model.fields), dtype=bool))
        free = possible[equations.variable_of]
        growing = any(abs(flow.growth(point)) > 1e-13 * pace for point in flow.samples(5) * free)
        return replace(flow, keeps_growing=growing).restricted(free)

    def restricted(self, free: Mask) -> "Flow":
        """The flow of the `free` unknowns. A sum is conserved if it is so at random points."""
        points = self.samples(2 * int(free.sum()) + 20) * free
        changes = sum(part.derivatives(0, points) for part in self.equations.parts.values())
        changes = (self._diluted(changes, points) / self.scale)[:, free]
        changes = changes[np.isfinite(changes).all(axis=1)]
        keep = self.named(carriers(self.equations.model))[free]
        laws, moves, rows = conserved_sums(changes, self.pace, keep)
        return replace(self, free=free, laws=laws, moves=moves, independent_rows=rows)

    def with_parameter(self, name: str, value: float) -> "Flow":
        model = self.equations.model
        changed = replace(model, parameters={**model.parameters, name: value})
        return replace(self, equations=self.equations.with_model(changed))

    @cached_property
    def reach(self) -> Reach:
        return Reach(self.equations.model)

    @cached_property
    def conserved_totals(self) -> Floats:
        """Orthonormal rows over `model.states`: the laws that read population totals alone."""
        totals = self.equations.totals[: len(self.equations.model.states), self.free]
        _, sizes, rows = np.linalg.svd(self.moves @ totals.T)
        return np.asarray(rows[int((sizes > 1e-9).sum()) :], dtype=float)

    def starting_with(self, people: Floats) -> Floats:
        """The start, but with these amounts in each class, or the nearest that keep its totals."""
        kept = keeping(self.conserved_totals, people, self.reach.start)
        point = starting_point(self.equations)
        point[self.is_state] = kept[self.equations.variable_of[self.is_state]]
        return point

    @cached_property
    def is_state(self) -> Mask:
        return self.equations.variable_of < len(self.equations.model.states)

    @cached_property
    def census(self) -> Floats:
        """The row that gives the living total."""
        row: Floats = self.equations.totals[: len(self.equations.model.states)].sum(axis=0)
        return row

    def named(self, names: tuple[str, ...]) -> Mask:
        """The unknowns of these states or fields."""
        chosen = np.array([name in names for name in self.equations.model.variables])
        return chosen[self.equations.variable_of]

    def samples(self, count: int) -> Floats:
        """Repeatable random points of a plausible size."""
        generator = np.random.default_rng(0)
        variable_of = self.equations.variable_of
        mix = generator.uniform(0.1, 1, (count, variable_of.max() + 1))[:, variable_of] ** 2
        points = mix * generator.uniform(0.3, 1, mix.shape)
        sizes = generator.uniform(0.5, 1, count) / (points @ self.census)
        points[:, self.is_state] *= sizes[:, None]
        return points * self.scale

    def raw_change(self, point: Floats) -> Floats:
        change: Floats = np.sum(
            [part.derivative(0, point) for part in self.equations.parts.values()], axis=0
        )
        return change

    def raw_jacobians(self, point: Floats) -> list[Floats]:
        """One for each of the equations' parts."""
        return [part.linearise(0, point).dense() for part in self.equations.parts.values()]

    def growth(self, point: Floats) -> float:
        """The rate by which shares are diluted."""
        if self.diluted is None:
            return 0.0
        return float(self.census @ self.raw_change(point) / (self.census @ point))

    def change(self, point: Floats) -> Floats:
        return self._diluted(self.raw_change(point), point)

    def jacobian(self, point: Floats) -> Floats:
        matrix: Floats = np.sum(self.raw_jacobians(point), axis=0)
        if self.diluted is None:
            return matrix
        growth = self.growth(point)
        slope = (self.census @ matrix - growth * self.census) / (self.census @ point)
        matrix -= np.diag(growth * self.diluted) + np.outer(self.diluted * point, slope)
        return matrix

    def in_units(self, matrix: Floats) -> Floats:
        """A Jacobian over the free unknowns, in units of `scale`."""
        return (matrix * self.scale / self.scale[:, None])[np.ix_(self.free, self.free)]

    def is_steady(self, point: Floats) -> bool:
        """Whether each unknown's net change is negligible beside the flows that make it up."""
        gross = np.abs(np.nan_to_num(self.raw_jacobians(point))).sum(axis=0) @ np.abs(point)
        # The dilution carries the rounding of every other flow.
        gross += 1e-5 * np.abs(self._diluted(gross, point) - gross)
        limit = 1e-9 * gross + 1e-20 * self.pace * self.scale
        return bool((np.abs(self.change(point)) <= limit).all())

    def fault(self, point: Floats) -> str | None:
        faults = (part.fault(0, point) for part in self.equations.parts.values())
        return next(filter(None, faults), None)

    def _diluted(self, change: Any, point: Floats) -> Floats:
        """From raw changes to those of the flow, for one point or for rows of them."""
        if self.diluted is not None:
            growth = change @ self.census / (point @ self.census)
            change = change - growth[..., None] * self.diluted * point
        return np.asarray(change)

    def _typical_sizes(self) -> Floats:
        """The population for a state; for a field, the level that the population would sustain."""
        model = self.equations.model
        sizes = np.where(self.is_state, model.initial_total or 1.0, 0.0)
        values = {**model.parameters, **dict.fromkeys(model.states, sizes[0] / len(model.states))}
        values |= dict.fromkeys(model.field_names, 1.0) | {TIME: 0.0, TOTAL: sizes[0]}
        start = np.abs(starting_point(self.equations))
        for field in model.fields:
            level = abs(field.inflow.evaluate(values) / field.decay.evaluate(values))
            place = self.named((field.name,))
            sizes[place] = level if 0 < level < np.inf else start[place].max() or 1.0
        return sizes

    def _proportional_unknowns(self) -> Mask | None:
        """The unknowns that scale with the population, if its size changes no rate per person."""
        if self.equations.model.is_closed:
            return None
        fields = np.flatnonzero(~self.is_state)
        points = self.samples(3)
        for choice in range(2 ** min(len(fields), 6)):
            diluted = self.is_state.copy()
            diluted[fields] = [not choice >> min(place, 5) & 1 for place in range(len(fields))]
            # Scaling by a power of 2 is exact.
            factor = np.where(diluted, 4.0, 1.0)
            if all(
                np.allclose(
                    self.raw_change(factor * point),
                    factor * self.raw_change(point),
                    rtol=1e-12,
                    atol=0,
                )
                for point in points
            ):
                return diluted
        return None
