"""The clock: what happens next, when, and to whom."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import assert_never

import mesa
from scipy.optimize import brentq

from drinknet._errors import SimulationError
from drinknet.model import TIME, TOTAL, Transition
from ._channels import Channel, Course, Fields, Values, channels_of
from ._mixing import WellMixed
from ._space import Person

# A run is cut into at least this many panels: an irrational number, to fit no rate's period.
_PANELS = 64 * math.pi
# Months of computing, judged once the opening burst is over.
_HOPELESS_EVENTS = 1e11
_OPENING_BURST = 200_000
# The error allowed in one panel, in expected events.
_TOLERANCE = 1e-9
# Relative to the time, the width at which a panel is no longer halved.
_NARROWEST = 1e-14


class Process:
    """Gillespie's direct method, with the waiting time found by integrating the total hazard."""

    def __init__(self, twin: mesa.Model, mixing: WellMixed) -> None:
        self.time = 0.0
        self.dropped = 0
        self._twin, self._mixing, self._random = twin, mixing, twin.random
        self._agenda: list[tuple[float, int, Callable[[], object]]] = []
        self._order = count()
        self._causes = 0
        self._begun = False
        self._widest = (twin.times[-1] or 1.0) / _PANELS
        model = twin.definition
        self._amounts = dict.fromkeys((*model.states, TOTAL), 0.0)
        delays = {model.delay_of(field) for field in model.fields} - {0}
        self._seen = {delay: dict(self._amounts) for delay in sorted(delays)}
        self.read_rates()

    def read_rates(self) -> None:
        self._channels = channels_of(self._twin.definition)
        self._fields = Fields(self._twin.definition, self._seen, self._widest)

    def schedule(self, time: float, action: Callable[[], object]) -> None:
        heapq.heappush(self._agenda, (time, next(self._order), action))

    def recount(self, *states: str | None) -> None:
        """Bring these states' amounts up to date, now and for each delayed inflow later."""
        mixing, scale = self._mixing, self._twin.scale
        changed = {state: len(mixing.members[state]) / scale for state in states if state}
        changed[TOTAL] = mixing.living / scale
        self._amounts.update(changed)
        for delay, seen in self._seen.items():
            if self._begun:
                self.schedule(self.time + delay, partial(seen.update, changed))
            else:
                seen.update(changed)

    def cause_history(self) -> None:
        """Before t = 0 all was as at the start, and the delayed moves caused then are under way."""
        self._begun = True
        values = self._values()
        for channel, chances in self._open_channels():
            if channel.delay and (rate := chances * channel.rate(values)):
                landing = 0.0
                while (landing := landing + self._random.expovariate(rate)) < channel.delay:
                    self._check_pace(landing)
                    self._cause(channel, landing)

    def advance(self, until: float) -> None:
        agenda = self._agenda
        while self.time < until or (agenda and agenda[0][0] <= until):
            if agenda and agenda[0][0] <= self.time:
                heapq.heappop(agenda)[2]()
            elif channel := self._wait(min(until, agenda[0][0]) if agenda else until):
                self._check_pace(self.time)
                self._cause(channel, self.time + channel.delay)

    def _values(self) -> dict[str, float]:
        planned = self._fields.timetable.values(self.time, since=self.time)
        return {**self._amounts, **self._twin.fields, **planned, TIME: self.time}

    def _open_channels(self) -> list[tuple[Channel, float]]:
        """The channels that can fire, each with the number that its rate is multiplied by."""
        mixing, found = self._mixing, []
        for channel in self._channels:
            transition = channel.transition
            match transition.kind:
                case "birth":
                    chances = self._twin.scale
                case "spontaneous":
                    chances = len(mixing.members[str(transition.source)].items)
                case "contact":
                    chances = self._contacts(transition, str(channel.by))
                case unknown:
                    assert_never(unknown)
            if chances:
                found.append((channel, chances))
        return found

    def _contacts(self, transition: Transition, by: str) -> float:
        links = self._mixing.neighbours(str(transition.source), by)
        match transition.incidence:
            case "per-link":
                return links
            case "frequency":
                per_head = 1.0
            case "density":
                per_head = self._amounts[TOTAL]
            case unknown:
                assert_never(unknown)
        mean_degree = links and self._mixing.mean_degree()
        return links * (per_head / mean_degree) if mean_degree else 0

    def _wait(self, stop: float) -> Channel | None:
        """Move the time and the fields on to the next event, or to `stop` if that is sooner."""
        stop = min(stop, self._fields.timetable.next_change(self.time))
        values: Values = self._values()
        channels, rates, drifting = [], [], []
        for channel, chances in self._open_channels():
            if channel.drifts:
                drifting.append((channel, chances))
            else:
                channels.append(channel)
                rates.append(chances * (channel.constant or channel.rate(values)))
        steady, amount = sum(rates), self._random.expovariate(1)
        course = self._fields.course(values)
        if drifting:
            hazard = partial(_total_hazard, steady, drifting, course)
            time = first_passage(hazard, amount, self.time, stop, self._widest)
        else:
            time = self.time + amount / steady if steady else math.inf

        self.time = min(time, stop)
        if drifting or self._twin.fields:
            values = course(self.time)
            self._twin.fields.update({name: values[name] for name in self._twin.fields})
        if time > stop:
            return None
        for channel, chances in drifting:
            channels.append(channel)
            rates.append(chances * channel.rate(values))
        total = sum(rates)
        if total == math.inf:
            raise self._too_fast()
        return self._random.choices(channels, rates)[0] if total else None

    def _cause(self, channel: Channel, landing: float) -> None:
        transition = channel.transition
        person = partner = influencer = None
        if channel.by:
            pair = self._mixing.meet(transition.source, channel.by)
            if pair is None:
                return
            person, partner = pair
            influencer = partner.cell.coordinate
        elif transition.source:
            person = self._mixing.members[transition.source].draw(self._random)
        if person is not None and not person.accepts(transition, partner):
            return
        if channel.delay:
            self.schedule(landing, partial(self._land, transition, person, influencer))
        else:
            self._land(transition, person, influencer)

    def _land(self, transition: Transition, person: Person | None, influencer: int | None) -> None:
        if person is None or transition.source is None:
            self._twin.add_person(str(transition.target))
            return
        if person.state != transition.source:
            person = self._mixing.stand_in(person, transition.source)
        if person is None:
            self.dropped += 1
        else:
            self._twin._move(person, transition.target, influencer)

    def _check_pace(self, reached: float) -> None:
        self._causes += 1
        if self._causes > _OPENING_BURST + 100 * self._mixing.living and (
            self._causes * self._twin.times[-1] > _HOPELESS_EVENTS * reached
        ):
            raise self._too_fast()

    def _too_fast(self) -> SimulationError:
        return SimulationError(
            f"the rates are too high for the Mesa model, which is stuck at t = {self.time:.3g}; "
            "lower the largest rates or the end time"
        )


def _total_hazard(
    steady: float, drifting: list[tuple[Channel, float]], course: Course, time: float
) -> float:
    values, total = course(time), steady
    for channel, chances in drifting:
        total += chances * channel.rate(values)
    return total


def first_passage(
    hazard: Callable[[float], float], amount: float, start: float, stop: float, widest: float
) -> float:
    """The time at which the integral of `hazard` from `start` is `amount`; inf if past `stop`.

    Adaptive quadrature, on panels in which a quartic through five points stands for the hazard.
    """
    time, width, height = start, widest, hazard(start)
    while time < stop:
        narrowest = _NARROWEST * max(time, _NARROWEST * widest)
        likely_enough = 1.5 * amount / height if height else math.inf
        width = max(min(width, widest, likely_enough), narrowest)
        end = min(time + width, stop)
        gap = (end - time) / 4
        try:
            heights = [height, *(hazard(time + i * gap) for i in (1, 2, 3)), hazard(end)]
        except SimulationError:
            # An event may yet come first, and then the rate never takes this value.
            if width <= narrowest:
                raise
            width = 2 * gap
            continue
        area, error = _quartic_integral(heights)
        if error * gap > _TOLERANCE and width > narrowest:
            width = 2 * gap
        elif area(4) * gap > amount:
            return min(time + gap * _solve(area, amount / gap), end)
        else:
            amount -= area(4) * gap
            time, width, height = end, 2 * width, heights[-1]
    return math.inf


def _quartic_integral(heights: list[float]) -> tuple[Callable[[float], float], float]:
    """For heights at 0 to 4: the integral from 0, and how far Simpson's rule is from it at 4."""
    a, b, c, d, e = heights
    d1, d2, d3, d4 = b - a, c - 2 * b + a, d - 3 * c + 3 * b - a, e - 4 * d + 6 * c - 4 * b + a
    c2 = d1 / 2 - d2 / 4 + d3 / 6 - d4 / 8
    c3 = d2 / 6 - d3 / 6 + 11 * d4 / 72
    c4 = d3 / 24 - d4 / 16
    c5 = d4 / 120
    return (lambda x: x * (a + x * (c2 + x * (c3 + x * (c4 + x * c5))))), abs(d4) / 45


def _solve(area: Callable[[float], float], amount: float) -> float:
    return float(brentq(lambda x: area(x) - amount, 0, 4)) if area(4) > amount else 4.0
