"""Steady states and their eigenvalues, from the right-hand side alone."""

from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np

from drinknet._arrays import Complexes, Floats, Mask
from .._flow import Flow
from ._system import StaticSystem, steps

_STEPS_BETWEEN_TRIES, _TRIES = 60, 6
_DENSE = 400
# Unknowns × restarts of Arnoldi's method.
_EIGENVALUE_WORK = 4e6
# Below this share of the nodes, a state is empty.
_EMPTY = 1e-9


class Rest:
    """The right-hand side with delays at 0, and with fields in units of their usual size.

    Each node stays in its group, and births that match deaths may keep further totals. A pull
    towards the starting values of all these sums moves their zero eigenvalues out of the way.
    """

    def __init__(self, system: StaticSystem) -> None:
        mixed, model, count = system.flow, system.model, system.moves.states
        self.system, self._pace = system, mixed.pace
        self._scale = np.append(np.ones(system.shape), mixed.scale[~mixed.is_state])
        vacancies = not model.is_closed and not _stays_full(mixed)
        possible = np.append(mixed.reach.possible, vacancies)[:count]
        self._possible = self._among(possible)
        self._start = np.append(mixed.reach.start / model.initial_total, 0)[:count]
        groups = mixed.reach.groups[:, :count] & possible
        self._groups = 1.0 * groups[groups.any(axis=1)]
        self._laws, self._directions = self._further_laws(possible)

    def settle(self, start: Floats) -> Floats | None:
        """The steady state that the flow from `start` reaches, or circles."""
        # With nothing to follow, the solver would take an endless first step.
        if np.abs(self.system.derivative(0, start) / self._scale).max() < 1e-15 * self._pace:
            return self._tidy(start)
        path = steps(self.system, start, np.inf, rough=True, delayed=False)
        point = start
        for attempt in range(_TRIES):
            for solver in islice(path, _STEPS_BETWEEN_TRIES << attempt):
                point = solver.y
                if solver.t * self._pace > 1e12:
                    return self._tidy(point)
            found = self.newton(point)
            # From afar, Newton's method may land on a state that the flow is leaving.
            if found is not None and not self._leaves(point, found):
                return found
        return None

    def newton(self, start: Floats) -> Floats | None:
        from scipy.sparse.linalg import gmres

        point, before = start, np.inf
        for _ in range(25):
            residual = self._residual(point)
            size = float(np.abs(residual).max()) / self._pace
            if size < 1e-12:
                point = self._tidy(point)
                return None if self.system.fault(0, self.system.totals(point)) else point
            if not size < 3 * before:
                return None
            step = gmres(self._jacobian(point), -residual, rtol=1e-3, restart=40, maxiter=4)[0]
            point, before = point + step * self._scale, min(size, before)
            chances = self.system.split(point)[0]
            np.maximum(chances, 0, out=chances)
        return None

    def eigenvalues(self, point: Floats, wanted: int, *, rough: bool = False) -> Complexes:
        """The rightmost, by falling real part; none if they cannot be found."""
        from scipy.sparse.linalg import ArpackNoConvergence, eigs

        jacobian = self._jacobian(point)
        probe = np.random.default_rng(0).normal(size=len(point))
        forward, backward = jacobian @ probe, jacobian @ -probe
        if not np.abs(forward + backward).max() <= 1e-3 * np.abs(forward).max():
            return np.empty(0, complex)
        if len(point) <= _DENSE:
            roots = np.linalg.eigvals(jacobian @ np.eye(len(point)))
        else:
            # Shifted, so that the tolerance is a share of the model's pace even for a root at 0.
            shifted = operator(lambda vector: jacobian @ vector + self._pace * vector, len(point))
            restarts = int(np.clip(_EIGENVALUE_WORK / len(point), 20, 400))
            options = {
                "ncv": 30,
                "tol": 3e-3 if rough else 1e-4,
                "maxiter": restarts,
                "return_eigenvectors": False,
            }
            try:
                roots = eigs(shifted, wanted, which="LR", v0=forward, **options) - self._pace
            except ArpackNoConvergence:
                return np.empty(0, complex)
        roots = roots[np.abs(roots + self._pull) > 1e-4 * self._pull].astype(complex)
        roots.real[np.abs(roots.real) < 1e-5 * self._pace] = 0
        if self.system.has_one_way_ties and (roots.real > 0).any():
            # Along a chain of arrows, rounding alone can carry a root across the axis.
            return np.empty(0, complex)
        ordered: Complexes = roots[np.lexsort((-roots.imag, -roots.real))]
        return ordered

    @property
    def _pull(self) -> float:
        # An odd multiple, so as not to fall on a real eigenvalue.
        return 1.2345 * self._pace

    def _leaves(self, point: Floats, steady: Floats) -> bool:
        """Whether a state that is empty in `steady` is growing at `point`."""
        system = self.system
        growth = system.cells.shares(system.split(system.derivative(0, point))[0])
        empty = system.cells.shares(system.split(steady)[0]) == 0
        return bool(growth[empty].sum() > _EMPTY * self._pace)

    def _residual(self, point: Floats) -> Floats:
        system = self.system
        chances, fields = system.split(point)
        chances = self._normalised(chances * self._possible)
        proper = np.append(chances, fields)
        # A difference along a direction needs the negative amounts that it may reach.
        change = system.derivative(0, proper, floor=-np.inf)
        if len(self._laws):
            drift = self._laws @ (system.cells.shares(chances) - self._start)
            change[: chances.size] -= self._pull * drift @ self._directions
        return (change + self._pull * (proper - point)) / self._scale

    def _jacobian(self, point: Floats) -> Any:
        here = self._residual(point)

        def along(direction: Floats) -> Floats:
            nudge = 1e-7 / (np.abs(direction).max() or 1)
            return (self._residual(point + nudge * direction * self._scale) - here) / nudge

        return operator(along, len(point))

    def _tidy(self, point: Floats) -> Floats:
        chances, fields = self.system.split(point)
        kept = self._among(self.system.cells.shares(chances) > _EMPTY)
        point = np.append(self._normalised(np.maximum(chances, 0) * kept), fields)
        faded = self.system.split(point / self._scale)[1]
        self.system.split(point)[1][np.abs(faded) < _EMPTY] = 0
        return point

    def _normalised(self, chances: Floats) -> Floats:
        return self.system.cells.normalised(chances, self._groups, self._groups @ self._start)

    def _further_laws(self, possible: Mask) -> tuple[Floats, Floats]:
        """Totals that the whole graph keeps though no node does, and a way to change each alone."""
        system, cells = self.system, self.system.cells
        known = system.flow.conserved_totals
        laws = np.pad(known, ((0, 0), (0, len(possible) - known.shape[1]))) * possible
        laws -= laws @ self._groups.T / self._groups.sum(axis=1) @ self._groups
        _, sizes, laws = np.linalg.svd(laws, full_matrices=False)
        laws = laws[sizes > 1e-9]
        if len(laws):
            # What even mixing conserves, uneven ties need not.
            chances = np.random.default_rng(0).random(system.shape) * self._possible
            point = np.append(self._normalised(chances), system.split(self._scale)[1])
            change = cells.shares(system.split(system.derivative(0, point))[0])
            laws = laws * (np.abs(laws @ change) < 1e-9 * self._pace).all()
            laws = laws[laws.any(axis=1)]
        ends = [[cells.independent(self._start + side * law) for side in (1, -1)] for law in laws]
        return laws, np.array([(up - down).ravel() / 2 for up, down in ends])

    def _among(self, states: Any) -> Floats:
        """1 where every node of a cell is in one of these states."""
        return self.system.cells.independent(np.asarray(states, dtype=float))


def _stays_full(mixed: Flow) -> bool:
    """Whether births match deaths whenever every node is taken, so that no vacancy ever arises."""
    size = mixed.equations.model.initial_total
    samples = mixed.samples(3) * mixed.free
    points = [np.where(mixed.is_state, p * size / (mixed.census @ p), p) for p in samples]
    return all(abs(mixed.census @ mixed.raw_change(p)) < 1e-12 * mixed.pace * size for p in points)


def operator(apply: Callable[[Floats], Floats], size: int) -> Any:
    from scipy.sparse.linalg import LinearOperator

    return LinearOperator((size, size), lambda vector: apply(vector.ravel()), dtype=float)
