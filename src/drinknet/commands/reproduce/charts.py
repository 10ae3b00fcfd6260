"""Panels of curves: the equations as lines, over each ensemble's mean and band."""

from __future__ import annotations

import math
import textwrap
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from drinknet.report.chart import COLOURS, INK, MUTED, Chart, plain_axis
from drinknet.validation._papers import Panel, Plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


# The fourth is also Okabe and Ito's.
_PALETTE = (COLOURS["well-mixed"], COLOURS["static"], COLOURS["annealed"], "#cc79a7")
_LINE: dict[str, Any] = {"linewidth": 1.4}
_MEAN: dict[str, Any] = {"linewidth": 4.2, "alpha": 0.33}
_BAND: dict[str, Any] = {"linewidth": 0, "alpha": 0.14}
_POINT: dict[str, Any] = {"marker": "o", "markersize": 4.5, "linestyle": "none"}
_START: dict[str, Any] = _POINT | {"marker": "s"}


def plot_chart(plot: Plot) -> Chart:
    draw = partial(_draw, plot)
    return Chart(plot.name, plot.title, plot.caption, draw, partial(draw, narrow=True))


def _draw(plot: Plot, figure: Figure, narrow: bool = False) -> None:
    count, keys = len(plot.panels), _keys(max(plot.panels, key=lambda each: len(each.traces)))
    columns = 1 if narrow else 2 if count == 4 else min(count, 3)
    rows, key_columns = math.ceil(count / columns), 2 if narrow else min(len(keys), 7) or 1
    width = 4.3 if narrow else 9.6
    tall = (
        (2.2 if count > 1 else 3.2) if narrow else 2.55 if rows > 1 else 3.2 if count > 1 else 3.9
    )
    height = rows * tall + 0.24 * math.ceil(len(keys) / key_columns) + 0.12
    figure.set_size_inches(width, height)
    cell = width / columns
    for index, panel in enumerate(plot.panels):
        row, column = divmod(index, columns)
        left, bottom = column * cell + 0.72, height - (row + 1) * tall + 0.52
        axes = figure.add_axes(
            (left / width, bottom / height, (cell - 0.98) / width, (tall - 0.88) / height)
        )
        _draw_panel(panel, axes)
        axes.set_title(textwrap.shorten(panel.title, int(14 * cell)), x=-0.6 / (cell - 0.98))
    if keys:
        figure.legend(
            handles=keys, loc="lower center", ncols=key_columns, columnspacing=1.3, borderpad=0
        )


def _draw_panel(panel: Panel, axes: Axes) -> None:
    for trace, colour in zip(panel.traces, _PALETTE, strict=False):
        runs = trace.spread
        if runs and runs.sparse:
            axes.vlines(runs.x, runs.low, runs.high, color=colour, **_MEAN)
            axes.plot(runs.x, runs.mean, color=colour, **_POINT)
        elif runs:
            axes.fill_between(runs.x, runs.low, runs.high, color=colour, **_BAND)
            axes.plot(runs.x, runs.mean, color=colour, **_MEAN)
        axes.plot(trace.x, trace.y, color=colour, zorder=3, **_LINE)
        if panel.marks:
            axes.plot(trace.x[0], trace.y[0], color=colour, **_START)
    for mark in panel.marks:
        axes.plot(mark.x, mark.y, zorder=4, **_equilibrium(mark.stable))
    if not panel.marks:
        first = min(trace.x[0] for trace in panel.traces) if panel.guides else 0
        axes.set_xlim(first, max(trace.x[-1] for trace in panel.traces))
    for name, x in panel.guides.items():
        axes.axvline(x, color=MUTED, linewidth=0.9, dashes=(4, 2.5))
        place: dict[str, Any] = {"xycoords": ("data", "axes fraction"), "ha": "right", "va": "top"}
        axes.annotate(f"{name} ", (x, 1), color=MUTED, size=9, **place)
    if panel.log:
        # Runs that reach 0 leave through the bottom, and must not set the scale.
        values = np.concatenate([trace.y for trace in panel.traces])
        axes.set_yscale("log")
        axes.set_ylim(values.min() / 2, values.max() * 2)
    plain_axis(axes.yaxis)
    plain_axis(axes.xaxis, ticks=4)
    axes.set_xlabel(panel.x_label, labelpad=1, size=9.5)
    axes.tick_params(labelsize=9)
    axes.minorticks_off()


def _equilibrium(stable: bool) -> dict[str, Any]:
    return _POINT | {"markersize": 8, "color": INK, "markerfacecolor": INK if stable else "white"}


def _keys(panel: Panel) -> list[Any]:
    """Colours tell the cases apart, and the kind of line tells equations from runs."""
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    line = partial(Line2D, [], [])
    several, runs = len(panel.traces) > 1, panel.traces[0].spread
    keys: list[Any] = [
        line(color=colour, label=trace.label, linewidth=2.4)
        for trace, colour in zip(panel.traces, _PALETTE, strict=False)
        if several
    ]
    shade = MUTED if several else _PALETTE[0]
    if runs:
        keys.append(line(color=shade, label="equations", **_LINE))
        keys.append(line(color=shade, label="mean of runs", **(_POINT if runs.sparse else _MEAN)))
        band = _BAND | {"alpha": _MEAN["alpha"]} if runs.sparse else _BAND
        keys.append(Patch(color=shade, label="middle 90%", **band))
    if panel.marks:
        keys.append(line(color=shade, label="start", **_START))
    for stable in sorted({mark.stable for mark in panel.marks}, reverse=True):
        keys.append(
            line(label=f"{'stable' if stable else 'unstable'} state", **_equilibrium(stable))
        )
    return keys
