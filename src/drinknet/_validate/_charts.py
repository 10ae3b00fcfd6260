"""The convergence plot."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from drinknet._report import COLOURS, MUTED, Chart, plain_axis

from ._result import Validation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from drinknet.validation._convergence import Convergence

NAMES = ("convergence",)
_CAPTION = (
    "The root-mean-square gap between a single run and the equations, over all variables and "
    "times, as a share of each variable's peak. Bars are two standard errors, and lines are the "
    "fitted powers, whose exponents have 95% intervals."
)


def charts(result: Validation) -> list[Chart]:
    studies = [m.convergence for c in result.checks for m in c.measurements if m.convergence]
    wide, narrow = (partial(_draw, studies, width) for width in (9.0, 4.6))
    title = "The gap against the number of people"
    return [Chart(NAMES[0], title, _CAPTION, wide, narrow)] if studies else []


def _draw(studies: Sequence[Convergence], width: float, figure: Figure) -> None:
    figure.set_size_inches(width, 4.6)
    figure.set_layout_engine("constrained")
    axes = figure.subplots()
    for study, colour, marker in zip(studies, reversed(COLOURS.values()), "osD", strict=False):
        sizes, (low, high) = np.array(study.sizes, float), study.interval
        fit = f"{study.exponent:.3f} ± {(high - low) / 2:.3f}".replace("-", "−")
        label = f"{study.model}, {study.mixing}: {fit}"
        errors = 2 * np.array(study.errors)
        axes.errorbar(sizes, study.gaps, errors, fmt=marker, color=colour, ms=5, label=label)
        axes.plot(sizes, study.factor * sizes**study.exponent, color=colour, linewidth=1)
    ends = np.array([min(s.sizes[0] for s in studies), max(s.sizes[-1] for s in studies)], float)
    height = 0.7 * min(study.gaps[0] * study.sizes[0] ** 0.5 for study in studies)
    axes.plot(ends, height / np.sqrt(ends), color=MUTED, linestyle="--", label="a slope of −1/2")
    axes.set(xscale="log", yscale="log", xlabel="people", ylabel="gap of a single run")
    plain_axis(axes.xaxis)
    plain_axis(axes.yaxis, percent=True)
    figure.legend(loc="outside upper left", ncols=2 if width > 6 else 1)
