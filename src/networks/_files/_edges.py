"""Edge lists: one tie to a row, as SNAP, KONECT, SocioPatterns and spreadsheets write them."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from networks._arrays import Flags, Floats, Int32s
from networks._errors import NetworkError, counted
from networks._files._columns import Columns, choose_columns, weights_of
from networks._files._header import doubt_first_row
from networks._files._labels import declared_count, numbered
from networks._files._numbers import MISSING
from networks._files._table import EMPTY, Table
from networks._reading import Reading
from networks._ties import Ties

_KONECT = re.compile(rb"\s*% *(sym|asym|bip)\b[^\n]*\n(?:% *(\d{1,18}) +(\d+) +(\d+)\s)?")
_SNAP_SIZE = re.compile(rb"# Nodes: \d+ Edges: (\d{1,18})")
_SNAP_KIND = re.compile(rb"# (Directed|Undirected) graph")
_TIGHT_COMMENT = re.compile(rb"\n([#%][^\s#%][^\n]*)")
_OPENING = 4096
_EPOCH_SECONDS = 5e8  # 1985


def is_konect(data: bytes) -> bool:
    return _KONECT.match(data) is not None


def read_edges(header: list[str], body: Table, reading: Reading, notes: list[str]) -> Ties:
    if not len(body):
        raise NetworkError("the file holds no edges; write two node labels to a line")
    konect = _KONECT.match(body.data)
    columns = choose_columns(header, body, reading, known=konect is not None)
    ends, words = body.coded([columns.source, columns.target])
    if header:  # files that were joined end to end repeat their header
        body, ends = _without_repeats(header, body, ends, words, columns)
    elif reading.header is None and not konect:
        doubt_first_row(body, ends, words, notes)
    _check_count(body, konect, notes)
    _doubt_comments(body, header, notes)
    ends = _without_missing(body, ends, words, notes)
    complete = ~_lacks_a_node(ends)
    labels, pairs = _nodes(ends, words, reading, notes)
    if not complete.all():
        body, pairs = body[complete], pairs[complete]
    _note_columns(body, columns, reading, notes)
    weights = _weights(body, columns, reading, notes) if reading.weighted else None
    ties = Ties(labels, pairs, weights, *_direction(header, body, konect))
    return _konect_nodes(ties, konect, notes) if konect else ties


def _without_repeats(
    header: list[str], body: Table, ends: Int32s, words: list[str], columns: Columns
) -> tuple[Table, Int32s]:
    names = [header[j] for j in (columns.source, columns.target) if j < len(header)]
    if len(names) < 2 or not all(name and name in words for name in names):
        return body, ends
    kept = (ends != [words.index(name) for name in names]).any(axis=1)
    return body[kept], ends[kept]


def _check_count(body: Table, konect: re.Match[bytes] | None, notes: list[str]) -> None:
    snap = _SNAP_SIZE.search(body.data, 0, _OPENING)
    stated = int((konect and konect[2]) or (snap and snap[1]) or 0)
    if len(body) < stated:
        notes.append(f"found {len(body):,} of the {stated:,} ties that it announces (cut short?)")


def _doubt_comments(body: Table, header: list[str], notes: list[str]) -> None:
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


def _without_missing(body: Table, ends: Int32s, words: list[str], notes: list[str]) -> Int32s:
    """Empty the cells that say "no value". The row's other node stays, without that tie."""
    marks = set(MISSING.intersection(words))
    if all(len(word) == 2 and word.isupper() for word in words[1:50]):
        marks.discard("NA")  # initials, or countries
    if len(marks) > 1:
        ends = np.where(np.isin(ends, [words.index(mark) for mark in marks]), EMPTY, ends)
    rows = np.flatnonzero(_lacks_a_node(ends))
    if not rows.size:
        return ends
    for row in rows[body.widths[rows] == 1].tolist():
        if body.separator == " " or body.separator not in body.text(row):
            raise _incomplete(body, row)
    if len(rows) == len(body):
        raise _incomplete(body, 0)
    notes.append(
        f"made no tie from {counted(len(rows), 'row')} with a missing value for a node, such as "
        f"{body.quote(rows[0])}, but kept any node named there"
    )
    return ends


def _lacks_a_node(ends: Int32s) -> Flags:
    # By columns, which is many times quicker than any(axis=1) along rows of two.
    lacking: Flags = (ends[:, 0] == EMPTY) | (ends[:, 1] == EMPTY)
    return lacking


def _incomplete(body: Table, row: int) -> NetworkError:
    return NetworkError(
        f"{body.quote(row)} does not name two nodes; complete the edge, start the line with # to "
        "skip it, or give --format lists if a line may name one person alone"
    )


def _nodes(
    ends: Int32s, words: list[str], reading: Reading, notes: list[str]
) -> tuple[Sequence[Hashable], Int32s]:
    used = np.zeros(len(words), bool)
    used[ends] = True
    used[EMPTY] = False
    found = words[1:] if used[1:].all() else [words[code] for code in np.flatnonzero(used).tolist()]
    numbers = np.zeros(len(words), np.int32)
    labels, numbers[used] = numbered(found, reading, notes)
    return labels, numbers[ends]


def _note_columns(body: Table, columns: Columns, reading: Reading, notes: list[str]) -> None:
    ignored = [j + 1 for j in columns.others if not (reading.weighted and j in columns.candidates)]
    if ignored and (not reading.columns or (columns.candidates and not reading.weighted)):
        hint = " (--weighted uses weights)" if columns.candidates and not reading.weighted else ""
        notes.append(
            f"took the nodes from columns {columns.source + 1} and {columns.target + 1} and "
            f"ignored the extra columns, as in {body.quote(0)}{hint}"
        )
    if len(columns.candidates) == 1 and not reading.weighted:
        values = body.sample.column(columns.candidates[0])
        if any(re.fullmatch(r"0([.,]0*)?|-\d.*", value) for value in set(values)):
            notes.append(f"kept the ties with 0 or less in column {columns.candidates[0] + 1}")


def _weights(body: Table, columns: Columns, reading: Reading, notes: list[str]) -> Floats | None:
    if not columns.candidates:
        return None
    column, *rivals = columns.candidates
    nodes = f"--columns {columns.source + 1},{columns.target + 1}"
    settle = f"give {nodes},{column + 1} for that weight, or {nodes} to count the rows of each tie"
    if rivals:
        raise NetworkError(f"column {column + 1} or {rivals[0] + 1} may be the weight; {settle}")
    weights = weights_of(body, column)
    if np.isnan(weights).any():
        raise NetworkError(
            f"{body.quote(int(np.isnan(weights).argmax()))} has no number for a weight in column "
            f"{column + 1}; write one, or leave out --weighted"
        )
    if not reading.columns:
        if weights.min() > _EPOCH_SECONDS:
            raise NetworkError(f"column {column + 1} may hold times, not weights; {settle}")
        notes.append(f"took the weights from column {column + 1}")
    return weights


def _direction(
    header: list[str], body: Table, konect: re.Match[bytes] | None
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
