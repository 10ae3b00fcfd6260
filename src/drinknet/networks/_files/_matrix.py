"""Adjacency matrices, with or without labels along the top and the side."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from drinknet._arrays import Floats, Integers
from drinknet._errors import NetworkError
from drinknet._text import counted
from drinknet.tables.cells import TextTable
from drinknet.tables.columns import ANSWERS, are_codes, as_numbers, is_blank, is_number
from drinknet.tables.rows import MOST_MARGIN, skipped, without_side_margins, without_units
from .._ties import ReadingOptions, Ties
from ._codes import CODES, decoded, refuse_unsaved
from ._elements import as_labels
from ._header import node_columns

_MARKS = {**ANSWERS, "": "0", "-": "0", ".": "0"}
_SETTLE = "give --format matrix or --format edges"
_GLANCE = 40


@dataclass(frozen=True)
class Square:
    """Where a matrix lies: `cells` has its rows, and `notes` says what was left out."""

    cells: TextTable
    top: list[str] | None
    side: list[str] | None
    notes: list[str]


def find_matrix(table: TextTable, reading: ReadingOptions) -> Square | None:
    """The matrix, or None if the table is something else."""
    asked = reading.format == "matrix"
    # With blanks for zeros a row can be short, but a header cannot.
    is_tall = len(table) > table.width + MOST_MARGIN
    for titles in range(0 if is_tall else min(MOST_MARGIN, len(table))):
        notes = [skipped(table, titles, "a title")] if titles else []
        rest = without_side_margins(table[titles:], notes)
        if not asked and _heads_edges(rest.head(_GLANCE)):
            return None
        for square in _layouts(rest, notes, reading.header):
            if _is_matrix(square, rest, reading):
                return square
        if sum(map(is_number, rest.row(0, _GLANCE))) > 1 and is_number(rest.row(0, 1)[0]):
            break
    if asked or (not reading.columns and _is_block_of_ties(table)):
        what = "is not a square matrix" if asked else "looks like a matrix, but is not square"
        raise NetworkError(
            f"this {what}"
            f": it has {counted(len(table), 'row')} of up to {counted(table.width, 'cell')}; give "
            "each person one row and one column, or give --format edges for an edge list"
        )
    return None


def read_matrix(square: Square, reading: ReadingOptions, notes: list[str]) -> Ties:
    notes += square.notes
    rows, columns, values = matrix_entries(square.cells, notes, reading.missing)
    top, side = square.top, square.side
    if top and side and set(top) == set(side):
        places = {label: i for i, label in enumerate(side)}
        columns = np.array([places[label] for label in top])[columns]
    elif top and side:
        if _counts_up(side) and not _counts_up(top):
            side = top
        elif not (_counts_up(top) or _are_alike(top, side)):
            raise NetworkError(
                f"{min(set(side) - set(top))!r} has a row but no column; the rows and columns of "
                "an adjacency matrix must name the same people"
            )
    names = side or top
    nodes = len(square.cells)
    others = rows != columns
    values[others] = decoded(
        values[others],
        reading,
        notes,
        every_pair=True,
        whole_rows=_whole_rows(rows[others], values[others], nodes),
    )
    tied = (values != 0) & (others | ~np.isin(values, CODES))
    labels = as_labels(names) if names else range(1, nodes + 1)
    return matrix_ties(labels, rows[tied], columns[tied], values[tied])


def _whole_rows(rows: Integers, values: Floats, nodes: int) -> list[float]:
    """The codes that somebody has for everybody else."""
    codes = np.unique(values[np.isin(values, [*CODES, -1])]).tolist() if nodes > 3 else []
    return [code for code in codes if np.bincount(rows[values == code]).max() == nodes - 1]


def matrix_entries(
    cells: TextTable, notes: list[str], missing_codes: Sequence[str] = ()
) -> tuple[Integers, Integers, Floats]:
    """The row, column and value of each cell that is not 0."""
    rows, columns, codes, words = cells.all_cells()
    refuse_unsaved(words)
    values = _values(words)
    missing = np.array(list(map(is_blank, words))) & np.isnan(values)
    missing |= are_codes(words, missing_codes)
    if (bad := (np.isnan(values) & ~missing)[codes]).any():
        raise NetworkError(
            f"line {cells.lines[rows[bad.argmax()]]} has {words[codes[bad.argmax()]]!r} in the "
            "matrix; write a number, with 0 or nothing for no tie, or name a code with --missing"
        )
    if unknown := np.count_nonzero(missing[codes] & (rows != columns)):
        notes.append(f"took {counted(int(unknown), 'missing value')} as no tie")
    tied = ((values != 0) & ~missing)[codes]
    return rows[tied], columns[tied], values[codes[tied]]


def matrix_ties(
    labels: Sequence[Hashable], rows: Integers, columns: Integers, values: Floats
) -> Ties:
    """An arrow from each row to its column, or mutual ties if the matrix is symmetric."""
    pairs = np.column_stack([rows, columns])
    keys = pairs.astype(np.int64) @ np.array([[len(labels), 1], [1, len(labels)]])
    forward, backward = np.argsort(keys[:, 0]), np.argsort(keys[:, 1])
    if np.array_equal(keys[forward, 0], keys[backward, 1]) and np.array_equal(
        values[forward], values[backward]
    ):
        return Ties(labels, pairs[rows <= columns], values[rows <= columns], mutual=True)
    return Ties(labels, pairs, values, arrows=True)


def _layouts(table: TextTable, notes: list[str], header: bool | None) -> list[Square]:
    """The ways in which the table is square, the best labelled first."""
    found = []
    first, top_notes = table.row(0), list(notes)
    body = without_units(table[1:], top_notes)
    nodes = len(body)
    if header is not False and nodes and len(first) in (nodes, nodes + 1):
        top = first[-nodes:]
        # A symmetric matrix also starts its rows as it starts its columns, but with a number.
        cornered = len(first) > nodes and is_number(first[0]) and not header
        if _distinct(top) and not cornered:
            side = body.column(0)
            matched = set(side) == set(top) and (body.width > nodes or len(first) > nodes)
            if body.width <= nodes + 1 and _distinct(side) and (matched or body.width > nodes):
                found.append(Square(body.without_columns(1), top, side, top_notes))
            elif body.width == nodes == len(first) and (header or _are_names(top)):
                found.append(Square(body, top, None, top_notes))
    if not header:
        if table.width == len(table):
            found.append(Square(table, None, None, notes))
        elif table.width == len(table) + 1 and _are_names(side := table.column(0)):
            found.append(Square(table.without_columns(1), None, side, notes))
    return found


def _is_matrix(square: Square, table: TextTable, reading: ReadingOptions) -> bool:
    nodes = len(square.cells)
    size = min(nodes, _GLANCE)
    codes, words = square.cells[:size].coded(range(size))
    block = np.where(are_codes(words, reading.missing), 0, list(map(_value, words)))[codes]
    if np.isnan(block).mean() > 0.2 or (square.top is None and np.isnan(block[0]).sum() > size / 2):
        return False
    matched = square.top and square.side and set(square.top) == set(square.side)
    # Without labels, nothing shows whether a short row has lost a cell or ends in blanks.
    if not matched and square.cells.separator == " " and (square.cells.widths != nodes).any():
        return False
    first = table.row(0)
    counting = not square.top and nodes > 3 and _counts_up(first[1:]) and first == table.column(0)
    if counting and reading.header is None:
        raise NetworkError(
            f"{table.quote(0)} may number the matrix's columns or be its first row; give "
            "--header or --no-header"
        )
    if reading.format == "matrix" or (matched and (nodes > 2 or not first[0])):
        return True
    if nodes < 3:
        return False
    block = np.nan_to_num(block)
    plain = np.where(np.isin(block, [*CODES, -1]), 0, block)
    if np.isin(plain, (0, 1)).all() and not plain.diagonal().any() and 0 in block:
        return True
    hollow, symmetric = not block.diagonal().any(), (block == block.T).all()
    if (
        np.isin(block, (0, 1)).all()
        or (hollow and symmetric)
        or (nodes > 4 and (hollow or symmetric))
    ):
        return True
    if hollow and square.top and square.side:
        return True
    if (hollow or symmetric or nodes > 5) and not reading.columns:
        raise NetworkError(f"this square table may be a matrix or an edge list; {_SETTLE}")
    return False


def _heads_edges(rows: list[list[str]]) -> bool:
    """Whether the first row names a source and a target, unlike V1, V2, V3 and so on."""
    names = [name for name in rows[0] if name]
    series = len(names) > 2 and len({name.rstrip("0123456789") for name in names}) == 1
    return not series and node_columns(rows[0], rows[1:]) is not None


def _is_block_of_ties(table: TextTable) -> bool:
    """Read as edges, these rows would join little but "0" to "1"."""
    if len(table) < 3 or table.width < 3:
        return False
    head = table.head(_GLANCE)
    if any(_heads_edges(head[i:]) for i in range(min(len(head), 5))):
        return False
    rows = [row[table.width > 3 :] for row in head[1:]]
    cells = [cell for row in rows for cell in row]
    binary = all(cell in ("0", "1", "") for cell in cells)
    sparse = (
        table.width > 5 and sum(_value(cell) == 0 and cell != "" for cell in cells) > len(cells) / 2
    )
    return binary or sparse


def _values(words: list[str]) -> Floats:
    return as_numbers([_MARKS.get(word.casefold(), word) for word in words])


def _value(word: str) -> float:
    """Roughly, to judge the layout by."""
    word = _MARKS.get(word.casefold(), "0" if is_blank(word) else word)
    return float(as_numbers([word.replace(",", ".", 1).replace(",", "")])[0])


def _distinct(words: list[str]) -> bool:
    return all(words) and len(set(words)) == len(words)


def _are_names(words: list[str]) -> bool:
    return _distinct(words) and (_counts_up(words) or not any(map(is_number, words)))


def _counts_up(words: list[str]) -> bool:
    """1, 2, 3 or 0, 1, 2, or R's V1, V2, V3."""
    numbers = [word.lstrip("VX") for word in words]
    return any(numbers == [str(i + first) for i in range(len(words))] for first in (0, 1))


def _are_alike(top: list[str], side: list[str]) -> bool:
    """A survey may head the column of 7 as friend_7."""
    prefix = top[0].removesuffix(side[0])
    return top == [prefix + label for label in side] or list(map(_as_r_name, side)) == list(
        map(_as_r_name, top)
    )


def _as_r_name(label: str) -> str:
    """R writes the column of "Ann Lee" as Ann.Lee, and that of 7 as X7."""
    return re.sub(r"\W", ".", label).removeprefix("X").casefold()
