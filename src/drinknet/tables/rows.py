"""Any table of a user's as rows of text, without its titles, units, totals and footnotes."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from drinknet._errors import NetworkError, TableError, warn_of_changes
from drinknet._paths import PathLike, expanded
from drinknet._types import pandas
from .cells import TextTable, split_table
from .columns import MISSING, are_codes, is_number, missing_codes
from .source import NO_SAVED_VALUE, as_utf8, check_sheet, is_zip, read_bytes, sheet_text

_MOST_CELLS = 10**8
MOST_MARGIN = 30
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|average|mean)\b\W*", re.IGNORECASE)
_CAPTION = re.compile(r"[^\W\d][^:]*:( |$)|\(\d+ rows?|[-=_*+| ]{3,}$")
_REMARKS = re.compile(r"remarks?|notes?|comments?", re.IGNORECASE)
_RULE = re.compile(r"[-=_:+]{3,}")
_UNIT = re.compile(r"|[-–%#]|\(.*\)|\[.*\]|units?")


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


def skipped(table: TextTable, rows: int, what: str) -> str:
    """A note on the first `rows` rows."""
    return f"skipped {table.quote(0)}{f' and {rows - 1} more' if rows > 1 else ''} as {what}"


def without_titles(table: TextTable, notes: list[str], *, lone_cells: bool = True) -> TextTable:
    """`lone_cells` says that no row of data has a single cell."""
    head, usual, count = table.head(MOST_MARGIN), table.usual_width, 0
    for i, row in enumerate(head[: len(table) - 1]):
        cells = [cell for cell in row if cell]
        if not cells or all(map(is_number, cells[:2])):
            break
        lone = len(row) == 1 and table.width > 1
        set_apart = table.lines[i + 1] > table.lines[i] + 1 and len(cells) < usual
        if (
            _is_prose(cells)
            or (lone and (lone_cells or set_apart))
            or (set_apart and i + 2 < len(table) and not set(cells) & _words(head[i + 1 :]))
        ):
            count += 1
        else:
            break
    if count:
        notes.append(skipped(table, count, "a title"))
    return table[count:]


def without_footers(table: TextTable, notes: list[str], keep: Sequence[str] = ()) -> TextTable:
    end = len(table)
    while end > max(1, len(table) - MOST_MARGIN):
        cells = [cell for cell in table.row(end - 1) if cell] or [""]
        above = table[max(end - 200, 0) : end - 1]
        set_apart = table.lines[end - 1] > above.lines[-1] + 1
        odd = len(cells) == 1 or len(cells) > above.width
        is_note = set_apart and odd and " " in " ".join(cells) and not is_number(cells[0])
        is_total = _TOTAL.fullmatch(cells[0]) and all(
            is_number(c) or c in MISSING for c in cells[1:]
        )
        if not (is_total or is_note or _is_prose(cells)):
            break
        if cells[0] in above.coded([0, 1])[1] or cells[0].casefold() in map(str.casefold, keep):
            break  # somebody's label
        end -= 1
    if end < len(table):
        notes.append(skipped(table[end:], len(table) - end, "a total or a footnote"))
    return table[:end]


def without_side_margins(table: TextTable, notes: list[str]) -> TextTable:
    """For a matrix: empty columns on the left, and totals or remarks on the right."""
    table = table.without_columns(min(table.used_columns(), default=0))
    while len(table) and len(header := table.row(0)) > 3:
        if not (_TOTAL.fullmatch(header[-1]) or _REMARKS.fullmatch(header[-1])):
            break
        notes.append(f"skipped the column {header[-1]!r}")
        table = table.first_columns(len(header) - 1)
    return table


def without_units(body: TextTable, notes: list[str]) -> TextTable:
    """For the rows below a header."""
    if len(body) > 1 and all(_UNIT.fullmatch(c) or _RULE.fullmatch(c) for c in body.row(0)):
        below = [cell for cell in body.row(1) if cell]
        if not all(map(_UNIT.fullmatch, below)):
            notes.append(skipped(body, 1, "a row of units"))
            return body[1:]
    return body


def comment_above(table: TextTable) -> list[str]:
    """The cells of a comment just above the first row, if they are as many as a row's."""
    start = table.data.rfind(b"\n", 0, table.starts[table.firsts[0]])
    line = table.data[table.data.rfind(b"\n", 0, max(start, 0)) + 1 : start + 1].strip()
    if not line.startswith((b"#", b"%")) or line.count(b'"') % 2:
        return []
    rows = split_table(line.lstrip(b"#% ").replace(b'"', b"") + b"\n", table.separator)
    return rows.row(0) if len(rows) and rows.width == table.usual_width else []


def _is_prose(cells: list[str]) -> bool:
    listed = cells[0].endswith(":") and len(cells[0]) < 5  # "Bo: Ann Cy" is a list of friends
    captioned = _CAPTION.match(cells[0]) is not None and not listed
    sentence = len(cells) == 1 and cells[0].count(" ") > 3
    return sentence or (captioned and (len(cells) == 1 or cells[0].endswith(":")))


def _words(rows: list[list[str]]) -> set[str]:
    return {cell for row in rows for cell in row}
