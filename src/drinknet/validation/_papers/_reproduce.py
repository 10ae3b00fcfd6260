"""From a paper's description to its recomputed numbers, figures and errata."""

from collections.abc import Callable, Iterator
from itertools import count

from drinknet.model import load_model

from ._description import PaperSection, load_paper
from ._ensembles import Simulator
from ._exhibits import make_exhibit
from ._ledger import Ledger
from ._results import Exhibit, ReproducedCase, ReproducedErratum, ReproducedPaper, ReproducedSection


def reproduce_paper(
    name: str,
    *,
    seed: int,
    runs: int,
    workers: int | None = None,
    exhibits: bool = True,
    progress: Callable[[float], None] | None = None,
) -> ReproducedPaper:
    """`name` is one of the values of `paper_names()`. `progress` gets the share done.

    Without `exhibits` nothing is simulated, and the numbers and the errata are the same.
    """
    paper = load_paper(name)
    ledger, simulator = Ledger(paper), Simulator(seed, runs, workers)
    steps, done = sum(len(each.cases) + len(each.exhibits) for each in paper.sections), count()
    report = progress or (lambda _share: None)
    for case in ledger.cases:
        report(next(done) / steps)
        for quantity in ledger.declared(case):
            ledger.number(case, quantity)
    shown: list[list[Exhibit]] = [[] for _ in paper.sections]
    for section, made in zip(paper.sections, shown, strict=True):
        for declared in section.exhibits:
            report(next(done) / steps)
            ledger.fill(declared["caption"])
            if exhibits:
                made.append(make_exhibit(ledger, simulator, declared))

    summary, numbering = ledger.fill(paper.summary), count(1)
    errata = (erratum for section in paper.sections for erratum in section.errata)
    explained = {
        (cited.partition(":")[0], cited.partition(":")[2]): number
        for number, erratum in enumerate(errata, 1)
        for cited in erratum.explains
    }
    sections = [
        _section(ledger, section, made, numbering)
        for section, made in zip(paper.sections, shown, strict=True)
    ]
    models = [load_model(model) for model in paper.models]
    return ReproducedPaper(name, paper.title, summary, models, sections, explained)


def _section(
    ledger: Ledger, section: PaperSection, exhibits: list[Exhibit], numbering: Iterator[int]
) -> ReproducedSection:
    # The text comes first, so that the numbers which it cites are listed with their cases.
    introduction = ledger.fill(section.introduction)
    confirmed = [ledger.fill(text) for text in section.confirmed]
    errata = [
        ReproducedErratum(next(numbering), each.title, ledger.fill(each.text))
        for each in section.errata
    ]
    cases = [
        ReproducedCase(
            c.name, c.title, ledger.workings(c.name).model, c.network, c.implied, numbers
        )
        for c in section.cases
        if (numbers := ledger.recorded(c.name))
    ]
    return ReproducedSection(section.title, introduction, cases, exhibits, confirmed, errata)
