"""What `compare` returns. It outlives its job, so its chart reads only the datasets."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from drinknet._text import number, r0_labelled, r0_note
from drinknet._types import xarray
from drinknet.report.chart import COLOURS, DASHES, INK, MUTED, Chart, Figure, plain_axis, thinned
from drinknet.report.document import Document, Section
from drinknet.report.result import Report, Result
from drinknet.validation._verdict import Reading


@dataclass(frozen=True, kw_only=True)
class Comparison(Result):
    """One ensemble against one closure.

    `verdict` is "agrees", "finite-size", "disagrees" or "undecided" (then `agrees` is None).
    `max_gap` is the largest absolute difference over time between the ensemble's mean and the
    equations, in `quantity`, in model units. `noise` is what sampling could explain there.
    The verdict rests on every variable: `decided_by` has the `variable` and `time` that decided
    it, with the `gap` and the `noise` there. One run decides nothing, and has None.
    """

    mixing: str
    closure: str
    max_gap: float
    agrees: bool | None
    verdict: str
    quantity: str
    noise: float | None
    evidence: str
    decided_by: Reading | None = None

    def _document(self) -> Document:
        title = f"{self.mixing} runs against the {self.closure} closure"
        return replace(super()._document(), title=title)


@dataclass(frozen=True, kw_only=True)
class Findings(Report):
    """`outcomes` says what became of drinking under each mixing and each closure.

    `best_closure` has the smallest gap on the static graph; it is None unless several were judged
    there. `left_out` says why a closure was not.
    `ensembles` (by mixing) and `equations` (by closure) are as `run` and `ode` return them.
    `command` is None if it would need a file that was not written; `report` is None without `out`.
    `levels` says where drinking ended, in model units.
    """

    verdict: str
    r0: dict[str, float | None]
    comparisons: tuple[Comparison, ...]
    best_closure: str | None
    left_out: dict[str, str]
    outcomes: dict[str, str]
    seed: int
    command: str | None
    report: Path | None
    ensembles: dict[str, xarray.Dataset] = field(repr=False, compare=False)
    equations: dict[str, xarray.Dataset] = field(repr=False, compare=False)
    model: str = ""
    levels: dict[str, float] = field(default_factory=dict)
    network: str | None = None
    size: int | None = None
    runs: int | None = None

    _LEFT_OUT = ("ensembles", "equations")
    _DERIVED = ("r0_note",)

    @property
    def r0_note(self) -> str | None:
        """A warning if one of `r0` is comparable with 1 only."""
        return note_on_r0(self.r0)

    def _document(self) -> Document:
        headline, *paragraphs = self.verdict.splitlines()
        table = Section(
            rows=comparison_rows(self.comparisons, self.r0, self.best_closure),
            align="<<>><>><",
            footnotes=comparison_key(self.comparisons, self.r0),
        )
        return Document(
            "",
            [*(Section(sentences=[text]) for text in paragraphs), table],
            headline=headline,
            charts=[Chart("glance", "", "", partial(_draw, self))],
            command=self.command,
        )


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
