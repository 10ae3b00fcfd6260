"""What the formats share: words as node labels, and nodes and edges with attributes."""

import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from itertools import count

import numpy as np

from drinknet._arrays import Int32s, require_memory, require_room
from drinknet._errors import NetworkError
from drinknet._text import counted
from drinknet.tables.cells import EMPTY, TextTable
from drinknet.tables.columns import are_codes, as_numbers, is_number
from .._ties import ReadingOptions, Ties

MOST_DECLARED_NODES = 50 * 10**6

# As pandas, NumPy and R write whole numbers: 12.0, 1.2e+01 and 1e+05.
_WHOLE = re.compile(r"-?(0|[1-9]\d{0,30})(\.0*|(\.\d{1,30})?[eE]\+\d\d?)?")
_NAME = re.compile(r"[^\W\d]\D")
_MOST_TYPED = 5000  # more labels than this come from a program, whose spellings are meant
_TYPOGRAPHY = str.maketrans("’‘“”–‑", "''\"\"--") | {0xFEE0 + c: c for c in range(33, 127)}
_ROUNDED = re.compile(r"\d[.,]\d{1,5}E\+[1-9]\d")
_BYTES_PER_BYTE = 12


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


class Elements:
    """Collects them in any order. Attribute names are in lower case.

    `place` is the words before the number by which a message points to a node or an edge.
    """

    def __init__(self, data: bytes, reading: ReadingOptions, place: str = "on line") -> None:
        require_memory(_BYTES_PER_BYTE * len(data), "reading it", "save it as an edge list")
        self.names: dict[str, str] = {}
        self._chosen = [name.casefold() for name in reading.columns[2:]]
        self.weight_names = self._chosen or ["weight", "value"]
        self._weighted, self._missing = reading.weighted or reading.positive, reading.missing
        self._place, self._unanswered = place, 0
        self._codes: defaultdict[str, int] = defaultdict(count().__next__)
        self._ends, self._mutual = array("i"), array("b")
        self._weights: list[str] = []
        self._numeric: set[str] = set()

    def add_node(self, identity: str | None, name: str | None, line: int) -> None:
        if not identity or (identity := tidy(identity)) in self.names:
            raise NetworkError(f"the node {self._place} {line} needs an id of its own; add one")
        self.names[identity] = tidy(name or "")

    def add_edge(self, attributes: Mapping[str, str], line: int, *, mutual: bool = False) -> None:
        for end in ("source", "target"):
            if not attributes.get(end):
                raise NetworkError(f"the edge {self._place} {line} has no {end}; give it one")
        ends = [tidy(attributes["source"]), tidy(attributes["target"])]
        weight = next((attributes[name] for name in self.weight_names if name in attributes), "")
        if self._missing and are_codes([*ends, weight], self._missing).any():
            self._unanswered += 1
            return
        self._ends.extend(self._codes[end] for end in ends)
        self._mutual.append(mutual)
        self._weights.append(weight)
        if len(self._weights) < 100:
            self._numeric.update(name for name, value in attributes.items() if is_number(value))

    def ties(self, notes: list[str], *, by_name: bool, mutual: bool = False) -> Ties:
        """`by_name` labels the nodes by their names, if these tell them apart."""
        if self._unanswered:
            notes.append(f"dropped {counted(self._unanswered, 'edge')} with a missing code")
        coded = are_codes([*self.names], self._missing)
        if codes := [identity for identity, code in zip(self.names, coded, strict=True) if code]:
            notes.append(f"dropped the node {', '.join(map(repr, codes))}, as a missing code")
            self.names = {key: name for key, name in self.names.items() if key not in codes}
        strangers = [identity for identity in self._codes if identity not in self.names]
        if strangers and self.names:
            notes.append(
                f"added {counted(len(strangers), 'node')} that only edges name, such as "
                f"{strangers[0]!r}"
            )
        identities = [*self.names, *strangers]
        labels = [self.names.get(identity) or identity for identity in identities]
        if by_name and len(set(labels)) < len(labels):
            notes.append("labelled the nodes by id, as some share a name")
            by_name = False
        places = {identity: i for i, identity in enumerate(identities)}
        numbers = np.array([places[identity] for identity in self._codes], np.int32)
        pairs = numbers[np.array(self._ends, np.int32)].reshape(-1, 2)
        both_ways = np.array(self._mutual, bool) | mutual
        weights = as_numbers([w or "1" for w in self._weights]) if self._has_weights() else None
        if self._weighted and weights is not None and (blank := self._weights.count("")):
            notes.append(f"gave a weight of 1 to {counted(blank, 'edge')} with none")
        labelled = as_labels(labels if by_name else identities)
        return Ties(labelled, pairs, weights, mutual=both_ways, arrows=not both_ways.all())

    def _has_weights(self) -> bool:
        if any(self._weights):
            return True
        others = sorted(self._numeric - {"source", "target", "id", "key", "label"})
        if self._chosen or (self._weighted and others):
            raise NetworkError(
                f"no edge has the attribute {[*self._chosen, 'weight'][0]!r}; name the weight as "
                f"in --columns source,target,{[*others, 'NAME'][0]}"
            )
        return False


def without_codes(ties: Ties, reading: ReadingOptions, notes: list[str]) -> Ties:
    """For formats that hold only numbers: a tie whose value is a missing code is none."""
    if ties.weights is None or not reading.missing:
        return ties
    kept = ~np.isin(ties.weights, as_numbers(reading.missing))
    if not kept.all():
        notes.append(f"took {counted(int((~kept).sum()), 'missing value')} as no tie")
    mutual = np.broadcast_to(ties.mutual, kept.shape)[kept]
    return replace(ties, pairs=ties.pairs[kept], weights=ties.weights[kept], mutual=mutual)


def chosen_relation(relations: Mapping[int, str], reading: ReadingOptions) -> int:
    """The number of the only one, or of the one that --columns names in place of a weight."""
    if not reading.columns[2:] and len(relations) == 1:
        return next(iter(relations))
    wanted = "".join(reading.columns[2:]).casefold()
    by_name = [number for number, name in relations.items() if wanted and name.casefold() == wanted]
    if found := by_name or [number for number in relations if str(number) == wanted]:
        return found[0]
    listed = [f"{number} {name!r}" if name else str(number) for number, name in relations.items()]
    problem = f"has no relation {reading.columns[2]!r}, only" if wanted else "has the relations"
    raise NetworkError(
        f"it {problem} {', '.join(listed[:20])}{', ...' * (len(listed) > 20)}; choose one by "
        f"number or name, as in --columns source,target,{min(relations, default=1)}"
    )


def tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).split())
