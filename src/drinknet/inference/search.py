"""The best fit from several starts, its profile likelihoods, and what it cannot tell."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from operator import attrgetter

import numpy as np

from drinknet._arrays import Floats
from drinknet._errors import InputError
from drinknet._text import counted, number
from drinknet._types import Progress
from drinknet.experiments.cautions import outside_the_span
from drinknet.model import Model
from .observations import Observations
from .problem import INITIAL, Candidate, Problem, is_vague

_LONGEST_STEP = 1.5
_MOST_STEPS = 80
# In height, which is about the distance from the estimate in half-widths of the interval.
_CLOSE_ENOUGH = 0.003
_SUSPECT = 1.5  # of a guess that may have led into a wrong valley
_CLEARLY_INSIDE = 0.95
# Of the allowance: misfits that differ by less are the same.
_TIE = 0.01
_CANDIDATES_FOR_A_START = 4
_MOST_ROUNDS = 6
# In heights of the profile: so far beyond an interval's end, a fit is plainly bad.
_PLAINLY_BAD = 2
_FEW_SPARE = 10
_UNEQUAL_SCATTER = 3
_AT_THE_END = 1e-3  # in coordinates
_FAR = 5  # in median misses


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


def intervals(outcome: BestFit) -> dict[str, tuple[float, float]]:
    return {
        each.name: (each.at(low.point.coordinates[index]), each.at(high.point.coordinates[index]))
        for index, each in enumerate(outcome.landscape.problem.free)
        for low, high in [outcome.ends[index]]
    }


def open_ends(outcome: BestFit) -> dict[str, tuple[str, ...]]:
    sides = {
        each.name: tuple("low" if end.side < 0 else "high" for end in ends if end.is_open)
        for each, ends in zip(outcome.landscape.problem.free, outcome.ends, strict=True)
    }
    return {name: open_sides for name, open_sides in sides.items() if open_sides}


def unidentified(outcome: BestFit) -> tuple[str, ...]:
    loose = open_ends(outcome)
    return tuple(k for k, ends in intervals(outcome).items() if k in loose or is_vague(*ends))


def marks(outcome: BestFit) -> dict[str, str]:
    """A few words on each estimate that should not be used as if it were known."""
    found, landscape = {}, outcome.landscape
    for each, at in zip(landscape.problem.free, landscape.best.coordinates, strict=True):
        low, high = map(number, intervals(outcome)[each.name])
        faults = ["not identified"] * (each.name in unidentified(outcome))
        if min(abs(at - limit) for limit in each.limits) < _AT_THE_END:
            faults.append("at the end of its range")
        if faults:
            found[each.name] = f"{listed(faults)}: anything from {low} to {high} fits"
    return found


def confounded(outcome: BestFit) -> tuple[tuple[str, ...], ...]:
    """Groups of unidentified quantities, of which one can only go far if another follows."""
    landscape, loose = outcome.landscape, unidentified(outcome)
    names = [each.name for each in landscape.problem.free]

    def follows(leader: int, follower: int) -> bool:
        for end in outcome.ends[leader]:
            left_behind = end.point.coordinates.copy()
            left_behind[follower] = landscape.best.coordinates[follower]
            if landscape.height(landscape.problem.point(left_behind)) > _PLAINLY_BAD:
                return True
        return False

    groups = {name: {name} for name in loose}
    for one, other in combinations(map(names.index, loose), 2):
        if follows(one, other) or follows(other, one):
            joined = groups[names[one]] | groups[names[other]]
            groups.update(dict.fromkeys(joined, joined))
    ordered = (tuple(name for name in names if name in group) for group in groups.values())
    return tuple(group for group in dict.fromkeys(ordered) if len(group) > 1)


def about_interventions(model: Model, observations: Observations) -> Iterator[str]:
    if clause := outside_the_span(model, float(observations.times[-1]), observations.origin):
        yield f"The data's {clause}."


def about_quantities(outcome: BestFit, groups: Sequence[Sequence[str]]) -> Iterator[str]:
    for group in groups:
        yield (
            f"These data cannot tell {listed(group)} apart: a change in one is made up for by "
            f"{'the other' if len(group) == 2 else 'the others'}, so their estimates are one "
            "choice among many. Fix one from other evidence, or observe more."
        )
    sides = open_ends(outcome)
    for name, (low, high) in intervals(outcome).items():
        if name in unidentified(outcome) and not any(name in group for group in groups):
            stopped = listed([number(low if s == "low" else high) for s in sides.get(name, "-")])
            yield (
                f"These data do not pin down {name}: anything from {number(low)} to {number(high)} "
                "fits."
                + f" The search stopped at {stopped}, and the data did not."
                * (name in sides)
            )
    if not outcome.is_settled:
        yield "The search kept finding other fits, so the intervals may be too narrow."


def about_assumptions(outcome: BestFit, residuals: Floats, starts: int) -> Iterator[str]:
    """`residuals` are observed less fitted, by row and series."""
    problem, least = outcome.landscape.problem, outcome.landscape.best.misfit
    if factor := problem.misfit.overdispersion(least, problem.spare):
        yield (
            f"The observations scatter {number(factor**0.5, 2)} times as widely as their sample "
            "sizes explain, so the intervals were widened. The model may not suit them."
        )
    if problem.spare < _FEW_SPARE and problem.observations.sizes is None:
        yield (
            f"With only {counted(problem.misfit.count, 'observation')} for "
            f"{counted(len(problem.free), 'unknown')}, the size of the noise is itself a guess, "
            "and a close fit says little for the model."
        )
    if least / problem.spare > 1e-10:  # or else the misses are only the solver's
        yield from _about_residuals(problem, residuals)
    if starts > 2 and outcome.agreeing <= 1:
        yield "At most one start reached this fit, so a better one may exist; raise --starts."


def _about_residuals(problem: Problem, residuals: Floats) -> Iterator[str]:
    observations, spreads, streaky = problem.observations, {}, []
    starts_free = any(each.name.startswith(INITIAL) for each in problem.free)
    for series, column in zip(observations.series, residuals.T, strict=True):
        misses, times = column[np.isfinite(column)], observations.times[np.isfinite(column)]
        spreads[series.name] = np.sqrt(np.mean(misses**2))
        if _runs_in_streaks(np.array([misses[times == t].mean() for t in np.unique(times)])):
            streaky.append(series.name)
        later = misses[times > 0]
        is_far = later.size and times[0] == 0 and abs(misses[0]) > _FAR * np.median(abs(later))
        if is_far and not starts_free:
            yield (
                f"The model starts far from the first observation of {series.name}. Set the start "
                f"with --initial, or add {INITIAL}{series.variables[0]} to --free."
            )
    if streaky:
        yield (
            f"The residuals of {listed(streaky)} run in streaks, so the model has the wrong shape "
            "or the errors are not independent. Either way the intervals are too narrow."
        )
    most, least = max(spreads, key=spreads.__getitem__), min(spreads, key=spreads.__getitem__)
    if observations.sizes is None and spreads[most] > _UNEQUAL_SCATTER * spreads[least]:
        yield (
            f"{most} scatters far more than {least}, but least squares weighs them alike, so the "
            "intervals are rough. Give sample sizes, or fit one of them."
        )


def _runs_in_streaks(misses: Floats) -> bool:
    """Whether neighbours are correlated by over 2.5 standard errors."""
    return bool(misses[1:] @ misses[:-1] * np.sqrt(len(misses)) > 2.5 * misses @ misses)


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
