"""R0 on a static graph: the spectral radius of F V⁻¹ over the closure's cells.

F holds recruitment from outside a cell, and V all that happens within one. For a pair, persuading
one's partner is in V: the link is then spent, until one of the two stops drinking.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from drinknet._arrays import Floats, Mask
from drinknet._errors import NoThreshold
from drinknet.networks import Network
from .._steady import DrinkFree, drink_free
from .._threshold import elasticities, reproduction_number
from ._cells import GROWS, Nodes, Rates
from ._rest import Rest, operator
from ._system import StaticSystem

# So small that its square is lost in rounding.
_TRACE = 1e-40
_DENSE = 30
_MEMORY = 5

Map = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class NextGeneration:
    """A few drinkers in the drink-free state. `mixed` is that state under homogeneous mixing."""

    system: StaticSystem
    mixed: DrinkFree
    # The pressure that the first search for R0 ended on, where those at nearby values start.
    _latest: list[Floats] = field(default_factory=list)

    @classmethod
    def of(cls, system: StaticSystem) -> "NextGeneration":
        return cls(system, drink_free(system.flow))

    def with_parameter(self, name: str, value: float) -> "NextGeneration":
        system = self.system.with_parameter(name, value)
        return replace(self, system=system, mixed=self.mixed.with_parameter(name, value))

    @cached_property
    def point(self) -> Floats:
        """The drink-free state."""
        system, flow, totals = self.system, self.mixed.flow, self.mixed.point
        growth = flow.growth(totals) / flow.pace
        if growth < -1e-12:
            raise NoThreshold(
                "without drinkers the graph empties, so there is no drink-free steady state "
                "and no R0"
            )
        if growth > 1e-12 or flow.census @ totals > (1 + 1e-6) * system.model.initial_total:
            raise NoThreshold(f"without drinkers, {GROWS}")
        if not self._non_drinkers_persuade(totals):
            return system.at_random(totals)
        found = Rest(system).settle(system.at_random(self.mixed.start))
        if found is None:
            raise NoThreshold(
                "without drinkers the model does not settle in a steady state, so there is no R0"
            )
        return found

    def r0(self) -> float:
        system, point = self.system, self.point
        # This also says why, if R0 is undefined.
        well_mixed = reproduction_number(self.mixed)
        rates = system.rates(self._totals)
        occupied = system.cells.shares(system.split(point)[0]) > 0
        by_links_alone = (
            all(each.by for each in self.mixed.recruitment)
            and not any(occupied[system.model.states.index(s)] for s in self._persuaders)
            and not occupied[len(system.model.states) :].any()
            and not self._non_drinkers_persuade(self.mixed.point)
        )
        if isinstance(system.cells, Nodes) and by_links_alone:
            graph = system.contacts
            assert isinstance(graph, Network)
            return well_mixed * graph.spectral_radius / (graph.mean_influence or 1)
        return self._by_generations(rates)

    def sensitivity(self) -> dict[str, float]:
        return elasticities(
            self.r0(),
            self.system.model.parameters,
            lambda name, value: self.with_parameter(name, value).r0(),
        )

    @cached_property
    def carriers(self) -> Mask:
        """Among the states of a node."""
        names = [*self.system.model.states, None][: self.system.moves.states]
        return np.array([name in self.mixed.carriers for name in names])

    @cached_property
    def _totals(self) -> Floats:
        return self.system.totals(self.point)

    @property
    def _persuaders(self) -> set[str]:
        return {state for each in self.system.model.transitions for state in each.by}

    def _non_drinkers_persuade(self, totals: Floats) -> bool:
        """Whether contacts between non-drinkers could tell one node from another."""
        amount = dict(zip(self.system.model.variables, totals, strict=True))
        return any(
            amount[str(each.source)] > 0 and not set(each.by) <= set(self.mixed.carriers)
            for each in self.system.model.transitions
            if each.by
        )

    def _by_generations(self, rates: Rates) -> float:
        """The neighbours of someone in a rare state depend on how drinking spreads, so where such
        a person can be persuaded, V and the leading eigenvector are found in turn."""
        cells, free = self.system.cells, self.system.split(self.point)[0]
        recruiting = np.outer(~self.carriers, self.carriers)
        recruit, stir = (self._inflow(rates, kept) for kept in (recruiting, ~recruiting))
        pressure = self._latest[0] if self._latest else cells.pressure(free, rates)
        arrivals = recruit((free == 0).astype(float))
        tried: list[tuple[Floats, Floats]] = []
        for _ in range(200):
            stay = self._time_spent(rates, pressure)
            r0, arrivals = _leading(lambda flux: recruit(stay(flux)), arrivals)  # noqa: B023
            spread = stay(arrivals)
            spread += stay(np.maximum(stir(spread), 0) / (r0 or 1))
            implied = cells.pressure(free + _TRACE * spread, rates)
            if np.allclose(implied, pressure, rtol=1e-9, atol=1e-11 * self.mixed.flow.pace):
                self._latest[:] = self._latest or [implied]
                return r0
            tried = [*tried[-_MEMORY:], (pressure, implied)]
            pressure = _extrapolated(tried)
        raise NoThreshold("rare drinking does not settle into one pattern, so R0 was not found")

    def _inflow(self, rates: Rates, kept: Mask) -> Map:
        """From a trace of the rare states, to the flow that it draws out of the common ones."""
        system, flow = self.system, self.mixed.flow
        cells, free = system.cells, system.split(self.point)[0]
        rates, states = rates.only(kept), len(system.model.states)
        steady = cells.change(free, rates, cells.pressure(free, rates))
        # Fields that drinkers feed follow the totals.
        jacobian = np.sum(flow.raw_jacobians(self._totals), axis=0)
        fed = ~flow.free & ~flow.is_state
        follows = np.eye(len(jacobian))[:, :states]
        follows[fed] = -np.linalg.solve(jacobian[np.ix_(fed, fed)], jacobian[fed, :states])
        nudge = 1e-9 * system.model.initial_total
        shared = []
        for state in np.flatnonzero(self._totals[:states] == 0):
            moved = system.rates(self._totals + nudge * follows[:, state]).only(kept)
            response = cells.change(free, moved, cells.pressure(free, moved)) - steady
            if (response := response * (free == 0) / nudge).any():
                shared.append((state, response))
        outside = replace(rates, alone=0 * rates.alone, per_neighbour=0 * rates.per_neighbour)
        # Whatever acts on everyone leads back from the end of every chain of arrows.
        links = cells.on_cycles if isinstance(cells, Nodes) and not shared else cells
        unfelt = links.pressure(free, rates)

        def inflow(trace: Floats) -> Floats:
            felt = (links.pressure(free + _TRACE * trace, rates) - unfelt) / _TRACE
            flux: Floats = cells.change(free, outside, felt) * (free == 0)
            amounts = system.amounts(cells.shares(trace))
            for state, response in shared:
                flux += amounts[state] * response
            return flux

        return inflow

    def _time_spent(self, rates: Rates, pressure: Floats) -> Map:
        """V⁻¹: from arrivals in the rare states of each cell, to the time then spent in them."""
        cells, free = self.system.cells, self.system.split(self.point)[0]
        count = free.shape[-1]
        rare: Mask = free.reshape(-1, count).max(axis=1) == 0
        columns = []
        for unit in np.eye(len(rare))[rare]:
            start = np.repeat(unit[:, None], count, axis=1).reshape(free.shape)
            columns.append(cells.change(start, rates, pressure).reshape(-1, count)[rare])
        blocks = np.transpose(columns)
        alike = (blocks == blocks[0]).all()
        # A slight leak keeps the time finite in a state that nobody leaves.
        leak = 1e-13 * self.mixed.flow.pace * np.eye(len(columns))
        inverses = np.linalg.inv(leak - (blocks[0] if alike else blocks))

        def stay(arrivals: Floats) -> Floats:
            flux = arrivals.reshape(-1, count)[rare]
            spent = np.zeros((len(rare), count))
            spent[rare] = inverses @ flux if alike else np.einsum("cij,jc->ic", inverses, flux)
            return spent.reshape(free.shape)

        return stay


def _extrapolated(tried: list[tuple[Floats, Floats]]) -> Floats:
    """Anderson's next guess at a fixed point, from pairs of a guess and what it implied."""
    guesses, implied = np.reshape(tried, (len(tried), 2, -1)).swapaxes(0, 1)
    misses = implied - guesses
    weights = np.linalg.lstsq(np.diff(misses, axis=0).T, misses[-1])[0]
    guess = implied[-1] - weights @ np.diff(implied, axis=0)
    return np.reshape(guess if (guess >= 0).all() else implied[-1], tried[-1][0].shape)


def _leading(generation: Map, start: Floats) -> tuple[float, Floats]:
    """The spectral radius of a map that keeps signs, and its eigenvector."""
    from scipy.sparse.linalg import ArpackError, eigs

    reached = start > 0
    while (more := (generation(reached.astype(float)) > 0) & ~reached).any():
        reached |= more
    size = int(reached.sum())

    def filled(entries: Floats) -> Floats:
        whole = np.zeros(start.shape)
        whole[reached] = entries
        return whole

    if not generation(start).any():
        return 0.0, 0 * start
    matrix = operator(lambda entries: generation(filled(entries))[reached], size)
    if size <= _DENSE:
        values, vectors = np.linalg.eig(matrix @ np.eye(size))
    else:
        try:
            values, vectors = eigs(matrix, 1, which="LR", v0=start[reached], tol=1e-12, maxiter=500)
        except ArpackError:
            raise NoThreshold("the search for R0 does not converge on this graph") from None
    best = values.real.argmax()
    return float(values[best].real), filled(np.abs(vectors[:, best]))
