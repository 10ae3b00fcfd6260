"""A document as a self-contained HTML page in a report's folder, or as a notebook shows it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from drinknet._text import printable
from drinknet._types import Progress
from drinknet.experiments.output import OutputFolder
from drinknet.experiments.ownership import PAGE, SUMMARY
from drinknet.experiments.provenance import versions
from drinknet.experiments.writers import write_json
from drinknet.model import Model
from .chart import Chart, data_uri
from .document import Document, Section
from .equations import homogeneous_equations


@contextmanager
def writing_report(
    place: OutputFolder,
    summary: Mapping[str, Any],
    document: Document,
    model: Model | None,
    progress: Progress | None = None,
) -> Iterator[Path]:
    """A folder for the data files. The summary, the charts and the page follow them."""
    with place.writing() as folder:
        yield folder
        write_json(folder / SUMMARY, {k: v for k, v in summary.items() if k != "report"})
        charts, images = [*document.charts, *_charts_in(document.sections)], {}
        for done, chart in enumerate(charts):
            if progress:
                progress("drawing the figures", done / len(charts))
            images[chart.name] = chart.save(folder)
        page = _render(
            "page.html",
            made_by=place.command,
            document=document.followed_by(_about(model)) if model else document,
            model_title=model.title if model else "",
            images=images,
            files=sorted(file.name for file in folder.iterdir()),
            versions=versions(),
        )
        (folder / PAGE).write_text(page, encoding="utf-8")


def notebook_html(document: Document, *, svg: str | None = None) -> str:
    drawn = [svg] if svg else [chart.svg() for chart in document.charts]
    return _render("notebook.html", document=document, images=[data_uri(s.encode()) for s in drawn])


def folded_text(title: str, text: str) -> Section:
    return Section(title=title, code=[("", text)], folded=True)


def _about(model: Model) -> Section:
    parts = [Section(sentences=[text]) for text in (model.description, model.citation) if text]
    equations = homogeneous_equations(model)
    parts.append(folded_text("Homogeneous equations, with the parameters used", equations))
    parts.append(folded_text("Model file, before any --set or --initial", model.text))
    return Section("model", "The model", parts=parts)


def _charts_in(sections: Sequence[Section]) -> Iterator[Chart]:
    for section in sections:
        yield from (*section.charts, *_charts_in(section.parts))


def _render(template: str, **content: Any) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return printable(environment.get_template(template).render(**content))
