"""The states that a population can reach from its start, and the totals that it keeps on the way.

Men never become women, and lifelong abstainers never drink. Every start of a search, and every
steady state that it reports, has to respect that.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from drinknet._arrays import Floats, Mask
from drinknet.model import Model, carriers
from drinknet.model._carriers import steady_values, stops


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
