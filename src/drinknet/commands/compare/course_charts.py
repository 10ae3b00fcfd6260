"""Charts over time: ensembles as bands, under the lines of the equations."""

import math
import textwrap
from functools import partial
from typing import Any

import numpy as np

from drinknet._text import counted, number, people, r0_labelled
from drinknet.report.chart import (
    COLOURS,
    DASHES,
    INK,
    MUTED,
    Axes,
    Chart,
    Figure,
    labelled,
    plain_axis,
    thinned,
)
from drinknet.validation._verdict import measured_names, sampled, with_drinking
from .account import CLOSURE_WORDS, MIXING_LABELS, Account, FinishedComparison

_BAND = (5, 95)
_MOST_PANELS = 24
_MEANINGS = {
    "well-mixed": "anyone meets anyone",
    "static": "friends stay the same",
    "annealed": "friends keep changing",
}
_OUTCOMES = {"absent": "nobody drinks", "dies out": "dies out"}
_TRENDS = {"persists": "persists near", "oscillates": "swings around", "unclear": "ends at"}


class _Courses:
    """Means, bands and solutions for every variable, at no more times than can be seen."""

    def __init__(self, job: FinishedComparison) -> None:
        model, study = job.model, job.study
        shown = thinned(len(job.settings.times))
        self.times = job.settings.times[shown]
        self.bands = {}
        for mixing, ensemble in study.ensembles.items():
            samples = sampled(model, ensemble)[:, shown]
            self.bands[mixing] = (samples.mean(axis=0), *np.percentile(samples, _BAND, axis=0))
        self.curves = {
            closure: with_drinking(model, study.solutions[closure].values)[shown]
            for closure in job.drawn_closures
        }

    def draw(self, axes: Axes, column: int, *, unit: float = 1, width: float = 2) -> dict[str, Any]:
        lines = {}
        for mixing, band in self.bands.items():
            mean, low, high = (each[:, column] / unit for each in band)
            colour = COLOURS[mixing]
            axes.fill_between(self.times, low, high, color=colour, alpha=0.18, linewidth=0)
            (lines[mixing],) = axes.plot(
                self.times,
                mean,
                color=colour,
                linewidth=1.7 * width,
                alpha=0.75,
                label=MIXING_LABELS[mixing],
            )
        for closure, curve in self.curves.items():
            (lines[closure],) = axes.plot(
                self.times,
                curve[:, column] / unit,
                color=INK,
                linestyle=DASHES[closure],
                linewidth=0.75 * width,
                label=f"{CLOSURE_WORDS.get(closure, closure).capitalize()} equations",
            )
        axes.set_xlim(0, self.times[-1])
        if axes.dataLim.y0 == axes.dataLim.y1 == 0:
            axes.set_ylim(-0.02, 1)
        return lines


def trajectories_chart(job: FinishedComparison) -> Chart | None:
    if not job.model.drinking:
        return None
    draw = partial(_draw_trajectories, job, _Courses(job))
    caption = (
        f"Drinking is {' + '.join(job.model.drinking)}. Well-mixed, anyone can meet anyone. On the "
        "static network everyone keeps the same friends. On the annealed network everyone keeps "
        "their number of friends, but meets new ones at every contact."
    )
    return Chart("trajectories", "Drinking over time", caption, draw, partial(draw, narrow=True))


def _draw_trajectories(
    job: FinishedComparison, courses: _Courses, figure: Figure, narrow: bool = False
) -> None:
    account = Account(job)
    width, height = (4.3, 5.8) if narrow else (9.6, 5.4)
    figure.set_size_inches(width, height)
    left, right, bottom, top = (0.62, 0.2, 1.85, 1.4) if narrow else (0.75, 2.35, 0.62, 1.3)
    axes = figure.add_axes(
        (left / width, bottom / height, 1 - (left + right) / width, 1 - (bottom + top) / height)
    )
    lines = courses.draw(axes, -1, unit=job.everyone or 1)
    highest = axes.dataLim.y1 or 0.1
    axes.set_ylim(min(axes.dataLim.y0, -0.008 * highest), 1.08 * highest)
    axes.set_xlabel("time")
    axes.set_title("share who drink" if job.everyone else "drinking, in model units", color=MUTED)
    plain_axis(axes.xaxis)
    plain_axis(axes.yaxis, percent=bool(job.everyone), ticks=6)

    title = "Drinking, simulated and in the equations"
    if account.opposite:
        title = "Same people, same mean number of friends, opposite answers"
    spread = f"the mean and middle 90% of {job.runs:,} runs" if job.runs > 1 else "one run"
    subtitle = (
        f"{people(job.headcount)} with {job.contacts.mean_degree:.1f} friends on average. "
        f"Colours show {spread}."
    )
    if narrow:
        title, subtitle = textwrap.fill(title, 36), textwrap.fill(subtitle, 54)
    margin = (0.1 if narrow else 0.25) / width
    size, below = (12, 0.58) if narrow else (16, 0.58)
    figure.text(
        margin, 1 - 0.12 / height * (1 + (not narrow)), title, size=size, weight="bold", va="top"
    )
    figure.text(margin, 1 - below / height, subtitle, size=size * 0.4 + 4.6, color=MUTED, va="top")

    for closure in courses.curves:
        if (r0 := job.study.r0[closure]) is not None:
            label = f"{lines[closure].get_label()}, R₀ = {number(r0)}"
            lines[closure].set_label(r0_labelled(label, closure, "\n({})"))
    if narrow:
        for mixing in courses.bands:
            lines[mixing].set_label(f"{MIXING_LABELS[mixing]}: {_ending(job, mixing)}")
        figure.legend(handles=list(lines.values()), loc="lower left")
    else:
        _label_ends(job, axes, {mixing: lines[mixing].get_ydata()[-1] for mixing in courses.bands})
        handles = [lines[closure] for closure in reversed(courses.curves)]
        # Three full names would run into the longer of the axis titles.
        spare = " equations" if len(handles) > 2 and not job.everyone else ""
        axes.legend(
            handles,
            [line.get_label().replace(spare, "") for line in handles],
            loc="lower right",
            bbox_to_anchor=((width - left - 0.2) / (width - left - right), 1),
            ncols=3,
            borderaxespad=0,
            handlelength=2.2,
            columnspacing=1.2,
            fontsize=9.5 if len(courses.curves) < 3 else 8.5,
        )


def _ending(job: FinishedComparison, mixing: str) -> str:
    fate = job.study.fates[mixing]
    if fate.outcome in _OUTCOMES:
        return _OUTCOMES[fate.outcome]
    everyone = job.everyone
    level = f"{number(100 * fate.level / everyone, 2)}%" if everyone else number(fate.level)
    if fate.outcome in _TRENDS:
        return f"{_TRENDS[fate.outcome]} {level}"
    return f"{level} and {fate.outcome}"


def _label_ends(job: FinishedComparison, axes: Axes, ends: dict[str, float]) -> None:
    """Name each ensemble where its line ends, moving the names apart where lines end together."""
    low, high = axes.get_ylim()
    order = sorted(ends, key=ends.__getitem__)
    room = 0.19
    place = 0.06 - room
    for rank, mixing in enumerate(order):
        end = (ends[mixing] - low) / (high - low)
        place = min(max(end, place + room), 0.87 - room * (len(order) - 1 - rank))
        colour = COLOURS[mixing]
        at: dict[str, Any] = {"transform": axes.transAxes, "clip_on": False}
        axes.plot([1.004, 1.03], [end, place], color=colour, linewidth=0.8, **at)
        at["va"] = "center"
        axes.text(
            1.04, place + 0.055, MIXING_LABELS[mixing], color=colour, weight="bold", size=12, **at
        )
        axes.text(1.04, place, _ending(job, mixing), size=11.5, **at)
        axes.text(1.04, place - 0.05, _MEANINGS[mixing], color=MUTED, size=9.5, **at)


def variables_chart(job: FinishedComparison) -> Chart:
    draw = partial(_draw_variables, job, _Courses(job))
    caption = "In model units. Each band holds the middle 90% of the runs."
    if (hidden := len(job.model.variables) - _MOST_PANELS) > 0:
        caption += f" The data files also hold the other {counted(hidden, 'variable')}."
    return Chart("variables", "Every variable", caption, draw, partial(draw, narrow=True))


def _draw_variables(
    job: FinishedComparison, courses: _Courses, figure: Figure, narrow: bool = False
) -> None:
    names = measured_names(job.model)[: min(len(job.model.variables), _MOST_PANELS)]
    columns = min(2 if narrow else 4, len(names))
    rows = math.ceil(len(names) / columns)
    width, panel, key = (4.3, 1.8, 0.8) if narrow else (9.6, 2.1 if columns == 4 else 2.7, 0.6)
    height = rows * panel + key
    figure.set_size_inches(width, height)
    cell = width / columns
    for index, name in enumerate(names):
        row, column = divmod(index, columns)
        left, bottom = column * cell + 0.6, height - (row + 1) * panel + 0.35
        axes = figure.add_axes(
            (left / width, bottom / height, (cell - 0.78) / width, (panel - 0.82) / height)
        )
        lines = courses.draw(axes, index, width=1.4)
        title, room = labelled(job.model, name), int(13.5 * (cell - 0.6))
        axes.set_title(textwrap.fill(title, room, max_lines=2, placeholder="…"), size=9.5)
        axes.tick_params(labelsize=9)
        plain_axis(axes.xaxis, ticks=2)
        plain_axis(axes.yaxis, ticks=3)
    figure.legend(
        handles=list(lines.values()),
        loc="lower center",
        ncols=2 if narrow else len(lines) if len(lines) < 6 else 3,
        fontsize=9,
        columnspacing=1.2,
    )
