"""What commands say about a model's schedules and pulses."""

from itertools import pairwise

from drinknet._text import exact
from drinknet._warnings import warn
from drinknet.model import Model, Pulse, Schedule

_WAYS = {"random": "at random", "degree": "by degree", "friends": "as friends of random people"}
_MOST_LISTED = 6


def aim_is_lost(model: Model) -> str | None:
    """The sentence for well-mixed runs and homogeneous equations, if any pulse is aimed."""
    aims = dict.fromkeys(_WAYS[each.choose] for each in model.pulses if each.choose != "random")
    if not aims:
        return None
    return (
        f"even mixing tells nobody apart, so there the people chosen {' or '.join(aims)} are "
        "chosen at random"
    )


def warn_if_aim_is_lost(model: Model, remedy: str) -> None:
    if sentence := aim_is_lost(model):
        warn(f"{sentence}; {remedy}")


def outside_the_span(model: Model, until: float, origin: float | None = None) -> str | None:
    """The clause for pulses and changes of a schedule that a run from 0 to `until` misses.

    `origin` is the calendar year that is t = 0, if there is one.
    """
    found, times = [], sorted({pulse.time for pulse in model.pulses if pulse.time > until})
    if times:
        listed = ", ".join(map(exact, times[:_MOST_LISTED])) + ", ..." * (len(times) > _MOST_LISTED)
        found.append(f"no pulse fires at t = {listed}")
    for name, schedule in model.schedules.items():
        points = pairwise(zip(schedule.times, schedule.values, strict=True))
        # When each change begins and ends.
        changes = [(s if schedule.linear else t, t) for (s, old), (t, new) in points if old != new]
        if changes and not any(begin < until and end > 0 for begin, end in changes):
            times.append(next((begin for begin, _ in changes if begin >= until), changes[-1][1]))
            found.append(
                f"{name} stays at {float(schedule.at(0)):g}, as its schedule changes at "
                f"t = {exact(times[-1])}"
            )
        elif missed := [end for _, end in changes if end > until]:
            times.append(missed[0])
            found.append(
                f"the schedule of {name} does not reach its value at t = {exact(missed[0])}"
            )
    if not found:
        return None
    clause = f"time span is t = 0 to {until:g}, so {', and '.join(found)}; "
    if origin is None:
        return clause + "times count from the start of the run"
    years = [f", so for {time:g} write {time - origin:g}" for time in times if time >= origin]
    return clause + f"time is in years, and t = 0 is {origin:g}" + "".join(years[:1])


def described(model: Model) -> list[str]:
    """A line for each schedule and each pulse."""
    lines = [f"{name}(t) {_course(each)}" for name, each in model.schedules.items()]
    return lines + [_move(pulse) for pulse in sorted(model.pulses, key=lambda each: each.time)]


def _course(schedule: Schedule) -> str:
    times, values = schedule.times, schedule.values
    if len(times) > _MOST_LISTED:
        return (
            f"follows a table of {len(times):,} points up to t = {times[-1]:g}, between "
            f"{min(values):g} and {max(values):g}"
        )
    word = "at" if schedule.linear else "from"
    points = (f"{value:.12g} {word} t = {exact(t)}" for t, value in zip(times, values, strict=True))
    return f"= {', '.join(points)}{', linear in between' if schedule.linear else ''}"


def _move(pulse: Pulse) -> str:
    return (
        f"at t = {exact(pulse.time)}, {100 * pulse.share:.10g}% of {' + '.join(pulse.sources)} "
        f"move to {pulse.target}, chosen {_WAYS[pulse.choose]}"
    )
