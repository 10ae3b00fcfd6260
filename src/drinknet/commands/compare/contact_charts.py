"""Charts about the network: who drinks, who has how many friends, and what that does to R0."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drinknet._text import number, r0_labelled, r0_note
from drinknet.report.chart import (
    COLOURS,
    DASHES,
    INK,
    MUTED,
    Axes,
    Chart,
    Figure,
    plain_axis,
    thinned,
)
from drinknet.validation._study import LIMITS
from .account import CLOSURE_WORDS, MIXING_LABELS, FinishedComparison

_MARKERS = {"static": "o", "annealed": "s"}
_GROUPS = 14


def degree_chart(job: FinishedComparison) -> Chart | None:
    if not job.model.drinking or not job.study.snapshots:
        return None
    times = next(iter(job.study.snapshots.values())).times
    when = "" if len(times) == len(job.settings.times) else ", before drinking dies out"
    caption = (
        f"The share who drink at t = {number(times[-1], 6)}{when}, over all runs. "
        "People with similar degrees are pooled."
    )
    title = "Drinking by number of friends"
    return Chart(
        "drinking-by-degree", title, caption, partial(_draw_by_degree, job, len(times) - 1)
    )


def _draw_by_degree(job: FinishedComparison, moment: int, figure: Figure) -> None:
    axes = _small_axes(figure)
    drinks = np.isin(job.model.states, job.model.drinking)
    for mixing, ensemble in job.study.snapshots.items():
        assert ensemble.degrees is not None
        assert ensemble.final_by_degree is not None
        heads = ensemble.final_by_degree.sum(axis=0)
        axes.plot(
            *_pooled(ensemble.degrees, heads[:, drinks].sum(axis=1), heads.sum(axis=1)),
            _MARKERS[mixing],
            color=COLOURS[mixing],
            markersize=5.5,
            label=MIXING_LABELS[mixing],
            clip_on=False,
        )
    for closure in job.drawn_closures:
        degrees = job.contacts.distribution.degrees
        classes = job.study.solutions[closure].by_degree
        if classes is None:
            continue
        amounts = classes[moment]
        with np.errstate(invalid="ignore"):
            shares = np.maximum(amounts[:, drinks].sum(axis=1) / amounts.sum(axis=1), 0)
        if closure != "degree":
            # These follow the graph's own links, so single degrees scatter as the runs do.
            heads = amounts.sum(axis=1) * job.contacts.distribution.probabilities
            degrees, shares = _pooled(degrees, np.nan_to_num(shares) * heads, heads)
        axes.plot(
            degrees,
            shares,
            marker="_" if len(degrees) == 1 else "",
            markersize=24,
            color=INK,
            linestyle=DASHES[closure],
            label=f"{CLOSURE_WORDS.get(closure, closure).capitalize()} equations",
        )
    # A floor, so that a solver's last digits are not blown up into a trend.
    axes.set_ylim(0, max(1.45 * axes.dataLim.y1, 0.01))
    _degree_axis(job, axes)
    plain_axis(axes.yaxis, percent=True)
    axes.set_yticks([tick for tick in axes.get_yticks() if tick <= min(axes.get_ylim()[1], 1)])
    axes.legend(loc="upper left", borderaxespad=0.2, labelspacing=0.3)


def _pooled(
    degrees: NDArray[Any], drinkers: NDArray[Any], everyone: NDArray[Any]
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The mean degree and the share who drink, in groups of equal width on a log scale."""
    position = np.log1p(degrees) - np.log1p(degrees.min())
    group = (position * (_GROUPS - 0.5) / (position.max() or 1)).astype(int)
    heads, friends, drinking = (
        np.bincount(group, weights) for weights in (everyone, degrees * everyone, drinkers)
    )
    filled = heads > 0
    return friends[filled] / heads[filled], drinking[filled] / heads[filled]


def distribution_chart(job: FinishedComparison) -> Chart:
    caption = (
        "The share of people who have at least so many friends. The homogeneous equations "
        "know only the mean."
    )
    return Chart("degree-distribution", "Degree distribution", caption, partial(_draw_degrees, job))


def _draw_degrees(job: FinishedComparison, figure: Figure) -> None:
    axes = _small_axes(figure)
    distribution = job.contacts.distribution
    at_least = distribution.probabilities[::-1].cumsum()[::-1]
    count = len(at_least)
    shown = np.union1d(np.arange(min(count, 100)), thinned(count))
    axes.plot(distribution.degrees[shown], at_least[shown], "o", color=INK, markersize=3.5)
    if at_least[-1] < 0.02:
        axes.set_yscale("log")
    else:
        axes.set_ylim(0, 1.05)
    _degree_axis(job, axes)
    plain_axis(axes.yaxis, percent=True)
    mean = distribution.mean_degree
    axes.axvline(mean, color=COLOURS["well-mixed"], linestyle=DASHES["homogeneous"])
    axes.annotate(
        f"mean {number(mean)}",
        (mean, 0.04),
        xycoords=("data", "axes fraction"),
        xytext=(5, 0),
        textcoords="offset points",
        color=COLOURS["well-mixed"],
    )


def r0_chart(job: FinishedComparison) -> Chart | None:
    values = {closure: r0 for closure, r0 in job.study.r0.items() if r0 is not None}
    if not values:
        return None
    caption = r0_note(*values) or ""
    if not all(map(r0_note, values)):
        caption = (
            "How many new drinkers one drinker brings about while drinking is rare. "
            f"Above 1, the equations let it spread. {caption}"
        ).strip()
    return Chart("r0", "R₀ by closure", caption, partial(_draw_r0, values))


def _draw_r0(values: dict[str, float], figure: Figure) -> None:
    axes = _small_axes(figure)
    colours = {closure: COLOURS[mixing] for mixing, closure in LIMITS.items()}
    bars = axes.bar(
        [CLOSURE_WORDS.get(closure, closure) for closure in values],
        list(values.values()),
        color=[colours.get(closure, MUTED) for closure in values],
        width=0.5,
    )
    for bar, closure in zip(bars, values, strict=True):
        if r0_note(closure):  # Its height says nothing beside the others'.
            bar.set(facecolor="white", edgecolor=MUTED, hatch="///")
            axes.legend([bar], [r0_labelled("", closure, "{}")], loc="upper left", fontsize=9)
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 2}
    labels = [number(r0) for r0 in values.values()]
    axes.bar_label(bars, labels, padding=3, weight="bold", size=12, bbox=backing)
    axes.axhline(1, color=MUTED, linewidth=1, zorder=0.9)
    right = len(values) + (0.15 if len(values) < 3 else 0.35)
    if len(values) > 2:
        axes.tick_params(axis="x", labelsize=9, labelrotation=15)
    axes.text(right, 1, "threshold", ha="right", va="bottom", color=MUTED, size=9.5)
    headroom = 1.35 if r0_note(*values) else 1.18
    axes.set(xlim=(-0.55, right), ylim=(0, headroom * max(1, *values.values())))
    plain_axis(axes.yaxis)


def _small_axes(figure: Figure) -> Axes:
    figure.set_size_inches(4.5, 3.3)
    return figure.add_axes((0.17, 0.16, 0.79, 0.8))


def _degree_axis(job: FinishedComparison, axes: Axes) -> None:
    lowest, highest = job.contacts.distribution.degrees[[0, -1]]
    axes.set_xlabel("number of friends (degree)")
    if highest <= 12 * max(lowest, 2):
        axes.set_xlim(lowest - 1, highest + 1)
        step = max((highest - lowest) // 6, 1)
        axes.set_xticks(range(lowest, highest + 1, step))
    elif lowest > 0:
        axes.set_xscale("log")
        plain_axis(axes.xaxis)
    else:
        # A log scale has no place for people without friends.
        axes.set_xscale("symlog", linthresh=1, linscale=0.4)
        ticks = [0, *(10**power for power in range(len(str(highest))))]
        axes.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
        axes.set_xlim(-0.3, 1.3 * highest)
