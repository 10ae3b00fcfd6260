"""What `fuzzy` returns, and the same in words, tables and charts."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from drinknet._arrays import Floats
from drinknet._text import number, people, r0_labelled, r0_note
from drinknet._types import xarray
from drinknet.meanfield import Bands, FuzzyThreshold
from drinknet.model import Model, Uncertainty
from drinknet.report.chart import (
    COLOURS,
    COOL,
    INK,
    MUTED,
    WARM,
    Axes,
    Chart,
    Figure,
    labelled,
    plain_axis,
    thinned,
)
from drinknet.report.document import Document, Section
from drinknet.report.result import Report

EQUATIONS, ENSEMBLES = "equations", "ensembles"
NAMES = ("fuzzy-r0", "cuts", "critical", "bands")
_MOST_PANELS = 12


@dataclass(frozen=True)
class Cut:
    """The parameter's values of grade `level` or more, and the least and greatest R0 among them."""

    level: float
    values: tuple[float, float]
    r0: tuple[float, float] | None


@dataclass(frozen=True, eq=False)
class BandedCourses:
    """Bands with their labels: in model units, for the states, the fields and `drinking`."""

    bands: Bands
    times: Floats
    names: tuple[str, ...]
    attributes: Mapping[str, Any]

    def to_dataset(self) -> xarray.Dataset:
        bands, axes = self.bands, ("level", "t", "variable")
        variables: dict[str, Any] = {"low": (axes, bands.low), "high": (axes, bands.high)}
        if self.attributes.get("runs", 0) > 1:
            variables["standard_error"] = ("variable", bands.error)
        labels = dict(zip(axes, (list(bands.levels), self.times, list(self.names)), strict=True))
        return xarray.Dataset(variables, labels | {"tried": bands.points}, dict(self.attributes))


@dataclass(frozen=True, kw_only=True)
class FuzzyAnalysis(Report):
    """Where R0 is undefined, what rests on it is None or empty, and `notes` says why.

    `fuzzy_r0` is `expected_value` / `epsilon0`, and is reached where `parameter` is `attained_at`.
    `critical` holds each parameter's values at which R0 crosses 1. `possibility` and `necessity`
    are those of R0 being above 1.
    """

    model: str
    parameter: str
    closure: str
    network: str | None
    fuzzy_r0: float | None = None
    expected_value: float | None = None
    epsilon0: float | None = None
    attained_at: float | None = None
    possibility: float | None = None
    necessity: float | None = None
    critical: dict[str, tuple[float, ...]] = field(default_factory=dict)
    cuts: tuple[Cut, ...]
    seed: int | None = None
    notes: tuple[str, ...] = ()
    command: str | None = None
    report: Path | None = None
    _uncertainty: Uncertainty = field(repr=False, compare=False)
    _courses: Mapping[str, BandedCourses] = field(default_factory=dict, repr=False, compare=False)

    _DERIVED = ("r0_note", "final")

    @property
    def final(self) -> dict[str, list[dict[str, Any]]]:
        """The bands at the last time, by source and level."""
        return {source: _final(courses) for source, courses in self._courses.items()}

    @property
    def r0_note(self) -> str | None:
        """A warning if this closure's R0 is comparable with 1 only."""
        return None if self.fuzzy_r0 is None else r0_note(self.closure)

    @property
    def equations(self) -> xarray.Dataset | None:
        """The bands of the equations: `low` and `high`, over `level`, `t` and `variable`."""
        return self._dataset(EQUATIONS)

    @property
    def ensembles(self) -> xarray.Dataset | None:
        """The same for the ensembles' means, with each variable's largest `standard_error`."""
        return self._dataset(ENSEMBLES)

    def _document(self) -> Document:
        hint = "For trajectories add --bands, and for the figures too, --out FOLDER."
        title, closing = (
            f"{self.model}: {setting(self)}",
            [hint] * (not (self.report or self._courses)),
        )
        return Document(
            title, list(sections(self)), self.notes, command=self.command, closing=closing
        )

    def _dataset(self, source: str) -> xarray.Dataset | None:
        return self._courses[source].to_dataset() if source in self._courses else None


def _final(courses: BandedCourses) -> list[dict[str, Any]]:
    bands = courses.bands
    return [
        {
            "level": level,
            "low": dict(zip(courses.names, low[-1].tolist(), strict=True)),
            "high": dict(zip(courses.names, high[-1].tolist(), strict=True)),
        }
        for level, low, high in zip(bands.levels, bands.low, bands.high, strict=True)
    ]


def setting(analysis: FuzzyAnalysis) -> str:
    where = f", with the contacts of {analysis.network}" if analysis.network else ""
    return f"{analysis.parameter} is uncertain; the {analysis.closure} closure{where}"


def sections(analysis: FuzzyAnalysis) -> Iterator[Section]:
    yield _headline(analysis)
    yield _cuts(analysis)
    if analysis.critical:
        yield _critical(analysis, analysis._uncertainty)
    if analysis._courses:
        yield _bands(analysis)


def _span(ends: Sequence[float], digits: int = 6) -> str:
    return " to ".join(dict.fromkeys(number(end, digits) for end in ends))


def _headline(analysis: FuzzyAnalysis) -> Section:
    if analysis.fuzzy_r0 is None:
        return Section("fuzzy-r0", "The fuzzy R0 is undefined")
    value, scale, point, possible, necessary = (
        number(each or 0, 7)
        for each in (
            analysis.expected_value,
            analysis.epsilon0,
            analysis.attained_at,
            analysis.possibility,
            analysis.necessity,
        )
    )
    name = analysis.parameter
    if analysis.necessity == 1:
        verdict = f"Rare drinking spreads at every possible {name}."
    elif analysis.possibility == 0:
        verdict = f"Rare drinking spreads at no possible {name}."
    else:
        verdict = (
            f"Whether rare drinking spreads depends on {name}: R0 > 1 has the possibility "
            f"{possible} and the necessity {necessary}."
        )
    method = (
        f"The fuzzy expected value of epsilon0 × R0 is {value}, reached at {name} = {point}, with "
        f"epsilon0 = {scale}. It leans to the worst case, and more so for a smaller epsilon0."
    )
    title = r0_labelled(f"Fuzzy R0 = {number(analysis.fuzzy_r0, 9)}", analysis.closure)
    return Section("fuzzy-r0", title, [*filter(None, [verdict, analysis.r0_note, method])])


def _cuts(analysis: FuzzyAnalysis) -> Section:
    rows = [["level", analysis.parameter, r0_labelled("R0", analysis.closure)]]
    for cut in reversed(analysis.cuts):
        rows.append([number(cut.level), _span(cut.values), _span(cut.r0) if cut.r0 else "-"])
    sentence = f"A cut holds each {analysis.parameter} whose membership is at least the level."
    return Section("cuts", "Alpha-cuts", [sentence], rows=rows)


def _critical(analysis: FuzzyAnalysis, uncertainty: Uncertainty) -> Section:
    rows = [["parameter", "searched", "R0 = 1 at"]]
    for name, values in analysis.critical.items():
        if name == analysis.parameter:
            searched = _span(uncertainty.range)
        else:
            span, point = uncertainty.critical[name]
            searched = f"{_span(span)}, at {analysis.parameter} = {number(point, 6)}"
        rows.append([name, searched, ", ".join(number(each, 7) for each in values) or "nowhere"])
    return Section("critical", "Critical values", rows=rows)


def _bands(analysis: FuzzyAnalysis) -> Section:
    sources = analysis._courses
    first = next(iter(sources.values()))
    column = -1 if first.names[-1] == "drinking" else 0
    rows = [["level", *sources]]
    for index, level in reversed(list(enumerate(first.bands.levels))):
        at = index, -1, column
        spans = (_span((c.bands.low[at], c.bands.high[at]), 5) for c in sources.values())
        rows.append([number(level), *spans])
    sentences = [f"The least and the most that any {analysis.parameter} in the cut gives."]
    if runs := sources.get(ENSEMBLES):
        about = runs.attributes
        size = f" of {people(about['size'])}" if "size" in about else ""
        sentences.append(
            f"The ensembles are means of {about['runs']:,} {about['mixing']} runs{size} at each of "
            f"{len(runs.bands.points)} values, with seed {analysis.seed}. Their standard error, at "
            f"most {number(runs.bands.error[column], 2)}, widens the bands; more --runs lower it."
        )
    title = f"Bands: {first.names[column]} at t = {number(first.times[-1], 7)}, in model units"
    return Section("bands", title, sentences, rows=rows)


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
