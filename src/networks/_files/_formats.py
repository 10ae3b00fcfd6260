"""Recognise a format by the start of the file, whatever its name."""

import re

from networks._errors import NetworkError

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
