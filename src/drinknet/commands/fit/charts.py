"""The fit over the observations with its residuals, and the profiles."""

import math
from functools import partial

import numpy as np

from drinknet._arrays import Floats
from drinknet.inference.search import BestFit
from drinknet.report.chart import COOL, INK, MUTED, WARM, Axes, Chart, Figure, labelled, plain_axis

NAMES = ("fit", "profiles")
_DATA, _FIT, _OTHER_FITS = COOL, WARM, "#f0c3a0"
_POINTS = 300


def charts_of(outcome: BestFit, residuals: Floats, level: float) -> list[Chart]:
    landscape = outcome.landscape
    times = np.linspace(0, landscape.problem.observations.times[-1], _POINTS)
    points = [landscape.best, *(end.point for ends in outcome.ends for end in ends)]
    curves = np.array([landscape.problem.seen(p.coordinates[None], times)[0] for p in points])
    course = partial(_course, outcome, residuals, times, curves)
    profiles = partial(_profiles, outcome, level)
    return [
        Chart(
            "fit",
            "The fit and its residuals",
            "Pale curves are the best fits with a quantity held at an end of its interval. The "
            "residuals, observed less fitted, should show no pattern.",
            partial(course, 2),
            partial(course, 1),
        ),
        Chart(
            "profiles",
            "Profiles",
            "How much worse the fit gets as one quantity is moved and the others are fitted again: "
            "the root of the rise in misfit, scaled to 1 at the limit. The interval is where the "
            "curve lies below the limit, so a flat curve says that the data cannot tell.",
            partial(profiles, 3),
            partial(profiles, 1),
        ),
    ]


def _course(
    outcome: BestFit, residuals: Floats, times: Floats, curves: Floats, most: int, figure: Figure
) -> None:
    problem = outcome.landscape.problem
    observations = problem.observations
    stamps, years = observations.stamps, times + (observations.origin or 0)
    rows, columns = _grid(figure, len(observations.series), most, height=4.6)
    grid = figure.add_gridspec(2 * rows, columns, height_ratios=[3, 1] * rows)
    dots = {"color": _DATA, "linestyle": "", "marker": "o", "zorder": 3}
    dots["markersize"] = 5 if len(stamps) < 60 else 2.5
    for place, series in enumerate(observations.series):
        row, column = divmod(place, columns)
        above = figure.add_subplot(grid[2 * row, column])
        below = figure.add_subplot(grid[2 * row + 1, column], sharex=above)
        others = above.plot(years, curves[1:, :, place].T, color=_OTHER_FITS, linewidth=1)
        best = above.plot(years, curves[0, :, place], color=_FIT, linewidth=2)
        seen = above.plot(stamps, series.values, **dots)  # type: ignore[arg-type]
        below.axhline(0, color=MUTED, linewidth=0.8)
        below.plot(stamps, residuals[:, place], **dots)  # type: ignore[arg-type]
        reach = 1.25 * np.nanmax(np.abs(residuals[:, place])) or 1
        below.set(ylim=(-reach, reach), ylabel="residual")
        below.set_xlabel("t" if observations.origin is None else "year")
        above.set_title(labelled(problem.model, series.name))
        above.set_ylabel("share of people" if series.is_share else "model units")
        above.tick_params(labelbottom=False)
        plain_axis(above.yaxis, percent=series.is_share)
        plain_axis(below.yaxis, percent=series.is_share, ticks=3)
        below.ticklabel_format(axis="x", useOffset=False)
    labels = ["observed", "best fit", "fits at the intervals' ends"]
    handles = [seen[0], best[0], others[0]]
    figure.legend(handles, labels, loc="outside upper right", ncols=3 if most > 1 else 2)


def _profiles(outcome: BestFit, level: float, most: int, figure: Figure) -> None:
    rows, columns = _grid(figure, len(outcome.ends), most, height=2.9)
    for index in range(len(outcome.ends)):
        axes = figure.add_subplot(rows, columns, index + 1)
        _profile(axes, outcome, index)
        axes.set_yticks([0, 1], ["best", f"{100 * level:g}% limit"])
        axes.tick_params(labelleft=index % columns == 0)


def _profile(axes: Axes, outcome: BestFit, index: int) -> None:
    landscape, (low, high) = outcome.landscape, outcome.ends[index]
    free, best = landscape.problem.free[index], landscape.best
    values, heights = np.transpose(
        sorted(
            (free.at(point.coordinates[index]), landscape.height(point))
            for point in (best, *low.path, *high.path)
        )
    )
    ends = [free.at(end.point.coordinates[index]) for end in (low, high)]
    axes.axvspan(ends[0], ends[1], color="#eef2f6", zorder=0)
    axes.axhline(1, color=MUTED, linewidth=1, linestyle="--")
    axes.plot(values, np.minimum(heights, 10), color=INK, marker=".", linewidth=1.2)
    axes.plot(free.at(best.coordinates[index]), 0, "o", color=_FIT)
    if free.is_logarithmic and values[-1] > 10 * values[0]:
        axes.set_xscale("log")
    axes.set(ylim=(-0.06, 1.5), xlabel=free.name)
    plain_axis(axes.xaxis, ticks=3)
    if axes.get_xscale() == "log":
        axes.locator_params(axis="x", numticks=4)


def _grid(figure: Figure, panels: int, most: int, *, height: float) -> tuple[int, int]:
    columns = min(panels, most)
    rows = math.ceil(panels / columns)
    figure.set_size_inches(8.6 if most > 1 else 4.4, height * rows)
    figure.set_layout_engine("constrained")
    return rows, columns
