"""GraphML files, streamed through expat, which is stopped at any declaration of an entity."""

import re
from typing import NoReturn
from xml.parsers import expat

from networks._errors import NetworkError
from networks._files._elements import Elements
from networks._reading import Reading
from networks._ties import Ties


def read_graphml(data: bytes, reading: Reading, notes: list[str]) -> Ties:
    document = _Document(Elements(data, reading), data[: len(data) - len(data.lstrip())])
    try:
        document.parser.Parse(data.lstrip(), True)
    except expat.ExpatError as error:
        raise NetworkError(
            f"line {document.line} is not sound XML ({expat.ErrorString(error.code)}); correct "
            "it, or get a complete copy"
        ) from None
    if document.graphs != 1:
        raise NetworkError(f"a GraphML file must hold one <graph>, and this has {document.graphs}")
    # igraph and yEd number the nodes n0, n1, ..., and keep the user's names beside them.
    made_up = all(re.fullmatch(r"n\d+(::n\d+)*", identity) for identity in document.elements.names)
    return document.elements.ties(notes, by_name=made_up)


class _Document:
    def __init__(self, elements: Elements, blank_start: bytes) -> None:
        self.elements, self.graphs = elements, 0
        self._lines_before = blank_start.count(b"\n")
        self._names: dict[str, str] = {}
        self._defaults: dict[str, str] = {}
        self._open: list[tuple[str, dict[str, str]]] = []
        self._directed: list[bool] = []
        self._text: list[str] = []
        self.parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        parser.EntityDeclHandler = parser.SkippedEntityHandler = _refuse_entities

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self._lines_before

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self._open.append((tag, attributes))
        self._text.clear()
        if tag == "key":
            key = attributes.get("id", "")
            self._names[key] = attributes.get("attr.name", key).casefold()
        elif tag == "graph":
            self.graphs += not self._directed
            self._directed.append(attributes.get("edgedefault", "").casefold() == "directed")
        elif tag == "hyperedge":
            raise NetworkError(f"line {self.line} has a hyperedge; write it as ties between pairs")

    def _end(self, _: str) -> None:
        tag, attributes = self._open.pop()
        text = "".join(self._text).strip()
        parent = self._open[-1][1] if self._open else {}
        if tag == "data" and text:
            key = attributes.get("key", "")
            parent.setdefault(self._names.get(key, key.casefold()), text)
        elif tag == "default" and parent.get("for", "all") in ("edge", "all"):
            self._defaults[self._names.get(parent.get("id", ""), "")] = text
        elif tag == "NodeLabel" and text:
            nodes = [each for kind, each in self._open if kind == "node"]
            (nodes or [parent])[-1].setdefault("label", text)
        elif tag == "graph":
            self._directed.pop()
        elif tag == "node" and self._directed:
            name = attributes.get("name") or attributes.get("label")
            self.elements.add_node(attributes.get("id"), name, self.line)
        elif tag == "edge" and self._directed:
            directed = attributes.get("directed", str(self._directed[-1])).casefold()
            mutual = directed not in ("true", "1")
            self.elements.add_edge(self._defaults | attributes, self.line, mutual=mutual)
        self._text.clear()


def _refuse_entities(*_: object) -> NoReturn:
    raise NetworkError("it uses XML entities, which are never expanded; write their text in place")
