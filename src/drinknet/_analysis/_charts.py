"""The sensitivity chart and the bifurcation diagram."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from itertools import groupby
from typing import TYPE_CHECKING

import numpy as np

from drinknet._r0 import r0_labelled
from drinknet._report import COOL, INK, MUTED, WARM, Chart, plain_axis
from drinknet._text import number
from drinknet.model import Model

from ._result import Analysis
from ._wording import point_name, ranked

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from drinknet.meanfield import Diagram

NAMES = ("sensitivity", "bifurcation")

_MARKERS = {"transcritical": "o", "fold": "s", "hopf": "D"}
_MOST_BARS = 30


def charts(model: Model, analysis: Analysis, diagram: Diagram | None) -> list[Chart]:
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
