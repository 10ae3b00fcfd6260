"""What commands say about a model's schedules and pulses."""

import warnings

from compartments import Model, Pulse, Schedule

from ._text import exact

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
        warnings.warn(f"{sentence}; {remedy}", stacklevel=3)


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
