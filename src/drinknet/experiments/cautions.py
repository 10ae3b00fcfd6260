"""Sentences for input that is valid, but easily taken to mean something else."""

import math
from collections.abc import Collection
from itertools import pairwise

from drinknet._errors import warn
from drinknet._text import exact, number, people
from drinknet.model import Model, Pulse, Schedule, parse_model

# Replacing one starting value moves the total a little, and that is no surprise.
_SHARE_GAP = 0.02
_SHARE_RATIO = 1.5
_WAYS = {"random": "at random", "degree": "by degree", "friends": "as friends of random people"}
_MOST_LISTED = 6


def about_delays(model: Model) -> str | None:
    """Only for a user's file: the catalogue's delays are those of its papers."""
    delayed = [each for each in model.transitions if each.source and model.delay_of(each)]
    if model.path is None or not delayed:
        return None
    first, delay = delayed[0], number(model.delay_of(delayed[0]), 6)
    others = f" (nor are those of {', '.join(map(str, delayed[1:]))})" if delayed[1:] else ""
    return (
        f"the delay of {first} is not a fixed stay of {delay} in {first.source}{others}: each "
        f"move lands {delay} after its cause, and may take someone who has only just arrived; "
        f'for stays of {delay} on average, use rate = "1 / {delay.replace(",", "")}" and no delay'
    )


def about_frequency(model: Model) -> str | None:
    """Only for a user's file."""
    contacts = [str(t) for t in model.transitions if t.feature == "frequency-dependent contacts"]
    if model.path is None or not contacts:
        return None
    return (
        f'incidence = "frequency" ({", ".join(dict.fromkeys(contacts))}) does not mean the share '
        "of one's own friends: on a network the count of friends is divided by the mean degree, "
        "so people with more friends feel more pressure"
    )


def about_the_start(model: Model, size: int, placed: Collection[str]) -> str | None:
    """Where `size` people do not start as the values suggest. `placed` are the states that the
    job fills from them."""
    from drinknet.abm._population import largest_remainder

    values, total = {state: model.initial[state] for state in model.states}, model.initial_total
    if total == 0:
        return None
    counts = dict(zip(values, largest_remainder([*values.values()], size), strict=True))
    written = parse_model(model.text).initial if model.text else values
    changed = [state for state in values if values[state] != written.get(state)]
    # A head count of drinkers among fractions is as surprising in a file as in a flag.
    mixed = model.path is not None and any(0 < value < 1 for value in values.values())
    suspects = changed or [s for s in model.drinking if mixed and values[s] >= 1]
    found = []
    if odd := [s for s in suspects if counts[s] and _misleads(values[s], counts[s], size, total)]:
        state = max(odd, key=lambda each: (each in model.drinking, values[each]))
        usual = (sum(written.get(s, 0) for s in values) if changed else 0) or 1
        found.append(
            f"the starting value {state} = {values[state]:g} stands for {counts[state]:,} of the "
            f"{people(size)}, since each value is a share of their sum, which is {total:g}; where "
            f"the values of all states add up to {usual:g}, one person is {usual / size:g}"
        )
    no_drinkers = not any(counts[state] for state in model.drinking)
    lost = [
        state
        for state in placed
        if values[state]
        and not counts[state]
        # In a small group, a paper's rarer states are often empty.
        and (model.path or state in changed or (no_drinkers and state in model.drinking))
    ]
    if lost:
        listed = ", ".join(f"{state} = {values[state]:g}" for state in lost)
        needed = total / min(values[state] for state in lost)
        enough = f"{math.ceil(round(needed, 6)):,} people" if needed < 1e12 else "more people"
        found.append(
            f"among {people(size)}, the starting value {listed} rounds to nobody; raise it, or "
            f"simulate {enough}"
        )
    return "; and ".join(found) or None


def _misleads(value: float, count: int, size: int, total: float) -> bool:
    """Whether the value is neither the head count nor close to the share."""
    if value >= 1 and abs(count - value) < 1:
        return False
    if value > 1:
        return not math.isclose(total, 100)  # percentages
    share = value / total
    return abs(share - value) > _SHARE_GAP or max(total, 1 / total) > _SHARE_RATIO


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
