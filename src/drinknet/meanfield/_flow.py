"""A closure's equations as a dense autonomous system, within the states that it can reach.

Men never become women, and lifelong abstainers never drink. Every start of a search, and every
steady state that it reports, has to respect that.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from drinknet._arrays import Floats, Mask
from drinknet.model import TIME, TOTAL, Model, carriers
from drinknet.model._carriers import steady_values, stops
from ._classes import ClassEquations, starting_point


@dataclass(frozen=True, eq=False)
class Reach:
    """What the transitions say of where people can go. Arrays run over `model.states`."""

    model: Model

    @cached_property
    def start(self) -> Floats:
        return np.array([self.model.initial[state] for state in self.model.states], dtype=float)

    @cached_property
    def groups(self) -> Mask:
        """A row for each set of states that nobody enters from another, or leaves for one.

        The last column stands for not being alive, so births and deaths join the groups in which
        they occur.
        """
        return np.unique(_paths(self._moves | self._moves.T), axis=0)

    @cached_property
    def possible(self) -> Mask:
        """The states that anybody can ever be in. No rate counts as 0, since it may be varied."""
        # A model that starts with nobody leaves every state open.
        sources = (self.start > 0) | (self.sober() > 0) | (not self.start.any())
        reached: Mask = np.append(sources, True) @ _paths(self._arrows(idle_too=True))
        return reached[:-1]

    @property
    def lifelong_carriers(self) -> list[str]:
        """The occupied carrier states whose people no move, birth or death links with the sober."""
        arrows, inside = self._arrows(idle_too=True), self._among(carriers(self.model))
        linked = _paths(arrows | arrows.T)[:-1] @ np.append(~inside, True)
        return [self.model.states[i] for i in np.flatnonzero(~linked & (self.start > 0))]

    def sober(self) -> Floats:
        """The start, with each carrier back among the people whom they could have been."""
        inside = self._among(carriers(self.model))
        moves = self._moves[:-1, :-1]
        leads = _paths(moves)
        # These paths pass through carriers alone, so they end at the first sober state.
        becomes, was = (_paths(each & inside[:, None]) & ~inside for each in (moves, moves.T))
        arrows = self._arrows(idle_too=True)[:-1, :-1]
        kin, amounts = _paths(arrows | arrows.T), self.start * ~inside
        for state in np.flatnonzero(inside & (self.start > 0)):
            near = becomes[state] | was[state]
            both_ways = near & leads[state] & leads[:, state]
            choices = (both_ways, near, kin[state] & ~inside)
            homes = next((each for each in choices if each.any()), ~inside)
            weights = (self.start * homes, 1.0 * (homes & was[state]), 1.0 * homes)
            if (shares := next((each for each in weights if each.any()), None)) is not None:
                amounts = amounts + self.start[state] * shares / shares.sum()
        return amounts

    def drinking(self, share: float) -> Floats:
        """The start, with this share of those who can come to drink moved to drinking."""
        drinks = self._among(self.model.drinking)
        ways = _paths(self._moves[:-1, :-1]) & drinks
        # Where newborns replace them, people who never drink can still make room for drinkers.
        mortal = _paths(self._moves)[:-1, -1] & ~ways.any(axis=1)
        ways[mortal] = _paths(self._moves)[-1, :-1] & drinks
        moved = share * self.start * ways.any(axis=1)
        amounts: Floats = self.start - moved + moved / np.maximum(ways.sum(axis=1), 1) @ ways
        return amounts

    @cached_property
    def _moves(self) -> Mask:
        return self._arrows(idle_too=False)

    def _arrows(self, *, idle_too: bool) -> Mask:
        model = self.model
        place = {state: i for i, state in enumerate([*model.states, None])}
        arrows = np.zeros((len(place), len(place)), dtype=bool)
        for each in model.transitions:
            arrows[place[each.source], place[each.target]] |= idle_too or not stops(
                each, steady_values(model)
            )
        return arrows

    def _among(self, states: tuple[str, ...]) -> Mask:
        return np.isin(self.model.states, states)


def _paths(arrows: Mask) -> Mask:
    """Whether any number of arrows, or none, lead from one place to another."""
    paths = arrows | np.eye(len(arrows), dtype=bool)
    while ((longer := paths @ paths) != paths).any():
        paths = longer
    return paths


def keeping(laws: Floats, wanted: Floats, start: Floats) -> Floats:
    """The amounts nearest to `wanted` that have the sums of `start`.

    A state that is empty in `wanted` stays so. Only rates of 0 can then put the sums out of reach,
    and `wanted` stands, as the limit of small rates.
    """
    slack = 1e-10 * (start.sum() or 1)
    if np.abs(laws @ (wanted - start)).max(initial=0) <= slack:
        return wanted
    from scipy.optimize import nnls

    used, found = wanted > 0, np.zeros_like(wanted)
    if used.any():
        # Weighted so heavily that the sums come first.
        matrix = np.vstack([1e7 * laws[:, used], np.eye(used.sum())])
        found[used] = nnls(matrix, np.append(1e7 * laws @ start, wanted[used]))[0]
    return found if np.abs(laws @ (found - start)).max() <= slack else wanted


def conserved_sums(changes: Floats, pace: float, keep: Mask) -> tuple[Floats, Floats, Mask]:
    """Orthonormal rows for the conserved sums and for the rest, and which equations to solve.

    They are read from samples of the right-hand side, which also show the laws that the
    transitions alone do not, such as births that match deaths. Each sum makes one equation
    redundant; those in `keep` are the last to be dropped.
    """
    _, sizes, directions = np.linalg.svd(changes, full_matrices=len(changes) < changes.shape[1])
    noise = 1e-13 * max(sizes.max(initial=0), pace)
    laws = directions[int((sizes > noise).sum()) :]
    independent = np.ones(changes.shape[1], dtype=bool)
    for place in range(len(laws)):
        candidates = np.abs(laws[place:]) * np.where(keep, 1e-3, 1.0)
        law, column = np.unravel_index(candidates.argmax(), candidates.shape)
        laws[[place, place + law]] = laws[[place + law, place]]
        pivot = laws[place] / laws[place, column]
        laws -= np.outer(laws[:, column], pivot)
        laws[place], independent[column] = pivot, False
    # Stiff rates blur the laws, but most are plain sums, and rounding makes those exact.
    whole = laws.round()
    exact = np.abs(whole @ changes.T).max(axis=1, initial=0) <= noise
    basis = np.linalg.qr(np.where(exact[:, None], whole, laws).T, mode="complete")[0].T
    return basis[: len(laws)], basis[len(laws) :], independent


@dataclass(frozen=True, eq=False)
class Flow:
    """The right-hand side with every delay at 0, which has the same steady states.

    Only the `free` unknowns move; the others, such as states that nobody can reach, stay at 0.
    Where `diluted` is given, those unknowns grow with the population, and the flow is that of
    their shares. `laws` and `moves` are orthonormal rows over the free unknowns in units of
    `scale`: the sums that the flow conserves, and the directions in which it can go.
    `independent_rows` are the equations that the laws do not make redundant.
    """

    equations: ClassEquations
    scale: Floats
    diluted: Mask | None
    free: Mask
    laws: Floats
    moves: Floats
    independent_rows: Mask
    pace: float = 1.0  # a typical fast rate
    keeps_growing: bool = False  # or shrinking, so that only shares can be steady

    @classmethod
    def of(cls, equations: ClassEquations) -> "Flow":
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
