"""Decide which cells of a table are the two ends of each edge, or refuse to guess."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from networks._arrays import Int32s
from networks._errors import NetworkError
from networks._formats import refuse_adjacency_matrix
from networks._table import EMPTY, Table, as_number

_SOURCES = {"source", "from", "src", "ego", "sender", "origin", "respondent", "person"}
_TARGETS = {
    *("target", "to", "dst", "dest", "destination", "tgt"),
    *("alter", "receiver", "recipient", "friend"),
}
_NOT_NODES = {"", "t", "time", "timestamp", "date", "day", "year", "wave", "weight", "index"}
_DATE_OR_TIME = re.compile(r"\d{4}[-/]\d\d?[-/]\d|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?:\d\d(:\d\d)?$")
_NAME_THE_COLUMNS = "add a header row that calls the two node columns source and target"


def edge_cells(table: Table, notes: list[str]) -> Int32s:
    """The word codes of each edge's ends; `notes` gains whatever was skipped or is in doubt."""
    if not table.rows:
        return np.empty((0, 2), np.int32)
    used = [j for j in range(min(table.widths.max(), 64)) if table.column(j).any()]
    named = _named_columns(table)
    if named is None:
        refuse_adjacency_matrix(table)
        _refuse_ragged(table)
    elif (longer := table.filled_widths() > table.widths[0]).any():
        raise NetworkError(
            f"{table.quote(int(longer.argmax()))} has more columns than the header; name every "
            "column, and put quotes round labels that hold the separator"
        )
    source, target = named or (used[:2] if len(used) > 1 else (0, 1))
    ends = np.column_stack([table.column(source), table.column(target)])
    extra = [j for j in used if j not in (source, target)]
    first = 1 if named or _has_unnamed_header(table, ends, extra, notes) else 0
    if (incomplete := (ends[first:] == EMPTY).any(axis=1)).any():
        raise NetworkError(
            f"{table.quote(first + int(incomplete.argmax()))} does not name two nodes; complete "
            "the edge, or start the line with # to skip it"
        )
    if extra and first < table.rows:
        if named is None:
            _refuse_leading_time(table, ends[first:], table.column(extra[0])[first:])
        if any(_holds_data(table, j, first) for j in extra):
            notes.append(
                f"took the nodes from columns {source + 1} and {target + 1} and ignored the "
                f"extra columns, such as weights or times, as in {table.quote(first)}"
            )
    if first:  # files that were joined end to end repeat their header
        return ends.compress((ends != ends[0]).any(axis=1), axis=0)
    _doubt_first_row(table, ends, notes)
    return ends


def _named_columns(table: Table) -> tuple[int, int] | None:
    """The node columns, if the first row is a header that says which they are."""
    header = [word.casefold() for word in table.row(0)]
    names = [re.sub(r"[\W_]|node|vertex|name|id", "", word) for word in header]
    if "source" in names and "target" in names:
        return names.index("source"), names.index("target")
    candidates = list(_twin_columns(table, header))
    sources = [j for j, name in enumerate(names) if name in _SOURCES]
    targets = [j for j, name in enumerate(names) if name in _TARGETS]
    if sources and targets:
        i, j = sources[0], targets[0]
        if (names[i], names[j]) == ("from", "to") or _only_in_first_row(table, [i, j]):
            candidates.append((i, j))
    # The leftmost pair wins, as a later "from" and "to" may be dates.
    return min(candidates, default=None)


def _twin_columns(table: Table, header: list[str]) -> Iterator[tuple[int, int]]:
    """Columns named like "i j" or "node1 node2", unless the labels below look the same."""
    for j, (left, right) in enumerate(pairwise(header)):
        stem = left[:-1]
        if (left, right) in (("i", "j"), ("u", "v")):
            alike = "[a-z]"
        elif stem[:1].isalpha() and (left, right) in (
            (f"{stem}1", f"{stem}2"),
            (f"{stem}a", f"{stem}b"),
        ):
            alike = re.escape(stem) + r"(\d+|.)"
        else:
            continue
        below = np.union1d(table.column(j)[1:], table.column(j + 1)[1:])
        words = (table.words[code].casefold() for code in below)
        if below.size and not any(re.fullmatch(alike, word) for word in words):
            yield j, j + 1


def _only_in_first_row(table: Table, columns: list[int]) -> bool:
    cells = np.column_stack([table.column(j) for j in columns])
    return not np.isin(cells[1:], cells[0]).any()


def _has_unnamed_header(table: Table, ends: Int32s, extra: list[int], notes: list[str]) -> bool:
    """Whether the first row has words where every later row has numbers."""

    def words_over_numbers(cells: Int32s) -> bool:
        top = [as_number(table.words[code]) for code in cells[:1].ravel()]
        return all(map(math.isnan, top)) and _all_numbers(table, cells[1:])

    is_title = np.count_nonzero(table.cells[: table.widths[0]]) < 2
    if table.rows < 2 or is_title or np.isin(ends[1:], ends[0]).any():
        return False
    titled = [cells for j in extra if (cells := table.column(j))[0] != EMPTY]
    suspect = [ends[:, j] for j in (0, 1) if table.words[ends[0, j]].casefold() in _NOT_NODES]
    if not any(words_over_numbers(cells) for cells in [ends, *titled, *suspect]):
        return False
    if suspect:
        raise NetworkError(
            f"the header on {table.quote(0)} does not begin with two columns of nodes; "
            "call the two node columns source and target"
        )
    notes.append(f"took {table.quote(0)} as a header")
    return True


def _refuse_ragged(table: Table) -> None:
    """Rows of unequal length may be adjacency lists, or labels that hold the separator."""
    if (table.widths == table.widths[0]).all():
        return
    widths = table.filled_widths()
    usual = int(np.argmax(np.bincount(widths)[2:])) + 2 if widths.max() > 1 else 1
    odd = (widths != usual) & (widths > 1)
    if odd.any():
        raise NetworkError(
            f"{table.quote(int(odd.argmax()))} has {widths[odd][0]} columns, but "
            f"{table.quote(int(np.argmax(widths == usual)))} has {usual}; write one edge to a "
            "line (not an adjacency list), put quotes round labels that hold the separator, and "
            f"start a title with #, or {_NAME_THE_COLUMNS}"
        )


def _refuse_leading_time(table: Table, ends: Int32s, third: Int32s) -> None:
    """Refuse rows that could as well be `time, node, node` as `node, node, weight`."""
    first, second = ends.T
    stamped = _DATE_OR_TIME.match(table.words[first[0]])
    alike = _all_numbers(table, second[:100]) == _all_numbers(table, third[:100])
    could_be_edges = alike and (second == third).mean() < 0.01
    if not stamped and not could_be_edges:
        return
    if not stamped:
        as_read, shifted = _overlap(first, second), _overlap(second, third)
        steps = np.diff([as_number(table.words[code]) for code in first[:1000]])
        counts_up = (steps >= 0).all() and steps.any()
        weighted = any(re.match(r"-|\d*[.,]\d", table.words[code]) for code in third[:100])
        if shifted < 0.8 * as_read or not (shifted or (counts_up and not weighted)):
            return
    raise NetworkError(
        f"the first column may be a time or a row number rather than a node, as in "
        f"{table.quote(table.rows - len(ends))}; keep only the two node columns, or "
        f"{_NAME_THE_COLUMNS}"
    )


def _doubt_first_row(table: Table, ends: Int32s, notes: list[str]) -> None:
    """Say so if the first edge could as well be a header or the graph's size."""
    if table.rows < 4:
        return
    left, right = (table.words[code] for code in ends[0])
    if left.isdigit() and right.isdigit():
        doubtful = as_number(right) == table.rows - 1 and (
            as_number(left) >= len(np.unique(ends[1:]))
        )
    else:
        apart = (np.bincount(ends.ravel())[ends] == 1).all(axis=1)
        doubtful = apart[0] and apart.mean() < 0.34
    if doubtful:
        notes.append(
            f"took {table.quote(0)} as an edge (if it is a header or a count, start it with #)"
        )


def _holds_data(table: Table, column: int, first: int) -> bool:
    """networkx writes {} after an edge with no attributes."""
    codes = np.unique(table.column(column)[first:])
    return any(table.words[code] not in ("", "{}") for code in codes)


def _all_numbers(table: Table, cells: Int32s) -> bool:
    return not any(math.isnan(as_number(table.words[code])) for code in np.unique(cells))


def _overlap(left: Int32s, right: Int32s) -> float:
    return len(np.intersect1d(left, right)) / len(np.union1d(left, right))
