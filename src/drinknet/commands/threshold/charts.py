"""The measure against the parameter, and the threshold against the population."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from drinknet._text import number
from drinknet.report.chart import COLOURS, DASHES, INK, MUTED, Chart, plain_axis
from drinknet.validation import MeasuredThreshold, Scaling
from drinknet.validation._threshold import Estimate

from .result import Threshold

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


NAMES = ("threshold", "persistence", "peak", "sizes")

# Each method's title, and the name of its measure.
_WORDS = {
    "susceptibility": ("Where the number drinking fluctuates most", "susceptibility"),
    "decay": ("Where drinking declines as a power of time", "bend of the decline"),
    "variability": ("Where outbreaks vary most", "variance / mean² of outbreaks"),
    "crossing": ("Where outbreaks are alike at two sizes", "moment ratio, large / small"),
    "invasion": ("Where a few drinkers can invade", "odds of vanishing"),
    "persistence": ("Where common drinking can persist", "odds of collapse"),
}
_PEAKED = ("susceptibility", "variability")
_CAPTION = (
    "Left: the whole search, with each closure's prediction. Right: the last readings with their "
    "standard errors, the curve fitted to them, and the interval as a band."
)


def charts_of(found: Threshold, main: MeasuredThreshold, scaling: Scaling | None) -> list[Chart]:
    """The one that says most comes first."""
    made = []
    if scaling:
        caption = "Bars are 95% intervals. Each closure is solved for the degrees at each size."
        draw = partial(_draw_sizes, found, scaling)
        made.append(Chart("sizes", "The threshold as the population grows", caption, draw))
    for name, estimate, predictions in (
        ("threshold", main.threshold, main.predictions),
        ("persistence", main.persistence, main.folds),
        ("peak", main.peak, main.predictions),
    ):
        if estimate:
            title = _WORDS[estimate.method][0]
            draw = partial(_draw_search, found, estimate, predictions)
            made.append(Chart(name, title, _CAPTION, draw, partial(draw, narrow=True)))
    return made


def _draw_search(
    found: Threshold,
    estimate: Estimate,
    predictions: Mapping[str, float],
    figure: Figure,
    *,
    narrow: bool = False,
) -> None:
    figure.set(size_inches=(4.4, 7) if narrow else (9, 4.2), layout_engine="constrained")
    whole, close = figure.subplots(2, 1) if narrow else figure.subplots(1, 2)
    colour = COLOURS[found.mixing]
    # A reading with next to no signal would stretch the axis and say nothing.
    scouting = [(each.value, each.level) for each in estimate.scouting if abs(each.level) < 12]
    values, levels = np.reshape(scouting, (-1, 2)).T
    whole.plot(values, np.exp(levels), "o", color=MUTED, alpha=0.45, markersize=3.5, label="search")
    values, levels, errors = np.array([(r.value, r.level, r.error) for r in estimate.readings]).T
    heights = np.exp(levels)
    whole.plot(values, heights, "o", color=colour, markersize=4)
    whole.axvline(estimate.value, color=colour, label=f"simulation {number(estimate.value, 4)}")
    for closure, style in _styles(predictions).items():
        label = f"{closure} {number(predictions[closure], 4)}"
        whole.axvline(predictions[closure], label=label, **style)
    whole.set(xscale="log", yscale="log", ylabel=_WORDS[estimate.method][1])

    bars = heights * np.abs(np.exp([-errors, errors]) - 1)
    close.errorbar(values, heights, bars, fmt="o", color=colour, markersize=4, linewidth=1)
    fitted = np.array(estimate.fitted)
    close.plot(fitted[:, 0], np.exp(fitted[:, 1]), color=INK, linewidth=1.2)
    close.axvspan(*estimate.interval, color=colour, alpha=0.15, linewidth=0)
    close.axvline(estimate.value, color=colour)
    close.set_yscale("log")
    for axes in (whole, close):
        if estimate.method not in _PEAKED:
            axes.axhline(1, color=MUTED, linewidth=1)
        axes.set_xlabel(found.parameter)
        _plain(axes)
    figure.legend(loc="outside lower center", ncols=2 if narrow else 3)


def _draw_sizes(found: Threshold, scaling: Scaling, figure: Figure) -> None:
    figure.set(size_inches=(8, 4.4), layout_engine="constrained")
    axes, colour = figure.add_subplot(), COLOURS[found.mixing]
    sizes = [each.size for each in found.sizes]
    values = np.array([each.estimate for each in found.sizes])
    bars = np.abs(np.array([each.interval for each in found.sizes]).T - values)
    axes.errorbar(sizes, values, bars, fmt="o", color=colour, label="simulation", zorder=4)
    label = f"fit, towards {number(scaling.limit)}"
    axes.plot(*np.array(scaling.fitted).T, color=colour, linewidth=1.2, label=label)
    for closure, style in _styles(found.predictions).items():
        predicted = [each.predictions.get(closure, np.nan) for each in found.sizes]
        axes.plot(sizes, predicted, label=closure, marker=".", **style)
    axes.set(xscale="log", xlabel="people", ylabel=f"threshold in {found.parameter}")
    axes.set_ylim(bottom=0)
    _plain(axes)
    figure.legend(loc="outside right upper")


def _styles(closures: Mapping[str, float]) -> dict[str, dict[str, Any]]:
    return {name: {"color": INK, "linewidth": 1.1, "linestyle": DASHES[name]} for name in closures}


def _plain(axes: Axes) -> None:
    from matplotlib import ticker

    for axis in (axes.xaxis, axes.yaxis):
        plain_axis(axis)
        low, high = axis.get_view_interval()
        if axis.get_scale() == "log" and high < 6 * low:  # too short for logarithmic ticks
            axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
