"""`reproduce`: the papers' figures and numbers, printed beside recomputed."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields, replace
from pathlib import Path
from typing import Any

from drinknet import validation
from drinknet._errors import InputError, unknown_name
from drinknet._options import FLAGSHIP
from drinknet._types import of_stage
from drinknet.experiments.call import Call, report_in
from drinknet.experiments.writers import write_csv
from drinknet.model import load_model
from drinknet.report.chart import chart_files
from drinknet.report.page import writing_report
from drinknet.validation import ReproducedPaper
from drinknet.validation._papers._description import Plot, Table, exhibit_names
from .result import PaperNumber, Reproduction, numbers_of, paper_page

_NUMBERS = "numbers.csv"
_CURVE_COLUMNS = ("panel", "curve", "source", "x", "y", "low", "high")


def reproduce(call: Call) -> Reproduction:
    paper, progress = call.flags["paper"], call.progress
    names = _chosen(paper)
    # The settings check the flags. No one model's defaults apply to a whole paper.
    call.flags = {**call.flags, "model": replace(load_model(FLAGSHIP), defaults={})}
    seed, runs, workers = call.settings.seed, call.settings.runs, call.settings.workers
    usual = "drinknet-reproduce" + ("" if paper is None else f"-{names[0]}")
    folder = call.folder(file_names(names), usual)
    papers = [
        validation.reproduce_paper(
            name,
            seed=seed,
            runs=runs,
            workers=workers,
            exhibits=folder is not None,
            progress=of_stage(progress, name),
        )
        for name in names
    ]
    chosen = "" if paper is None else f" {names[0]}"
    result = Reproduction(
        summaries={each.name: each.summary for each in papers},
        errata={each.name: tuple(erratum.title for erratum in each.errata) for each in papers},
        numbers=tuple(number for each in papers for number in numbers_of(each)),
        seed=seed,
        command=f"drinknet reproduce{chosen} --runs {runs} --seed {seed}",
        report=report_in(folder),
    )
    if folder:
        call.store(folder, None, {"paper": paper, "runs": runs, "seed": seed}, has_model=False)
        page = paper_page(papers, result)
        with writing_report(folder, result._summary(), page, None, progress) as stage:
            _write_tables(papers, result, stage)
    return result


def _chosen(paper: object) -> list[str]:
    known = validation.paper_names()
    if paper is None:
        return list(dict.fromkeys(known.values()))
    if not isinstance(paper, str) or paper not in known:
        raise InputError(unknown_name("paper", str(paper), known))
    return [known[paper]]


def file_names(papers: Sequence[str]) -> list[str]:
    names = [name for name in exhibit_names() if name.partition("-")[0] in papers]
    return [_NUMBERS, *chart_files(names), *(f"{name}.csv" for name in names)]


def _write_tables(papers: Sequence[ReproducedPaper], result: Reproduction, folder: Path) -> None:
    header = [each.name for each in fields(PaperNumber)]
    write_csv(folder / _NUMBERS, header, map(astuple, result.numbers))
    for each in (each for paper in papers for part in paper.sections for each in part.exhibits):
        if isinstance(each, Table):
            write_csv(folder / f"{each.name}.csv", each.header, each.rows)
        elif isinstance(each, Plot):
            write_csv(folder / f"{each.name}.csv", _CURVE_COLUMNS, _curve_rows(each))


def _curve_rows(plot: Plot) -> Iterator[tuple[Any, ...]]:
    for panel in plot.panels:
        for trace in panel.traces:
            for x, y in zip(trace.x.tolist(), trace.y.tolist(), strict=True):
                yield panel.title, trace.label, "equations", x, y, None, None
            if runs := trace.spread:
                columns = (each.tolist() for each in (runs.x, runs.mean, runs.low, runs.high))
                for row in zip(*columns, strict=True):
                    yield panel.title, trace.label, "simulation", *row
