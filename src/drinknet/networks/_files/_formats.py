"""Recognise a format by the start of the file, whatever its name."""

import re

from drinknet._errors import NetworkError

from .._reading import ReadingOptions
from .._ties import Ties, oriented
from ._dl import read_dl
from ._gml import read_gml
from ._json import read_json
from ._market import read_market
from ._pajek import read_pajek
from ._xml import read_gexf, read_graphml

_OPENING = 1 << 16
_SIGNS = {
    "mtx": r"^[ \t]*%+MatrixMarket",
    "gexf": r"\A\s*(<!--(?s:.*?)-->\s*|<[?!][^<]*)*+<(\w+:)?gexf\b",
    "json": r'\A\s*(\{\s*"[^"\n]*"\s*:|\[\s*[\[{])',
    "dl": r"\A(\s*#.*\n)*\s*dl[\s,]+((n|n[rcm]\w*)[\s,=]+\d+\b(?s:.*)\b(data|labels)\b"
    r"|(n\w*|format) *=|labels( embedded| *:))",
    "graphml": r"\A\s*<(?s:.*)(?<=[<:])graphml\b",
    "pajek": r"^[ \t]*\*(vertices|network|arcs|edges)\b",
    "gml": r'^[ \t]*(creator "[^"\n]*" *)?graph\s*\[',
}
_READERS = {
    "gml": read_gml,
    "graphml": read_graphml,
    "gexf": read_gexf,
    "json": read_json,
    "dl": read_dl,
    "pajek": read_pajek,
    "mtx": read_market,
}
_CONVERT = "save it as GraphML or as an edge list, or pass a networkx graph in Python"
_UNREADABLE = {
    r"\A\s*<(\?xml|!doctype|html)": "an XML or HTML page",
    r"^[ \t]*(strict +)?(di)?graph( +\S+)?\s*\{": "a DOT file",
    r"\A\s*(nodedef>|\*node data)": "a GDF or VNA file",
    r"^p (edge|sp|col) \d+ \d+$": "a DIMACS file",
}


def read_declared(data: bytes, reading: ReadingOptions, notes: list[str]) -> Ties | None:
    """None for a plain table."""
    name = reading.format or marked_format(data)
    if name not in _READERS:
        return None
    # A third name in --columns is an attribute or a relation, and a matrix has neither.
    weight = () if name == "mtx" else reading.columns
    return oriented(_READERS[name](data, reading, notes), reading, weight=weight)


def marked_format(data: bytes) -> str | None:
    """The format that the text declares, or None for a plain table."""
    opening = data[:_OPENING].decode(errors="ignore")
    for name, sign in _SIGNS.items():
        if re.search(sign, opening, re.IGNORECASE | re.MULTILINE):
            return name
    for sign, name in _UNREADABLE.items():
        if re.search(sign, opening, re.IGNORECASE | re.MULTILINE):
            raise NetworkError(f"this looks like {name}, which cannot be read; {_CONVERT}")
    if opening.startswith("version https://git-lfs"):
        raise NetworkError("this is a Git LFS pointer, not the data; fetch it with git lfs pull")
    return None
