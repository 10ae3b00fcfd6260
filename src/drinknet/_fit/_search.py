"""The best fit from several starts, and each quantity's profile around it."""

from dataclasses import dataclass
from operator import attrgetter

import numpy as np

from drinknet._errors import InputError
from drinknet._progress import Progress

from ._cells import Floats
from ._problem import Problem
from ._profile import End, Landscape

_CANDIDATES_FOR_A_START = 4
_MOST_ROUNDS = 6


@dataclass(frozen=True)
class Outcome:
    """`ends` has each quantity's lower and upper end. `agreeing` starts reached the best misfit."""

    landscape: Landscape
    ends: list[tuple[End, End]]
    agreeing: int
    is_settled: bool


def search(problem: Problem, starts: int, level: float, seed: int, progress: Progress) -> Outcome:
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
    return Outcome(landscape, ends, agreeing, is_settled and not landscape.is_outdone)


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
