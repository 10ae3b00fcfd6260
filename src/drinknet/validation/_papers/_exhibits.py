"""The kinds of figure and table. A section's `[[exhibits]]` gives a `kind`, a `name`, a `title`,
a `caption`, and the keywords of that kind's function."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from drinknet.model import Model

from . import _control, _fuzzy
from ._ensembles import (
    POOLED,
    Order,
    Simulator,
    departure_notes,
    labelled,
    method_note,
    spread_in_class,
    spread_of,
)
from ._ledger import Ledger
from ._results import Exhibit, FlowChart, Mark, Panel, Plot, Table, Trace

_SWEEP_POINTS = 9


def make_exhibit(ledger: Ledger, simulator: Simulator, declared: Mapping[str, Any]) -> Exhibit:
    options = dict(declared)
    order = Order(ledger, simulator, *(options.pop(key) for key in ("name", "title", "caption")))
    return _KINDS[options.pop("kind")](order, **options)


def _flow_chart(order: Order, *, case: str) -> Exhibit:
    return FlowChart(model=order.ledger.workings(case).model, **order.words())


def _courses(
    order: Order,
    *,
    cases: Mapping[str, str],
    variables: Sequence[str],
    until: float | None = None,
    size: int | None = None,
    log: Sequence[str] = (),
) -> Exhibit:
    """A panel for each variable, with each case (by its label) under an ensemble."""
    traces: dict[str, list[Trace]] = {name: [] for name in variables}
    runs = []
    for case, label in cases.items():
        workings = order.ledger.workings(case)
        course, end = workings.course, until or workings.until
        ensemble = order.simulator.over_time(workings, end, size)
        shown = course.times <= end
        for name in variables:
            spread = spread_of(workings, ensemble, name)
            traces[name] += [Trace(label, course.times[shown], course.columns[name][shown], spread)]
        runs.append((label, workings, ensemble))
    panels = [
        Panel(labelled(workings.model, name), "time", traces[name], log=name in log)
        for name in variables
    ]
    return Plot(
        panels=panels, **order.words(method_note(workings, ensemble), *departure_notes(runs))
    )


def _classes(order: Order, *, case: str, times: Sequence[float], size: int) -> Exhibit:
    """A panel for each state, with each of the case's degree classes, simulated to `times`."""
    workings = order.ledger.workings(case)
    course = workings.course
    shown = course.times <= 1.04 * times[-1]
    snapshots = [order.simulator.simulate(workings, np.array([time]), size) for time in times]
    panels = [
        Panel(
            labelled(workings.model, state),
            "time",
            [
                Trace(
                    f"degree {degree}",
                    course.times[shown],
                    course.columns[f"{state}[k={degree}]"][shown],
                    spread_in_class(workings, snapshots, state, degree),
                )
                for degree in workings.case.degrees
            ],
        )
        for state in workings.model.states
    ]
    pooled = f"Hubs are rare, so each point pools the degrees within {POOLED:.0%} of its own."
    return Plot(panels=panels, **order.words(method_note(workings, snapshots[-1]), pooled))


def _plane(
    order: Order, *, cases: Mapping[str, str], x: str, y: str, marks: Sequence[str]
) -> Exhibit:
    """Each case's path through two variables, with some equilibria of the last."""
    traces = []
    for case, label in cases.items():
        workings = order.ledger.workings(case)
        traces.append(Trace(label, workings.course.columns[x], workings.course.columns[y]))
    points = [Mark(e.state[x], e.state[y], e.stable) for e in map(workings.equilibrium, marks)]
    panel = Panel(labelled(workings.model, y), labelled(workings.model, x), traces, points)
    return Plot(panels=[panel], **order.words())


def _sweep(
    order: Order, *, case: str, quantities: Sequence[str], over: Mapping[str, Sequence[float]]
) -> Exhibit:
    """A panel for each parameter, with each quantity as that parameter crosses its range."""
    ledger, panels = order.ledger, []
    for parameter, (low, high) in over.items():
        values = np.linspace(low, high, _SWEEP_POINTS)
        varied = [ledger.workings(case).varied(parameter, value) for value in values]
        traces = [
            Trace(ledger.meaning(name), values, np.array([ledger.value(w, name) for w in varied]))
            for name in quantities
        ]
        panels.append(Panel(f"{traces[0].label} against {parameter}", parameter, traces))
    return Plot(panels=panels, **order.words())


def _states(order: Order, *, case: str) -> Exhibit:
    model = order.ledger.workings(case).model
    rows: list[list[str | float]] = [
        [name, model.labels[name], model.initial[name]] for name in model.variables
    ]
    return Table(header=["name", "meaning", "start"], rows=rows, **order.words())


def _parameters(
    order: Order, *, cases: Mapping[str, str], indices: Mapping[str, str] | None = None
) -> Exhibit:
    """Each case's values; then, for the first case, the sensitivity indices of some quantities,
    beside the printed ones if there are any."""
    ledger, first = order.ledger, next(iter(cases))
    models = [ledger.workings(case).model for case in cases]
    names = list(models[0].parameters)
    columns: dict[str, Sequence[str | float]] = {
        "name": names,
        "meaning": [_comment_on(models[0], name) for name in names],
    }
    for label, model in zip(cases.values(), models, strict=True):
        columns[label] = [model.parameters[name] for name in names]
    for quantity, label in (indices or {}).items():
        numbers = [ledger.number(first, f"sensitivity({quantity},{name})") for name in names]
        if any(each.printed for each in numbers):
            columns["printed index"] = [str(each.printed or "") for each in numbers]
        columns[label] = [each.value for each in numbers]
    rows = list(zip(*columns.values(), strict=True))
    return Table(header=list(columns), rows=rows, **order.words())


def _comment_on(model: Model, parameter: str) -> str:
    """A model file explains each parameter in a comment on its line."""
    match = re.search(rf"^{parameter} *=[^#\n]*# *(.*)", model.text, re.MULTILINE)
    return match[1] if match else ""


_KINDS: Mapping[str, Callable[..., Exhibit]] = {
    "flow-chart": _flow_chart,
    "courses": _courses,
    "classes": _classes,
    "plane": _plane,
    "sweep": _sweep,
    "states": _states,
    "parameters": _parameters,
    "strategy": _control.strategy,
    "ratios": _control.ratios,
    "links": _fuzzy.links,
    "memberships": _fuzzy.memberships,
    "onset": _fuzzy.onset,
    "fuzzy-classes": _fuzzy.classes,
}
