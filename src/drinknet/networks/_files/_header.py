"""Tell an edge list's header, and any titles above it, from its edges."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from drinknet._arrays import Int32s
from drinknet._errors import NetworkError
from drinknet.tables.cells import TextTable
from drinknet.tables.columns import ANSWERS, MISSING, is_blank, is_date, is_number
from drinknet.tables.rows import MOST_MARGIN, comment_above, skipped, without_units
from .._ties import ReadingOptions

_SOURCES = {
    *("source", "from", "src", "ego", "sender", "origin", "respondent", "person", "nominator"),
    *("von", "quelle", "origen"),
}
_TARGETS = {
    *("target", "to", "dst", "dest", "destination", "tgt", "alter", "receiver", "recipient"),
    *("friend", "nominee", "nach", "ziel", "destino"),
}
_PEOPLE = {
    *("", "student", "pupil", "user", "actor", "participant", "subject", "member", "child"),
    *("contact", "partner", "peer", "buddy", "neighbour", "neighbor", "follower", "followee"),
    *("bestfriend", "nomination", "nom", "choice"),
    *_SOURCES,
    *_TARGETS,
}
_HEADINGS = {*_PEOPLE, "date", "time", "timestamp", "weight"}
_NUMBERS_IN_A_CELL = re.compile(r"\[?\d+( *[,;| ] *\d+)*]?")  # as a survey lists friends
_CONTEXT_ROWS = 300
_MOST_COLUMNS = 64
_SETTLE = "give --header to skip it, or --no-header to read it as a tie"


def plain_name(heading: str) -> str:
    """'Source', 'source_id' and 'SourceNode' are all 'source'."""
    return re.sub(r"[\W_]|node|vertex|name|label|id(?![a-z])|^id", "", heading.casefold())


def split_header(
    table: TextTable, reading: ReadingOptions, notes: list[str]
) -> tuple[list[str], TextTable]:
    """The column names, if there are any, and the rows below them."""
    if reading.header is False or not len(table):
        return [], table
    head = table.head(_CONTEXT_ROWS)
    wanted = {name.casefold() for name in reading.columns if not name.isdecimal()}
    ties_from = next((i for i in range(len(head))[:MOST_MARGIN] if _is_tie(head, i)), None)
    for i, row in enumerate(head[: MOST_MARGIN if ties_from is None else ties_from + 1]):
        # Spaces also split a title, or a heading such as "From Node", into too many cells.
        fits = table.separator != " " or len(row) <= table[i + 1 :].width or i + 1 == len(table)
        asked_for = wanted and wanted <= {cell.casefold() for cell in table.row(i)}
        if asked_for or (fits and node_columns(row, head[i + 1 :])):
            if i:
                notes.append(skipped(table, i, "a title"))
            return table.row(i), without_units(table[i + 1 :], notes)
    count = _unnamed_rows(table, head, ties_from) or int(reading.header is True)
    if not count:
        comment = comment_above(table)
        named = wanted <= {cell.casefold() for cell in comment} and wanted
        return comment if named or node_columns(comment, head) else [], table
    if count > 1 or reading.header is None:
        hint = "a header or a title (--no-header reads it as a tie)"
        notes.append(skipped(table, count, hint))
    body = without_units(table[count:], notes)
    last = table.row(count - 1)
    fits = (len(last) == body.usual_width and not is_number(last[1])) or table.separator != " "
    return last if fits and len(last) > 1 else [], body


def node_columns(header: list[str], below: list[list[str]]) -> tuple[int, int] | None:
    """The source and the target, if the row names them in words that are not labels too."""
    header = header[:_MOST_COLUMNS]
    names = list(map(plain_name, header))
    labels = {cell.casefold() for row in below if row != header for cell in row}
    candidates = list(_twin_columns([cell.casefold() for cell in header], labels))
    for sources, targets in (({"source"}, {"target"}), (_SOURCES, _TARGETS)):
        i = next((j for j, name in enumerate(names) if name in sources), None)
        j = next((j for j, name in enumerate(names) if name in targets), None)
        if i is not None and j is not None:
            if not {header[i].casefold(), header[j].casefold()} & labels:
                if names[i] == "source" and names[j] == "target":
                    return i, j
                candidates.append((i, j))
            break
    # The leftmost pair wins, as a later "from" and "to" may be dates.
    return min(candidates, default=None)


def check_first_row(body: TextTable, ends: Int32s, words: Sequence[str], notes: list[str]) -> None:
    """Refuse a first edge that could as well be a header, or the graph's size."""
    if len(body) < 3:
        return
    first = body.row(0)
    if body.separator != " " and body.lines[0] == 1 and first == list(map(str, range(body.width))):
        _check_numbered_columns(body, ends, words, notes)
    if all(cell.isdecimal() and len(cell) < 19 for cell in first):
        nodes, *rest = map(int, first)
        counts = rest in ([len(body) - 1], [nodes, len(body) - 1])
        if counts and len(body) > 3 and nodes >= len(np.unique(ends[1:])):
            raise NetworkError(f"{body.quote(0)} may count the nodes and edges; {_SETTLE}")
        return
    uses = np.bincount(ends.ravel())
    others = set(first) - {words[code] for code in ends[0]}
    if (uses[ends[0]] > 1).any() or any(map(is_number, others)):
        return
    shapes = {_shape(words[code]) for code in ends[1:_CONTEXT_ROWS].ravel().tolist()}
    if any(_shape(words[code]) in shapes for code in ends[0]):
        return
    if (uses[ends] == 1).all(axis=1).mean() < 0.34:
        raise NetworkError(
            f"{body.quote(0)} may be a header, as its words occur nowhere else; {_SETTLE}"
        )
    notes.append(f"took {body.quote(0)} as a tie (--header skips it)")


def _check_numbered_columns(
    body: TextTable, ends: Int32s, words: Sequence[str], notes: list[str]
) -> None:
    """pandas heads columns that have no names 0, 1, and so on."""
    hint = f"took {body.quote(0)} as a tie (if pandas wrote it, --header skips it)"
    if ends[0, 0] in ends[1:]:
        # Ties that are listed in order go on with the rest of person 0's, or close a ring.
        if (ends[0, 0] in ends[2:-1] and ends[1, 0] != ends[0, 0]) or (ends[1] == ends[0]).all():
            notes.append(hint)
        return
    rows = body.head(_CONTEXT_ROWS)
    # A chain or a tree that is typed in order starts 0,1 as well.
    ordered = all(row[1:] and (len(row[0]), row[0]) < (len(row[1]), row[1]) for row in rows)
    if ordered and len(body) == len(words) - 2 and body.width == 2:
        notes.append(hint)
        return
    raise NetworkError(
        f"{body.quote(0)} may be the header that pandas writes, as 0 occurs nowhere else; {_SETTLE}"
    )


def _twin_columns(header: list[str], labels: set[str]) -> Iterator[tuple[int, int]]:
    """Columns named like "i j" or "node1 node2", unless the labels below look the same."""
    for (i, left), (j, right) in permutations(enumerate(header), 2):
        stem = left[:-1]
        if (left, right) in (("i", "j"), ("u", "v")):
            alike = "[a-z]"
        elif (left, right) in ((f"{stem}1", f"{stem}2"), (f"{stem}a", f"{stem}b")):
            if not stem or (plain_name(stem) not in _PEOPLE and stem not in ("v", "x", "col")):
                continue
            alike = re.escape(stem) + r"(\d+|.)"
        else:
            continue
        if labels and not any(re.fullmatch(alike, label) for label in labels):
            yield i, j


def _is_tie(head: list[list[str]], index: int) -> bool:
    """Whether the row starts with two numbers, or with a word that other rows have too."""
    row = head[index]
    cells = [cell for cell in row if cell][:2]
    if row[0] == "" and row[1:] == [str(j) for j in range(len(row) - 1)] and head[-1][0]:
        return False  # pandas numbers the columns that have no names
    if row == ["0", "1"] and index == 0 and not any(is_number(r[0]) for r in head[1:]):
        return len(head) == 1
    if all(is_number(cell) or _NUMBERS_IN_A_CELL.fullmatch(cell) for cell in cells):
        return True
    later = {cell for other in head[index + 1 :] if other != row for cell in other}
    return any(cell in later and not is_number(cell) for cell in cells)


def _unnamed_rows(table: TextTable, head: list[list[str]], ties_from: int | None) -> int:
    """How many rows at the top are unlike the ties below them."""
    end = min(len(head) // 2, MOST_MARGIN) if ties_from is None else ties_from
    below = [row for row in head[end:] if row != head[0]]
    if not below:
        return 0
    usual = Counter(map(len, below)).most_common(1)[0][0]
    columns = [[r[j] for r in below if len(r) > j and r[j] not in MISSING] for j in range(usual)]
    numeric = [bool(cells) and all(is_number(c) or is_date(c) for c in cells) for cells in columns]
    answered = [j > 1 and _are_answers(cells) for j, cells in enumerate(columns)]
    coded = all(re.search(r"\d", cell) for cells in columns[:2] for cell in cells)

    def is_heading(row: list[str]) -> bool:
        cells = [cell for cell in row if cell][:2]
        worded = [not (is_blank(cell) or is_number(cell) or is_date(cell)) for cell in row]
        if any(map(bool.__and__, worded, numeric)):
            return len(below) > 2 or not any(map(is_number, cells))
        if any(
            a and w and c.casefold() not in ANSWERS
            for a, w, c in zip(answered, worded, row, strict=False)
        ):
            return True
        if cells == ["0", "1"] or all(plain_name(c) in _HEADINGS and c[0].isalpha() for c in cells):
            return True
        if table.separator == " " and len(row) > usual and len(below) > 1:
            return all(worded[:2])
        return coded and len(below) > 2 and not re.search(r"\d", "".join(row))

    return next((i for i in range(end) if not is_heading(head[i])), end)


def _are_answers(cells: list[str]) -> bool:
    return len(cells) > 2 and all(cell.casefold() in ANSWERS for cell in cells)


def _shape(word: str) -> str:
    return re.sub(r"\d+", "0", word)
