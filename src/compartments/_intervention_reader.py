"""The syntax of [schedules] and [[pulses]], in a model file or beside one."""

import os
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from ._errors import ModelError, within
from ._intervention_writer import outline, with_parameters
from ._interventions import Choice, Constants, Pulse, Schedule, Step, check_schedulable, check_start
from ._model import TIME, TOTAL, Model
from ._schedule_file import read_columns
from ._toml import as_choice, as_expression, as_names, as_table, as_text, finite_number

_STEP_KEYS = ("from", "to", "value")
_PULSE_KEYS = ("time", "share", "from", "to", "choose")
# The key that marks each form of a schedule, and the keys that go with it.
_FORMS = {
    "steps": (),
    "times": ("values", "interpolation"),
    "file": ("column", "where", "interpolation"),
}


def add_interventions(
    model: Model,
    document: Mapping[str, Any],
    *,
    folder: Path,
    parameters: Mapping[str, Any] | None = None,
    in_text: bool = False,
) -> Model:
    """`model` with the "schedules" and "pulses" of a TOML document, whose files are in `folder`.

    A schedule replaces the model's own for that parameter, and pulses follow the model's own.
    The model gains those of `parameters` that it lacks and that the interventions name.
    `in_text` says that the document is the model's text.
    """
    if "schedules" not in document and "pulses" not in document:
        return model
    taken = (*model.parameters, *model.variables, TIME, TOTAL)
    offered: dict[str, float] = {}
    for name, value in (parameters or {}).items():
        with within(f"the parameter {name}"):
            offered |= {} if name in taken else {name: finite_number(value)}
    with within("schedules"):
        tables = as_table(document.get("schedules", {}))
    constants = {name: v for name, v in (model.constants | offered).items() if name not in tables}
    schedules, pulses = dict(model.schedules), list(model.pulses)
    for name, table in tables.items():
        with within(f"the schedule of {name}"):
            check_schedulable(name, model.parameters)
            own = {name: model.parameters[name]}
            schedules[name] = _schedule(name, table, constants | own, folder)
    for number, entry in enumerate(_list(document.get("pulses", []), "[[pulses]] tables"), 1):
        with within(f"pulse {number}"):
            pulses += _pulses(entry, constants, model.states)
    complete = in_text and not any(each.path for each in schedules.values())
    named = {name for each in schedules.values() for name in each.names}
    named |= {name for each in pulses for _, formula in each.formulas for name in formula.names}
    gained = {name: v for name, v in offered.items() if name in named}
    changed = replace(
        model,
        parameters={**model.parameters, **gained},
        schedules=schedules,
        pulses=tuple(pulses),
        text=with_parameters(model.text, gained) if gained else model.text,
        written=outline(schedules, pulses) if complete else model.written,
    )
    changed.check_values()
    return replace(changed, amended=False) if in_text else changed


def _schedule(name: str, value: object, constants: Constants, folder: Path) -> Schedule:
    table = as_table(value, {key for form, more in _FORMS.items() for key in (form, *more)})
    forms = [form for form in _FORMS if form in table]
    if len(forms) != 1:
        raise ModelError("give one of 'steps', 'times' with 'values', or 'file'")
    if stray := [key for key in table if key not in (*forms, *_FORMS[forms[0]])]:
        raise ModelError(f"{stray[0]!r} does not go with {forms[0]!r}; leave it out")
    if "steps" in table:
        entries = _list(table["steps"], "steps, such as [{ from = 0, value = 0.2 }]")
        return Schedule.of_steps([_step(*each) for each in enumerate(entries, 1)], constants)
    manner = as_choice(table.get("interpolation", "linear"), "interpolation", ("linear", "steps"))
    path = None
    if "file" in table:
        path = folder / os.path.expanduser(as_text(table["file"]))  # noqa: PTH111 (no raise)
        column, where = as_text(table.get("column", name)), as_table(table.get("where", {}))
        with within(str(path)):
            times, values = read_columns(path, column, where)
    else:
        _require(table, ("values",))
        times, values = _numbers(table, "times"), _numbers(table, "values")
    schedule = Schedule(times, values, manner == "linear", path=path)
    check_start(times[0])
    return schedule


def _step(number: int, value: object) -> Step:
    with within(f"step {number}"):
        table = as_table(value, _STEP_KEYS)
        _require(table, ("from", "value"))
        end = as_expression(table["to"]) if "to" in table else None
        return Step(as_expression(table["from"]), end, as_expression(table["value"]))


def _pulses(value: object, constants: Constants, states: Sequence[str]) -> list[Pulse]:
    """One for each time that the entry lists."""
    table = as_table(value, _PULSE_KEYS)
    _require(table, ("time", "share", "from", "to"))
    times = table["time"] if isinstance(table["time"], list) else [table["time"]]
    if not times:
        raise ModelError("'time' is an empty list; give a time")
    pulses = [_pulse({**table, "time": time}).updated(constants) for time in times]
    for pulse in pulses:
        pulse.check(states)
    return pulses


def _pulse(table: Mapping[str, Any]) -> Pulse:
    amounts = {}
    for key in ("time", "share"):
        with within(key):
            amounts[key] = as_expression(table[key])
    # `updated` works out those that name parameters.
    time, share = (0.0 if each.names else float(each.evaluate({})) for each in amounts.values())
    return Pulse(
        time,
        share,
        as_names(table["from"]),
        as_text(table["to"]),
        cast(Choice, as_text(table.get("choose", "random"))),
        tuple((key, each) for key, each in amounts.items() if each.names),
    )


def _numbers(table: Mapping[str, Any], key: str) -> tuple[float, ...]:
    with within(key):
        return tuple(map(finite_number, _list(table[key], "numbers")))


def _list(value: object, of: str) -> list[Any]:
    if not isinstance(value, list):
        raise ModelError(f"expected a list of {of}, not {value!r}")
    return value


def _require(table: Mapping[str, Any], keys: Collection[str]) -> None:
    if missing := [key for key in keys if key not in table]:
        raise ModelError(f"it has no {missing[0]!r}")
