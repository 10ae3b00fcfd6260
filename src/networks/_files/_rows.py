"""Any table of a user's, as rows of text."""

from collections.abc import Sequence

from networks._errors import NetworkError
from networks._files._margins import (
    comment_above,
    skipped,
    without_footers,
    without_titles,
    without_units,
)
from networks._files._numbers import MISSING, are_codes, is_number
from networks._files._table import Table

_MOST_CELLS = 10**8


def table_rows(
    table: Table, missing: tuple[str, ...], keep: Sequence[str], notes: list[str]
) -> list[list[str]]:
    table = without_footers(without_titles(table, notes), notes, keep)
    if not len(table):
        raise NetworkError("the file holds no table; check that it was saved in full")
    if len(table) * table.width > _MOST_CELLS:
        raise NetworkError(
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


def _is_group_header(table: Table) -> bool:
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


def _has_units(table: Table) -> bool:
    """A second row of words, above rows of nothing but numbers."""
    below = [cell for row in table[2:].head(50) for cell in row if cell not in MISSING]
    units = table.row(1)
    return _is_worded(units) and not set(units) <= MISSING and all(map(is_number, below))
