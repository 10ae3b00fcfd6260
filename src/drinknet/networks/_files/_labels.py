"""Turn the words of a file into node labels and numbers."""

import re
from collections.abc import Hashable, Sequence
from contextlib import suppress
from decimal import Decimal

import numpy as np

from drinknet._arrays import Int32s, require_room
from drinknet._errors import NetworkError
from drinknet.tables.cells import EMPTY, TextTable

from .._reading import ReadingOptions

MOST_DECLARED_NODES = 50 * 10**6

# As pandas, NumPy and R write whole numbers: 12.0, 1.2e+01 and 1e+05.
_WHOLE = re.compile(r"-?(0|[1-9]\d{0,30})(\.0*|(\.\d{1,30})?[eE]\+\d\d?)?")
_NAME = re.compile(r"[^\W\d]\D")
_MOST_TYPED = 5000  # more labels than this come from a program, whose spellings are meant
_TYPOGRAPHY = str.maketrans("’‘“”–‑", "''\"\"--") | {0xFEE0 + c: c for c in range(33, 127)}
_ROUNDED = re.compile(r"\d[.,]\d{1,5}E\+[1-9]\d")


def as_integers(words: Sequence[str]) -> list[int] | None:
    """The words as integers, if that loses nothing: 007 stays text."""
    with suppress(ValueError):
        integers = list(map(int, words))
        if all(map(str.__eq__, map(str, integers), words)):
            return integers
    return None


def as_labels(words: Sequence[str]) -> Sequence[Hashable]:
    return as_integers(words) or words


def numbered(
    words: list[str], reading: ReadingOptions, notes: list[str]
) -> tuple[Sequence[Hashable], Int32s]:
    """The labels, with integers in ascending order, and the node that each word names."""
    integers = as_integers(words) or _whole_numbers(words)
    if integers is None:
        labels, nodes = _merge_typography(words, notes)
        _check_text(labels, notes)
        _check_spelling(labels, reading, notes)
        return labels, nodes
    fits = -(2**63) <= min(integers, default=0) <= max(integers, default=0) < 2**63
    values, ranks = np.unique(np.array(integers, np.int64 if fits else object), return_inverse=True)
    return values.tolist(), ranks.astype(np.int32)


def numbered_words(
    ends: Int32s, words: list[str], reading: ReadingOptions, notes: list[str]
) -> tuple[Sequence[Hashable], Int32s]:
    """The labels of the words that `ends` uses, and `ends` as node numbers."""
    used = np.zeros(len(words), bool)
    used[ends] = True
    used[EMPTY] = False
    found = words[1:] if used[1:].all() else [words[code] for code in np.flatnonzero(used).tolist()]
    numbers = np.zeros(len(words), np.int32)
    labels, numbers[used] = numbered(found, reading, notes)
    return labels, numbers[ends]


def declared_count(word: str) -> int:
    """The number of nodes that a file announces, which costs it nothing to overstate."""
    if not re.fullmatch(r"[0-9]{1,30}", word) or not int(word):
        raise NetworkError(f"the number of nodes must be a whole number above 0, not {word!r}")
    if int(word) > MOST_DECLARED_NODES:
        raise NetworkError(
            f"it declares {int(word):,} nodes, and the limit is {MOST_DECLARED_NODES:,}; check "
            "that number"
        )
    require_room(int(word), 0, bytes_per_node=100)
    return int(word)


def counted_from_one(
    table: TextTable, rows: Int32s, codes: Int32s, words: list[str], nodes: int
) -> Int32s:
    """Cells that must hold 1 to `nodes`, as node numbers. `rows` says where each one stands."""
    values = [int(word) if word.isdecimal() and len(word) < 10 else 0 for word in words]
    numbers = np.array(values, np.int32)[codes]
    if (bad := (numbers < 1) | (numbers > nodes)).any():
        raise NetworkError(
            f"{table.quote(int(rows[bad.argmax()]))} needs node numbers from 1 to {nodes:,}; "
            "correct the line, or the number of nodes"
        )
    return numbers - 1


def numbered_columns(table: TextTable, columns: int, nodes: int) -> Int32s:
    """The first few columns, which must hold 1 to `nodes`, as node numbers."""
    codes, words = table.coded(range(columns))
    rows = np.repeat(np.arange(len(table), dtype=np.int32), columns)
    return counted_from_one(table, rows, codes.ravel(), words, nodes).reshape(-1, columns)


def _whole_numbers(words: list[str]) -> list[int] | None:
    if not all(map(_WHOLE.fullmatch, words)):
        return None
    if rounded := next(filter(_ROUNDED.fullmatch, words), None):
        raise NetworkError(
            f"a spreadsheet has rounded the label {rounded!r}, which may merge people; format "
            "the column as text and export it again"
        )
    values = list(map(Decimal, words))
    return list(map(int, values)) if all(value == int(value) for value in values) else None


def _check_text(labels: list[str], notes: list[str]) -> None:
    """Refuse labels that were cut in two, and note those that are probably slips."""
    text = "\n" + "\n".join(labels) + "\n"
    if cut := re.search(r"\n([(\[][^)\]\n]*)\n", text):
        raise NetworkError(
            f"the label {cut[1]!r} seems cut off at a separator; put quotes round such labels"
        )
    words = [label for label in labels if not label.isdigit()]
    if 0 < len(words) <= len(labels) / 4:
        notes.append(f"took {words[0]!r} as a node, although most labels are whole numbers")
    elif " # " in text:
        label = next(label for label in words if " # " in label)
        notes.append(f"took all of {label!r} as a label (put comments on lines of their own)")


def _merge_typography(words: list[str], notes: list[str]) -> tuple[list[str], Int32s]:
    """O’Neil is O'Neil, whichever keyboard typed it."""
    text = "\n".join(words)
    keys = words if text.isascii() else text.translate(_TYPOGRAPHY).split("\n")
    if keys is words or not (twins := _first_twins(keys, words)):
        return words, np.arange(len(words), dtype=np.int32)
    notes.append(f"took labels that differ only in type as one node, such as {twins}")
    places: dict[str, int] = {}
    nodes = np.array([places.setdefault(key, len(places)) for key in keys], np.int32)
    return [words[i] for i in np.unique(nodes, return_index=True)[1]], nodes


def _check_spelling(labels: list[str], reading: ReadingOptions, notes: list[str]) -> None:
    text = "\n" + "\n".join(labels).casefold() + "\n"
    text = re.sub(r"\n0+(?=\d)", "\n", text.replace(".0\n", "\n").replace(".\n", "\n"))
    keys = text[1:-1].split("\n")
    if not (twins := _first_twins(keys, labels)):
        return
    names = [(key, label) for key, label in zip(keys, labels, strict=True) if _NAME.match(key)]
    if reading.format is None and 0 < len(names) <= _MOST_TYPED:
        slips = _first_twins([key for key, _ in names], [label for _, label in names])
        if slips:
            raise NetworkError(
                f"the labels {slips} may be one person; spell them alike, or give --format edges "
                "(or lists) to keep them apart"
            )
    notes.append(f"kept labels that look alike as different nodes, such as {twins}")


def _first_twins(keys: list[str], labels: list[str]) -> str | None:
    """Two labels that share a key, as a message shows them."""
    if len(set(keys)) >= len(labels):
        return None
    first: dict[str, str] = {}
    pairs = ((first.setdefault(key, label), label) for key, label in zip(keys, labels, strict=True))
    return next(f"{one!r} and {other!r}" for one, other in pairs if one != other)
