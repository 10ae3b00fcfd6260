"""The figures and tables of a model with an uncertain parameter."""

from collections.abc import Mapping

import numpy as np

from ._ensembles import Order, labelled
from ._results import Exhibit, Panel, Plot, Table, Trace
from ._workings import Workings

Settings = Mapping[str, float]

_NEAR_POINTS = 5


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
