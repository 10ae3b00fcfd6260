"""Findings at a glance, for a notebook. They outlive their job, so this reads only the datasets."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

from drinknet._notebook import notebook_html
from drinknet._r0 import r0_labelled, r0_note
from drinknet._report import COLOURS, DASHES, INK, MUTED, Chart, plain_axis, thinned
from drinknet._text import Section, number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from drinknet.validation._verdict import Reading

    from ._result import Comparison, Findings


def comparison_rows(
    comparisons: tuple[Comparison, ...], r0: dict[str, float | None], best_closure: str | None
) -> list[list[str]]:
    rows = [["mixing", "closure", "R0", "max gap", "decided by", "gap", "noise", "verdict"]]
    for each in comparisons:
        threshold, deciding = r0[each.closure], ["-"] * 3
        if found := each.decided_by:
            deciding = [f"{found.variable}, t = {number(found.time, 6)}", *gap_and_noise(found)]
        fluke = found and found.gap > found.noise and each.verdict == "agrees"
        best = (each.mixing, each.closure) == ("static", best_closure)
        verdict = each.verdict + " (fluke)" * bool(fluke) + " (best)" * best
        shown = "-" if threshold is None else r0_labelled(number(threshold), each.closure, "*")
        rows.append([each.mixing, each.closure, shown, number(each.max_gap, 2), *deciding, verdict])
    return rows


def comparison_key(
    comparisons: tuple[Comparison, ...], r0: Mapping[str, float | None]
) -> list[str]:
    """What the columns of `comparison_rows` mean."""
    measured = " or ".join(dict.fromkeys(each.quantity for each in comparisons))
    starred = (r0_labelled("", name, "* {}") for name in r0 if r0[name] is not None)
    return [
        *filter(None, dict.fromkeys(starred)),
        f"max gap: the most that mean {measured} differs from the equations, in model units",
        "decided by: the variable and time that the verdict rests on, with the gap there and what "
        "noise could explain. A fluke is a gap that fresh runs did not show again.",
    ]


def note_on_r0(r0: Mapping[str, float | None]) -> str | None:
    return r0_note(*(closure for closure, value in r0.items() if value is not None))


def gap_and_noise(reading: Reading) -> tuple[str, str]:
    """With enough digits to show which is the larger."""
    texts = [(number(reading.gap, digits), number(reading.noise, digits)) for digits in range(2, 7)]
    return next((each for each in texts if each[0] != each[1]), texts[0])


def findings_html(findings: Findings) -> str:
    headline, *paragraphs = findings.verdict.splitlines()
    sections = [Section(sentences=[text]) for text in paragraphs]
    sections.append(
        Section(rows=comparison_rows(findings.comparisons, findings.r0, findings.best_closure))
    )
    key = comparison_key(findings.comparisons, findings.r0)
    sections += [Section(sentences=[text]) for text in key]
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
