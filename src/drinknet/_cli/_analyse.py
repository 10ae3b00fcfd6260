"""drinknet analyse"""

from dataclasses import asdict

from .._text import number
from . import _flags as flag
from ._terminal import say, say_json


def analyse(
    model: flag.Model,
    set: flag.Set = None,
    initial: flag.Initial = None,
    network: flag.Network = None,
    closure: flag.Closure = None,
    size: flag.Size = None,
    json: flag.Json = None,
) -> None:
    """Find the reproduction number R0 of the equations."""
    settings = flag.settings_from(locals())
    from .._analysis import examine

    analysis = examine(settings)
    if settings.value("json"):
        say_json(asdict(analysis))
        return
    where = f", with the contacts of {analysis.network}" if analysis.network else ""
    say(
        f"{analysis.model}: the {analysis.closure} closure{where}",
        _r0(analysis.r0),
        *analysis.notes,
    )


def _r0(r0: float | None) -> str:
    if r0 is None:
        return "R0 is undefined."
    shown = number(r0, 9)
    if shown == "1":
        return "R0 = 1: exactly at the threshold."
    course = "spreads" if r0 > 1 else "does not spread"
    return f"R0 = {shown}: in these equations, rare drinking {course}."
