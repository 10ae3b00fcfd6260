"""The report of `reproduce`: each paper's figures, errata and numbers."""

from collections.abc import Iterable, Iterator, Sequence

from drinknet._options import shell_line
from drinknet._text import number
from drinknet.experiments.repeat import value_flags
from drinknet.model import Model, load_model
from drinknet.report.chart import COOL
from drinknet.report.document import Card, Document, Marked, Section
from drinknet.report.equations import homogeneous_equations
from drinknet.report.flow_chart import flow_chart
from drinknet.report.page import folded_text
from drinknet.validation import ReproducedPaper
from drinknet.validation._papers import FlowChart, Plot, Table
from drinknet.validation._papers._results import Exhibit

from .charts import plot_chart
from .result import PaperNumber, Reproduction, fallen, printed, recomputed, tally

_HEADINGS = ["Quantity", "Printed", "Recomputed", "Verdict"]
_METHOD = (
    "Every recomputed value was worked out from the model's file when this page was made. A "
    "printed value stands if it is the recomputed one, rounded or cut off at its last digit; a "
    "whole number must be exact. The figures are redrawn from the values that the papers state, "
    "and have not been compared with the published curves."
)
_IMPLIED = (
    "An implied value is not in the paper, but follows from one of its general claims. The errata "
    "also cover formulas, theorems and proofs, which have no value to compare."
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
