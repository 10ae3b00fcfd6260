"""Recognise a format by the start of the file, whatever its name."""

import re

from networks._errors import NetworkError
from networks._files._gml import read_gml
from networks._files._graphml import read_graphml
from networks._files._market import read_market
from networks._files._pajek import read_pajek
from networks._reading import Reading
from networks._ties import Ties, oriented

_OPENING = 1 << 16
_SIGNS = {
    "mtx": r"^[ \t]*%+MatrixMarket",
    "graphml": r"\A\s*<(?s:.*)(?<=[<:])graphml\b",
    "pajek": r"^[ \t]*\*(vertices|network|arcs|edges)\b",
    "gml": r'^[ \t]*(creator "[^"\n]*" *)?graph\s*\[',
}
_CONVERT = "save it as GraphML or as an edge list, or pass a networkx graph in Python"
_UNREADABLE = {
    r"\A\s*<(?s:.*)(?<=<)gexf\b": "a GEXF file",
    r"\A\s*<(\?xml|!doctype|html)": "an XML or HTML page",
    r"\A\s*(\{\s*\"|\[\s*[\[{])": "a JSON file",
    r"^[ \t]*(strict +)?(di)?graph( +\S+)?\s*\{": "a DOT file",
    r"\A\s*dl[\s,]+(n|nr|nm|format)\s*=": "a UCINET DL file",
    r"\A\s*(nodedef>|\*node data)": "a GDF or VNA file",
    r"^p (edge|sp|col) \d+ \d+$": "a DIMACS file",
}


def read_declared(data: bytes, reading: Reading, notes: list[str]) -> Ties | None:
    """None for a plain table."""
    match reading.format or marked_format(data):
        case "gml":
            return oriented(read_gml(data, reading, notes), reading, weight=reading.columns)
        case "graphml":
            return oriented(read_graphml(data, reading, notes), reading, weight=reading.columns)
        case "pajek":
            return oriented(read_pajek(data, notes), reading)
        case "mtx":
            return oriented(read_market(data, notes), reading)
    return None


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
