"""Any table of a user's, as rows of text."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from drinknet._errors import NetworkError, TableError
from drinknet._lazy import pandas
from drinknet._paths import PathLike, expanded
from drinknet._warnings import warn_of_changes

from .cells import TextTable, split_table
from .margins import comment_above, skipped, without_footers, without_titles, without_units
from .numbers import MISSING, are_codes, is_number, missing_codes
from .source import as_utf8, is_zip, read_bytes
from .workbook import NO_SAVED_VALUE, check_sheet, sheet_text

_MOST_CELLS = 10**8


def read_table(
    path: PathLike | pandas.DataFrame,
    *,
    sheet: str | int | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    keep: Sequence[str] = (),
) -> list[list[str]]:
    """The rows of a text file, a workbook or a data frame: all of one length, any header first.

    `sheet` is a workbook's, by name or by number from 1. Cells that hold one of the `missing`
    codes come back empty. One `NetworkWarning` names the titles, units, totals and footnotes that
    were left out. A word in `keep`, such as Total, is never taken for a footnote.
    """
    codes = missing_codes(missing)
    check_sheet(sheet)
    with reporting(name_of(path)) as notes:
        table = split_table(*file_text(path, sheet, notes, ties=False))
        return _rows(table, codes, keep, notes)


@contextmanager
def reporting(name: str) -> Iterator[list[str]]:
    """A list for notes on a file, which become one warning. An error is given the file's name."""
    notes: list[str] = []
    try:
        yield notes
    except NetworkError as error:
        causes = "".join(f"; {note}" for note in notes if NO_SAVED_VALUE in note)
        raise type(error)(f"{name}: {error}{causes}") from None
    warn_of_changes(name, notes)


def file_text(
    source: Any, sheet: str | int | None, notes: list[str], *, ties: bool
) -> tuple[bytes, str | None]:
    """UTF-8, and its separator if that is known."""
    if is_frame(source):
        return as_utf8(_frame_text(source).encode(errors="replace"), notes), ","
    data = read_bytes(expanded(source))
    if is_zip(data):
        return as_utf8(sheet_text(data, sheet, notes, ties=ties), notes), "\t"
    if sheet is not None:  # not an error, since another file of the same job may be a workbook
        notes.append("did not use --sheet here, as this file is not a workbook")
    return as_utf8(data, notes), None


def is_frame(source: object) -> bool:
    """Asked without importing pandas."""
    return hasattr(source, "to_csv") and hasattr(source, "columns")


def name_of(source: Any) -> str:
    return "the data frame" if is_frame(source) else str(os.fspath(source))


def _frame_text(frame: pandas.DataFrame) -> str:
    """The index is a column too, unless it only numbers the rows."""
    index = frame.index
    is_data = any(index.names) or index.dtype.kind not in "iu" or index.equals(frame.columns)
    # Whole numbers stay whole, though a gap has made floats of their column.
    return str(frame.convert_dtypes().to_csv(index=is_data, lineterminator="\n"))


def _rows(
    table: TextTable, missing: tuple[str, ...], keep: Sequence[str], notes: list[str]
) -> list[list[str]]:
    table = without_footers(without_titles(table, notes), notes, keep)
    if not len(table):
        raise TableError("the file holds no table; check that it was saved in full")
    if len(table) * table.width > _MOST_CELLS:
        raise TableError(
            f"the table has {len(table):,} rows of up to {table.width:,} cells, and the limit is "
            f"{_MOST_CELLS:,} cells; leave out the columns that are not needed"
        )
    if _is_group_header(table):
        notes.append(skipped(table, 1, "a title"))
        table = table[1:]
    header = table.row(0)
    if not _is_worded(header):
        comment = comment_above(table)
        header, body = comment if _is_worded(comment) else [], table
    elif len(table) > 2 and _has_units(table):
        notes.append(skipped(table[1:], 1, "a row of units"))
        body = table[2:]
    else:
        body = without_units(table[1:], notes)
    width = max(table.width, len(header))
    codes, words = body.coded(range(width))
    words = [
        "" if code else word for word, code in zip(words, are_codes(words, missing), strict=True)
    ]
    rows = [[words[code] for code in row] for row in codes.tolist()]
    return [header + [""] * (width - len(header)), *rows] if header else rows


def _is_worded(row: list[str]) -> bool:
    return any(row) and not any(map(is_number, row))


def _is_group_header(table: TextTable) -> bool:
    """Names that each span several columns, above a full row of names."""
    if len(table) < 3:
        return False
    first, second = table.row(0), table.row(1)
    gapped = first[0] != "" and sum(map(bool, first)) < len(second)
    # Where names repeat in the second row, only the first tells their columns apart.
    return (
        gapped
        and all(second)
        and len(set(second)) == len(second)
        and _is_worded(first)
        and _is_worded(second)
    )


def _has_units(table: TextTable) -> bool:
    """A second row of words, above rows of nothing but numbers."""
    below = [cell for row in table[2:].head(50) for cell in row if cell not in MISSING]
    units = table.row(1)
    return _is_worded(units) and not set(units) <= MISSING and all(map(is_number, below))
