"""GraphML and GEXF, streamed through expat, which is stopped at any declaration of an entity.

networkx refuses or misreads many real files: for mixed directions, or weights that change.
"""

import re
from typing import NoReturn
from xml.parsers import expat

import numpy as np

from drinknet._errors import NetworkError
from drinknet._text import counted
from drinknet.tables.columns import as_numbers
from .._ties import ReadingOptions, Ties
from ._elements import Elements

Attributes = dict[str, str]

_TIMES = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}
_MUTUAL = {"undirected": True, "mutual": True, "directed": False}


def read_graphml(data: bytes, reading: ReadingOptions, notes: list[str]) -> Ties:
    elements = _GraphML(data, reading).parsed("GraphML")
    # igraph and yEd number the nodes n0, n1, ..., and keep the user's names beside them.
    made_up = all(re.fullmatch(r"n\d+(::n\d+)*", identity) for identity in elements.names)
    return elements.ties(notes, by_name=made_up)


def read_gexf(data: bytes, reading: ReadingOptions, notes: list[str]) -> Ties:
    document = _Gexf(data, reading)
    elements = document.parsed("GEXF")
    notes += document.notes()
    return elements.ties(notes, by_name=True)


class _Document:
    """`open` holds the tag, the attributes and the data of each element that has yet to end."""

    def __init__(self, data: bytes, reading: ReadingOptions) -> None:
        self.elements, self.graphs = Elements(data, reading), 0
        self.open: list[tuple[str, Attributes, Attributes]] = [("", {}, {})]
        self.names: dict[str, str] = {}
        self.defaults: dict[str, str] = {}
        self._data = data.lstrip()
        self._lines_before = data.count(b"\n", 0, len(data) - len(self._data))
        self._text: list[str] = []
        self._parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        parser.EntityDeclHandler = parser.SkippedEntityHandler = _refuse_entities

    @property
    def line(self) -> int:
        return self._parser.CurrentLineNumber + self._lines_before

    def parsed(self, kind: str) -> Elements:
        try:
            self._parser.Parse(self._data, True)
        except expat.ExpatError as error:
            raise NetworkError(
                f"line {self.line} is not sound XML ({expat.ErrorString(error.code)}); correct "
                "it, or get a complete copy"
            ) from None
        if self.graphs != 1:
            raise NetworkError(f"a {kind} file must hold one <graph>, and this has {self.graphs}")
        return self.elements

    def inside(self, wanted: str) -> tuple[Attributes, Attributes] | None:
        """The attributes and the data of the nearest open element with this tag."""
        for tag, attributes, data in reversed(self.open):
            if tag == wanted:
                return attributes, data
        return None

    def take(self, tag: str, attributes: Attributes, data: Attributes, text: str) -> None:
        """An element that has ended."""
        raise NotImplementedError

    def _start(self, tag: str, attributes: Attributes) -> None:
        self.open.append((tag.rpartition(":")[2], attributes, {}))
        self._text.clear()

    def _end(self, _: str) -> None:
        tag, attributes, data = self.open.pop()
        self.graphs += tag == "graph" and not self.inside("graph")
        self.take(tag, attributes, data, "".join(self._text).strip())
        self._text.clear()


class _GraphML(_Document):
    def take(self, tag: str, attributes: Attributes, data: Attributes, text: str) -> None:
        parent = self.open[-1][2]
        if tag == "data" and text:
            key = attributes.get("key", "")
            parent.setdefault(self.names.get(key, key.casefold()), text)
        elif tag == "default":
            parent["default"] = text
        elif tag == "key":
            key = attributes.get("id", "")
            name = self.names[key] = attributes.get("attr.name", key).casefold()
            if "default" in data and attributes.get("for", "all") in ("edge", "all"):
                self.defaults[name] = data["default"]
        elif tag == "NodeLabel" and text and (node := self.inside("node")):
            node[1].setdefault("label", text)
        elif tag == "node" and self.inside("graph"):
            known = data | attributes
            label = known.get("name") or known.get("label")
            self.elements.add_node(known.get("id"), label, self.line)
        elif tag == "edge" and (graph := self.inside("graph")):
            usual = graph[0].get("edgedefault", "").casefold() == "directed"
            mutual = attributes.get("directed", str(usual)).casefold() not in ("true", "1")
            self.elements.add_edge(self.defaults | data | attributes, self.line, mutual=mutual)
        elif tag == "hyperedge":
            raise NetworkError(f"line {self.line} has a hyperedge; write it as ties between pairs")


class _Gexf(_Document):
    def __init__(self, data: bytes, reading: ReadingOptions) -> None:
        super().__init__(data, reading)
        self._timed = self._changing = False
        self._groups: set[str] = set()
        self._kinds: set[str] = set()

    def notes(self) -> list[str]:
        found = []
        if self._timed:
            largest = ", each at its largest weight" * self._changing
            found.append(f"ignored the times, so all ties that ever exist hold at once{largest}")
        if self._groups:
            groups = counted(len(self._groups), "group")
            found.append(f"kept {groups} of nodes as people too, such as {min(self._groups)!r}")
        if len(self._kinds) > 1:
            found.append(f"joined its {len(self._kinds)} kinds of edge into one network")
        return found

    def take(self, tag: str, attributes: Attributes, data: Attributes, text: str) -> None:
        if tag in ("node", "edge", "spell", "slice") and _TIMES & attributes.keys():
            self._timed = True
        if tag == "default":
            self.open[-1][2]["default"] = text
        elif tag == "attribute" and self.open[-1][1].get("class") == "edge":
            key = attributes.get("id", "")
            name = self.names[key] = attributes.get("title", key).casefold()
            if "default" in data:
                self.defaults[name] = data["default"]
        elif tag == "attvalue" and (edge := self.inside("edge")):
            self._take_value(attributes, *edge)
        elif tag == "parent":
            self._groups.add(attributes.get("for", ""))
        elif tag == "node":
            self.elements.add_node(attributes.get("id"), attributes.get("label"), self.line)
            outer = self.inside("node")
            if group := outer[0].get("id") if outer else attributes.get("pid"):
                self._groups.add(group)
        elif tag == "edge" and (graph := self.inside("graph")):
            way = attributes.get("type") or graph[0].get("defaultedgetype", "undirected")
            if (mutual := _MUTUAL.get(way.casefold())) is None:
                raise NetworkError(
                    f"the edge on line {self.line} has the type {way!r}; in GEXF it is directed, "
                    "undirected or mutual"
                )
            self._kinds.add(attributes.get("kind", ""))
            own = {name: v for name, v in attributes.items() if name not in _TIMES}
            self.elements.add_edge(self.defaults | data | own, self.line, mutual=mutual)

    def _take_value(self, attributes: Attributes, edge: Attributes, data: Attributes) -> None:
        key = attributes.get("for") or attributes.get("id", "")
        name, value = self.names.get(key, key.casefold()), attributes.get("value", "")
        if _TIMES & attributes.keys():
            self._timed = True
            if name == "weight":
                edge.pop("weight", None)  # it only stands in for the weights over time
        if name in data and name in self.elements.weight_names:
            self._changing |= value != data[name]
            old, new = as_numbers([data[name], value])
            value = data[name] if old >= new or np.isnan(new) else value
        data[name] = value


def _refuse_entities(*_: object) -> NoReturn:
    raise NetworkError("it uses XML entities, which are never expanded; write their text in place")
