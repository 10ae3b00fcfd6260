"""The files of a reproduction: numbers, charts and the page."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields
from pathlib import Path
from typing import Any

from drinknet._command import shell_line, value_flags
from drinknet._flow_chart import flow_chart
from drinknet._folder import write_summary
from drinknet._progress import Progress
from drinknet._report import chart_files, write_page
from drinknet._writers import write_csv
from drinknet.model import Model, load_model
from drinknet.validation import ReproducedPaper
from drinknet.validation._papers import FlowChart, Plot, Table, exhibit_names

from . import _wording
from ._charts import plot_chart
from ._result import PaperNumber, Reproduction, summary

_NUMBERS = "numbers.csv"
_CURVE_COLUMNS = ("panel", "curve", "source", "x", "y", "low", "high")


def file_names(papers: Sequence[str]) -> list[str]:
    names = [name for name in exhibit_names() if name.partition("-")[0] in papers]
    return [_NUMBERS, *chart_files(names), *(f"{name}.csv" for name in names)]


def write_folder(
    papers: Sequence[ReproducedPaper], result: Reproduction, folder: Path, progress: Progress | None
) -> None:
    write_summary(folder, summary(result))
    header = [each.name for each in fields(PaperNumber)]
    write_csv(folder / _NUMBERS, header, map(astuple, result.numbers))
    exhibits = [each for paper in papers for part in paper.sections for each in part.exhibits]
    charts = {}
    for done, each in enumerate(exhibits):
        if progress:
            progress("drawing the figures", done / len(exhibits))
        if isinstance(each, Table):
            write_csv(folder / f"{each.name}.csv", each.header, each.rows)
        elif isinstance(each, FlowChart):
            chart = flow_chart(each.model, each.name, each.title, each.caption)
            charts[each.name] = chart.save(folder)
        else:
            assert isinstance(each, Plot)
            write_csv(folder / f"{each.name}.csv", _CURVE_COLUMNS, _curve_rows(each))
            charts[each.name] = plot_chart(each).save(folder)
    write_page(
        folder,
        "reproduce.html",
        papers=papers,
        result=result,
        charts=charts,
        wording=_wording,
        flags=_flags,
    )


def _curve_rows(plot: Plot) -> Iterator[tuple[Any, ...]]:
    for panel in plot.panels:
        for trace in panel.traces:
            for x, y in zip(trace.x.tolist(), trace.y.tolist(), strict=True):
                yield panel.title, trace.label, "equations", x, y, None, None
            if runs := trace.spread:
                columns = (each.tolist() for each in (runs.x, runs.mean, runs.low, runs.high))
                for row in zip(*columns, strict=True):
                    yield panel.title, trace.label, "simulation", *row


def _flags(model: Model, network: str | None) -> str:
    """What selects these values in the other commands; nothing for a model that was rewritten."""
    written = load_model(model.name)
    if model.transitions != written.transitions:
        return ""
    changes = value_flags(model, written)
    return shell_line([model.name, *changes], {"network": network or None})
