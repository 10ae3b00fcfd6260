"""The values of scheduled parameters, stretch by stretch."""

import math
from bisect import bisect_right

from compartments import TIME, Model, Schedule


def drifting_names(model: Model) -> set[str]:
    """What changes smoothly between events."""
    sloped = (name for name, schedule in model.schedules.items() if schedule.linear)
    return {TIME, *model.field_names, *sloped}


class Timetable:
    def __init__(self, model: Model) -> None:
        self._schedules = model.schedules
        delays = {0.0, *map(model.delay_of, model.fields)}
        times = {time for each in model.schedules.values() for time in each.times}
        self._changes = [*sorted({time + delay for time in times for delay in delays}), math.inf]

    def next_change(self, after: float) -> float:
        """When a schedule next jumps or bends, for a rate or for a delayed inflow."""
        return self._changes[bisect_right(self._changes, after)]

    def values(self, time: float, *, since: float, delay: float = 0.0) -> dict[str, float]:
        """As of `time - delay`, where `time` lies in the stretch that runs from `since`."""
        if not self._schedules:
            return {}
        # Steps are read mid-stretch, where rounding cannot put the time on the wrong side of one.
        middle = (since + min(self.next_change(since), 2 * since + 1)) / 2
        return {
            name: _value(each, max((time if each.linear else middle) - delay, 0.0))
            for name, each in self._schedules.items()
        }


def _value(schedule: Schedule, time: float) -> float:
    """In plain Python, which is far quicker than numpy for one number."""
    times, values = schedule.times, schedule.values
    after = bisect_right(times, time)
    if not schedule.linear or after in (0, len(times)):
        return values[max(after - 1, 0)]
    along = (time - times[after - 1]) / (times[after] - times[after - 1])
    return (1 - along) * values[after - 1] + along * values[after]
