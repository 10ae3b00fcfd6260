"""Pajek and Matrix Market files, which number their nodes and then list ties or a matrix."""

import re
from collections.abc import Iterator

import numpy as np

from drinknet._arrays import Floats, Integers
from drinknet._errors import NetworkError
from drinknet.tables.cells import TextTable, split_table
from drinknet.tables.columns import as_numbers
from drinknet.tables.rows import skipped
from .._ties import ReadingOptions, Ties
from ._elements import (
    as_labels,
    chosen_relation,
    counted_from_one,
    declared_count,
    numbered_columns,
    without_codes,
)
from ._matrix import matrix_entries, matrix_ties

_TIES = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
_TIGHT_PREFIX = re.compile(rb"^([ \t]*\d+)[ \t]*:", re.MULTILINE)
_OTHER_OBJECTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_BANNER = re.compile(
    rb"%MatrixMarket[ \t]+matrix[ \t]+(coordinate|array)[ \t]+"
    rb"(pattern|real|double|(?:unsigned-)?integer)[ \t]+(general|symmetric)\b",
    re.IGNORECASE,
)


def read_pajek(data: bytes, reading: ReadingOptions, notes: list[str]) -> Ties:
    data = _TIGHT_PREFIX.sub(rb"\1: ", data) if b":" in data else data
    sections = list(_sections(split_table(data, " "), notes))
    vertices = [(words, body) for words, body in sections if words[0] == "*vertices"]
    if len(vertices) != 1:
        raise NetworkError(
            f"a Pajek network has one *Vertices line, and this has {len(vertices)}; save one "
            "network as a .net file"
        )
    nodes = declared_count([*vertices[0][0], ""][1])
    blocks = _blocks(sections, reading, notes)
    parts = [_ties(kind, body, nodes, notes) for kind, body in blocks]
    pairs = np.concatenate([np.empty((0, 2), np.int32), *(pairs for pairs, _ in parts)])
    weights = np.concatenate([np.empty(0), *(weights for _, weights in parts)])
    undirected = np.array([kind.startswith("*edges") for kind, _ in blocks], bool)
    mutual = np.repeat(undirected, np.array([len(pairs) for pairs, _ in parts], int))
    names = _names(vertices[0][1], nodes, notes)
    labels = as_labels(names) if names else range(1, nodes + 1)
    ties = Ties(labels, pairs, weights, mutual=mutual, arrows=not mutual.all())
    return without_codes(ties, reading, notes)


def _sections(table: TextTable, notes: list[str]) -> Iterator[tuple[list[str], TextTable]]:
    """The network's own: a project file also has partitions and vectors, with their *Vertices."""
    initials = np.frombuffer(table.data, np.uint8)[table.starts[table.firsts]]
    marks = np.flatnonzero(initials == ord("*")).tolist()
    if marks and marks[0]:
        notes.append(skipped(table, marks[0], "a title"))
    in_network = True
    for start, end in zip(marks, [*marks[1:], len(table)], strict=False):
        words = [word.casefold() for word in table.row(start)]
        if words[0] in ("*network", *_OTHER_OBJECTS):
            in_network = words[0] == "*network"
        elif words[0] not in ("*vertices", *_TIES):
            raise NetworkError(
                f"{table.quote(start)} is not a Pajek section; use *Vertices, *Edges, *Arcs, "
                "*Edgeslist, *Arcslist or *Matrix"
            )
        if in_network:
            yield words, table[start + 1 : end]


def _blocks(
    sections: list[tuple[list[str], TextTable]], reading: ReadingOptions, notes: list[str]
) -> list[tuple[str, TextTable]]:
    """The rows of ties. A relation is numbered after a heading, as :2, or before a row, as 2:."""
    names: dict[int, str] = {}
    blocks = []
    for words, body in sections:
        if words[0] not in _TIES:
            continue
        heading = re.fullmatch(r": ?(\d{1,9}) ?(.*)", " ".join(words[1:]))
        own = int(heading[1]) if heading else 1
        if heading:
            names[own] = heading[2] or names.get(own, "")
        codes, starts = body.coded([0])
        prefixes = [int(word[:-1]) if re.fullmatch(r"\d{1,9}:", word) else -1 for word in starts]
        prefix = np.array(prefixes)[codes.ravel()]
        for number in np.unique(prefix).tolist():
            rows = body[prefix == number].without_columns(int(number >= 0))
            blocks.append((own if number < 0 else number, words[0], rows))
    used = sorted({number for number, _, _ in blocks})
    if reading.columns[2:]:
        used = [chosen_relation(dict.fromkeys(used, "") | names, reading)]
    elif len(used) > 1:
        notes.append(
            f"joined its several relations into one network (--columns source,target,{used[0]} "
            "keeps one)"
        )
    return [(kind, rows) for number, kind, rows in blocks if number in used]


def _names(body: TextTable, nodes: int, notes: list[str]) -> list[str] | None:
    if body.width < 2:
        numbered_columns(body, 1, nodes)
        return None
    numbers = numbered_columns(body, 1, nodes).ravel()
    if len(np.unique(numbers)) < len(numbers):
        raise NetworkError("*Vertices lists a node twice; is the line *Edges or *Arcs missing?")
    names = [str(number + 1) for number in range(nodes)]
    for number, name in zip(numbers.tolist(), body.column(1), strict=True):
        names[number] = name or names[number]
    if len(set(names)) < nodes:
        notes.append("labelled the nodes by number, as some share a name")
        return None
    return names


def _ties(kind: str, body: TextTable, nodes: int, notes: list[str]) -> tuple[Integers, Floats]:
    if kind == "*matrix":
        if len(body) != nodes or (body.widths != nodes).any():
            raise NetworkError(f"*Matrix needs {nodes:,} rows of {nodes:,} numbers; complete it")
        *ends, values = matrix_entries(body, notes)
        return np.column_stack(ends), values
    if kind.endswith("list"):
        rows, columns, codes, words = body.all_cells()
        numbers = counted_from_one(body, rows, codes, words, nodes)
        pairs = np.column_stack([numbers[columns == 0][rows], numbers])[columns > 0]
        return pairs, np.ones(len(pairs))
    codes, words = body.coded([2])
    # The weight is optional, and drawing options such as "c Blue" may stand in its place.
    weights = as_numbers(["1" if not word or word.isalpha() else word for word in words])
    return numbered_columns(body, 2, nodes), weights[codes.ravel()]


def read_market(data: bytes, reading: ReadingOptions, notes: list[str]) -> Ties:
    banner = _BANNER.search(data)
    if banner is None:
        raise NetworkError(
            "a network's Matrix Market banner has coordinate or array; pattern, real or integer; "
            "and general or symmetric. Correct the first line, or give --format edges --header"
        )
    layout, field, symmetry = (word.lower().decode() for word in banner.groups())
    table = split_table(data, " ")
    table = table[table.lines > data.count(b"\n", 0, banner.start())]
    size = table.row(0) if len(table) else []
    if len(size) != (3 if layout == "coordinate" else 2) or not size[-1].isdecimal():
        raise NetworkError("the line with the matrix's size is missing; add it below the banner")
    nodes, body = declared_count(size[0]), table[1:]
    if size[1] != size[0]:
        raise NetworkError(
            f"the matrix is {size[0]} by {size[1]}; an adjacency matrix must be square"
        )
    mutual = symmetry == "symmetric"
    if layout == "array":
        _require_entries(body, str(nodes * (nodes + 1) // 2 if mutual else nodes**2))
        columns, rows = np.triu_indices(nodes) if mutual else np.divmod(np.arange(len(body)), nodes)
        values = _values(body, 0)
    else:
        _require_entries(body, size[2])
        rows, columns = numbered_columns(body, 2, nodes).T
        values = np.ones(len(body)) if field == "pattern" else _values(body, 2)
        if field == "pattern" and body.width > 2:
            notes.append("ignored the values, as the banner says pattern")
    labels, tied = range(1, nodes + 1), values != 0
    if mutual:
        ties = Ties(labels, np.column_stack([rows[tied], columns[tied]]), values[tied], mutual=True)
    else:
        ties = matrix_ties(labels, rows[tied], columns[tied], values[tied])
    return ties if field == "pattern" else without_codes(ties, reading, notes)


def _require_entries(body: TextTable, stated: str) -> None:
    if stated != str(len(body)):
        raise NetworkError(
            f"it announces {stated} entries but holds {len(body)}; get a complete copy, or "
            "correct the line with the size"
        )


def _values(body: TextTable, column: int) -> Floats:
    codes, words = body.coded([column])
    values = as_numbers(words)[codes.ravel()]
    if np.isnan(values).any():
        raise NetworkError(f"{body.quote(int(np.isnan(values).argmax()))} needs a value; add one")
    return values
