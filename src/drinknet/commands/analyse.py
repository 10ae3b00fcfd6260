"""`analyse`: what the equations say without being solved."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from drinknet import meanfield
from drinknet._errors import InputError
from drinknet._text import exact, number, r0_labelled, r0_note
from drinknet.experiments.call import Call, report_in
from drinknet.experiments.output import IMAGES, OutputFolder
from drinknet.experiments.values import read_range
from drinknet.experiments.writers import write_csv
from drinknet.meanfield import Bifurcation, Branch, Crossing, Diagram, Equilibrium, Formula
from drinknet.model import Model
from drinknet.report.chart import (
    COOL,
    INK,
    MUTED,
    WARM,
    Axes,
    Chart,
    Figure,
    chart_files,
    plain_axis,
)
from drinknet.report.document import Document, Section
from drinknet.report.page import writing_report
from drinknet.report.result import Report

_MOST_EIGENVALUES = 8
# Differences leave this much noise in the index of a parameter that R0 does not hold.
NO_EFFECT = 1e-8
NAMES = ("sensitivity", "bifurcation")
_MARKERS = {"transcritical": "o", "fold": "s", "hopf": "D"}
_MOST_BARS = 30


@dataclass(frozen=True, kw_only=True)
class Analysis(Report):
    """Whatever does not apply to the model is None or empty, and `notes` says why.

    Where the population keeps growing or shrinking, `shares` is set, equilibria are steady shares
    and `r0_share` is the threshold for the drinkers' share. `hopf` is the first of `crossings` at
    which a delay changes stability. `bifurcations` and `branches` lie along the parameter `varied`.
    """

    model: str
    closure: str
    network: str | None
    r0: float | None
    formula: Formula | None
    shares: bool
    r0_share: float | None
    equilibria: tuple[Equilibrium, ...]
    sensitivity: dict[str, float]
    hopf: Crossing | None
    crossings: tuple[Crossing, ...]
    varied: str | None
    bifurcations: tuple[Bifurcation, ...]
    branches: tuple[Branch, ...] = field(repr=False, compare=False)
    notes: tuple[str, ...]
    report: Path | None = None
    _drinking: tuple[str, ...] = field(repr=False, compare=False)

    _LEFT_OUT = ("branches",)  # They are long, and have a CSV file of their own.
    _DERIVED = ("r0_note",)

    @property
    def r0_note(self) -> str | None:
        """A warning if this closure's R0 is comparable with 1 only."""
        return None if self.r0 is None else r0_note(self.closure)

    def _summary(self) -> dict[str, Any]:
        return super()._summary() | {"equilibria": list(map(_equilibrium, self.equilibria))}

    def _document(self) -> Document:
        where = f", with the contacts of {self.network}" if self.network else ""
        title = f"{self.model}: the {self.closure} closure{where}"
        return Document(title, list(sections(self)), self.notes)


def _equilibrium(equilibrium: Equilibrium) -> dict[str, Any]:
    return {
        "state": dict(equilibrium.state),
        "stable": equilibrium.stable,
        "stability": equilibrium.stability,
        "drink_free": equilibrium.drink_free,
        "family": equilibrium.family,
        "growth_rate": equilibrium.growth_rate,
        "eigenvalues": [{"re": z.real, "im": z.imag} for z in equilibrium.eigenvalues],
    }


def analyse(call: Call) -> Analysis:
    settings = call.settings
    vary = read_range(settings.given["vary"]) if "vary" in settings.given else None
    names = [*["branches.csv"] * bool(vary), *chart_files(NAMES)]
    place = call.file_or_folder(IMAGES, names, "drinknet-analyse" if call.flags["vary"] else None)
    closure = settings.closure
    contacts = settings.contacts(closure)
    found = meanfield.analyse(settings.model, closure=closure, contacts=contacts, vary=vary)
    diagram = found.diagram
    analysis = Analysis(
        model=settings.model.name,
        network=contacts.spec if contacts else None,
        **{name: value for name, value in vars(found).items() if name != "diagram"},
        varied=diagram.parameter if diagram else None,
        bifurcations=diagram.points if diagram else (),
        branches=diagram.branches if diagram else (),
        report=report_in(place),
        _drinking=settings.model.drinking,
    )
    if place is None:
        return analysis
    span = vary and f"{vary[0]}={exact(vary[1])}:{exact(vary[2])}"
    command = call.record(place, contacts, closure=closure, vary=span, size=None)
    model, drawn = settings.model, charts_of(settings.model, analysis, diagram)
    if isinstance(place, OutputFolder):
        page = replace(analysis._document(), command=command).with_charts(drawn)
        with writing_report(place, analysis._summary(), page, model) as folder:
            if diagram:
                header = ["branch", diagram.parameter, *model.variables, "stable"]
                write_csv(folder / "branches.csv", header, _branch_rows(diagram))
    elif drawn:
        with place.writing() as path:
            drawn[-1].save_as(path)
    else:
        reason = " ".join(analysis.notes) or "No parameter moves R0."
        raise InputError(f"cannot write {place.path}: there is nothing to chart. {reason}")
    return analysis


def _branch_rows(diagram: Diagram) -> Iterator[tuple[Any, ...]]:
    for place, branch in enumerate(diagram.branches):
        for value, state, stable in zip(branch.values, branch.states, branch.stable, strict=True):
            yield place, float(value), *state.tolist(), bool(stable)


def sections(analysis: Analysis) -> Iterator[Section]:
    yield _threshold(analysis)
    if analysis.equilibria:
        yield _equilibria(analysis)
    if analysis.sensitivity:
        yield _sensitivity(analysis)
    if analysis.hopf:
        yield _delay(analysis)
    if analysis.varied:
        yield _bifurcations(analysis)


def ranked(analysis: Analysis) -> dict[str, float]:
    """The parameters that move R0, the strongest first."""
    order = sorted(analysis.sensitivity.items(), key=lambda item: -round(abs(item[1]), 8))
    return {name: index for name, index in order if abs(index) > NO_EFFECT}


def point_name(point: Bifurcation) -> str:
    kind = "Hopf" if point.kind == "hopf" else point.kind
    return f"{point.direction} {kind}" if point.direction else kind


def _threshold(analysis: Analysis) -> Section:
    if analysis.r0 is None:
        return Section("r0", "R0 is undefined")
    shown = number(analysis.r0, 9)
    course = "spreads" if analysis.r0 > 1 else "does not spread"
    sentences = [
        "That is exactly the threshold."
        if shown == "1"
        else f"In these equations, rare drinking {course}."
    ]
    if analysis.r0 < 1 and any(each.stable and not each.drink_free for each in analysis.equilibria):
        sentences.append("Yet drinking that is common enough lasts: see the stable equilibria.")
    if analysis.r0_share is not None:
        sentences.append(
            f"The threshold for the drinkers' share is {number(analysis.r0_share, 9)}."
        )
    if analysis.r0_note:
        sentences.append(analysis.r0_note)
    code = []
    if formula := analysis.formula:
        where = ", ".join(f"{name} = {number(value, 9)}" for name, value in formula.where.items())
        code = [("formula", formula.text), ("where", where), ("LaTeX", formula.latex)]
    title = r0_labelled(f"R0 = {shown}", analysis.closure)
    return Section("r0", title, sentences, [line for line in code if line[1]])


def _equilibria(analysis: Analysis) -> Section:
    found = analysis.equilibria
    rows = [["", *map(_equilibrium_name, found)]]
    rows += [[name, *(number(each.state[name], 7) for each in found)] for name in found[0].state]
    if analysis.shares:
        rows.append(["growth rate", *(number(each.growth_rate or 0, 7) for each in found)])
    rows.append(["stability", *(each.stability for each in found)])
    spectra = [_eigenvalues(each.eigenvalues) for each in found]
    for i in range(max(map(len, spectra))):
        cells = (spectrum[i] if i < len(spectrum) else "" for spectrum in spectra)
        rows.append(["" if i else "eigenvalues", *cells])
    return Section("equilibria", "Steady shares" if analysis.shares else "Equilibria", rows=rows)


def _equilibrium_name(equilibrium: Equilibrium) -> str:
    name = "drink-free" if equilibrium.drink_free else "endemic"
    return f"{name} (one of many)" if equilibrium.family else name


def _eigenvalues(values: Sequence[complex]) -> list[str]:
    """With each conjugate pair once."""
    shown = [
        number(z.real, 5) + (f" ± {number(z.imag, 5)}i" if z.imag else "")
        for z in values
        if z.imag >= 0
    ]
    return shown if len(shown) <= _MOST_EIGENVALUES else [*shown[:_MOST_EIGENVALUES], "..."]


def _sensitivity(analysis: Analysis) -> Section:
    indices = ranked(analysis)
    sentences = ["An index is the change in R0, in percent, for 1% more of the parameter."]
    if idle := [name for name in analysis.sensitivity if name not in indices]:
        sentences.append(f"It is 0 for {', '.join(idle)}.")
    rows = [[name, f"{index:+.4f}"] for name, index in indices.items()]
    table = [["parameter", "index"], *rows] if rows else []
    title = r0_labelled("Sensitivity of R0", analysis.closure)
    return Section("sensitivity", title, sentences, rows=table)


def _delay(analysis: Analysis) -> Section:
    hopf = analysis.hopf
    assert hopf is not None
    change = "loses" if hopf.direction == "destabilising" else "gains"
    sentence = (
        f"The equilibrium {change} its stability at {hopf.name} = {number(hopf.delay, 9)}, with "
        f"the angular frequency {number(hopf.frequency, 9)}."
    )
    rows = [["delay", "value", "frequency", "direction", "changes stability"]]
    for each in analysis.crossings:
        values = number(each.delay, 7), number(each.frequency, 7)
        rows.append([each.name, *values, each.direction, "yes" if each.switches else "no"])
    return Section("delay", "Critical delay", [sentence], rows=rows)


def _bifurcations(analysis: Analysis) -> Section:
    title = f"Bifurcations in {analysis.varied}"
    if not analysis.bifurcations:
        return Section("bifurcation", title, ["None was found in this range."])
    rows = [["point", str(analysis.varied), "drinking", "frequency"]]
    for point in analysis.bifurcations:
        drinking = number(sum(point.state[state] for state in analysis._drinking), 7)
        frequency = "" if point.frequency is None else number(point.frequency, 7)
        rows.append([point_name(point), number(point.value, 9), drinking, frequency])
    return Section("bifurcation", title, rows=rows)


def charts_of(model: Model, analysis: Analysis, diagram: Diagram | None) -> list[Chart]:
    """Those that the analysis has something to show in, the most specific last."""
    made = []
    if indices := dict(list(ranked(analysis).items())[:_MOST_BARS]):
        caption = "Parameters that raise R0 point right, and those that lower it point left."
        draw = partial(_draw_indices, indices, analysis.closure)
        made.append(Chart(NAMES[0], "Sensitivity of R0", caption, draw))
    if diagram and diagram.branches:
        caption = "Each curve is a branch of equilibria: solid where stable, dashed where not."
        title = f"Equilibria as {diagram.parameter} changes"
        made.append(Chart(NAMES[1], title, caption, partial(_draw_diagram, model, diagram)))
    return made


def _draw_indices(indices: Mapping[str, float], closure: str, figure: Figure) -> None:
    figure.set(size_inches=(8, 0.9 + 0.28 * len(indices)), layout_engine="constrained")
    axes = figure.add_subplot()
    values = list(indices.values())
    bars = axes.barh(list(indices), values, 0.65, color=[WARM if v > 0 else COOL for v in values])
    axes.bar_label(bars, [f"{value:+.3g}" for value in values], padding=4, size=9.5)
    axes.axvline(0, color=MUTED, linewidth=1)
    reach = 1.3 * max(map(abs, values))
    axes.set(xlim=(-reach, reach), ylim=(len(values) - 0.4, -0.6))
    axes.set_xlabel(f"% change in {r0_labelled('R₀', closure)} for 1% more of the parameter")
    axes.grid(False)
    plain_axis(axes.xaxis, ticks=7)


def _draw_diagram(model: Model, diagram: Diagram, figure: Figure) -> None:
    figure.set(size_inches=(8, 4.4), layout_engine="constrained")
    axes = figure.add_subplot()
    shown = model.drinking or model.states[:1]
    columns = [model.variables.index(state) for state in shown]
    for branch in diagram.branches:
        level = branch.states[:, columns].sum(axis=1)
        # A bifurcation counts as stable, so a stretch is stable only if both its ends are.
        start = 0
        for stable, stretch in groupby(branch.stable[:-1] & branch.stable[1:]):
            end = start + len(list(stretch))
            _draw_stretch(axes, branch.values[start : end + 1], level[start : end + 1], stable)
            start = end
    for point in diagram.points:
        axes.plot(
            point.value,
            sum(point.state[state] for state in shown),
            _MARKERS[point.kind],
            color=INK,
            markerfacecolor="white",
            markeredgewidth=1.5,
            clip_on=False,
            zorder=4,
            label=f"{point_name(point)}, {number(point.value, 5)}",
        )
    unit = "share of the population" if diagram.shares else "model units"
    axes.set(xlim=(diagram.low, diagram.high), xlabel=diagram.parameter)
    axes.set_ylabel(f"{' + '.join(shown)} ({unit})")
    plain_axis(axes.xaxis, ticks=7)
    plain_axis(axes.yaxis)
    handles, labels = axes.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    figure.legend(entries.values(), entries.keys(), loc="outside right upper")


def _draw_stretch(axes: Axes, values: np.ndarray, level: np.ndarray, stable: bool) -> None:
    if stable:
        axes.plot(values, level, color=COOL, linewidth=2.2, label="stable", zorder=3)
    else:
        axes.plot(values, level, color=WARM, linewidth=1.6, dashes=(4, 2.5), label="not stable")
