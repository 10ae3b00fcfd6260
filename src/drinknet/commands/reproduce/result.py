"""What `reproduce` returns, and its report: each paper's figures, errata and numbers."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from drinknet._options import shell_line
from drinknet._text import counted, number
from drinknet.experiments.provenance import value_flags
from drinknet.model import Model, load_model
from drinknet.report.chart import COLOURS, COOL, INK, MUTED, Axes, Chart, Figure, plain_axis
from drinknet.report.document import Card, Document, Marked, Section
from drinknet.report.equations import homogeneous_equations
from drinknet.report.flow_chart import flow_chart
from drinknet.report.page import folded_text
from drinknet.report.result import Report, Result
from drinknet.validation import ReproducedPaper
from drinknet.validation._papers._description import Exhibit, FlowChart, Panel, Plot, Table

_DIGITS = 7
_HEADINGS = ["Quantity", "Printed", "Recomputed", "Verdict"]
_IMPLIED = (
    "An implied value is not in the paper, but follows from one of its general claims. The errata "
    "also cover formulas, theorems and proofs, which have no value to compare."
)
# The fourth is also Okabe and Ito's.
_PALETTE = (COLOURS["well-mixed"], COLOURS["static"], COLOURS["annealed"], "#cc79a7")


@dataclass(frozen=True, kw_only=True)
class PaperNumber(Result):
    """One recomputed value, and the paper's own if it gives one.

    `printed` keeps the paper's digits, and `stands` says whether they are those of `value`; both
    are None where nothing is printed. `implied` marks what follows from a general claim rather
    than being stated. `erratum` is the number of the one that explains why a value falls.
    """

    paper: str
    case: str
    quantity: str
    meaning: str
    printed: str | bool | None
    value: float | bool
    stands: bool | None
    implied: bool
    erratum: int | None

    def _document(self) -> Document:
        return replace(super()._document(), title=f"{self.paper}: {self.meaning}")


@dataclass(frozen=True, kw_only=True)
class Reproduction(Report):
    """`summaries` and `errata` (their titles, in order) are by paper. `report` needs an `out`."""

    summaries: dict[str, str]
    errata: dict[str, tuple[str, ...]] = field(repr=False)
    numbers: tuple[PaperNumber, ...] = field(repr=False)
    seed: int
    command: str
    report: Path | None

    def _document(self) -> Document:
        return Document("Printed values, recomputed", list(sections(self)), command=self.command)


def numbers_of(paper: ReproducedPaper) -> Iterator[PaperNumber]:
    for case in paper.cases:
        for each in case.numbers:
            yield PaperNumber(
                paper=paper.name,
                **vars(each),
                stands=each.stands,
                implied=case.implied and each.printed is not None,
                erratum=paper.explained.get((each.case, each.quantity)),
            )


def sections(result: Reproduction) -> Iterator[Section]:
    """For each paper, its summary and the values that fall."""
    for name, text in result.summaries.items():
        errata = counted(len(result.errata[name]), "erratum", "errata")
        rows = [
            [each.case, each.quantity, printed(each), recomputed(each), str(each.erratum)]
            for each in fallen(result.numbers, name)
        ]
        table = [["case", "quantity", "printed", "recomputed", "erratum"], *rows] if rows else []
        yield Section(
            name,
            f"{name}: {tally(result.numbers, name)}; {errata}",
            [text],
            rows=table,
            align="<<>",
        )


def printed(each: PaperNumber) -> str:
    text = each.printed if isinstance(each.printed, str) else _yes_or_no(bool(each.printed))
    return f"{text} (implied)" if each.implied else text


def recomputed(each: PaperNumber) -> str:
    """With at least the digits that the paper prints."""
    if isinstance(each.value, bool):
        return _yes_or_no(each.value)
    digits = sum(map(str.isdigit, str(each.printed)))
    return number(each.value, max(digits, _DIGITS)).replace(",", "")


def fallen(numbers: Iterable[PaperNumber], paper: str) -> list[PaperNumber]:
    return [each for each in numbers if each.paper == paper and each.stands is False]


def tally(numbers: Iterable[PaperNumber], paper: str) -> str:
    verdicts = [each.stands for each in numbers if each.paper == paper and each.stands is not None]
    return f"{sum(map(bool, verdicts))} of {counted(len(verdicts), 'value')} stand"


def _yes_or_no(value: bool) -> str:
    return "yes" if value else "no"


_METHOD = (
    "Every recomputed value was worked out from the model's file when this page was made. A "
    "printed value stands if it is the recomputed one, rounded or cut off at its last digit; a "
    "whole number must be exact. The figures are redrawn from the values that the papers state, "
    "and have not been compared with the published curves."
)


def paper_page(papers: Sequence[ReproducedPaper], result: Reproduction) -> Document:
    cards, rows, chapters = [], [_HEADINGS], []
    for paper in papers:
        label = Marked(f"{paper.name} · {len(paper.errata)} errata", link=f"#{paper.name}")
        cards.append(Card(label, tally(result.numbers, paper.name), paper.summary, COOL))
        rows += _judged(fallen(result.numbers, paper.name), paper, f"{paper.name} · ")
        chapters.append(_chapter(paper, [n for n in result.numbers if n.paper == paper.name]))
    failures = Section("fallen", "The values that do not stand", rows=rows, footnotes=[_IMPLIED])
    contents = Section(sentences=[_METHOD], points=_links([failures, *chapters]))
    several = "What the papers print, and what their equations give"
    return Document(
        f"{papers[0].name if len(papers) == 1 else 'The papers'}, recomputed",
        [contents, failures, *chapters],
        headline=papers[0].title if len(papers) == 1 else several,
        cards=cards,
        command=result.command,
    )


def _chapter(paper: ReproducedPaper, numbers: Sequence[PaperNumber]) -> Section:
    name, parts = paper.name, []
    for place, part in enumerate(paper.sections, 1):
        stands = [Section(title="What stands", points=part.confirmed)] * bool(part.confirmed)
        shown = [*stands, *map(_exhibit, part.exhibits)]
        parts.append(Section(f"{name}-{place}", part.title, [part.introduction], parts=shown))
    errata = [
        Section(f"{name}-erratum-{each.number}", f"{each.number}. {each.title}", [each.text])
        for each in paper.errata
    ]
    parts.append(Section(f"{name}-errata", "Errata", parts=errata))
    rows = [_HEADINGS, *_judged([each for each in numbers if each.stands is not None], paper)]
    unprinted = [*_unprinted(numbers, paper)]
    others = [Section(title="Values that the paper does not print", parts=unprinted)]
    parts.append(Section(f"{name}-numbers", "Printed beside recomputed", rows=rows, parts=others))
    equations = [
        folded_text(f"Homogeneous equations of {each.name}", homogeneous_equations(each))
        for each in paper.models
    ]
    first = paper.models[0]
    about = [first.description, first.citation]
    return Section(name, paper.title, about, points=_links(parts), parts=[*equations, *parts])


def _links(sections: Iterable[Section]) -> list[Marked]:
    return [Marked(each.title, link=f"#{each.key}") for each in sections]


def _exhibit(each: Exhibit) -> Section:
    if isinstance(each, FlowChart):
        return Section(charts=[flow_chart(each.model, each.name, each.title, each.caption)])
    if isinstance(each, Plot):
        return Section(charts=[plot_chart(each)])
    assert isinstance(each, Table)
    rows = [[c if isinstance(c, str) else number(c, 5) for c in row] for row in each.rows]
    return Section(each.name, each.title, rows=[each.header, *rows], footnotes=[each.caption])


def _judged(
    numbers: Sequence[PaperNumber], paper: ReproducedPaper, prefix: str = ""
) -> Iterator[list[str]]:
    for case in paper.cases:
        for place, each in enumerate(n for n in numbers if n.case == case.name):
            if not place:
                yield [prefix + case.title]
            link = f"#{each.paper}-erratum-{each.erratum}"
            erratum = Marked(f"erratum {each.erratum}", link=link, tone="no")
            verdict = Marked("stands", tone="yes") if each.stands else erratum
            yield [each.meaning, printed(each), recomputed(each), verdict]


def _unprinted(numbers: Sequence[PaperNumber], paper: ReproducedPaper) -> Iterator[Section]:
    for case in paper.cases:
        others = (n for n in numbers if n.case == case.name and n.stands is None)
        if rows := [[each.meaning, recomputed(each)] for each in others]:
            flags = _flags(case.model, case.network)
            code = [("", f"drinknet ode {flags}")] if flags else []
            yield Section("", case.title, (), code, [["Quantity", "Value"], *rows], folded=True)


def _flags(model: Model, network: str | None) -> str:
    """What selects these values in the other commands; nothing for a model that was rewritten."""
    written = load_model(model.name)
    if model.transitions != written.transitions:
        return ""
    changes = value_flags(model, written)
    return shell_line([model.name, *changes], {"network": network or None})


_LINE: dict[str, Any] = {"linewidth": 1.4}
_MEAN: dict[str, Any] = {"linewidth": 4.2, "alpha": 0.33}
_BAND: dict[str, Any] = {"linewidth": 0, "alpha": 0.14}
_POINT: dict[str, Any] = {"marker": "o", "markersize": 4.5, "linestyle": "none"}
_START: dict[str, Any] = _POINT | {"marker": "s"}


def plot_chart(plot: Plot) -> Chart:
    draw = partial(_draw, plot)
    return Chart(plot.name, plot.title, plot.caption, draw, partial(draw, narrow=True))


def _draw(plot: Plot, figure: Figure, narrow: bool = False) -> None:
    count, keys = len(plot.panels), _keys(max(plot.panels, key=lambda each: len(each.traces)))
    columns = 1 if narrow else 2 if count == 4 else min(count, 3)
    rows, key_columns = math.ceil(count / columns), 2 if narrow else min(len(keys), 7) or 1
    width = 4.3 if narrow else 9.6
    tall = (
        (2.2 if count > 1 else 3.2) if narrow else 2.55 if rows > 1 else 3.2 if count > 1 else 3.9
    )
    height = rows * tall + 0.24 * math.ceil(len(keys) / key_columns) + 0.12
    figure.set_size_inches(width, height)
    cell = width / columns
    for index, panel in enumerate(plot.panels):
        row, column = divmod(index, columns)
        left, bottom = column * cell + 0.72, height - (row + 1) * tall + 0.52
        axes = figure.add_axes(
            (left / width, bottom / height, (cell - 0.98) / width, (tall - 0.88) / height)
        )
        _draw_panel(panel, axes)
        axes.set_title(textwrap.shorten(panel.title, int(14 * cell)), x=-0.6 / (cell - 0.98))
    if keys:
        figure.legend(
            handles=keys, loc="lower center", ncols=key_columns, columnspacing=1.3, borderpad=0
        )


def _draw_panel(panel: Panel, axes: Axes) -> None:
    for trace, colour in zip(panel.traces, _PALETTE, strict=False):
        runs = trace.spread
        if runs and runs.sparse:
            axes.vlines(runs.x, runs.low, runs.high, color=colour, **_MEAN)
            axes.plot(runs.x, runs.mean, color=colour, **_POINT)
        elif runs:
            axes.fill_between(runs.x, runs.low, runs.high, color=colour, **_BAND)
            axes.plot(runs.x, runs.mean, color=colour, **_MEAN)
        axes.plot(trace.x, trace.y, color=colour, zorder=3, **_LINE)
        if panel.marks:
            axes.plot(trace.x[0], trace.y[0], color=colour, **_START)
    for mark in panel.marks:
        axes.plot(mark.x, mark.y, zorder=4, **_equilibrium(mark.stable))
    if not panel.marks:
        first = min(trace.x[0] for trace in panel.traces) if panel.guides else 0
        axes.set_xlim(first, max(trace.x[-1] for trace in panel.traces))
    for name, x in panel.guides.items():
        axes.axvline(x, color=MUTED, linewidth=0.9, dashes=(4, 2.5))
        place: dict[str, Any] = {"xycoords": ("data", "axes fraction"), "ha": "right", "va": "top"}
        axes.annotate(f"{name} ", (x, 1), color=MUTED, size=9, **place)
    if panel.log:
        # Runs that reach 0 leave through the bottom, and must not set the scale.
        values = np.concatenate([trace.y for trace in panel.traces])
        axes.set_yscale("log")
        axes.set_ylim(values.min() / 2, values.max() * 2)
    plain_axis(axes.yaxis)
    plain_axis(axes.xaxis, ticks=4)
    axes.set_xlabel(panel.x_label, labelpad=1, size=9.5)
    axes.tick_params(labelsize=9)
    axes.minorticks_off()


def _equilibrium(stable: bool) -> dict[str, Any]:
    return _POINT | {"markersize": 8, "color": INK, "markerfacecolor": INK if stable else "white"}


def _keys(panel: Panel) -> list[Any]:
    """Colours tell the cases apart, and the kind of line tells equations from runs."""
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    line = partial(Line2D, [], [])
    several, runs = len(panel.traces) > 1, panel.traces[0].spread
    keys: list[Any] = [
        line(color=colour, label=trace.label, linewidth=2.4)
        for trace, colour in zip(panel.traces, _PALETTE, strict=False)
        if several
    ]
    shade = MUTED if several else _PALETTE[0]
    if runs:
        keys.append(line(color=shade, label="equations", **_LINE))
        keys.append(line(color=shade, label="mean of runs", **(_POINT if runs.sparse else _MEAN)))
        band = _BAND | {"alpha": _MEAN["alpha"]} if runs.sparse else _BAND
        keys.append(Patch(color=shade, label="middle 90%", **band))
    if panel.marks:
        keys.append(line(color=shade, label="start", **_START))
    for stable in sorted({mark.stable for mark in panel.marks}, reverse=True):
        keys.append(
            line(label=f"{'stable' if stable else 'unstable'} state", **_equilibrium(stable))
        )
    return keys
