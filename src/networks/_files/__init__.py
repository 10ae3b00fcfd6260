"""Networks and tables from users' files."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from networks._errors import NetworkError, warn
from networks._files._edges import is_konect, read_edges
from networks._files._encoding import as_utf8
from networks._files._formats import read_declared
from networks._files._header import split_header
from networks._files._lists import has_colons, nomination_columns, read_lists
from networks._files._margins import without_footers, without_titles
from networks._files._matrix import find_matrix, read_matrix
from networks._files._numbers import as_numbers
from networks._files._rows import table_rows
from networks._files._source import is_zip, read_bytes
from networks._files._table import Table, split_table
from networks._files._workbook import sheet_text
from networks._files._written import is_written, read_written, write_edge_list
from networks._network import Network
from networks._reading import BACKWARD, Reading, missing_codes
from networks._ties import Ties, connect, oriented

__all__ = ["as_numbers", "read_edge_list", "read_file", "read_table", "write_edge_list"]

NO_SHEETS = "did not use --sheet here, as this file is not a workbook"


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
        ties = _ties(*_text(name, reading.sheet, notes, ties=True), reading, notes)
        network = connect(ties, notes, directed=reading.directed, weighted=reading.weighted)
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
        raise NetworkError(f"{name}: {error}") from None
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
        notes.append(NO_SHEETS)
    return as_utf8(data, notes), None


def _ties(data: bytes, separator: str | None, reading: Reading, notes: list[str]) -> Ties:
    if reading.format is None and is_written(data):
        return oriented(read_written(data, notes), reading, weight=("3", "weight"))
    if (declared := read_declared(data, reading, notes)) is not None:
        return declared
    if is_konect(data) and reading.format in (None, "edges"):
        return read_edges([], split_table(data, separator), reading, notes)
    return _table_ties(split_table(data, separator), reading, notes)


def _table_ties(table: Table, reading: Reading, notes: list[str]) -> Ties:
    if reading.format in (None, "lists") and has_colons(table):
        return oriented(read_lists([], table, reading, notes), reading)
    lists = reading.format == "lists"
    table = without_footers(without_titles(table, notes, lone_cells=not lists), notes)
    if reading.format in (None, "matrix") and (square := find_matrix(table, reading)):
        return oriented(read_matrix(square, notes), reading)
    header, body = split_header(table, reading, notes)
    if reading.format is None and (named := nomination_columns(header)):
        lists = len(named) > 2 and (not reading.columns or list(reading.columns) in BACKWARD)
        if not lists and not reading.columns:
            raise NetworkError(
                f"each row may be a person who names {header[named[0]]!r} and "
                f"{header[named[1]]!r}, or a tie between these two; give --format lists, or "
                f"--columns {named[0] + 1},{named[1] + 1}"
            )
    if lists:
        return oriented(read_lists(header, body, reading, notes), reading)
    return read_edges(header, body, reading, notes)
