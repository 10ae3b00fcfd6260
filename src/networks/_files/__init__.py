"""Networks and tables from users' files."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from networks._errors import NetworkError, warn
from networks._files._codes import decoded
from networks._files._edges import is_konect, read_edges
from networks._files._encoding import as_utf8
from networks._files._formats import read_declared
from networks._files._header import split_header
from networks._files._lists import has_colons, read_lists, read_survey
from networks._files._margins import without_footers, without_titles
from networks._files._matrix import find_matrix, read_matrix
from networks._files._numbers import are_codes, as_numbers, is_number
from networks._files._rows import table_rows
from networks._files._source import is_zip, read_bytes
from networks._files._survey import find_survey, is_about_friends
from networks._files._table import Table, split_table
from networks._files._workbook import NO_SAVED_VALUE, sheet_text
from networks._files._written import is_written, read_written, write_edge_list
from networks._network import Network
from networks._reading import Reading, missing_codes
from networks._ties import Ties, connect, oriented

__all__ = [
    "are_codes",
    "as_numbers",
    "read_edge_list",
    "read_file",
    "read_table",
    "write_edge_list",
]


def read_edge_list(path: str | os.PathLike[str]) -> Network:
    """Read a network file as a simple undirected graph; `build` also takes choices.

    One `NetworkWarning` says what was merged, dropped or ignored. A file that is ambiguous raises
    `NetworkError`.
    """
    return read_file(path, Reading())


def read_file(path: str | os.PathLike[str], reading: Reading) -> Network:
    name = os.fspath(path)
    if not name:
        raise NetworkError("the network is blank; give a path, or a SPEC such as ba:n=10000,m=3")
    if not os.path.lexists(_expanded(name)):
        raise NetworkError(
            f"{name}: there is no such file; check the path, or give a SPEC such as ba:n=10000,m=3"
        )
    with _reporting(name) as notes:
        data, separator = _text(name, reading.sheet, notes, ties=True)
        if separator is None:
            reading = replace(reading, sheet=None)
        if reading.format is None and is_written(data):
            ties = oriented(read_written(data, notes), reading, weight=("3", "weight"))
            network = connect(ties, reading, notes)
        else:
            ties = _ties(data, separator, reading, notes)
            network = connect(ties, reading, notes)
            _explain_extremes(network, ties, notes)
    return replace(network, spec=name, reading=reading.choices, notes=tuple(notes))


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    keep: Sequence[str] = (),
) -> list[list[str]]:
    """The rows of a text or xlsx table, all of one length, with any header first.

    `sheet` is a workbook's, by name or by number from 1. Cells that hold one of the `missing`
    codes come back empty. One `NetworkWarning` names the titles, units, totals and footnotes that
    were left out. A word in `keep`, such as Total, is never taken for a footnote.
    """
    name, reading = os.fspath(path), Reading(sheet=sheet, missing=missing_codes(missing))
    with _reporting(name) as notes:
        table = split_table(*_text(name, reading.sheet, notes, ties=False))
        return table_rows(table, reading.missing, keep, notes)


@contextmanager
def _reporting(name: str) -> Iterator[list[str]]:
    notes: list[str] = []
    try:
        yield notes
    except NetworkError as error:
        causes = "".join(f"; {note}" for note in notes if NO_SAVED_VALUE in note)
        raise NetworkError(f"{name}: {error}{causes}") from None
    warn(name, notes)


def _expanded(name: str) -> Path:
    return Path(os.path.expanduser(name))  # noqa: PTH111 (Path's can raise)


def _text(
    name: str, sheet: str | int | None, notes: list[str], *, ties: bool
) -> tuple[bytes, str | None]:
    """UTF-8, and its separator if that is known."""
    data = read_bytes(_expanded(name))
    if is_zip(data):
        return as_utf8(sheet_text(data, sheet, notes, ties=ties), notes), "\t"
    if sheet is not None:  # not an error, since another file of the same job may be a workbook
        notes.append("did not use --sheet here, as this file is not a workbook")
    return as_utf8(data, notes), None


def _ties(data: bytes, separator: str | None, reading: Reading, notes: list[str]) -> Ties:
    weighed = replace(reading, weighted=reading.weighted or reading.positive)
    if (ties := read_declared(data, weighed, notes)) is not None:
        return _without_codes(ties, reading, notes)
    table = split_table(data, separator)
    if is_konect(data) and reading.format in (None, "edges"):
        return read_edges([], table, reading, notes)
    # A workbook's text is all in quotes, so there they say nothing about NA.
    return _table_ties(table if separator else table.without_bare_na(), reading, notes)


def _without_codes(ties: Ties, reading: Reading, notes: list[str]) -> Ties:
    """A format that states its weights means them, unless --missing says otherwise."""
    if ties.weights is None:
        return ties
    weights = decoded(ties.weights, replace(reading, missing=(*reading.missing, "none")), notes)
    return ties.where((weights != 0) | (ties.weights == 0))


def _table_ties(table: Table, reading: Reading, notes: list[str]) -> Ties:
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


def _heads_a_survey(table: Table, reading: Reading) -> bool:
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
