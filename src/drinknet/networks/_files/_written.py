"""Write edge lists, and read them back exactly.

A written file declares its nodes in comments, which other programs skip, so that isolated nodes
and the node order survive.
"""

import gzip
import os
import re
import shutil
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from numbers import Integral
from pathlib import Path
from typing import BinaryIO

import numpy as np

from drinknet._errors import NetworkError, reason
from drinknet.tables.cells import EMPTY, split_table
from .._network import Network
from .._ties import Ties
from ._columns import weights_of
from ._elements import as_integers, declared_count

_BANNER = "# drinknet edge list"
_OPENING = 1000
_TEXT_LABELS = r"# labels: text with \xNN and \uNNNN escapes"
_DIRECTED = "# directed: the first node influences the second"
_WEIGHTED = "# weighted: the third column is the weight"
# Escaped rather than quoted, because networkx knows no quotes and ends a line at any #. A
# spreadsheet would take a cell that starts with = + - or @ for a formula.
_UNSAFE = re.compile(r"""[\s,;|#%"'“”{=\\\x00-\x1f\ufeff\u200b\ud800-\udfff]|^[-+@]""")
_ESCAPE = re.compile(r"\\(x[0-9a-f]{2}|u[0-9a-f]{4})")
_EDGES_PER_PIECE = 1 << 16


def write_edge_list(network: Network, path: str | os.PathLike[str]) -> None:
    """Write each tie once: with commas for `.csv`, otherwise spaces; gzipped for `.gz`."""
    if not isinstance(network, Network):
        raise NetworkError(
            "only a graph has edges to write; for a degree distribution, build a graph with "
            "powerlaw:n=,gamma=,kmin=,kmax= instead"
        )
    suffix = check_edge_list_name(path)
    separator = {".csv": ",", ".tsv": "\t"}.get(suffix, " ")
    write_whole(Path(path).expanduser(), _pieces(network, separator))


def check_edge_list_name(path: str | os.PathLike[str]) -> str:
    """Gives the suffix, without any `.gz`."""
    suffix = Path(os.fspath(path).lower().removesuffix(".gz")).suffix
    if suffix in (".gml", ".graphml", ".gexf", ".net", ".mtx", ".xlsx", ".json", ".nc"):
        raise NetworkError(
            f"cannot write {os.fspath(path)}: only edge lists can be written, not {suffix}; "
            "end the name in .txt or .csv"
        )
    return suffix


def is_written(data: bytes) -> bool:
    return _BANNER.encode() in data[:_OPENING]


def read_written(data: bytes, notes: list[str]) -> Ties:
    opening = data[:_OPENING].decode(errors="ignore")
    table, weighted = split_table(data), _WEIGHTED in opening
    ends, words = table.coded([0, 1], tidy=False)
    if (odd := (table.widths != 2 + weighted) | (ends == EMPTY).any(axis=1)).any():
        raise NetworkError(
            f"{table.quote(int(odd.argmax()))} is not two nodes{' and a weight' * weighted}, as "
            "drinknet wrote them; correct it, or give --format edges to ignore the comments"
        )
    if numbered := re.search(r"^# nodes: 0 to (\d{1,18})\b", opening, re.MULTILINE):
        declared = list(map(str, range(declared_count(str(int(numbered[1]) + 1)))))
    else:
        declared = [word.decode() for word in re.findall(rb"\n# node: ([^\s,;]+)", data)]
    places = dict(zip(dict.fromkeys(declared), range(len(declared)), strict=False))
    listed = len(places)
    numbers = np.array([0, *(places.setdefault(word, len(places)) for word in words[1:])], np.int32)
    names = list(places)
    if len(names) > listed:
        notes.append(f"added nodes that its comments do not list, such as {names[-1]!r}")
    integers = None if _TEXT_LABELS in opening else as_integers(names)
    labels: Sequence[Hashable] = integers or [_ESCAPE.sub(_unescape, name) for name in names]
    weights = weights_of(table, 2) if weighted else None
    directed = _DIRECTED in opening
    return Ties(labels, numbers[ends], weights, mutual=not directed, arrows=directed)


def _pieces(network: Network, separator: str) -> Iterator[str]:
    yield f"{_BANNER}\n"
    yield f"{_DIRECTED}\n" * network.directed + f"{_WEIGHTED}\n" * network.weighted
    words = None
    if network.labels is None:
        yield f"# nodes: 0 to {network.nodes - 1}\n"
    else:
        if all(isinstance(label, Integral) for label in network.labels):
            words = np.array(network.labels, dtype=object)
        else:
            yield f"{_TEXT_LABELS}\n"
            words = np.array(_words(network.labels), dtype=object)
        yield "".join(f"# node: {word}\n" for word in words)
    pairs, weights = network.arrows()
    for start in range(0, len(pairs), _EDGES_PER_PIECE):
        piece = slice(start, start + _EDGES_PER_PIECE)
        cells = pairs[piece] if words is None else words[pairs[piece]]
        if network.weighted:
            cells = np.column_stack([cells.astype(object), weights[piece].astype(object)])
        line = separator.join(["%s"] * cells.shape[1]) + "\n"
        yield (line * len(cells)) % tuple(cells.ravel().tolist())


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


def write_whole(path: Path, pieces: Iterable[str]) -> None:
    """Write UTF-8, gzipped for `.gz`, to a temporary file that then takes the path's place."""
    compress = path.suffix.lower() == ".gz"
    try:
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
            with path.open("wb") as stream:
                _write(stream, pieces, compress)
            return
        target = path.resolve()
        partial = target.with_name(f".{os.urandom(8).hex()}.partial")
        try:
            with partial.open("xb") as stream:
                _write(stream, pieces, compress)
            if target.exists():
                shutil.copymode(target, partial)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise NetworkError(
            f"cannot write {path} ({reason(error)}); name a file in a folder that exists and "
            "that you can write to"
        ) from None


def _write(stream: BinaryIO, pieces: Iterable[str], compress: bool) -> None:
    # With no name or time in the gzip header, the same graph gives the same bytes.
    with gzip.GzipFile("", "wb", 6, stream, mtime=0) if compress else nullcontext(stream) as sink:
        for piece in pieces:
            sink.write(piece.encode())
