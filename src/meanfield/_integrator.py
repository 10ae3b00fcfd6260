"""The method of steps: integrates equations with any number of fixed delays, or with none."""

import math
from bisect import bisect_left
from collections.abc import Generator, Iterator
from dataclasses import dataclass

import numpy as np

from ._arrays import Floats
from ._interface import Equations, Jacobian, starting_point
from ._stepper import RELATIVE_ERROR, Interpolant, Stepper
from ._timeline import Stretch, held, stretches
from ._timing import delay_value, without_zero_delays

_MOST_STEPS = 200_000
# A step that overlaps its own delay is repeated, which pays only if it is much the longer.
_WORTH_OVERLAPPING = 6


@dataclass(frozen=True)
class Step:
    start: float
    end: float
    at: Interpolant


class Stalled(Exception):
    """The solver cannot get past the last step that it gave."""


class Integrator:
    def __init__(self, equations: Equations, horizon: float, *, longest_step: float) -> None:
        self._horizon, self._longest = horizon, longest_step
        equations = equations.with_model(without_zero_delays(equations.model))
        self._parts = [
            (delay_value(equations.model, delay), part) for delay, part in equations.parts.items()
        ]
        self.delays = sorted({delay for delay, _ in self._parts if delay > 0})
        self._equations = equations
        self._start = starting_point(equations)
        self._scale = equations.model.initial_total or 1.0
        self._past: list[Step] = []
        self._ahead: Interpolant = lambda time: self._start
        self._overlap = np.inf
        self._stretch = Stretch(0.0, 0.0)
        self.last_fault: str | None = None

    def steps(self) -> Iterator[Step]:
        """A pulse comes as a step of its own, which holds the values just after it."""
        opening, *later = stretches(self._equations.model, self._horizon, self.delays)
        start = yield from self._pulses(opening, self._start)
        if not later:
            return
        stepper = Stepper(
            self._derivative,
            self._linearise,
            start,
            sizes=self._sizes,
            scale=self._scale,
            horizon=self._horizon,
        )
        taken = 0
        for stretch in later:
            self._stretch = stretch
            while stepper.time < stretch.end:
                step = self._step(stepper, stretch.end)
                stepper.accept()
                self._remember(step)
                yield step
                taken += 1
                if taken == _MOST_STEPS + len(later):
                    raise Stalled(f"it has taken {taken:,} steps")
            if stretch.abrupt:
                stepper.restart((yield from self._pulses(stretch, stepper.unknowns)))

    def _pulses(self, stretch: Stretch, unknowns: Floats) -> Generator[Step, None, Floats]:
        for pulse in stretch.pulses:
            unknowns = self._equations.pulsed(unknowns, pulse)
            yield Step(math.nextafter(pulse.time, -math.inf), stretch.end, held(unknowns))
        return unknowns

    def fault(self, time: float, unknowns: Floats, *, signs: bool) -> str | None:
        faults = (
            part.fault(*self._lagged(time, unknowns, delay), signs=signs)
            for delay, part in self._parts
        )
        return next(filter(None, faults), None)

    def _step(self, stepper: Stepper, stop: float) -> Step:
        shortest = self.delays[0] if self.delays else np.inf
        self._overlap *= 1.1
        while (length := min(stepper.next_step, self._longest, self._overlap)) > (
            _WORTH_OVERLAPPING * shortest
        ):
            if step := self._overlapping_step(stepper, stop, length):
                return step
            self._overlap = length / 2
        return self._attempt(stepper, stop, min(shortest, self._longest))

    def _overlapping_step(self, stepper: Stepper, stop: float, length: float) -> Step | None:
        """Repeats a step, reading the delayed values from its last try, until it settles."""
        self._ahead = self._past[-1].at if self._past else lambda time: self._start
        for _ in range(8):
            try:
                step = self._attempt(stepper, stop, length)
            except Stalled:
                break
            probes = (step.start + step.end) / 2, step.end
            settled = all(
                np.allclose(step.at(t), self._ahead(t), rtol=10 * RELATIVE_ERROR, atol=1e-200)
                for t in probes
            )
            if settled:
                return step
            self._ahead = step.at
            length = min(length, (step.end - step.start) * (1 + 1e-12))
        return None

    def _attempt(self, stepper: Stepper, stop: float, longest: float) -> Step:
        self.last_fault = None
        proposal = stepper.advance(stop, longest)
        if proposal is None:
            raise Stalled("no step is short enough to keep the error small")
        return Step(stepper.time, *proposal)

    def _remember(self, step: Step) -> None:
        if self.delays:
            self._past.append(step)
            self._ahead = step.at
            while self._past[0].end < step.start - self.delays[-1]:
                del self._past[0]

    def _lagged(self, time: float, unknowns: Floats, delay: float) -> tuple[float, Floats]:
        time = self._stretch.inside(time)
        if delay == 0:
            return time, unknowns
        then = time - delay
        if then <= 0:
            return 0.0, self._start
        place = bisect_left(self._past, then, key=lambda step: step.end)
        return then, (self._past[place].at if place < len(self._past) else self._ahead)(then)

    def _derivative(self, time: float, unknowns: Floats) -> Floats:
        change = np.zeros_like(unknowns)
        for delay, part in self._parts:
            change += part.derivative(*self._lagged(time, unknowns, delay))
        if not np.isfinite(change).all() and np.isfinite(unknowns).all():
            self.last_fault = self.fault(time, unknowns, signs=False) or self.last_fault
        return change

    def _sizes(self, unknowns: Floats) -> Floats:
        return (self._equations.totals @ np.abs(unknowns))[self._equations.variable_of]

    def _linearise(self, time: float, unknowns: Floats) -> Jacobian:
        return self._parts[0][1].linearise(self._stretch.inside(time), unknowns)
