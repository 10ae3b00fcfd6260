"""What any command has to say: sentences, tables and charts, before they are drawn."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import TYPE_CHECKING, NamedTuple, Self

if TYPE_CHECKING:
    from .chart import Chart


Rows = Sequence[Sequence[str]]


class Marked(str):
    """Text that a page shows as a link, or as a badge of the `tone` "yes", "no" or "plain"."""

    link: str
    tone: str

    def __new__(cls, text: str, *, link: str = "", tone: str = "") -> Self:
        marked = super().__new__(cls, text)
        marked.link, marked.tone = link, tone
        return marked


class Card(NamedTuple):
    """One of a few findings that stand side by side."""

    label: str
    finding: str
    detail: str
    colour: str


@dataclass(frozen=True)
class Section:
    """`sentences` make one paragraph. `code` is (label, text) for what must be copied exactly.

    `rows` start with the headings, and a row of one cell heads those below it. `align` has < or >
    for each column, and its last sign repeats. Only a page shows `points`, `charts` and `parts`.
    """

    key: str = ""
    title: str = ""
    sentences: Sequence[str] = ()
    code: Sequence[tuple[str, str]] = ()
    rows: Rows = ()
    _: KW_ONLY
    align: str = "<>"
    footnotes: Sequence[str] = ()
    points: Sequence[str] = ()
    charts: Sequence[Chart] = ()
    parts: Sequence[Section] = ()
    folded: bool = False


@dataclass(frozen=True)
class Document:
    """`title` says what was done, and `headline` what was found. `notes` qualify it.

    Only a page shows `cards`. `command` repeats the job. `closing` is what the terminal adds,
    such as the files written.
    """

    title: str
    sections: Sequence[Section] = ()
    notes: Sequence[str] = ()
    _: KW_ONLY
    headline: str = ""
    cards: Sequence[Card] = ()
    charts: Sequence[Chart] = ()
    command: str | None = None
    closing: Sequence[str] = ()

    def with_charts(self, charts: Iterable[Chart]) -> Document:
        """Each goes into the section whose key is its name, or else near the top."""
        loose = {chart.name: chart for chart in charts}
        sections = [
            replace(each, charts=[loose.pop(each.key)]) if each.key in loose else each
            for each in self.sections
        ]
        return replace(self, sections=sections, charts=list(loose.values()))

    def followed_by(self, *sections: Section) -> Document:
        return replace(self, sections=[*self.sections, *sections])
