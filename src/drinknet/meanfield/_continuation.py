"""Pseudo-arclength continuation of steady states in one parameter.

A position is the free unknowns in units of the flow's scale, followed by the parameter's place
between `low` (0) and `high` (1).
"""

from dataclasses import dataclass

import numpy as np

from drinknet._arrays import Floats, Mask

from ._flow import Flow
from ._steady import solve_linear, steady_residual, steady_system, tidy

# A step of the longest length changes an amount by 15%, or the parameter by 1/80 of its range.
_LONGEST, _SHORTEST, _RANGE_LENGTH = 0.15, 1e-4, 12
# Amounts below this share of the population are measured in absolute terms.
_SMALL = 1e-3
_MOST_POINTS = 1500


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
