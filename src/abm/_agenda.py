"""A model's schedules and pulses, as a list of actions by time."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

import compartments
from compartments import Model

from ._engine import codes
from ._engine.arrays import Action, Pulse
from ._engine.records import layout
from ._program import Program, Timetable

_CHOICES = {"random": codes.AT_RANDOM, "degree": codes.BY_DEGREE, "friends": codes.AS_FRIENDS}

_Row = tuple[float, int, float, int]


def plan_actions(model: Model, program: Program, until: float) -> NDArray[Any]:
    """Sorting is stable, so pulses at one time keep their order, after the schedules' values."""
    rows = [row for timetable in program.timetables for row in _settings(timetable)]
    rows += [(pulse.time, -1, pulse.share, number) for number, pulse in enumerate(model.pulses)]
    rows = sorted((row for row in rows if row[0] <= until), key=lambda row: row[0])
    return np.array([*rows, (math.inf, -1, 0.0, 0)], layout(Action))


def plan_pulses(model: Model) -> NDArray[Any]:
    return np.array([_pulse(each, model) for each in model.pulses], layout(Pulse))


def _pulse(pulse: compartments.Pulse, model: Model) -> tuple[int, int, NDArray[np.uint8]]:
    sources = np.zeros(codes.MAX_STATES + 1, np.uint8)
    sources[[1 + model.states.index(state) for state in pulse.sources]] = 1
    return _CHOICES[pulse.choose], 1 + model.states.index(pulse.target), sources


def _settings(timetable: Timetable) -> Iterator[_Row]:
    """The values of its registers for each piece of the schedule, from the one that holds at 0."""
    schedule, delay, registers = timetable
    times, values = schedule.times, schedule.values
    first = max(int(np.searchsorted(times, 0.0, side="right")) - 1, 0)
    for piece in range(first, len(times)):
        following = min(piece + 1, len(times) - 1)
        rise, length = values[following] - values[piece], times[following] - times[piece]
        due = times[piece] + delay if piece > first else -math.inf
        numbers = values[piece], rise, times[piece], length or 1.0
        for register, number in zip(registers, numbers, strict=False):
            yield due, register.number, number, 0
