"""What GML and GraphML share: nodes and edges that are listed one by one, with attributes."""

import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Mapping
from itertools import count

import numpy as np

from networks._arrays import require_memory
from networks._errors import NetworkError, counted
from networks._files._labels import as_labels
from networks._files._numbers import as_numbers, is_number
from networks._reading import Reading
from networks._ties import Ties

_BYTES_PER_BYTE = 12


class Elements:
    """Collects them in any order. Attribute names are in lower case."""

    def __init__(self, data: bytes, reading: Reading) -> None:
        require_memory(_BYTES_PER_BYTE * len(data), "reading it", "save it as an edge list")
        self.names: dict[str, str] = {}
        self._chosen = [name.casefold() for name in reading.columns[2:]]
        self._weighted = reading.weighted
        self._codes: defaultdict[str, int] = defaultdict(count().__next__)
        self._ends, self._mutual = array("i"), array("b")
        self._weights: list[str] = []
        self._numeric: set[str] = set()

    def add_node(self, identity: str | None, name: str | None, line: int) -> None:
        if not identity or (identity := _tidy(identity)) in self.names:
            raise NetworkError(f"the node on line {line} needs an id of its own; give it one")
        self.names[identity] = _tidy(name or "")

    def add_edge(self, attributes: Mapping[str, str], line: int, *, mutual: bool = False) -> None:
        for end in ("source", "target"):
            if not attributes.get(end):
                raise NetworkError(f"the edge on line {line} has no {end}; give it one")
            self._ends.append(self._codes[_tidy(attributes[end])])
        self._mutual.append(mutual)
        names = self._chosen or ["weight", "value"]
        self._weights.append(next((attributes[name] for name in names if name in attributes), ""))
        if len(self._weights) < 100:
            self._numeric.update(name for name, value in attributes.items() if is_number(value))

    def ties(self, notes: list[str], *, by_name: bool, mutual: bool = False) -> Ties:
        """`by_name` labels the nodes by their names, if these tell them apart."""
        if strangers := [identity for identity in self._codes if identity not in self.names]:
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


def _tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).split())
