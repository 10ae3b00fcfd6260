"""A model as tables, for Jupyter."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._model import Model, Transition


def model_html(model: Model) -> str:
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
    met = [s if w.text == "1" else f"{s} (weight {w})" for s, w in transition.by.items()]
    return f"{', '.join(met)}; {transition.incidence}" if met else ""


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
