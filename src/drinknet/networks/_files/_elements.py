"""What the named formats share: nodes and edges with attributes, and a choice of relation."""

import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import count

import numpy as np

from drinknet._arrays import require_memory
from drinknet._errors import NetworkError
from drinknet._text import counted
from drinknet.tables.numbers import are_codes, as_numbers, is_number

from .._reading import ReadingOptions
from .._ties import Ties
from ._labels import as_labels

_BYTES_PER_BYTE = 12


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
