"""Lines and heat maps for a grid; scatter plots and sensitivity bars for a sample."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import pairwise, product

import numpy as np

from drinknet._text import number, r0_labelled
from drinknet.experiments.design import Axis, Floats
from drinknet.experiments.points import Place, moved
from drinknet.experiments.sweep import OUTCOMES, Sweep
from drinknet.report.chart import COOL, INK, MUTED, WARM, Axes, Chart, Figure, plain_axis
from .wording import INDICES

NAMES = ("lines", "heat-map", "sensitivity", "scatter")

_MOST_LINES, _MOST_ROWS, _MOST_TICKS, _MOST_DOTS = 6, 4, 6, 2000
_SOLVED, _BRACKETED = "R₀ = 1", "R₀ passes 1 in between"

Segment = list[tuple[float, float]]


def charts_of(sweep: Sweep) -> list[Chart]:
    made = []
    if sweep.sensitivity:
        title, caption = "What matters most", "Whiskers are 95% bootstrap intervals. "
        if "prcc" in sweep.sensitivity.indices:
            caption += "A PRCC near 1 or -1 is a steady rise or fall, with the rest held equal."
        else:
            caption += (
                "The first-order index is the share of the variance that an axis explains alone, "
                "and the total index adds its interactions."
            )
        made.append(Chart(NAMES[2], title, caption, partial(_draw_bars, sweep)))
    if not sweep.outcomes:
        return made
    if sweep.design.base is not None:
        caption = "Each dot is the mean of one point's runs. All the axes vary at once."
        made.append(Chart(NAMES[3], "Drinking at each point", caption, partial(_draw_dots, sweep)))
        return made
    moving, slices = _moving(sweep), len(_slices(sweep))
    left_out = f" Of {slices:,} values of the later axes, {_MOST_ROWS} are shown."
    left_out *= slices > _MOST_ROWS
    if len(moving) > 1:
        title = f"Drinking by {moving[0].name} and {moving[1].name}"
        caption = (
            "Each cell is the mean of one point's runs. A solid line marks where R0 = 1. A dotted "
            "one parts cells on either side of 1 that have no R0 between them."
        )
        made.append(Chart(NAMES[1], title, caption + left_out, partial(_draw_maps, sweep)))
    if moving:
        caption = (
            "Means of the runs, with bands of two standard errors. Where R0 crosses 1, a dotted "
            "line marks it, or a strip if it is known only to lie between two values."
        )
        title = f"Drinking as {moving[0].name} changes"
        made.append(Chart(NAMES[0], title, caption + left_out, partial(_draw_lines, sweep)))
    return made


def _moving(sweep: Sweep) -> list[Axis]:
    return [axis for axis in sweep.design.axes if len(axis.values) > 1]


def _shown(sweep: Sweep) -> tuple[str, str]:
    """Two outcomes. Where drinking burns out, the end says little."""
    lasts = sweep.means["final"].max() > 0.1 * sweep.means["peak"].max()
    return ("final", "peak") if lasts else ("peak", "average")


def _some(count: int, most: int) -> list[int]:
    return [round(index) for index in np.linspace(0, count - 1, min(count, most))]


def _slices(sweep: Sweep) -> list[str]:
    """A title for each combination of the axes past the first two."""
    rest = ([f"{a.name} = {number(v, 4)}" for v in a.values] for a in _moving(sweep)[2:])
    return [", ".join(words) for words in product(*rest)]


def _planes(sweep: Sweep, values: Floats) -> Floats:
    """By slice, second axis and first axis."""
    return values.reshape(len(_moving(sweep)[0].values), -1, len(_slices(sweep))).T


def _panels(sweep: Sweep, figure: Figure, height: float) -> list[tuple[Axes, str, int]]:
    """A column for each outcome and a row for each slice shown."""
    titles = _slices(sweep)
    shown = _some(len(titles), _MOST_ROWS)
    figure.set(size_inches=(9.5, 0.6 + height * len(shown)), layout_engine="constrained")
    grid = figure.subplots(len(shown), 2, squeeze=False, sharey="col")
    panels = []
    for axes, (index, outcome) in zip(grid.flat, product(shown, _shown(sweep)), strict=True):
        axes.set_title("\nat ".join(filter(None, [OUTCOMES[outcome].capitalize(), titles[index]])))
        panels.append((axes, outcome, index))
    return panels


def _label_x(axes: Axes, axis: Axis, ticks: int = 5) -> None:
    axes.set_xlabel(axis.name)
    _ticks(axes, "x", axis, ticks)


def _ticks(axes: Axes, side: str, axis: Axis, ticks: int = 5) -> None:
    axes.set(**{f"{side}scale": "log"} if axis.log else {})
    plain_axis(getattr(axes, f"{side}axis"), ticks=ticks)
    if not axis.is_range and len(axis.values) <= _MOST_TICKS:
        spaced = np.log(axis.values) if axis.log else np.array(axis.values)
        if np.diff(spaced).min() > np.ptp(spaced) / 10:  # or their labels would collide
            axes.set(**{f"{side}ticks": axis.values})


def _place(sweep: Sweep, index: int, line: int = 0) -> Place:
    """The first point of one line of a slice."""
    point = int(_planes(sweep, np.arange(sweep.design.count, dtype=float))[index, line, 0])
    return tuple(sweep.design.values[point].tolist())


def _draw_lines(sweep: Sweep, figure: Figure) -> None:
    from matplotlib import colormaps

    first, *others = _moving(sweep)
    lines = _some(len(others[0].values), _MOST_LINES) if others else [0]
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(lines))) if others else [COOL]
    panels, r0 = _panels(sweep, figure, 3.3), _planes(sweep, sweep.points.r0)
    one_r0 = np.allclose(r0, r0[:, :1], equal_nan=True)
    across, kinds = sweep.design.axes.index(first), set()
    for (axes, outcome, index), (line, colour) in product(panels, zip(lines, colours, strict=True)):
        mean = _planes(sweep, sweep.means[outcome])[index, line]
        label = number(others[0].values[line], 4) if others else None
        marker = "o" if len(mean) <= 40 else ""
        axes.plot(first.values, mean, marker=marker, markersize=3.5, color=colour, label=label)
        if sweep.errors:
            reach = 2 * _planes(sweep, sweep.errors[outcome])[index, line]
            axes.fill_between(
                first.values, mean - reach, mean + reach, color=colour, alpha=0.2, lw=0
            )
        tint = MUTED if one_r0 else colour
        if one_r0 and line != lines[0]:
            continue
        for each in sweep.threshold.along(across, _place(sweep, index, line)):
            if each.value is None:
                axes.axvspan(*each.between, color=tint, alpha=0.12, lw=0)
            else:
                axes.axvline(each.value, color=tint, linewidth=1.2, dashes=(1.2, 1.6))
            kinds.add(kind := _BRACKETED if each.value is None else _SOLVED)
            if not others:
                place = {"xycoords": ("data", "axes fraction"), "textcoords": "offset points"}
                left = each.between[0] if each.value is None else each.value
                axes.annotate(kind, (left, 0.93), (4, 0), color=MUTED, **place)
    for axes, _, _ in panels:
        _label_x(axes, first)
        axes.set_ylim(bottom=0)
        plain_axis(axes.yaxis, percent=True)
    if others:
        if _SOLVED in kinds:
            panels[0][0].plot([], [], color=MUTED, dashes=(1.2, 1.6), label=_SOLVED)
        if _BRACKETED in kinds:
            panels[0][0].fill([], [], color=MUTED, alpha=0.2, lw=0, label=_BRACKETED)
        entries = panels[0][0].get_legend_handles_labels()
        figure.legend(*entries, title=others[0].name, loc="outside right upper")


def _edges(axis: Axis) -> Floats:
    """Of the cells around the values, halfway between them on the axis's own scale."""
    values = np.log(axis.values) if axis.log else np.array(axis.values)
    padded = np.pad(values, 1, "reflect", reflect_type="odd")
    middles: Floats = (padded[1:] + padded[:-1]) / 2
    return np.exp(middles) if axis.log else middles


def _threshold_marks(sweep: Sweep, place: Place) -> Iterator[tuple[str, Segment]]:
    """The curve R0 = 1 on one map. Across an axis with no values in between, it goes in steps."""
    threshold, axes = sweep.threshold, sweep.design.axes
    across, up = (axes.index(axis) for axis in _moving(sweep)[:2])
    if threshold.is_smooth(across) and threshold.is_smooth(up):
        yield from ((_SOLVED, piece) for piece in threshold.curve(across, up, place))
        return
    for stepped, other, order in ((up, across, 1), (across, up, -1)):
        if threshold.is_smooth(stepped):
            continue
        edges, values, cells = _edges(axes[stepped]), axes[other].values, _edges(axes[other])
        rows = [moved(place, stepped, value) for value in axes[stepped].values]
        roots = [[c.value for c in threshold.along(other, r) if c.value is not None] for r in rows]
        for row, ends in enumerate(pairwise(edges)):
            for root in roots[row]:
                yield _SOLVED, [(root, end) if order == 1 else (end, root) for end in ends]
        for row, edge in enumerate(edges[1:-1]):
            spans = list(zip(pairwise(cells), values, strict=True))
            if threshold.is_smooth(other):
                cuts = sorted({values[0], *roots[row], *roots[row + 1], values[-1]})
                spans = [(ends, sum(ends) / 2) for ends in pairwise(cuts)]
            for ends, value in spans:
                below, above = (threshold.side(moved(r, other, value)) for r in rows[row : row + 2])
                if below * above < 0:
                    yield _BRACKETED, [(end, edge)[::order] for end in ends]


def _draw_maps(sweep: Sweep, figure: Figure) -> None:
    from matplotlib.collections import LineCollection

    first, second, *_ = _moving(sweep)
    panels = _panels(sweep, figure, 3.6)
    meshes, keys = {}, {}
    for axes, outcome, index in panels:
        top = sweep.means[outcome].max() or 1
        plane = _planes(sweep, sweep.means[outcome])[index]
        meshes[outcome] = axes.pcolormesh(
            _edges(first), _edges(second), plane, cmap="YlOrBr", vmin=0, vmax=top, rasterized=True
        )
        axes.grid(False)
        _label_x(axes, first)
        _ticks(axes, "y", second)
        axes.set_ylabel(second.name * (outcome == _shown(sweep)[0]))
        marks = list(_threshold_marks(sweep, _place(sweep, index)))
        for kind, dashes in ((_SOLVED, "-"), (_BRACKETED, ":")):
            if pieces := [piece for each, piece in marks if each == kind]:
                halo = LineCollection(pieces, colors="white", lw=3.5, capstyle="round")
                keys[kind] = LineCollection(pieces, colors=INK, ls=dashes, zorder=3)
                axes.add_collection(halo, autolim=False)
                axes.add_collection(keys[kind], autolim=False)
    if keys:
        figure.legend(keys.values(), keys, loc="outside upper right", ncols=2)
    for outcome, mesh in meshes.items():
        column = [axes for axes, shown, _ in panels if shown == outcome]
        bar = figure.colorbar(mesh, ax=column, aspect=25 * len(column), pad=0.02)
        plain_axis(bar.ax.yaxis, percent=True)


def _draw_dots(sweep: Sweep, figure: Figure) -> None:
    varied, shown = sweep.design.axes, _some(sweep.design.count, _MOST_DOTS)
    columns = min(len(varied), 4)
    rows = math.ceil(len(varied) / columns)
    figure.set(size_inches=(9.5, 0.8 + 2.6 * rows), layout_engine="constrained")
    outcome = _shown(sweep)[0]
    r0, mean = sweep.points.r0[shown], sweep.means[outcome][shown]
    kinds = (("R₀ > 1", WARM, r0 > 1), ("R₀ ≤ 1", COOL, r0 <= 1), ("no R₀", MUTED, np.isnan(r0)))
    for place, axis in enumerate(varied):
        axes = figure.add_subplot(rows, columns, place + 1)
        values = sweep.varied[axis.name][shown]
        for label, colour, among in (kind for kind in kinds if kind[2].any()):
            axes.plot(
                values[among], mean[among], "o", ms=3, mew=0, alpha=0.7, c=colour, label=label
            )
        _label_x(axes, axis, ticks=3)
        plain_axis(axes.yaxis, percent=True)
        axes.set_ylabel(OUTCOMES[outcome] * (place % columns == 0))
    entries = axes.get_legend_handles_labels()
    figure.legend(*entries, loc="outside upper right", ncols=3, markerscale=2)


def _draw_bars(sweep: Sweep, figure: Figure) -> None:
    found, names = sweep.sensitivity, sweep.design.names
    assert found
    count = len(found.indices)
    figure.set(size_inches=(9.5, 1.3 + 0.3 * count * len(names)), layout_engine="constrained")
    grid = figure.subplots(1, len(found.outcomes), squeeze=False, sharex=True, sharey=True)
    for column, (axes, outcome) in enumerate(zip(grid.flat, found.outcomes, strict=True)):
        for row, index in enumerate(found.indices):
            places = np.arange(len(names)) + (row - (count - 1) / 2) * 0.7 / count
            estimate, colour = found.estimate[row, column], (COOL, WARM)[row]
            axes.barh(places, estimate, 0.65 / count, color=colour, label=INDICES[index])
            axes.hlines(places, found.low[row, column], found.high[row, column], color=INK, lw=1.2)
        axes.axvline(0, color=MUTED, linewidth=1)
        r0 = r0_labelled("R₀", sweep.points.closure, "\n({})")
        axes.set_title(r0 if outcome == "r0" else f"{outcome.capitalize()} drinking")
        axes.set_yticks(range(len(names)), names)
        axes.grid(False)
        plain_axis(axes.xaxis, ticks=4)
    low, high = (-1, 1) if count == 1 else (min(found.low.min(), 0), max(found.high.max(), 1))
    axes.set(xlim=(low - 0.04, high + 0.04), ylim=(len(names) - 0.5, -0.5))
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)
