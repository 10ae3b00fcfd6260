"""The course of the fields while nobody changes state."""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from drinknet._errors import SimulationError
from drinknet.model import TIME, Field, Model

from ._channels import ScheduledValues, Values, drifting_names, formula

Course = Callable[[float], dict[str, float]]
"""From a time to everything that an expression can read then."""


class Fields:
    """The fields' equations. `seen` holds, for each delay, the amounts of that long ago."""

    def __init__(self, model: Model, seen: Mapping[float, Values], widest: float) -> None:
        self._fields, self._names = model.fields, model.field_names
        self._seen, self._widest = seen, widest
        self.timetable = ScheduledValues(model)
        self._terms = [
            (
                formula(each.inflow, model.constants),
                formula(each.decay, model.constants),
                model.delay_of(each),
            )
            for each in model.fields
        ]
        drifting = drifting_names(model)
        self._linear = not any((f.inflow.names | f.decay.names) & drifting for f in model.fields)
        for each in model.fields:
            if model.delay_of(each) and each.inflow.names & set(model.field_names):
                raise SimulationError(
                    f"the delayed inflow of {each.name} reads a field; to be simulated it may "
                    "read only states, total and t"
                )

    def course(self, values: Values) -> Course:
        """From the moment that `values` describe, until a schedule next changes its course."""
        levels = self._closed_form(values) if self._linear else self._integrated(values)
        later = dict(values)

        def at(time: float) -> dict[str, float]:
            later[TIME] = time
            later.update(self.timetable.values(time, since=values[TIME]))
            for field, level in zip(self._fields, levels(time), strict=True):
                if not math.isfinite(level):
                    raise _not_finite(field, time)
                later[field.name] = level
            return later

        return at

    def _inflows_and_decays(self, values: Values, since: float) -> list[tuple[float, float]]:
        def earlier(delay: float) -> Values:
            planned = self.timetable.values(values[TIME], since=since, delay=delay)
            return {**self._seen[delay], **planned, TIME: max(values[TIME] - delay, 0.0)}

        return [
            (inflow(earlier(delay) if delay else values), decay(values))
            for inflow, decay, delay in self._terms
        ]

    def _closed_form(self, values: Values) -> Callable[[float], Iterable[float]]:
        start = values[TIME]
        terms = [
            (values[name], *pair)
            for name, pair in zip(self._names, self._inflows_and_decays(values, start), strict=True)
        ]
        return lambda time: [_relaxed(*each, time - start) for each in terms]

    def _integrated(self, values: Values) -> Callable[[float], Iterable[float]]:
        from scipy.integrate import RK45

        def slopes(time: float, levels: Sequence[float]) -> list[float]:
            then = {**values, **dict(zip(self._names, map(float, levels), strict=True)), TIME: time}
            then |= self.timetable.values(time, since=values[TIME])
            terms = zip(self._names, self._inflows_and_decays(then, values[TIME]), strict=True)
            return [inflow - decay * then[name] for name, (inflow, decay) in terms]

        end = self.timetable.next_change(values[TIME])
        steps = {"first_step": min(self._widest / 8, end - values[TIME]), "max_step": self._widest}
        start = [values[name] for name in self._names]
        solver = RK45(slopes, values[TIME], start, end, rtol=1e-10, atol=1e-13, **steps)
        ends: list[float] = []
        pieces: list[Any] = []

        def levels(time: float) -> Iterable[float]:
            while not ends or ends[-1] < time:
                with np.errstate(all="ignore"):
                    if solver.status == "failed" or solver.step():
                        steepest = np.argmax(np.abs(slopes(solver.t, solver.y)))
                        raise _not_finite(self._fields[steepest], solver.t)
                ends.append(solver.t)
                pieces.append(solver.dense_output())
            return map(float, pieces[bisect_left(ends, time)](time))

        return levels


def _relaxed(level: float, inflow: float, decay: float, elapsed: float) -> float:
    try:
        filled = -math.expm1(-decay * elapsed) / decay if decay else elapsed
        return level * math.exp(-decay * elapsed) + inflow * filled
    except OverflowError:
        return math.inf if level or inflow else 0.0


def _not_finite(field: Field, time: float) -> SimulationError:
    return SimulationError(
        f"the field {field.name} stops being finite at t = {time:.4g}; look at its inflow "
        f"{field.inflow.text!r} and its decay {field.decay.text!r}"
    )
