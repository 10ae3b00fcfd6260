"""From a paper's description to its numbers and errata, and each kind of figure and table.

A section's `[[exhibits]]` gives a `kind`, a `name`, a `title`, a `caption`, and the keywords of
that kind's function.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count
from typing import Any

import numpy as np

from drinknet.meanfield._control._optimum import points_of, standings
from drinknet.model import NO_CONTROL, Model, load_model
from ._description import (
    Exhibit,
    FlowChart,
    Mark,
    Panel,
    PaperSection,
    Plot,
    ReproducedCase,
    ReproducedErratum,
    ReproducedPaper,
    ReproducedSection,
    Table,
    Trace,
    load_paper,
)
from ._ensembles import (
    POOLED,
    CaseRuns,
    Order,
    departure_notes,
    labelled,
    method_note,
    spread_in_class,
    spread_of,
)
from ._ledger import Ledger
from ._workings import Workings

_SWEEP_POINTS = 9
_NEAR_POINTS = 5


def make_exhibit(ledger: Ledger, simulator: CaseRuns, declared: Mapping[str, Any]) -> Exhibit:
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


def strategy(
    order: Order, *, case: str, under: str, variables: Sequence[str], size: int
) -> Exhibit:
    """Each variable with and without the strategy that it is `under`, and then its controls."""
    workings = order.ledger.workings(case)
    model, optima = workings.model, workings.optima
    traces: dict[str, list[Trace]] = {name: [] for name in variables}
    for label, optimum in (("with control", optima[under]), ("without", optima[NO_CONTROL])):
        controlled = Workings(workings.case, optimum.applied_to(model))
        ensemble = order.simulator.over_time(controlled, workings.until, size)
        for name in variables:
            values = optimum.values[:, model.variables.index(name)]
            traces[name] += [
                Trace(label, optimum.times, values, spread_of(controlled, ensemble, name))
            ]
    times = optima[under].times
    for name, schedule in optima[under].schedules.items():
        traces[name] = [Trace("with control", times, schedule.at(times))]
    panels = [Panel(labelled(model, name), "time", each) for name, each in traces.items()]
    return Plot(panels=panels, **order.words(method_note(workings, ensemble)))


def ratios(order: Order, *, case: str, against: Mapping[str, str]) -> Exhibit:
    """A row for each strategy, with its ICER against another, beside the printed values."""
    standing = standings(points_of(order.ledger.workings(case).optima))
    rows = []
    for name, other in against.items():
        row: list[str | float] = [name, other]
        for quantity in (f"cost({name})", f"averted({name})", f"icer({name},{other})"):
            number = order.ledger.number(case, quantity)
            row += [str(number.printed or ""), number.value]
        rows.append([*row, standing[name].status])
    columns = [h for word in ("cost", "averted", "ICER") for h in (f"printed {word}", word)]
    return Table(header=["strategy", "against", *columns, "status"], rows=rows, **order.words())


Settings = Mapping[str, float]


def links(order: Order, *, case: str, printed: Mapping[str, str]) -> Exhibit:
    """A panel for each link. `printed` names the paper's formula for its sloping part."""
    workings = order.ledger.workings(case)
    model, uncertainty = workings.model, workings.fuzzy.uncertainty
    assert model.fuzzy is not None
    parameter, bends = uncertainty.parameter, uncertainty.breakpoints
    points, panels = np.union1d(uncertainty.range, bends), []
    for name, link in model.fuzzy.links.items():
        values = link.formula.evaluate({**model.parameters, parameter: points})
        traces = [Trace("as used here", points, values)]
        if name in printed:
            slope = [
                order.ledger.value(workings.varied(parameter, x), printed[name]) for x in bends
            ]
            x = np.array([points[0], bends[0], *bends, bends[-1], points[-1]])
            y = np.array([values[0], values[0], *slope, values[-1], values[-1]])
            traces.append(Trace("as printed", x, y))
        title = labelled(model, name)
        panels.append(Panel(title, _axis(workings), traces, guides=_breakpoints(workings)))
    return Plot(panels=panels, **order.words())


def memberships(
    order: Order, *, case: str, shapes: Mapping[str, Settings], r0: bool = False
) -> Exhibit:
    """The membership at each labelled set of values, and with `r0` the scaled R0 across them."""
    workings, traces = order.ledger.workings(case), []
    low, high = workings.fuzzy.uncertainty.range
    for label, values in shapes.items():
        shape = workings.fuzzy.with_parameters(values).uncertainty.membership
        x, y = np.array(shape.points), np.array(shape.grades)
        if len(shapes) == 1:
            x, y = np.r_[low, x, high], np.r_[0, y, 0]
        traces.append(Trace(label, x, y))
    if r0:
        curve = workings.fuzzy.curve
        traces.append(Trace("epsilon0 × R0", curve.points, workings.fuzzy.epsilon0 * curve.values))
    panel = Panel("membership", _axis(workings), traces, guides=_breakpoints(workings))
    return Plot(panels=[panel], **order.words())


def onset(order: Order, *, case: str) -> Exhibit:
    """R0 across the range; then R0 and the drinkers' steady share over the case's own `ranges`."""
    workings = order.ledger.workings(case)
    fuzzy, model, axis = workings.fuzzy, workings.model, _axis(workings)
    parameter = fuzzy.uncertainty.parameter
    (critical,) = fuzzy.critical(parameter)
    guides = {f"{parameter}*": critical}
    low, high = workings.case.ranges[parameter]
    near = np.linspace(low, high, _NEAR_POINTS)
    drinking = [model.variables.index(state) for state in model.drinking]
    shares = sorted(
        (value, state[drinking].sum())
        for each in workings.diagram(parameter).branches
        for value, state in zip(each.values[each.stable], each.states[each.stable], strict=True)
    )
    stable = Trace("stable share", *np.array(shares).T)
    whole = Trace("R0", fuzzy.curve.points, fuzzy.curve.values)
    close = Trace("R0", near, np.array([fuzzy.r0_at(point) for point in near]))
    panels = [
        Panel("R0", axis, [whole], guides=guides),
        Panel("R0, close up", axis, [close], guides=guides),
        Panel("drinkers' stable share, close up", axis, [stable], guides=guides),
    ]
    return Plot(panels=panels, **order.words())


def classes(order: Order, *, cases: Mapping[str, str], shapes: Mapping[str, Settings]) -> Exhibit:
    """For each case and membership, the fuzzy R0 and the ends of R0 among the possible values."""
    rows: list[list[str | float]] = []
    for case, title in cases.items():
        for label, values in shapes.items():
            fuzzy = order.ledger.workings(case).fuzzy.with_parameters(values)
            least, most = map(float, fuzzy.curve.extremes(fuzzy.uncertainty.cut(0)))
            centre = fuzzy.r0_at(fuzzy.uncertainty.centre)
            rows.append([title, label, *values.values(), least, centre, fuzzy.fuzzy_r0, most])
    names = next(iter(shapes.values()))
    header = ["case", "class", *names, "least R0", "R0 at the peak", "fuzzy R0", "greatest R0"]
    return Table(header=header, rows=rows, **order.words())


def _axis(workings: Workings) -> str:
    return labelled(workings.model, workings.fuzzy.uncertainty.parameter)


def _breakpoints(workings: Workings) -> dict[str, float]:
    model = workings.model
    assert model.fuzzy is not None
    ends = [each for link in model.fuzzy.links.values() for each in link.at]
    return {each.text: float(each.evaluate(model.parameters)) for each in ends}


_KINDS: Mapping[str, Callable[..., Exhibit]] = {
    "flow-chart": _flow_chart,
    "courses": _courses,
    "classes": _classes,
    "plane": _plane,
    "sweep": _sweep,
    "states": _states,
    "parameters": _parameters,
    "strategy": strategy,
    "ratios": ratios,
    "links": links,
    "memberships": memberships,
    "onset": onset,
    "fuzzy-classes": classes,
}


def reproduce_paper(
    name: str,
    *,
    seed: int,
    runs: int,
    workers: int | None = None,
    exhibits: bool = True,
    progress: Callable[[float], None] | None = None,
) -> ReproducedPaper:
    """`name` is one of the values of `paper_names()`. `progress` gets the share done.

    Without `exhibits` nothing is simulated, and the numbers and the errata are the same.
    """
    paper = load_paper(name)
    ledger, simulator = Ledger(paper), CaseRuns(seed, runs, workers)
    steps, done = sum(len(each.cases) + len(each.exhibits) for each in paper.sections), count()
    report = progress or (lambda _share: None)
    for case in ledger.cases:
        report(next(done) / steps)
        for quantity in ledger.declared(case):
            ledger.number(case, quantity)
    shown: list[list[Exhibit]] = [[] for _ in paper.sections]
    for section, made in zip(paper.sections, shown, strict=True):
        for declared in section.exhibits:
            report(next(done) / steps)
            ledger.fill(declared["caption"])
            if exhibits:
                made.append(make_exhibit(ledger, simulator, declared))

    summary, numbering = ledger.fill(paper.summary), count(1)
    errata = (erratum for section in paper.sections for erratum in section.errata)
    explained = {
        (cited.partition(":")[0], cited.partition(":")[2]): number
        for number, erratum in enumerate(errata, 1)
        for cited in erratum.explains
    }
    sections = [
        _section(ledger, section, made, numbering)
        for section, made in zip(paper.sections, shown, strict=True)
    ]
    models = [load_model(model) for model in paper.models]
    return ReproducedPaper(name, paper.title, summary, models, sections, explained)


def _section(
    ledger: Ledger, section: PaperSection, exhibits: list[Exhibit], numbering: Iterator[int]
) -> ReproducedSection:
    # The text comes first, so that the numbers which it cites are listed with their cases.
    introduction = ledger.fill(section.introduction)
    confirmed = [ledger.fill(text) for text in section.confirmed]
    errata = [
        ReproducedErratum(next(numbering), each.title, ledger.fill(each.text))
        for each in section.errata
    ]
    cases = [
        ReproducedCase(
            c.name, c.title, ledger.workings(c.name).model, c.network, c.implied, numbers
        )
        for c in section.cases
        if (numbers := ledger.recorded(c.name))
    ]
    return ReproducedSection(section.title, introduction, cases, exhibits, confirmed, errata)
