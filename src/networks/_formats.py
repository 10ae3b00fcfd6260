"""Recognise files that hold a network in some other form than an edge list."""

import re
from typing import NoReturn

import numpy as np

from networks._errors import NetworkError
from networks._table import Table, as_number

_CONVERT = "load it with {} and pass the networkx graph, or save that with write_edgelist"
_EXPORT = "save the edges as CSV, one edge to a row"
_UNPACK = "unpack it first"

_SIGNATURES = {
    rb"PK\x03\x04": ("an xlsx workbook or another zip archive", f"{_EXPORT}, or {_UNPACK}"),
    rb"\xd0\xcf\x11\xe0": ("an xls workbook", _EXPORT),
    rb"BZh\d1AY": ("a bzip2 archive", _UNPACK),
    rb"\xfd7zXZ": ("an xz archive", _UNPACK),
    rb"(?s).{257}ustar[ \0]": ("a tar archive", _UNPACK),
}
_OPENINGS = {
    r"\A\s*%+MatrixMarket": ("a Matrix Market file", _CONVERT.format("scipy.io.mmread")),
    r"^\s*\*(vertices|network|arcs|edges)\b": ("a Pajek file", _CONVERT.format("read_pajek")),
    r"^\s*graph\s*\[": ("a GML file", _CONVERT.format("read_gml")),
    r"<graphml\b": ("a GraphML file", _CONVERT.format("read_graphml")),
    r"<gexf\b": ("a GEXF file", _CONVERT.format("read_gexf")),
    r"\A\s*<(\?xml|!doctype|html)": ("an XML or HTML page", _EXPORT),
    r"\A\s*(\{\s*\"|\[\s*[\[{])": ("a JSON file", _CONVERT.format("json")),
    r"^\s*(strict\s+)?(di)?graph(\s+\S+)?\s*\{": ("a DOT file", _CONVERT.format("pydot")),
    r"\A\s*dl[\s,]+n\s*=": ("a UCINET DL file", _EXPORT),
    r"\A% bip\b": (
        "a two-mode KONECT file, whose columns number their nodes separately",
        "give the two kinds of node different labels and remove the first line",
    ),
}
_OPENING_LENGTH = 4096


def refuse_binary_formats(data: bytes) -> None:
    for signature, (name, fix) in _SIGNATURES.items():
        if re.match(signature, data):
            _refuse(name, fix)


def refuse_text_formats(text: str) -> None:
    for opening, (name, fix) in _OPENINGS.items():
        if re.search(opening, text[:_OPENING_LENGTH], re.IGNORECASE | re.MULTILINE):
            _refuse(name, fix)


def refuse_adjacency_matrix(table: Table) -> None:
    """Refuse a square block of ties, with or without names along its top and side."""
    for top in (0, 1):
        side = table.rows - top
        if side < 3 or not np.isin(table.widths[top:], (side, side + 1)).all():
            continue
        values = np.array([as_number(word or "0") for word in table.words])
        for left in {0, int(table.widths[top:].min()) - side}:
            block = np.column_stack([values[table.column(left + j)[top:]] for j in range(side)])
            binary = np.isin(block[~np.isnan(block)], (0, 1)).all()
            tied = binary or not block.diagonal().any() or (block == block.T).all()
            if tied and np.isnan(block).mean() < 0.5:
                _refuse("an adjacency matrix", _CONVERT.format("from_numpy_array"))


def _refuse(name: str, fix: str) -> NoReturn:
    raise NetworkError(f"this looks like {name}, and only edge lists can be read; {fix}")
