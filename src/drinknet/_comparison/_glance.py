"""Findings at a glance, for a notebook. They outlive their job, so this reads only the datasets."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from .._notebook import notebook_html
from .._report import COLOURS, DASHES, INK, MUTED, Chart, plain_axis, thinned
from .._text import Section, number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ._result import Comparison, Findings


def comparison_rows(
    comparisons: tuple[Comparison, ...], r0: dict[str, float | None], best_closure: str | None
) -> list[list[str]]:
    rows = [["mixing", "closure", "R0", "max gap", "noise", "verdict"]]
    for each in comparisons:
        values = ((r0[each.closure], 3), (each.max_gap, 2), (each.noise, 2))
        cells = ("-" if value is None else number(value, digits) for value, digits in values)
        best = (each.mixing, each.closure) == ("static", best_closure)
        rows.append([each.mixing, each.closure, *cells, each.verdict + " (best)" * best])
    return rows


def findings_html(findings: Findings) -> str:
    headline, *paragraphs = findings.verdict.splitlines()
    sections = [Section(sentences=[text]) for text in paragraphs]
    sections.append(
        Section(rows=comparison_rows(findings.comparisons, findings.r0, findings.best_closure))
    )
    svg = Chart("glance", "", "", partial(_draw, findings)).svg()
    return notebook_html(headline, sections, command=findings.command, svg=svg)


def _draw(findings: Findings, figure: Figure) -> None:
    figure.set_size_inches(7.6, 3.2)
    figure.set_layout_engine("constrained")
    axes = figure.subplots()
    first = next(iter(findings.ensembles.values()))
    name = "drinking" if "drinking" in first else findings.comparisons[0].quantity
    shown = thinned(first.sizes["t"])
    times = first["t"].values[shown]
    for mixing, runs in findings.ensembles.items():
        mean = runs[name].values.mean(axis=0)[shown] / runs.attrs["scale"]
        axes.plot(times, mean, color=COLOURS[mixing], lw=3.4, alpha=0.75, label=f"{mixing} runs")
    for closure, solved in findings.equations.items():
        line = solved[name].values[shown]
        axes.plot(times, line, color=INK, lw=1.1, ls=DASHES[closure], label=f"{closure} closure")
    axes.set_xlabel("time")
    axes.set_title(f"mean {name}, in model units", color=MUTED)
    plain_axis(axes.xaxis)
    plain_axis(axes.yaxis)
    figure.legend(loc="outside right center")
