"""From a model's values back to its keys, to its file with the comments kept, and to HTML."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING, Any, assert_never

import numpy as np

from drinknet._errors import ModelError
from ._control import ControlProblem, control_table
from ._expression import Expression, number_text
from ._fuzzy import Fuzzy, fuzzy_table
from ._interventions import Pulse, Schedule, pulse_table, schedule_table
from ._reader import KEYS
from ._toml import toml_text, toml_value
from ._transitions import Field, Transition, field_table, transition_table

if TYPE_CHECKING:
    import drinknet


def as_document(keywords: Mapping[str, Any], fuzzy: Fuzzy | None = None) -> dict[str, Any]:
    """A caller's keywords as the keys of a file. Expressions may hold the links of `fuzzy`."""
    links = fuzzy.formulas if fuzzy else None
    try:
        document = {key: _plain(each, links) for key, each in keywords.items() if each is not None}
    except RecursionError:
        raise ModelError("its tables or lists nest too deeply") from None
    # A model holds its fields in a tuple, and a file in a table.
    return document | (
        {"fields": {}}
        if isinstance(keywords.get("fields"), tuple) and not keywords["fields"]
        else {}
    )


def _plain(value: Any, links: Mapping[str, Expression] | None = None) -> Any:
    """As a TOML reader would give it. With `links`, expressions and schedules are spelt out too.

    Anything that has no such form is left for the reader to refuse.
    """
    match value:
        case np.generic() | np.ndarray():
            return _plain(value.tolist(), links)
        case str() | bytes() | float() | int():
            return value
        case os.PathLike():
            return os.fspath(value)
        case Mapping():
            return {key: _plain(each, links) for key, each in value.items()}
        case [Field(), *_] if len({e.name for e in value if isinstance(e, Field)}) == len(value):
            return {each.name: _stated(field_table(each), links) for each in value}
        case Sequence():
            return [
                _stated(e, links) if isinstance(e, Mapping) else _plain(e, links) for e in value
            ]
        case Expression() if links is not None:
            text, first = value.written(links), value.steps[0]
            is_number = isinstance(first, float) and text == number_text(first)
            return (int(text) if text.isdecimal() else first) if is_number else text
        case Schedule() if links is not None or value.steps:
            return _stated(schedule_table(value), links)
        case Transition():
            return _stated(transition_table(value), links)
        case Pulse():
            return _stated(pulse_table(value), links)
        case Fuzzy():
            return _stated(fuzzy_table(value), links)
        case ControlProblem():
            return _stated(control_table(value), links)
    return value


def _stated(table: Mapping[str, Any], links: Mapping[str, Expression] | None) -> dict[str, Any]:
    """Without the keys that hold None, at any depth."""
    return {
        key: _stated(each, links) if isinstance(each, Mapping) else _plain(each, links)
        for key, each in table.items()
        if each is not None
    }


def model_document(model: drinknet.Model) -> dict[str, Any]:
    """The keys that give this model, but for those that may be left out."""
    values = {key: getattr(model, key) for key in KEYS} | {
        "incidence": model.incidence != "per-link" and model.incidence,
        "transitions": [transition_table(each, model.incidence) for each in model.transitions],
        "initial": {name: value for name, value in model.initial.items() if value},
        "control": model.control and control_table(model.control, model.drinking),
        # A result that is being repeated has its graph here, which provenance stores by itself.
        "defaults": {
            key: each
            for key, each in _plain(model.defaults).items()
            if isinstance(each, str | float | int | list | dict)
        },
    }
    kept = {key: each for key, each in values.items() if each or key in ("name", "transitions")}
    return _stated(kept, model.fuzzy.formulas if model.fuzzy else {})


def edited(text: str, old: Mapping[str, Any], new: Mapping[str, Any]) -> str:
    """`text` holds the document `old`. Only the lines of what differs in `new` are changed."""
    import tomlkit

    # tomlkit would join a new key to a last line that has no end.
    document = tomlkit.parse(text.rstrip() + "\n")
    tables: dict[str, Any] = {}

    def update(heading: str, names: Iterable[str]) -> None:
        for name in names:
            if name in new.get(heading, {}):
                value = tomlkit.value(toml_value(new[heading][name]))
                document.setdefault(heading, {})[name] = value
            else:
                document.get(heading, {}).pop(name, None)

    for key, heading in (("set", "parameters"), ("initial", "initial")):
        update(heading, document.get("defaults", {}).pop(key, ()))
    for key in (key for key in KEYS if old.get(key) != new.get(key)):
        if key in ("parameters", "initial", "labels", "defaults"):
            before, after = old.get(key, {}), new.get(key, {})
            update(key, [name for name in before | after if before.get(name) != after.get(name)])
        elif key in new and not isinstance(new[key], dict):
            if key == "pulses":  # which may have been tables, below the other keys
                document.pop(key, None)
            document[key] = tomlkit.value(toml_value(new[key]))
        else:
            document.pop(key, None)
            tables |= {key: new[key]} if key in new else {}
    return document.as_string().rstrip() + ("\n\n" + toml_text(tables) if tables else "\n")


def model_html(model: drinknet.Model) -> str:
    """As tables, for Jupyter."""
    title = ": ".join(filter(None, [model.name, model.title]))
    states = (
        [s, model.labels.get(s, ""), f"{model.initial[s]:g}", "yes" * (s in model.drinking)]
        for s in model.states
    )
    moves = ([str(t), t.rate.text, _contact(t), str(t.delay or "")] for t in model.transitions)
    fields = (
        [f.name, f.inflow.text, f.decay.text, str(f.delay or ""), f"{model.initial[f.name]:g}"]
        for f in model.fields
    )
    parameters = ", ".join(
        f"{name} follows a schedule" if name in model.schedules else f"{name} = {value:g}"
        for name, value in model.parameters.items()
    )
    pulses = (
        [f"{p.time:g}", f"{p.share:g}", ", ".join(p.sources), p.target, p.choose]
        for p in model.pulses
    )
    tables = [
        _table(["state", "label", "start", "drinking"], states),
        _table(["transition", "rate", "by", "delay"], moves),
        _table(["field", "inflow", "decay", "delay", "start"], fields),
        _table(["pulse at", "share", "from", "to", "choose"], pulses),
    ]
    # The classes keep MathJax from typesetting a label with a $ in it.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><b>{escape(title)}</b></p>'
        '<div style="display: flex; flex-wrap: wrap; gap: 0 2em; align-items: flex-start">'
        f"{''.join(tables)}</div><p>{escape(parameters)}</p></div>"
    )


def _contact(transition: Transition) -> str:
    match transition.kind:
        case "birth" | "spontaneous":
            return ""
        case "contact":
            met = [s if w.text == "1" else f"{s} (weight {w})" for s, w in transition.by.items()]
            return f"{', '.join(met)}; {transition.incidence}"
        case unknown:
            assert_never(unknown)


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Without its empty columns, and nothing at all if there are no rows."""
    columns = [column for column in zip(headings, *rows, strict=True) if any(column[1:])]
    if not columns:
        return ""
    head, *body = zip(*columns, strict=True)
    return (
        f'<table style="margin-left: 0; margin-right: 0"><thead>{_row("th", head)}</thead>'
        f"<tbody>{''.join(_row('td', each) for each in body)}</tbody></table>"
    )


def _row(tag: str, cells: Iterable[str]) -> str:
    inner = "".join(f'<{tag} style="text-align: left">{escape(each)}</{tag}>' for each in cells)
    return f"<tr>{inner}</tr>"
