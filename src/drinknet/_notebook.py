"""How results look in Jupyter: the sentences and tables of the terminal, with no markup let in."""

import base64
import re
from collections.abc import Iterable
from dataclasses import fields
from typing import Any

from drinknet._text import Section, number, printable


def notebook_html(
    title: str,
    sections: Iterable[Section],
    notes: Iterable[str] = (),
    *,
    command: str | None = None,
    svg: str | None = None,
) -> str:
    from drinknet._report import render

    image = svg and base64.b64encode(svg.encode()).decode()
    return render(
        "notebook.html", title=title, sections=sections, notes=notes, command=command, image=image
    )


def attributes_html(title: str, result: Any, notes: Iterable[str] = ()) -> str:
    """A dataclass of single values, under the names that a program would use."""
    values = {each.name: getattr(result, each.name) for each in fields(result) if each.repr}
    rows = [[name, _cell(v)] for name, v in values.items() if v is not None and name != "notes"]
    return notebook_html(title, [Section(rows=[["attribute", "value"], *rows])], notes)


def _cell(value: object) -> str:
    return number(value, 7) if isinstance(value, float) else str(value)


class Text(str):
    """A string that a notebook shows line by line, and not in quotes."""

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(printable(self))


class Latex(Text):
    def _repr_latex_(self) -> str:
        # MathJax would print the comments above the equations.
        return re.sub(r"^%.*\n", "", self, flags=re.MULTILINE)


class Svg(str):
    def _repr_html_(self) -> str:
        # Unlike bare SVG, an image shrinks to the width of its cell.
        return notebook_html("", (), svg=self)
