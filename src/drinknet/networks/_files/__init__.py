"""Networks from users' files."""

import os
import re
from dataclasses import replace
from typing import Any

from drinknet._errors import NetworkError
from drinknet._paths import expanded
from drinknet.tables.cells import TextTable, split_table
from drinknet.tables.columns import is_number
from drinknet.tables.rows import (
    file_text,
    is_frame,
    name_of,
    reporting,
    without_footers,
    without_titles,
)
from .._network import Network
from .._ties import ReadingOptions, Ties, connect, oriented
from ._codes import decoded
from ._dl import read_dl
from ._edges import is_konect, read_edges
from ._header import split_header
from ._json import read_gml, read_json
from ._matrix import find_matrix, read_matrix
from ._pajek import read_market, read_pajek
from ._survey import find_survey, has_colons, is_about_friends, read_lists, read_survey
from ._written import is_written, read_written, write_edge_list
from ._xml import read_gexf, read_graphml

__all__ = ["read_edge_list", "read_file", "write_edge_list"]
_OPENING = 1 << 16
_CONVERT = "save it as GraphML or as an edge list, or pass a networkx graph in Python"


def read_edge_list(path: str | os.PathLike[str]) -> Network:
    """Read a network file as a simple undirected graph; `build` also takes choices.

    One `NetworkWarning` says what was merged, dropped or ignored. A file that is ambiguous raises
    `NetworkError`.
    """
    return read_file(path, ReadingOptions())


def read_file(source: Any, reading: ReadingOptions) -> Network:
    """`source` is a path, or a data frame, whose headings are surely no tie."""
    name = name_of(source)
    if is_frame(source):
        reading = replace(reading, header=True)
    elif not name:
        raise NetworkError("the network is blank; give a path, or a SPEC such as ba:n=10000,m=3")
    elif not os.path.lexists(expanded(name)):
        raise NetworkError(
            f"{name}: there is no such file; check the path, or give a SPEC such as ba:n=10000,m=3"
        )
    with reporting(name) as notes:
        data, separator = file_text(source, reading.sheet, notes, ties=True)
        if separator is None:
            reading = replace(reading, sheet=None)
        if reading.format is None and is_written(data):
            ties = oriented(read_written(data, notes), reading, weight=("3", "weight"))
            network = connect(ties, reading, notes)
        else:
            ties = _ties(data, separator, reading, notes)
            network = connect(ties, reading, notes)
            _explain_extremes(network, ties, notes)
    if is_frame(source):
        return replace(network, notes=tuple(notes))
    return replace(network, spec=name, reading=reading.choices, notes=tuple(notes))


def _ties(data: bytes, separator: str | None, reading: ReadingOptions, notes: list[str]) -> Ties:
    weighed = replace(reading, weighted=reading.weighted or reading.positive)
    if (ties := read_declared(data, weighed, notes)) is not None:
        return _without_codes(ties, reading, notes)
    table = split_table(data, separator)
    if is_konect(data) and reading.format in (None, "edges"):
        return read_edges([], table, reading, notes)
    # A workbook's text is all in quotes, so there they say nothing about NA.
    return _table_ties(table if separator else table.without_bare_na(), reading, notes)


def _without_codes(ties: Ties, reading: ReadingOptions, notes: list[str]) -> Ties:
    """A format that states its weights means them, unless --missing says otherwise."""
    if ties.weights is None:
        return ties
    weights = decoded(ties.weights, replace(reading, missing=(*reading.missing, "none")), notes)
    return ties.where((weights != 0) | (ties.weights == 0))


def _table_ties(table: TextTable, reading: ReadingOptions, notes: list[str]) -> Ties:
    if reading.format in (None, "lists") and has_colons(table):
        return oriented(read_lists(table, reading, notes), reading)
    lists = reading.format == "lists"
    table = without_footers(without_titles(table, notes, lone_cells=not lists), notes)
    found: list[str] = []  # notes that do not hold for a matrix
    header, body = split_header(table, reading, found)
    survey = None
    if reading.format in (None, "lists"):
        if not header and reading.header is None and _heads_a_survey(body, reading):
            header, body = body.row(0), body[1:]
        survey = find_survey(header, body, reading, found)
    may_be_matrix = reading.format in (None, "matrix") and not (survey and survey.certain)
    if may_be_matrix and (square := find_matrix(table, reading)):
        return oriented(read_matrix(square, reading, notes), reading)
    notes += found
    if survey:
        return read_survey(survey, header, body, reading, notes)
    if lists:
        return oriented(read_lists(body, reading, notes), reading)
    return read_edges(header, body, reading, notes)


def _heads_a_survey(table: TextTable, reading: ReadingOptions) -> bool:
    """Whether a first row of words that occur nowhere else would make a survey of the rest."""
    first, *below = table.head(300) or [[]]
    if len(first) < 2 or any(map(is_number, first)) or table.separator == " ":
        return False
    if set(first) & {cell for row in below for cell in row} - {""}:
        return False
    stems = {cell.rstrip("0123456789") for cell in first}
    if len(stems) == len(first) and not any(map(is_about_friends, first)):
        return False
    return len(first) >= table.width and find_survey(first, table[1:], reading, []) is not None


def _explain_extremes(network: Network, ties: Ties, notes: list[str]) -> None:
    """No ties, or all ties, are more often a misreading than a network."""
    nodes = network.nodes
    if not network.edges:
        if len(ties.pairs):
            why = "each one that the file lists was dropped"
        else:
            why = "every pair has 0, no, nothing or a missing code, or the file lists no pair"
        notes.append(f"found no ties at all, because {why}")
    elif network.edges == nodes * (nodes - 1) // 2 and nodes > (2 if notes else 3):
        notes.append(
            "everyone is tied to everyone, because the file lists every pair and nothing in it "
            "was read as no tie (name the column that says so as in --columns 1,2,3, and any "
            "value that means no tie with --missing)"
        )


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
