"""The frontier, each control over time, and the courses that they bring about."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import cycle, product
from typing import Any

import numpy as np

from drinknet.model import NO_CONTROL
from drinknet.report.chart import (
    COLOURS,
    INK,
    MUTED,
    Axes,
    Chart,
    Figure,
    labelled,
    plain_axis,
    thinned,
)
from .result import ControlAnalysis, Outcome, StrategyCourses

NAMES = ("frontier", "controls", "courses")

# The further three are also Okabe and Ito's.
_PALETTE = (*reversed(COLOURS.values()), "#cc79a7", "#e69f00", "#56b4e9")
# Strategies often all but coincide, so they differ in more than colour.
_MARKERS = "os^Dv<>p"
_MOST_PANELS = 9
_MEAN: dict[str, Any] = {"linewidth": 4.2, "alpha": 0.33}


def charts_of(analysis: ControlAnalysis) -> Iterator[Chart]:
    courses = analysis._courses
    yield frontier_chart(analysis)
    draw = partial(_draw_controls, courses)
    caption = "Each control over time, under every strategy that uses it."
    yield Chart("controls", "Controls", caption, draw, partial(draw, narrow=True))
    draw = partial(_draw_courses, courses)
    caption = "The equations under each strategy, in model units."
    caption += " The broad lines are the means of the runs." * bool(courses.simulated)
    yield Chart("courses", "StrategyCourses", caption, draw, partial(draw, narrow=True))


def frontier_chart(analysis: ControlAnalysis) -> Chart:
    caption = "The line is the frontier, and its slopes are the ICERs. A hollow mark is dominated."
    caption += " Bars are 95% intervals." * bool(analysis.runs)
    draw = partial(_draw_frontier, analysis)
    return Chart("frontier", "Cost-effectiveness", caption, draw, partial(draw, narrow=True))


def _styles(courses: StrategyCourses) -> dict[str, dict[str, Any]]:
    looks = cycle(product(("-", "--", "-."), _PALETTE))
    styles: dict[str, dict[str, Any]] = {NO_CONTROL: {"color": MUTED, "linestyle": ":"}}
    for name, (dashes, colour) in zip(list(courses.optima)[1:], looks, strict=False):
        styles[name] = {"color": colour, "linestyle": dashes}
    return styles


def _panels(figure: Figure, count: int, narrow: bool, tall: float = 2.8) -> list[Axes]:
    columns = 1 if narrow else 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    figure.set_size_inches(4.3 if narrow else 9.6, rows * tall + 0.5)
    figure.set_layout_engine("constrained")
    return [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def _finish(figure: Figure, keys: Mapping[str, Mapping[str, Any]], narrow: bool) -> None:
    from matplotlib.lines import Line2D

    for axes in figure.axes:
        plain_axis(axes.xaxis)
        plain_axis(axes.yaxis)
    handles = [Line2D([], [], **style) for style in keys.values()]
    columns = min(len(keys), 3 if narrow else 7)
    figure.legend(handles, list(keys), loc="outside lower center", ncols=columns)


def _draw_frontier(analysis: ControlAnalysis, figure: Figure, narrow: bool = False) -> None:
    replays = {name: each.replay for name, each in analysis.strategies.items() if each.replay}
    sources: dict[str, Mapping[str, Outcome]] = {"equations": analysis.strategies}
    sources |= {f"{analysis.mixing} simulation": replays} if replays else {}
    marks: dict[str, dict[str, Any]] = {
        name: {"color": style["color"], "marker": marker, "linestyle": "none", "markersize": 8}
        for (name, style), marker in zip(_styles(analysis._courses).items(), cycle(_MARKERS))
    }
    panels = _panels(figure, len(sources), narrow, tall=3.6)
    for axes, (title, outcomes) in zip(panels, sources.items(), strict=True):
        best = sorted((o.averted, o.cost) for o in outcomes.values() if o.status == "frontier")
        axes.plot(*np.transpose(best), color=INK, linewidth=1.2)
        for name, each in outcomes.items():
            hollow: dict[str, Any] = {
                "markerfacecolor": "none",
                "markersize": 12,
                "markeredgewidth": 1.5,
            }
            style = marks[name] | ({} if each.status == "frontier" else hollow)
            axes.plot(each.averted, each.cost, **style)
        axes.set(title=title, xlabel="cases averted", ylabel="cost")
    for name, found in replays.items():
        panels[1].hlines(found.cost, *found.averted_interval, color=marks[name]["color"])
        panels[1].vlines(found.averted, *found.cost_interval, color=marks[name]["color"])
    if replays:
        panels[1].sharex(panels[0])
        panels[1].sharey(panels[0])
        panels[0].autoscale()
    _finish(figure, marks, narrow)


def _draw_controls(courses: StrategyCourses, figure: Figure, narrow: bool = False) -> None:
    styles, optima = _styles(courses), courses.optima
    used = [c for c in courses.controls if any(c in each.schedules for each in optima.values())]
    for axes, control in zip(_panels(figure, len(used), narrow), used, strict=True):
        users = {name: o.schedules[control] for name, o in optima.items() if control in o.schedules}
        # Each line is thinner than the one below it, which then still shows.
        for width, (name, each) in zip(
            np.linspace(1.3, 3, len(users))[::-1], users.items(), strict=True
        ):
            axes.plot(each.times, each.values, linewidth=width, **styles[name])
        _label(axes, courses, control)
    _finish(figure, {name: styles[name] for name in optima if optima[name].schedules}, narrow)


def _draw_courses(courses: StrategyCourses, figure: Figure, narrow: bool = False) -> None:
    model, styles, rows = courses.model, _styles(courses), thinned(len(courses.times))
    names = ["drinking"] * (len(model.drinking) > 1) + [*(model.drinking or model.variables)]
    names = names[:_MOST_PANELS]

    def column(values: Any, name: str) -> Any:
        whole = name == "drinking"
        return (courses.drinking(values) if whole else values[:, model.variables.index(name)])[rows]

    for axes, name in zip(_panels(figure, len(names), narrow), names, strict=True):
        for strategy, means in courses.simulated.items():
            colour = styles[strategy]["color"]
            axes.plot(courses.times[rows], column(means, name), color=colour, **_MEAN)
        for strategy, each in courses.optima.items():
            axes.plot(courses.times[rows], column(each.values, name), **styles[strategy])
        _label(axes, courses, name)
    runs = {"mean of runs": {"color": MUTED, **_MEAN}} if courses.simulated else {}
    _finish(figure, styles | runs, narrow)


def _label(axes: Axes, courses: StrategyCourses, name: str) -> None:
    axes.set(title=labelled(courses.model, name), xlabel="time")
    axes.set_xlim(0, courses.times[-1])
