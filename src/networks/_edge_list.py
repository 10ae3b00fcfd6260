"""Read and write plain edge lists.

A written file declares its nodes in comments, which other programs skip, so that isolated nodes
and the node order survive.
"""

import os
import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from numbers import Integral
from pathlib import Path

import numpy as np

from networks._arrays import Int32s, require_room
from networks._columns import edge_cells
from networks._errors import NetworkError, warn
from networks._formats import refuse_binary_formats, refuse_text_formats
from networks._labels import as_integers, check_text_labels
from networks._network import Network
from networks._reading import Reading
from networks._table import EMPTY, Table, split_table
from networks._text import decode, read_bytes, write_whole
from networks._ties import Ties, connect

_BANNER = "# drinknet edge list"
_BANNER_WITHIN = 1000
_TEXT_LABELS = r"# labels: text with \xNN and \uNNNN escapes"
# Escaped rather than quoted, because networkx knows no quotes and ends a line at any #.
_UNSAFE = re.compile(r"""[\s,;#%"'“{=\\\x00-\x1f\ufeff\ud800-\udfff]""")
_ESCAPE = re.compile(r"\\(x[0-9a-f]{2}|u[0-9a-f]{4})")
_EDGES_PER_PIECE = 1 << 16


def read_edge_list(path: str | os.PathLike[str]) -> Network:
    """Read a text file with one edge to a line.

    One `NetworkWarning` says what was merged, dropped or ignored. A file that is ambiguous or in
    another format raises `NetworkError`.
    """
    return read_file(path, Reading())


def read_file(path: str | os.PathLike[str], reading: Reading) -> Network:
    name = os.fspath(path)
    if not name:
        raise NetworkError("the network is blank; give a path, or a SPEC such as ba:n=10000,m=3")
    notes: list[str] = []
    try:
        data = read_bytes(Path(os.path.expanduser(name)))  # noqa: PTH111 (Path's can raise)
        refuse_binary_formats(data)
        network = _parse(decode(data, notes), reading, notes)
    except NetworkError as error:
        raise NetworkError(f"{name}: {error}") from None
    warn(name, notes)
    return replace(network, spec=name)


def write_edge_list(network: Network, path: str | os.PathLike[str]) -> None:
    """Write each edge once: with commas for `.csv`, otherwise spaces; gzipped for `.gz`."""
    if not isinstance(network, Network):
        raise NetworkError(
            "only a graph has edges to write; for a degree distribution, build a graph with "
            "powerlaw:n=,gamma=,kmin=,kmax= instead"
        )
    suffix = Path(os.fspath(path).lower().removesuffix(".gz")).suffix
    if suffix in (".gml", ".graphml", ".gexf", ".net", ".mtx", ".xlsx", ".json", ".nc"):
        raise NetworkError(
            f"cannot write {os.fspath(path)}: only edge lists can be written, not {suffix}; "
            "end the name in .txt or .csv"
        )
    separator = {".csv": ",", ".tsv": "\t"}.get(suffix, " ")
    write_whole(Path(path).expanduser(), _pieces(network, separator))


def _parse(text: str, reading: Reading, notes: list[str]) -> Network:
    declared = _declared_nodes(text)
    if declared is None:
        refuse_text_formats(text)
    table = split_table(text)
    ends = _plain_pairs(table) if declared is not None else None
    if ends is None:
        ends = edge_cells(table, notes)
    used = np.flatnonzero(np.bincount(ends.ravel(), minlength=1))
    found = [table.words[code] for code in used.tolist()]
    words = list(dict.fromkeys(declared + found)) if declared else found
    if not words:
        raise NetworkError("the file holds no edges; write two node labels to a line")

    escaped = declared is not None and _TEXT_LABELS in text
    integers = None if escaped else as_integers(words)
    labels: Sequence[Hashable]
    if declared:
        labels = integers or [_ESCAPE.sub(_unescape, word) for word in words]
        if len(words) > len(declared):
            notes.append(f"added nodes that its comments do not list, such as {words[-1]!r}")
        position = {word: i for i, word in enumerate(words)}
        places = [position[word] for word in found]
    elif integers:
        order = sorted(range(len(words)), key=integers.__getitem__)
        labels, places = [integers[i] for i in order], np.argsort(order).tolist()
    else:
        check_text_labels(words, notes)
        labels, places = words, list(range(len(words)))

    numbers = np.zeros(len(table.words), np.int32)
    numbers[used] = places
    ties = Ties(labels, numbers[ends])
    return connect(ties, notes, directed=reading.directed, weighted=reading.weighted)


def _plain_pairs(table: Table) -> Int32s | None:
    """The rows of a file that is still as it was written, and so has no header to look for."""
    intact = (table.widths == 2).all() and (table.cells != EMPTY).all()
    return table.cells.reshape(-1, 2) if intact else None


def _declared_nodes(text: str) -> list[str] | None:
    """The nodes that `write_edge_list` listed, or None for a file from elsewhere."""
    if _BANNER not in text[:_BANNER_WITHIN]:
        return None
    if numbered := re.search(r"^# nodes: 0 to (\d{1,18})\b", text, re.MULTILINE):
        nodes = int(numbered[1]) + 1
        require_room(nodes, 0, bytes_per_node=200)
        return list(map(str, range(nodes)))
    return re.findall(r"^# node: ([^\s,;]+)", text, re.MULTILINE)


def _pieces(network: Network, separator: str) -> Iterator[str]:
    yield f"{_BANNER}\n"
    pairs = network.edge_array()
    words = None
    if network.labels is None:
        yield f"# nodes: 0 to {network.nodes - 1}\n"
    else:
        if not all(isinstance(label, Integral) for label in network.labels):
            yield f"{_TEXT_LABELS}\n"
        words = np.array(_words(network.labels), dtype=object)
        yield "".join(f"# node: {word}\n" for word in words)
    for start in range(0, len(pairs), _EDGES_PER_PIECE):
        block = pairs[start : start + _EDGES_PER_PIECE]
        ends = block if words is None else words[block]
        yield (f"%s{separator}%s\n" * len(block)) % tuple(ends.ravel().tolist())


def _words(labels: Sequence[Hashable]) -> list[str]:
    texts = [str(label) for label in labels]
    for text, count in Counter(texts).items():
        if count > 1 or not text:
            raise NetworkError(
                f"the label {text!r} is empty or stands for two nodes once it is written as "
                "text; relabel the nodes"
            )
    return [_UNSAFE.sub(_escape, text) for text in texts]


def _escape(match: re.Match[str]) -> str:
    code = ord(match[0])
    return f"\\x{code:02x}" if code < 256 else f"\\u{code:04x}"


def _unescape(match: re.Match[str]) -> str:
    return chr(int(match[1][1:], 16))
