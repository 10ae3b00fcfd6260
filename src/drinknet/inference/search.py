"""The best fit from several starts, and each quantity's profile likelihood around it."""

import math
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from drinknet._arrays import Floats
from drinknet._errors import InputError
from drinknet._progress import Progress

from .problem import Candidate, Problem

_LONGEST_STEP = 1.5
_MOST_STEPS = 80
# In height, which is about the distance from the estimate in half-widths of the interval.
_CLOSE_ENOUGH = 0.003
_SUSPECT = 1.5  # of a guess that may have led into a wrong valley
_CLEARLY_INSIDE = 0.95
# Of the allowance: misfits that differ by less are the same.
_TIE = 0.01


@dataclass(frozen=True)
class End:
    """An open end is where the range or the model stopped the profile, and not the data."""

    index: int
    side: int
    point: Candidate
    is_open: bool
    path: tuple[Candidate, ...]


class Landscape:
    """The misfit around the best point. `known` gathers every point that was fitted."""

    def __init__(
        self, problem: Problem, best: Candidate, level: float, known: list[Candidate]
    ) -> None:
        self.problem, self.best, self.known = problem, best, [best, *known]
        self.allowance = problem.misfit.allowance(best.misfit, problem.spare, level)
        self.tie = _TIE * self.allowance
        _, slopes = problem.linearised(best.coordinates, list(range(len(problem.free))))
        _, sizes, axes = np.linalg.svd(slopes, full_matrices=False)
        # The ellipse of believable values, were the model linear; flat directions are cut short.
        self._ellipse = axes.T / (sizes**2 / self.allowance + _LONGEST_STEP**-2) @ axes

    def height(self, point: Candidate) -> float:
        """0 at the best fit and 1 at an interval's end, and nearly linear between them."""
        return math.sqrt(max(point.misfit - self.best.misfit, 0) / self.allowance)

    @property
    def is_outdone(self) -> bool:
        return min(point.misfit for point in self.known) < self.best.misfit - self.tie

    def end(self, index: int, side: int) -> End:
        return self._walk(self.best, index, side)

    def extended(self, end: End) -> End:
        """`end` itself, unless a believable point is known beyond it, in another valley."""
        index, side = end.index, end.side
        believable = (point for point in self.known if self.height(point) < _CLEARLY_INSIDE)
        furthest = max(believable, key=lambda point: side * point.coordinates[index])
        if side * (furthest.coordinates - end.point.coordinates)[index] <= 1e-9:
            return end
        further = self._walk(self._fitted(furthest.coordinates, furthest, index), index, side)
        before = (p for p in end.path if side * (furthest.coordinates - p.coordinates)[index] > 0)
        return replace(further, path=(*before, *further.path))

    def _walk(self, inner: Candidate, index: int, side: int) -> End:
        limit = (self.problem.highs if side > 0 else self.problem.lows)[index]
        path, outer = [inner], None
        step = math.sqrt(self._ellipse[index, index])
        heading = self._ellipse[index] / self._ellipse[index, index]
        for turn in range(_MOST_STEPS):
            here = inner.coordinates[index]
            if abs(limit - here) < 1e-9:
                break
            if outer is None:
                target = inner.coordinates + side * min(step, abs(limit - here)) * heading
            else:
                target = self._between(inner, outer, halve=turn % 4 == 3)
            path.append(point := self._fitted(target, inner, index))
            if abs(self.height(point) - 1) < _CLOSE_ENOUGH:
                return End(index, side, point, False, tuple(path))
            if self.height(point) > 1:
                outer = point
            else:
                moved = point.coordinates - inner.coordinates
                heading = moved / (moved[index] or 1)
                step = self._next_step(abs(moved[index]), inner, point)
                inner = point
            if outer and self._have_met(inner, outer, index):
                # Either a cliff, or `outer` was fitted badly from afar: try it from next door.
                again = self._fitted(inner.coordinates, inner, index, outer.coordinates[index])
                if self.height(again) > 1:
                    return End(index, side, inner, math.isinf(again.misfit), tuple(path))
                path = [*(each for each in path if self.height(each) < 1), again]
                inner, outer, step = again, None, math.sqrt(self._ellipse[index, index])
        return End(index, side, inner, True, tuple(path))

    def _fitted(
        self, guess: Floats, near: Candidate, index: int, at: float | None = None
    ) -> Candidate:
        guess, fallback = guess.copy(), near.coordinates.copy()
        guess[index] = fallback[index] = guess[index] if at is None else at
        point = self.problem.descend(guess, held=index)
        if self.height(point) > _SUSPECT and (guess != fallback).any():
            point = min(point, self.problem.descend(fallback, held=index), key=attrgetter("misfit"))
        self.known.append(point)
        return point

    def _next_step(self, last: float, before: Candidate, after: Candidate) -> float:
        rise = max(self.height(after) - self.height(before), 1e-9)
        return min(last * (1 - self.height(after)) / rise, 4 * last, _LONGEST_STEP)

    def _between(self, inner: Candidate, outer: Candidate, *, halve: bool) -> Floats:
        low, high = self.height(inner), self.height(outer)
        far_apart = high > 10
        share = 0.5 if halve or far_apart else (1 - low) / (high - low)
        return inner.coordinates + share * (outer.coordinates - inner.coordinates)

    def _have_met(self, inner: Candidate, outer: Candidate, index: int) -> bool:
        gap = abs(outer.coordinates[index] - inner.coordinates[index])
        way = abs(outer.coordinates[index] - self.best.coordinates[index])
        return bool(gap < max(1e-3 * min(way, 1), 1e-9))


_CANDIDATES_FOR_A_START = 4
_MOST_ROUNDS = 6


@dataclass(frozen=True)
class BestFit:
    """`ends` has each quantity's lower and upper end. `agreeing` starts reached the best misfit."""

    landscape: Landscape
    ends: list[tuple[End, End]]
    agreeing: int
    is_settled: bool


def search(problem: Problem, starts: int, level: float, seed: int, progress: Progress) -> BestFit:
    minima = []
    for done, start in enumerate(_starts(problem, starts, seed)):
        progress("searching", done / starts)
        minima.append(problem.descend(start))
    known = list(minima)
    if not np.isfinite(min(point.misfit for point in known)):
        raise InputError(
            "the equations cannot be solved from any start; give --free ranges in which "
            "`drinknet ode` works"
        )
    for _ in range(_MOST_ROUNDS):  # A profile may come upon a better fit.
        best = problem.descend(min(known, key=attrgetter("misfit")).coordinates)
        landscape = Landscape(problem, best, level, known)
        ends, is_settled = _ends(landscape, progress)
        known = landscape.known
        if not landscape.is_outdone:
            break
    agreeing = sum(point.misfit < best.misfit + landscape.tie for point in minima)
    return BestFit(landscape, ends, agreeing, is_settled and not landscape.is_outdone)


def _ends(landscape: Landscape, progress: Progress) -> tuple[list[tuple[End, End]], bool]:
    """And whether they have stopped moving: one profile may find a good fit beyond another."""
    ends, free = [], landscape.problem.free
    for index, each in enumerate(free):
        progress(f"the interval of {each.name}", index / len(free))
        ends.append((landscape.end(index, -1), landscape.end(index, +1)))
    for _ in range(_MOST_ROUNDS):
        fitted = len(landscape.known)
        ends = [(landscape.extended(low), landscape.extended(high)) for low, high in ends]
        if len(landscape.known) == fitted:
            return ends, True
    return ends, False


def _starts(problem: Problem, count: int, seed: int) -> list[Floats]:
    """The model's own values, then the best of a Latin hypercube."""
    rng, size = np.random.default_rng(seed), _CANDIDATES_FOR_A_START * (count - 1)
    lows, highs = np.transpose([each.start_limits for each in problem.free])
    cells = rng.permuted(np.tile(np.arange(size)[:, None], len(lows)), axis=0)
    candidates = lows + (highs - lows) * (cells + rng.random(cells.shape)) / max(size, 1)
    ranked = sorted(candidates, key=lambda coordinates: problem.point(coordinates).misfit)
    own = np.array([each.coordinate(each.value) for each in problem.free])
    return [own, *ranked[: count - 1]]
