"""Schedules and pulses written back into a model's text, so that the text alone repeats a run."""

import json
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ._expression import Expression
from ._interventions import Pulse, Schedule


def outline(schedules: Mapping[str, Schedule], pulses: Sequence[Pulse]) -> tuple[object, ...]:
    """What a text must say of them: the same whatever the parameters' values."""
    return (
        *((name, each.steps or each) for name, each in schedules.items()),
        *(replace(each, **_blanks(each)) for each in pulses),
    )


def _blanks(pulse: Pulse) -> dict[str, Any]:
    return {key: 0 for key, _ in pulse.formulas}


def rewritten(text: str, schedules: Mapping[str, Schedule], pulses: Sequence[Pulse]) -> str:
    """`text` with these interventions in place of its own, and its other lines as they are."""
    if "schedules" in text or "pulses" in text:
        import tomlkit

        document = tomlkit.parse(text)
        for key in ("schedules", "pulses"):
            document.pop(key, None)
        text = document.as_string()
    blocks = [_schedule(name, each) for name, each in schedules.items()]
    return "\n\n".join([text.rstrip(), *blocks, *map(_pulse, pulses)]) + "\n"


def with_parameters(text: str, parameters: Mapping[str, float]) -> str:
    import tomlkit

    document = tomlkit.parse(text)
    document.setdefault("parameters", {}).update(parameters)
    return document.as_string()


def _schedule(name: str, schedule: Schedule) -> str:
    lines = [f"[schedules.{json.dumps(name, ensure_ascii=False) if not name.isascii() else name}]"]
    if schedule.steps:
        lines.append("steps = [")
        for step in schedule.steps:
            parts = zip(("from", "to", "value"), step, strict=True)
            entries = ", ".join(f"{key} = {_written(part)}" for key, part in parts if part)
            lines.append(f"  {{ {entries} }},")
        return "\n".join([*lines, "]"])
    times, values = schedule.times, schedule.values
    if times[0] > 0:
        times, values = (0.0, *times), (values[0], *values)
    lines.append(f'interpolation = "{"linear" if schedule.linear else "steps"}"')
    return "\n".join([*lines, f"times = {_array(times)}", f"values = {_array(values)}"])


def _pulse(pulse: Pulse) -> str:
    amounts = {"time": pulse.time, "share": pulse.share, **dict(pulse.formulas)}
    names = {"from": pulse.sources, "to": pulse.target, "choose": pulse.choose}
    return "\n".join(
        [
            "[[pulses]]",
            *(f"{key} = {_written(each)}" for key, each in amounts.items()),
            *(f"{key} = {json.dumps(each, ensure_ascii=False)}" for key, each in names.items()),
        ]
    )


def _written(amount: Any) -> str:
    if isinstance(amount, Expression):
        if amount.names:
            return json.dumps(amount.text, ensure_ascii=False)
        amount = amount.evaluate({})
    return repr(float(amount))


def _array(numbers: Iterable[float]) -> str:
    lines = textwrap.wrap(", ".join(map(repr, numbers)), 88, break_on_hyphens=False)
    return f"[{lines[0]}]" if len(lines) == 1 else "[\n  " + "\n  ".join(lines) + ",\n]"
