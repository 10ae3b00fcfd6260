"""The bifurcation diagram: branches of equilibria by continuation, and where stability changes.

A position is the free unknowns in units of the flow's scale, followed by the parameter's place
between `low` (0) and `high` (1).
"""

import contextlib
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from drinknet._arrays import Complexes, Floats, Mask
from drinknet._errors import EquationError, NoThreshold
from ._equilibria import Linearisation, named_values, reported, without_zeros
from ._flow import Flow
from ._results import Bifurcation, Branch, Diagram
from ._steady import (
    DrinkFree,
    anchor_of,
    drink_free,
    solve_linear,
    steady_residual,
    steady_system,
    tidy,
    with_drinking,
)

# A step of the longest length changes an amount by 15%, or the parameter by 1/80 of its range.
_LONGEST, _SHORTEST, _RANGE_LENGTH = 0.15, 1e-4, 12
# Amounts below this share of the population are measured in absolute terms.
_SMALL = 1e-3
_MOST_POINTS = 1500
# Where in the range equilibria are searched for afresh. The first is a value that no user would
# single out, so the model has its usual structure there.
SEEDS = (0.4713, 0.0, 1.0, 0.03, 0.2371, 0.7319)
# The share of carriers at which a branch is picked up beside the drink-free state.
_ONSET = 1e-6


@dataclass(frozen=True, eq=False)
class EquilibriumCurve:
    """The steady states of `flow` as a parameter varies, but for those with `avoid` empty."""

    flow: Flow
    parameter: str
    low: float
    high: float
    anchor: Floats
    avoid: Mask | None = None

    def position(self, point: Floats, value: float) -> Floats:
        place = (value - self.low) / (self.high - self.low)
        return np.append((point / self.flow.scale)[self.flow.free], place)

    def value(self, position: Floats) -> float:
        return float((1 - position[-1]) * self.low + position[-1] * self.high)

    def point(self, position: Floats) -> Floats:
        return tidy(self.flow, self._raw_point(position))

    def trace(self, seed: Floats) -> list[Floats]:
        """The positions along the curve through `seed`, from one end to the other."""
        tangent = np.linalg.svd(self._system(seed)[1])[2][-1]
        tangent *= np.copysign(1, tangent[-1])
        onward = self._follow(seed, tangent)
        if len(onward) > 1 and onward[-1] is seed:
            return onward
        return [*self._follow(seed, -tangent)[:0:-1], *onward]

    def between(self, start: Floats, end: Floats, fraction: float) -> Floats | None:
        """The position on the curve this far from one of its points to the next."""
        chord = end - start
        return self.correct(start + fraction * chord, chord * self._metric(start))

    def passes_through(self, positions: list[Floats], target: Floats) -> bool:
        metric = self._metric(target)
        for start, end in zip(positions, positions[1:] or positions, strict=False):
            chord, offset = end - start, target - start
            fraction = float((offset * chord) @ metric / (chord**2 @ metric or 1))
            if -0.01 <= fraction <= 1.01 and offset**2 @ metric < 4 * _LONGEST**2:
                nearest = self.between(start, end, fraction) if chord.any() else start
                if nearest is not None and (nearest - target) ** 2 @ metric < 1e-8:
                    return True
        return False

    def correct(self, guess: Floats, normal: Floats) -> Floats | None:
        """The position on the curve in the plane through `guess` with this normal."""
        position, metric = guess, self._metric(guess)
        for _ in range(8):
            residual, matrix = self._system(position)
            step = solve_linear(
                np.vstack([matrix, normal]), -np.append(residual, normal @ (position - guess))
            )
            position = position + step
            if not np.isfinite(step).all():
                return None
            if step**2 @ metric < 1e-14:
                return position
        return None

    def _follow(self, seed: Floats, tangent: Floats) -> list[Floats]:
        positions, length = [seed], _LONGEST / 8
        while length > _SHORTEST and len(positions) < _MOST_POINTS:
            here = positions[-1]
            if (here[-1] <= 0 and tangent[-1] <= 0) or (here[-1] >= 1 and tangent[-1] >= 0):
                break
            following = self._step(here, tangent, length)
            if following is None:
                length /= 3
                continue
            if len(positions) > 10 and self.passes_through([here, following], seed):
                return [*positions, seed]
            positions.append(following)
            if np.abs(following).max() > 1e9:
                break
            tangent, length = following - here, min(1.5 * length, _LONGEST)
        return positions

    def _step(self, here: Floats, tangent: Floats, length: float) -> Floats | None:
        metric = self._metric(here)
        stride = tangent * length / np.sqrt(tangent**2 @ metric)
        guess, normal = here + stride, stride * metric
        edge = np.clip(guess[-1], 0, 1)
        if at_edge := edge != guess[-1]:
            guess = here + stride * (edge - here[-1]) / stride[-1]
            normal = np.append(0 * here[:-1], 1)
        found = self.correct(guess, normal)
        if found is None or (found - guess) ** 2 @ metric > (0.3 * length) ** 2:
            return None
        if at_edge:
            found[-1] = edge
        people = (self._raw_point(found) / self.flow.scale)[self.flow.is_state]
        # Where a variable runs out, the curve meets another one, and must not carry on along it.
        before, after = (self._sizes(each) for each in (here, found))
        emptied = not at_edge and ((after < 1e-13) & (before > 1e-9)).any()
        gone = self.avoid is not None and self.point(found)[self.avoid].max() <= 0
        if emptied or gone or people.min() < -1e-12 or not 0 <= found[-1] <= 1:
            return None
        return found

    def _sizes(self, position: Floats) -> Floats:
        return self.flow.equations.totals @ np.abs(self._raw_point(position) / self.flow.scale)

    def _raw_point(self, position: Floats) -> Floats:
        point = np.zeros(len(self.flow.scale))
        point[self.flow.free] = position[:-1]
        return point * self.flow.scale

    def _metric(self, position: Floats) -> Floats:
        """Squared weights: each variable counts by its relative change."""
        flow, equations = self.flow, self.flow.equations
        sizes = self._sizes(position) + _SMALL
        weights = equations.totals.sum(axis=0) / sizes[equations.variable_of] ** 2
        return np.append(weights[flow.free], _RANGE_LENGTH**2)

    def _system(self, position: Floats) -> tuple[Floats, Floats]:
        point, value = self._raw_point(position), self.value(position)
        flow = self.flow.with_parameter(self.parameter, value)
        residual, matrix = steady_system(flow, point, self.anchor, self.avoid)
        # The slope in the parameter only steers the search, so a difference will do.
        span = self.high - self.low
        nudge = np.copysign(1e-7 * (abs(value) + 1e-3 * span), 0.5 - position[-1])
        nudged = self.flow.with_parameter(self.parameter, value + nudge)
        slope = (steady_residual(nudged, point, self.anchor) - residual) * span / nudge
        return residual, np.column_stack([matrix, slope])


@dataclass(frozen=True, eq=False)
class _BranchPoint:
    """One computed point of a branch."""

    position: Floats
    totals: Floats
    roots: Complexes
    noise: float
    event: Bifurcation | None = None

    @property
    def unstable(self) -> int:
        return int((self.roots.real > self.noise).sum())

    @property
    def stable(self) -> bool:
        return bool((self.roots.real < -self.noise).all())


class BranchTracer:
    def __init__(self, flow: Flow, parameter: str, low: float, high: float) -> None:
        self._flow = flow
        self._free: DrinkFree | None = None
        self._notes: list[str] = []
        self._branches: list[Branch] = []
        self._points: list[Bifurcation] = []
        self._traced: list[list[Floats]] = []
        self._thresholds: list[tuple[Floats, _BranchPoint]] = []
        with contextlib.suppress(NoThreshold):
            self._free = drink_free(flow)
        self._neutral = self._free.neutral_directions(flow) if self._free else 0
        avoid = ~self._free.flow.free if self._free else None
        self._curve = EquilibriumCurve(flow, parameter, low, high, anchor_of(flow), avoid)

    def diagram(self) -> Diagram:
        curve = self._curve
        seeds = self._drink_free_branch(self._free) if self._free else []
        for place in SEEDS:
            value, free = curve.value(np.array([place])), self._free
            flow = self._flow.with_parameter(curve.parameter, value)
            with contextlib.suppress(NoThreshold):
                free = free and free.with_parameter(curve.parameter, value)
            seeds += [
                curve.position(each, value) for each in with_drinking(flow, free, thorough=False)
            ]
        for seed in seeds:
            if not any(curve.passes_through(each, seed) for each in self._traced):
                self._drinking_branch(seed)
        if not self._branches:
            self._notes.append(f"No isolated equilibrium was found for any {curve.parameter}.")
        return Diagram(
            curve.parameter,
            curve.low,
            curve.high,
            tuple(self._branches),
            tuple(sorted(self._points, key=lambda point: point.value)),
            shares=self._flow.keeps_growing,
            notes=tuple(dict.fromkeys(self._notes)),
        )

    def _drink_free_branch(self, free: DrinkFree) -> list[Floats]:
        """Records the branch, and returns a seed for each drinking branch that leaves it."""
        curve = replace(self._curve, flow=free.flow, anchor=free.point, avoid=None)
        seed = curve.position(free.point, free.flow.equations.model.parameters[curve.parameter])
        stops = self._with_events(curve, [self._stop(curve, each) for each in curve.trace(seed)])
        seeds = []
        for place, stop in enumerate(stops):
            if stop.event and stop.event.kind == "transcritical":
                point = curve.point(stop.position)
                onset = self._onset(point, stop.event.value)
                if onset is None:
                    continue
                unstable_above = stops[place + 1].unstable > 0
                forward = (onset[-1] > stop.position[-1]) == unstable_above
                event = replace(stop.event, direction="forward" if forward else "backward")
                stops[place] = replace(stop, event=event)
                self._thresholds.append((self._curve.position(point, event.value), stop))
                seeds += [onset] if 0 <= onset[-1] <= 1 else []
        self._record(curve, stops)
        return seeds

    def _onset(self, point: Floats, value: float) -> Floats | None:
        """An equilibrium with very few drinkers, found along the direction that turns unstable."""
        curve = self._curve
        flow = self._flow.with_parameter(curve.parameter, value)
        if curve.avoid is None or self._neutral:
            return None
        _, matrix = steady_system(flow, point, curve.anchor, None)
        direction = np.linalg.svd(matrix)[2][-1]
        census, carriers = flow.census[flow.free], (flow.census * curve.avoid)[flow.free]
        guess = curve.position(point, value)
        guess[:-1] += direction * _ONSET * (census @ guess[:-1]) / (carriers @ direction)
        return curve.correct(guess, np.append(carriers, 0))

    def _drinking_branch(self, seed: Floats) -> None:
        curve = self._curve
        try:
            first = self._stop(curve, seed)
        except EquationError as error:
            self._notes.append(f"A branch is left out: {error}.")
            return
        if not first.roots.size or np.abs(first.roots).min() <= first.noise:
            if 0 < seed[-1] < 1:
                self._notes.append("Equilibria that form a family are not drawn as branches.")
            return
        positions = curve.trace(seed)
        self._traced.append(positions)
        stops = self._with_events(curve, [self._stop(curve, each) for each in positions])
        for position, threshold in self._thresholds:
            assert curve.avoid is not None
            carriers = curve.avoid[curve.flow.free]
            joint = replace(threshold, position=position, event=None)
            for end in (0, -1):
                gap = np.abs(stops[end].position - position)
                if gap[-1] < 1e-2 and gap[:-1][carriers].max() < 1e-4 * position[:-1].max():
                    joint = replace(joint, roots=stops[end].roots)
                    stops.insert(0 if end == 0 else len(stops), joint)
                    break
        self._record(curve, stops)

    def _stop(self, curve: EquilibriumCurve, position: Floats) -> _BranchPoint:
        flow = self._flow.with_parameter(curve.parameter, curve.value(position))
        point = curve.point(position)
        linear = Linearisation.at(flow, point)
        neutral = 0 if curve is self._curve else self._neutral
        roots = without_zeros(linear.roots(2 + neutral), neutral)
        if neutral:
            # Where a root passes through the family's zero, rounding can split the two into a pair.
            roots.imag[np.abs(roots) < 1e-6 * linear.size] = 0
        return _BranchPoint(position, reported(flow, point), roots, linear.noise)

    def _with_events(
        self, curve: EquilibriumCurve, stops: list[_BranchPoint]
    ) -> list[_BranchPoint]:
        # A point that lands on a bifurcation, and is not an end, would hide the change of sign.
        inner = [each for each in stops[1:-1] if (np.abs(each.roots.real) > each.noise).all()]
        stops = [stops[0], *(inner or stops[1:-1]), stops[-1]] if len(stops) > 1 else stops
        merged = stops[:1]
        for start, end in pairwise(stops):
            rank, last = sorted((start.unstable, end.unstable))
            # Past the first, the drink-free state's roots stand for negative numbers of drinkers.
            last = last if curve is self._curve else min(last, 1)
            events = []
            while rank < last and (event := self._locate(curve, start, end, rank)):
                events.append(event)
                rank += 2 if event.roots[rank].imag else 1
            events.sort(key=lambda each: float(np.abs(each.position - start.position).sum()))
            merged += [*events, end]
        return merged

    def _locate(
        self, curve: EquilibriumCurve, start: _BranchPoint, end: _BranchPoint, rank: int
    ) -> _BranchPoint | None:
        """Where the root of this rank crosses the axis between two points."""
        from scipy.optimize import brentq

        def stop_at(fraction: float) -> _BranchPoint:
            # Exactly where two branches meet, the corrector's matrix is singular.
            for aside in (0, 1e-7, 1e-5):
                position = curve.between(start.position, end.position, fraction + aside)
                if position is not None:
                    return self._stop(curve, position)
            raise EquationError

        if any(
            len(each.roots) > rank and abs(each.roots[rank]) <= each.noise for each in (start, end)
        ):
            return None
        try:
            stop = stop_at(brentq(lambda at: stop_at(at).roots[rank].real, 0, 1, xtol=1e-11))
        except (ValueError, IndexError):
            self._notes.append(
                f"Stability changes near {curve.parameter} = {curve.value(end.position):.4g}, at a "
                "point that could not be located."
            )
            return None
        value, state = curve.value(stop.position), named_values(self._flow, stop.totals)
        if frequency := abs(float(stop.roots[rank].imag)):
            return replace(stop, event=Bifurcation("hopf", value, state, frequency=frequency))
        place = stop.position[-1]
        turns = (place - start.position[-1]) * (end.position[-1] - place) <= 0
        return replace(stop, event=Bifurcation("fold" if turns else "transcritical", value, state))

    def _record(self, curve: EquilibriumCurve, stops: list[_BranchPoint]) -> None:
        stable = np.array([each.stable and not each.event for each in stops])
        for place, stop in enumerate(stops):
            if stop.event:
                stable[place] = stops[place - 1].stable or stops[place + 1].stable
                self._points.append(stop.event)
        values = np.array([curve.value(each.position) for each in stops])
        totals = np.array([each.totals for each in stops])
        self._branches.append(Branch(values, totals, stable, drink_free=curve is not self._curve))
        if stops[0].position is stops[-1].position and len(stops) > 1:
            return
        for end in (stops[0], stops[-1]):
            joined = any(end.position is position for position, _ in self._thresholds)
            if 1e-3 < end.position[-1] < 1 - 1e-3 and not joined:
                self._notes.append(
                    f"A branch ends at {curve.parameter} = {curve.value(end.position):.6g}: beyond "
                    "that it turns negative, grows without limit or cannot be followed."
                )
