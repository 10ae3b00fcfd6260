"""Nodes and links in GML, and in JSON as networkx, d3, Cytoscape and vis.js write it."""

import html
import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from drinknet._errors import NetworkError
from .._ties import ReadingOptions, Ties
from ._elements import Elements

_TOKEN = re.compile(r'\n|#.*|"[^"]*"|[\[\]]|[^\s\[\]]+')
_REFERENCE = re.compile(r"&#?\w{1,8};")
_DEEPEST = 100
_ENDS = ("source", "target")
_IDENTITIES = ("id", "key", "name", "label")
_SHAPE = '{"nodes": [{"id": "Ann"}, ...], "links": [{"source": "Ann", "target": "Bo"}, ...]}'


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


Entry = dict[str, str]


def read_json(data: bytes, reading: ReadingOptions, notes: list[str]) -> Ties:
    elements = Elements(data, reading, place="number")
    document = _parsed(data)
    graph = _graph(document)
    directed, listed = _is_directed(graph), graph.get("nodes", [])
    if isinstance(listed, dict):
        listed = [_entry(node, ()) | {"id": key} for key, node in listed.items()]
    if not isinstance(listed, list):
        raise NetworkError(f"its nodes are not a list; a network in JSON is {_SHAPE}")
    nodes = [_entry(node, ("id",)) for node in listed]
    links = list(_links(graph, nodes, directed))
    field = _identity(nodes, links, notes)
    for number, node in enumerate(nodes, 1):
        name = node.get("name") or node.get("label")
        if field:
            elements.add_node(node.get(field), name, number)
        else:
            elements.add_node(str(number - 1), node.get("id") or name, number)
    for number, link in enumerate(links, 1):
        # Only graphology marks single links, and it has no "directed" for the whole graph.
        mutual = directed is False or ("directed" not in graph and link.get("undirected") == "1")
        elements.add_edge(link, number, mutual=mutual)
    # Cytoscape makes its ids up, and keeps the user's names beside them.
    ties = elements.ties(notes, by_name=not field or "elements" in graph)
    return ties if directed else replace(ties, arrows=False)


def _parsed(data: bytes) -> Any:
    try:
        return json.loads(data)
    except json.JSONDecodeError as error:
        problem = f"line {error.lineno} is not sound JSON ({error.msg.lower()})"
    except (RecursionError, ValueError):
        problem = "this JSON is nested too deeply, or has an overlong number"
    raise NetworkError(f"{problem}; correct it, or get a complete copy")


def _graph(document: Any) -> dict[str, Any]:
    """The object that holds the nodes and the links."""
    graph = document if isinstance(document, dict) else {}
    if isinstance(document, list) and all(isinstance(each, dict) for each in document):
        graph = {"elements": document}
    if "nodes" not in graph and isinstance(graph.get("graph"), dict):
        graph = graph["graph"]
    parts = graph.get("elements")
    if isinstance(parts, list):
        entries = [_entry(part, ()) for part in parts]
        links = [entry for entry in entries if entry.keys() & {*_ENDS}]
        nodes = [entry for entry in entries if not entry.keys() & {*_ENDS}]
        parts = {"nodes": nodes, "edges": links} if links else {}
    graph = graph | parts if isinstance(parts, dict) else graph
    if not any(isinstance(graph.get(key), list) for key in ("links", "edges", "adjacency")):
        raise NetworkError(f"this JSON has no list of links or edges; a network is {_SHAPE}")
    return graph


def _is_directed(graph: dict[str, Any]) -> bool | None:
    """None where the file does not say, as an edge list does not."""
    said = _entry(graph.get("options", {}), ()).get("type")
    directed = _text(graph.get("directed", said)).casefold()
    if directed in ("1", "true", "directed", "mixed"):
        return True
    return False if directed in ("0", "false", "undirected") else None


def _links(graph: dict[str, Any], nodes: list[Entry], directed: bool | None) -> Iterator[Entry]:
    lists = [graph[key] for key in ("links", "edges") if isinstance(graph.get(key), list)]
    if len(lists) > 1 and all(lists) and lists[0] != lists[1]:
        raise NetworkError('it has both "links" and "edges", and they differ; keep one')
    if lists:
        yield from (_entry(link, (*_ENDS, "weight")) for link in max(lists, key=len))
        return
    rows = graph["adjacency"]
    if len(rows) != len(nodes) or not all(
        isinstance(row, list) and all(isinstance(friend, dict) for friend in row) for row in rows
    ):
        raise NetworkError('"adjacency" needs a list such as [{"id": "Bo"}] for each of the nodes')
    seen = set()
    for node, row in zip(nodes, rows, strict=True):
        source = node.get("id", "")
        for friend in (_entry(each, ()) for each in row):
            target = friend.get("id", "")
            # A mutual tie is listed at both its ends.
            if directed is not False or (target, source) not in seen:
                seen.add((source, target))
                yield friend | {"source": source, "target": target}


def _identity(nodes: list[Entry], links: list[Entry], notes: list[str]) -> str | None:
    """The field by which the links name the nodes, or None if they count them from 0."""
    if not nodes:
        return "id"
    ends = {link[end] for link in links for end in _ENDS if link.get(end)}
    places = [str(place) for place in range(len(nodes))]
    counts = ends <= {*places}
    named = {f: [node.get(f) for node in nodes] for f in _IDENTITIES if any(f in n for n in nodes)}
    for field, identities in named.items():
        if ends <= {*identities} and (field == "id" or len({*identities}) == len(nodes)):
            if counts and any(identities[int(end)] != end for end in ends):
                notes.append(f"took each link's ends as {field}s, not as places in the list")
            return field
    if counts:
        if "id" in named:
            notes.append("took each link's ends as places in the list of nodes, counted from 0")
        return None
    best = max(named, key=lambda field: len(ends & {*named[field]}), default=None)
    if best is None or not ends & {*named[best]}:
        raise NetworkError(
            f"a link ends at {min(ends - {*places})!r}, which is no node's id, nor a place from "
            f"0 to {len(nodes) - 1:,} in their list; make each source and target one of these"
        )
    return best


def _entry(value: Any, order: tuple[str, ...]) -> Entry:
    """A node or link as text under lower-case names. `order` names the items of a plain list."""
    if not isinstance(value, dict):
        items = value if isinstance(value, list) else [value]
        extra = items[-1] if items and isinstance(items[-1], dict) else {}
        plain = [item for item in items if not isinstance(item, dict)]
        value = extra | dict(
            zip(order, plain if len(order) > 1 or extra else [value], strict=False)
        )
    entry = {}
    for part in (value.get("metadata"), value.get("attributes"), value.get("data"), value):
        if isinstance(part, dict):
            # Beside the format's own "source" or "id", a user's "Source" or "ID" is only data.
            for name in sorted(part, key=str.islower):
                entry[name.casefold()] = _text(part[name])
    if not entry.keys() & {*_ENDS} and {"from", "to"} <= entry.keys():
        entry["source"], entry["target"] = entry.pop("from"), entry.pop("to")
    return entry


def _text(value: Any) -> str:
    if isinstance(value, dict):  # once d3 has drawn a link, its ends are whole nodes
        found = (value[key] for key in (*_IDENTITIES, "index") if key in value)
        value = next((each for each in found if not isinstance(each, dict)), None)
    if isinstance(value, bool) or (isinstance(value, float) and value.is_integer()):
        value = int(value)
    return "" if value is None else str(value).encode(errors="replace").decode()
