"""The membership and its links, R0 along the parameter, and the nested bands."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from drinknet._text import number, r0_labelled
from drinknet.meanfield import FuzzyThreshold
from drinknet.model import Model
from drinknet.report.chart import (
    COLOURS,
    COOL,
    INK,
    MUTED,
    WARM,
    Chart,
    labelled,
    plain_axis,
    thinned,
)

from .result import ENSEMBLES, BandedCourses, FuzzyAnalysis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


NAMES = ("fuzzy-r0", "cuts", "critical", "bands")

_MOST_PANELS = 12
_DOT: dict[str, Any] = {
    "color": INK,
    "markerfacecolor": "white",
    "markeredgewidth": 1.5,
    "clip_on": False,
    "zorder": 5,
}


def charts_of(analysis: FuzzyAnalysis, threshold: FuzzyThreshold) -> Iterator[Chart]:
    name, model = analysis.parameter, threshold.model
    caption = f"How possible each value of {name} is, and whatever follows it in the model."
    yield Chart("cuts", "Membership", caption, partial(_draw_membership, threshold))
    if analysis.fuzzy_r0 is not None:
        caption = "The fuzzy expected value is the highest point that lies under both curves."
        yield Chart("fuzzy-r0", "Fuzzy R0", caption, partial(_draw_integral, threshold))
        caption = f"R0 at each value of {name}. The shade covers the possible values."
        yield Chart("critical", "R0", caption, partial(_draw_r0, threshold))
    if analysis._courses:
        caption = "The darker a band, the higher its level. The thick line is that of level 1."
        draw = partial(_draw_bands, model, analysis._courses)
        yield Chart("bands", "Bands", caption, draw, partial(draw, narrow=True))


def _along(threshold: FuzzyThreshold, axes: Axes) -> None:
    uncertainty = threshold.uncertainty
    if uncertainty.range[0] < uncertainty.range[1]:
        axes.set_xlim(uncertainty.range)
    axes.set_xlabel(labelled(threshold.model, uncertainty.parameter))
    plain_axis(axes.xaxis, ticks=6)
    plain_axis(axes.yaxis)


def _membership(threshold: FuzzyThreshold, axes: Axes) -> None:
    shape, (low, high) = threshold.uncertainty.membership, threshold.uncertainty.range
    points = [min(low, shape.points[0]), *shape.points, max(high, shape.points[-1])]
    axes.plot(points, [0, *shape.grades, 0], color=COOL, linewidth=2, label="membership")
    axes.fill_between(shape.points, shape.grades, color=COOL, alpha=0.12, linewidth=0)


def _draw_membership(threshold: FuzzyThreshold, figure: Figure) -> None:
    model, uncertainty = threshold.model, threshold.uncertainty
    assert model.fuzzy is not None
    links = list(model.fuzzy.links.items())[: _MOST_PANELS - 1]
    first, *others = _panels(figure, 1 + len(links), min(1 + len(links), 3))
    _membership(threshold, first)
    first.set_title(f"membership of {uncertainty.parameter}")
    points = np.union1d(np.linspace(*uncertainty.range, 200), uncertainty.breakpoints)
    for axes, (name, link) in zip(others, links, strict=True):
        values = link.formula.evaluate({**model.parameters, uncertainty.parameter: points})
        axes.plot(points, np.broadcast_to(values, points.shape), color=WARM, linewidth=2)
        axes.axvspan(*uncertainty.cut(0), color=COOL, alpha=0.12, linewidth=0)
        axes.set_title(labelled(model, name))
    for axes in (first, *others):
        _along(threshold, axes)


def _draw_integral(threshold: FuzzyThreshold, figure: Figure) -> None:
    (axes,) = _panels(figure, 1, 1)
    _membership(threshold, axes)
    curve, value = threshold.curve, threshold.expected_value
    scaled, r0 = threshold.epsilon0 * curve.values, r0_labelled("R₀", threshold.closure)
    axes.plot(curve.points, scaled, color=WARM, linewidth=2, label=f"epsilon0 × {r0}")
    label = f"fuzzy expected value, {number(value, 4)}"
    axes.plot(threshold.attained_at, value, "o", label=label, **_DOT)
    _along(threshold, axes)
    figure.legend(loc="outside lower center", ncols=3)


def _draw_r0(threshold: FuzzyThreshold, figure: Figure) -> None:
    (axes,) = _panels(figure, 1, 1)
    uncertainty, curve = threshold.uncertainty, threshold.curve
    axes.axvspan(*uncertainty.cut(0), color=COOL, alpha=0.12, linewidth=0)
    r0 = r0_labelled("R₀", threshold.closure)
    axes.plot(curve.points, curve.values, color=WARM, linewidth=2, label=r0)
    axes.axhline(1, color=MUTED, linewidth=1, dashes=(4, 2.5), label="R₀ = 1")
    crossings = threshold.critical(uncertainty.parameter)
    if crossings:
        label = f"{uncertainty.parameter} = {', '.join(number(x, 5) for x in crossings[:4])}"
        axes.plot(crossings, [1] * len(crossings), "o", label=label, **_DOT)
    _along(threshold, axes)
    figure.legend(loc="outside lower center", ncols=3)


def _draw_bands(
    model: Model, sources: Mapping[str, BandedCourses], figure: Figure, narrow: bool = False
) -> None:
    from matplotlib.patches import Patch

    names = next(iter(sources.values())).names
    repeated = model.drinking if len(model.drinking) == 1 else ()
    shown = sorted((n for n in names if n not in repeated), key=lambda name: name != "drinking")
    shown = shown[:_MOST_PANELS]
    panels = _panels(figure, len(shown), 1 if narrow else 2 if len(shown) in (2, 4) else 3)
    keys = []
    for source, courses in sources.items():
        about, bands, rows = courses.attributes, courses.bands, thinned(len(courses.times))
        colour = COLOURS[about["mixing"]] if source == ENSEMBLES else INK
        # Two shaded fans on top of each other could not be told apart.
        outlined = source != ENSEMBLES and ENSEMBLES in sources
        for axes, name in zip(panels, shown, strict=True):
            at = rows, names.index(name)
            for level, low, high in zip(bands.levels, bands.low, bands.high, strict=True):
                times, shade = courses.times[rows], 1 - 0.45 ** (1 / len(bands.levels))
                if not outlined:
                    axes.fill_between(times, low[at], high[at], color=colour, alpha=shade, lw=0)
                if outlined or level == 1:
                    width = 1.3 if level == 1 else 0.5
                    axes.plot(times, low[at], times, high[at], color=colour, linewidth=width)
        label = f"{about['mixing']} runs" if source == ENSEMBLES else f"{about['closure']} closure"
        keys.append(Patch(color=colour, alpha=0.6, fill=not outlined, label=label))
    for axes, name in zip(panels, shown, strict=True):
        axes.set(title=labelled(model, name), xlabel="time", xlim=(0, courses.times[-1]))
        plain_axis(axes.xaxis)
        plain_axis(axes.yaxis)
    figure.legend(handles=keys, loc="outside lower center", ncols=2)


def _panels(figure: Figure, count: int, columns: int) -> list[Axes]:
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    size = (8, 3.8) if count == 1 else (4.3 if columns == 1 else 9.6, 0.4 + 2.5 * rows)
    figure.set(size_inches=size, layout_engine="constrained")
    return [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
