"""What every command returns: something that can be told as JSON, or as a document."""

import json
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from pathlib import Path
from typing import Any, ClassVar

from drinknet._text import number, printable
from drinknet.experiments.provenance import FORMAT_VERSION
from .document import Document, Section
from .page import notebook_html
from .terminal import say_document


class Result:
    """A dataclass whose JSON has its fields, but for `_LEFT_OUT`, and the properties `_DERIVED`."""

    _LEFT_OUT: ClassVar[tuple[str, ...]] = ()
    _DERIVED: ClassVar[tuple[str, ...]] = ()

    def _document(self) -> Document:
        """Unless it has words of its own, its values under the names that a program would use."""
        values = {k: v for k, v in self._summary().items() if v is not None}
        rows = [[k, number(v, 7) if isinstance(v, float) else str(v)] for k, v in values.items()]
        return Document(type(self).__name__, [Section(rows=[["attribute", "value"], *rows])])

    def _summary(self) -> dict[str, Any]:
        assert is_dataclass(self)
        names = [each.name for each in fields(self) if each.name not in self._LEFT_OUT]
        return {n: plain(getattr(self, n)) for n in (*names, *self._DERIVED) if n[0] != "_"}

    def _value(self) -> Any:
        """What the Python function returns."""
        return self

    @property
    def _failed(self) -> int:
        """The command line's exit code."""
        return 0

    def _tell(self, *, as_json: bool) -> None:
        if as_json:
            print(json.dumps(self._summary(), indent=2, allow_nan=False), flush=True)
        else:
            say_document(self._for_the_terminal())

    def _for_the_terminal(self) -> Document:
        return self._document()

    def _repr_html_(self) -> str:
        return notebook_html(self._document())


class Report(Result):
    """A result that may have been written to a folder. `report` is the file to open."""

    format_version: ClassVar[int] = FORMAT_VERSION
    report: Path | None

    def _summary(self) -> dict[str, Any]:
        return {"format_version": self.format_version, **super()._summary()}

    def _for_the_terminal(self) -> Document:
        return with_report(self._document(), self.report)


@dataclass(frozen=True)
class Answer(Result):
    """For a command whose function returns a plain value, such as a dataset. That is made late,
    as the command line has no use for it."""

    make_value: Callable[[], Any]
    summary: dict[str, Any]
    document: Document

    def _value(self) -> Any:
        return self.make_value()

    def _summary(self) -> dict[str, Any]:
        return self.summary

    def _document(self) -> Document:
        return self.document


def with_report(document: Document, report: Path | None) -> Document:
    """With closing lines that say where the report is, and what repeats it."""
    if report is None:
        return document
    lines = [f"Report: {report}" if report.suffix == ".html" else f"Wrote {report}"]
    lines += [f"Repeat: {document.command}"] * bool(document.command)
    return replace(document, closing=[*lines, *document.closing])


def plain(value: Any) -> Any:
    """As JSON can hold it. An infinite number becomes null, since JSON has no word for it."""
    if is_dataclass(value):
        return {each.name: plain(getattr(value, each.name)) for each in fields(value)}
    if isinstance(value, Mapping):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value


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
        return notebook_html(Document(""), svg=self)
