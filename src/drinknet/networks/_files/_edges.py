"""Edge lists: one tie to a row, as SNAP, KONECT, SocioPatterns and spreadsheets write them."""

import re
from dataclasses import replace

import numpy as np

from drinknet._arrays import Flags, Int32s
from drinknet._errors import NetworkError
from drinknet._text import counted
from drinknet.tables.cells import EMPTY, TextTable
from drinknet.tables.columns import is_number
from .._ties import ReadingOptions, Ties
from ._codes import find_nobodies
from ._columns import Columns, choose_columns, weights_of
from ._elements import declared_count, numbered_words
from ._header import check_first_row
from ._values import tie_values

_KONECT = re.compile(rb"\s*% *(sym|asym|bip)\b[^\n]*\n(?:% *(\d{1,18}) +(\d+) +(\d+)\s)?")
_SNAP_SIZE = re.compile(rb"# Nodes: \d+ Edges: (\d{1,18})")
_SNAP_KIND = re.compile(rb"# (Directed|Undirected) graph")
_TIGHT_COMMENT = re.compile(rb"\n([#%][^\s#%][^\n]*)")
_OPENING = 4096


def is_konect(data: bytes) -> bool:
    return _KONECT.match(data) is not None


def read_edges(
    header: list[str], body: TextTable, reading: ReadingOptions, notes: list[str]
) -> Ties:
    if not len(body):
        raise NetworkError("the file holds no edges; write two node labels to a line")
    konect = _KONECT.match(body.data)
    columns = choose_columns(header, body, reading, known=konect is not None)
    ends, words = body.coded([columns.source, columns.target])
    # Files that were joined end to end repeat their header. One of numbers may also be a tie.
    if not all(is_number(name) for name in header if name):
        body, ends = _without_repeats(header, body, ends, words, columns)
    elif reading.header is None and not konect:
        check_first_row(body, ends, words, notes)
    _check_count(body, konect, notes)
    _check_comments(body, header, notes)
    if not konect or reading.missing:
        ends = find_nobodies(body, ends, words, reading, notes, roll=False)
    _check_incomplete(body, ends, notes)
    complete = ~_lacks_a_node(ends)
    labels, pairs = numbered_words(ends, words, reading, notes)
    if not complete.all():
        body, pairs = body[complete], pairs[complete]
    if konect and _is_dynamic(body, konect):
        kept: Flags | None = _still_there(body, pairs, konect, notes)
        weights = None
    else:
        kept, weights = tie_values(header, body, pairs, columns, reading, notes)
    if kept is not None:
        body, pairs = body[kept], pairs[kept]
    ties = Ties(labels, pairs, weights, *_direction(header, body, konect))
    return _konect_nodes(ties, konect, notes) if konect else ties


def _without_repeats(
    header: list[str], body: TextTable, ends: Int32s, words: list[str], columns: Columns
) -> tuple[TextTable, Int32s]:
    names = [header[j] for j in (columns.source, columns.target) if j < len(header)]
    if len(names) < 2 or not all(name and name in words for name in names):
        return body, ends
    kept = (ends != [words.index(name) for name in names]).any(axis=1)
    return body[kept], ends[kept]


def _check_count(body: TextTable, konect: re.Match[bytes] | None, notes: list[str]) -> None:
    snap = _SNAP_SIZE.search(body.data, 0, _OPENING)
    stated = int((konect and konect[2]) or (snap and snap[1]) or 0)
    if len(body) < stated:
        notes.append(f"found {len(body):,} of the {stated:,} ties that it announces (cut short?)")


def _check_comments(body: TextTable, header: list[str], notes: list[str]) -> None:
    """A label such as #12 makes its line look like a comment."""
    end = body.data.find(b"\n", max(body.data.rfind(b"#"), body.data.rfind(b"%"), 0))
    for comment in _TIGHT_COMMENT.finditer(b"\n" + body.data[:end]):
        line = comment[1].decode(errors="replace")
        cells = line.split(None if body.separator == " " else body.separator)
        if len(cells) == body.usual_width and cells[1].strip(' "') not in header:
            notes.append(
                f"took lines such as {line[:40]!r} as a comment (if they are ties, put "
                "quotes round the labels)"
            )
            return


def _check_incomplete(body: TextTable, ends: Int32s, notes: list[str]) -> None:
    """A row's one node stays, without a tie."""
    rows = np.flatnonzero(_lacks_a_node(ends))
    if not rows.size:
        return
    for row in rows[body.widths[rows] == 1].tolist():
        if body.separator == " " or body.separator not in body.text(row):
            raise _incomplete(body, row)
    if len(rows) == len(body):
        raise _incomplete(body, 0)
    notes.append(
        f"made no tie from {counted(len(rows), 'row')} with a missing value for a node, such as "
        f"{body.quote(rows[0])}, but kept any node named there"
    )


def _lacks_a_node(ends: Int32s) -> Flags:
    # By columns, which is many times quicker than any(axis=1) along rows of two.
    lacking: Flags = (ends[:, 0] == EMPTY) | (ends[:, 1] == EMPTY)
    return lacking


def _incomplete(body: TextTable, row: int) -> NetworkError:
    return NetworkError(
        f"{body.quote(row)} does not name two nodes; complete the edge, start the line with # to "
        "skip it, or give --format lists if a line may name one person alone"
    )


def _direction(
    header: list[str], body: TextTable, konect: re.Match[bytes] | None
) -> tuple[Flags | bool, bool]:
    """Which ties the file calls mutual, and whether it calls any an arrow."""
    if konect:
        return konect[1] != b"asym", konect[1] == b"asym"
    if snap := _SNAP_KIND.search(body.data, 0, _OPENING):
        return snap[1] == b"Undirected", snap[1] == b"Directed"
    if "type" in (names := [name.casefold() for name in header]):  # as Gephi writes it
        codes, words = body.coded([names.index("type")])
        kinds = np.array([word.casefold()[:11] for word in words])
        return (kinds == "undirected")[codes.ravel()], "directed" in kinds
    return False, False


def _is_dynamic(body: TextTable, konect: re.Match[bytes]) -> bool:
    """Only a signed or weighted file can mean -1 as a weight."""
    kind = konect[0].partition(b"\n")[0]
    if b"dynamic" in kind:
        return body.width > 2
    unsigned = re.search(rb"\b(unweighted|positive)\b", kind)
    return bool(unsigned) and "-1" in body.sample.column(2)


def _still_there(
    body: TextTable, pairs: Int32s, konect: re.Match[bytes], notes: list[str]
) -> Flags:
    """The rows that add a tie, and are the last about it in time."""
    changes = weights_of(body, 2)
    if (odd := np.abs(changes) != 1).any():
        raise NetworkError(
            f"{body.quote(int(odd.argmax()))} must have +1 or -1 in column 3, which adds or "
            "removes a tie in a dynamic KONECT file; correct it"
        )
    ends = np.sort(pairs) if konect[1] == b"sym" else pairs
    keys = ends[:, 0].astype(np.int64) << 32 | ends[:, 1]
    order = np.lexsort((np.nan_to_num(weights_of(body, 3)), keys))
    last = np.zeros(len(keys), bool)
    last[order[np.append(np.diff(keys[order]) != 0, True)]] = True
    gone = counted(int(np.count_nonzero(last & (changes < 0))), "tie")
    notes.append(f"took the network after its last change, in which -1 has removed {gone}")
    kept: Flags = last & (changes > 0)
    return kept


def _konect_nodes(ties: Ties, konect: re.Match[bytes], notes: list[str]) -> Ties:
    if konect[1] == b"bip":
        sides, pairs = np.unique(ties.pairs + np.array([0, len(ties.labels)]), return_inverse=True)
        places = (divmod(side, len(ties.labels)) for side in sides.tolist())
        labels = [f"{'ab'[side]}{ties.labels[node]}" for side, node in places]
        notes.append("labelled the two kinds of node a1, a2, ... and b1, b2, ... (it is two-mode)")
        return replace(ties, labels=labels, pairs=pairs.reshape(-1, 2))
    nodes = declared_count(konect[3].decode()) if konect[3] else 0
    numbers = [label for label in ties.labels if isinstance(label, int) and 1 <= label <= nodes]
    if len(ties.labels) == len(numbers) < nodes:
        notes.append(f"added {counted(nodes - len(numbers), 'isolated node')} that it announces")
        return replace(ties, labels=range(1, nodes + 1), pairs=np.array(numbers)[ties.pairs] - 1)
    return ties
