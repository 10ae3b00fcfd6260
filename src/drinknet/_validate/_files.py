"""The report of a validation, with its convergence plot."""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .._output import OutputFolder
from .._report import COLOURS, MUTED, PAGE, Chart, chart_files, plain_axis, write_page
from ._result import Validation, headline, reading, summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from validation import Convergence

_CHART = "convergence"
FILES = (PAGE, "summary.json", *chart_files([_CHART]))
_CAPTION = (
    "The root-mean-square gap between a single run and the equations, over all variables and "
    "times, as a share of each variable's peak. Bars are two standard errors, and lines are the "
    "fitted powers, whose exponents have 95% intervals."
)


def write(place: OutputFolder, result: Validation) -> Path:
    studies = [m.convergence for c in result.checks for m in c.measurements if m.convergence]
    wide, narrow = (partial(_draw, studies, width) for width in (9.0, 4.6))
    chart = Chart(_CHART, "The gap against the number of people", _CAPTION, wide, narrow)
    with place.writing() as folder:
        text = json.dumps(summary(result), indent=2, allow_nan=False)
        (folder / "summary.json").write_text(text + "\n", encoding="utf-8")
        write_page(
            folder,
            "validate.html",
            result=result,
            headline=headline(result),
            reading=reading,
            charts={_CHART: chart.save(folder)} if studies else {},
        )
    return place.path / PAGE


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
