"""GML files. networkx refuses many real ones: for repeated edges, accents or missing labels."""

import html
import re
from collections.abc import Iterator

from drinknet._errors import NetworkError

from .._reading import ReadingOptions
from .._ties import Ties
from ._elements import Elements

_TOKEN = re.compile(r'\n|#.*|"[^"]*"|[\[\]]|[^\s\[\]]+')
_REFERENCE = re.compile(r"&#?\w{1,8};")
_DEEPEST = 100


def read_gml(data: bytes, reading: ReadingOptions, notes: list[str]) -> Ties:
    elements = Elements(data, reading)
    graphs = []
    for path, attributes, line in _lists(data.decode()):
        if path == ["graph", "node"]:
            name = attributes.get("label") or attributes.get("name")
            elements.add_node(attributes.get("id", name), name, line)
        elif path == ["graph", "edge"]:
            elements.add_edge(attributes, line)
        elif path == ["graph"]:
            graphs.append(attributes)
    if len(graphs) != 1:
        raise NetworkError(f"a GML file must hold one graph [...], and this has {len(graphs)}")
    directed = graphs[0].get("directed", "0").casefold() in ("1", "true")
    return elements.ties(notes, by_name=True, mutual=not directed)


def _lists(text: str) -> Iterator[tuple[list[str], dict[str, str], int]]:
    """As each [...] closes: the keys that lead to it, its plain values and its line."""
    path: list[str] = []
    stack: list[tuple[dict[str, str], int]] = []
    key, line = None, 1
    for match in _TOKEN.finditer(text):
        token = match[0]
        if token == "[" and key and len(path) < _DEEPEST:
            path.append(key)
            stack.append(({}, line))
            key = None
        elif token == "]" and stack and not key:
            yield path, *stack.pop()
            path.pop()
        elif token in "[]" or (stack and not key and not re.match(r"[\n#A-Za-z_]", token)):
            raise NetworkError(
                f"line {line} has {token[:40]!r} out of place; GML is keys with values, text in "
                "quotes and lists in [...]"
            )
        elif token[0] in "\n#":
            line += token == "\n"
        elif key and stack:
            if token[0] == '"':
                line += token.count("\n")
                token = _REFERENCE.sub(lambda found: html.unescape(found[0]), token[1:-1])
            stack[-1][0][key], key = token, None
        else:
            key = token.casefold()
    if stack:
        raise NetworkError(f"the [ on line {stack[-1][1]} is never closed; get a complete copy")
