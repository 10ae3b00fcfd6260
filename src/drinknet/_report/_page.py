"""A self-contained HTML page from a template that extends page.html."""

from pathlib import Path
from typing import Any

from drinknet._equations import homogeneous_equations
from drinknet._ownership import PAGE
from drinknet._provenance import versions
from drinknet._text import number, printable

from ._chart import COLOURS


def write_page(folder: Path, template: str, **content: Any) -> None:
    page = render(template, colours=COLOURS, versions=versions(), **content)
    (folder / PAGE).write_text(page, encoding="utf-8")


def render(template: str, **content: Any) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = number
    environment.globals["equations"] = homogeneous_equations
    return printable(environment.get_template(template).render(**content))
