"""What has changed around a result since it was made."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from drinknet._provenance import file_checksum, versions

_GRAPH = "network_fingerprint"


def changed_file(stored: Mapping[str, Any]) -> Iterator[str]:
    """Worth saying even of an identical result, since its first command would now give another."""
    path, then = stored.get("network"), stored.get("network_file_sha256")
    if then is not None and file_checksum(path) not in (None, str(then)):
        yield (
            f"The network file {path} has changed since. The graph stored in the result was used; "
            "a command that reads the file now may give other runs."
        )


def causes(stored: Mapping[str, Any], again: Mapping[str, Any]) -> list[str]:
    """Of a difference."""
    found = []
    if _GRAPH in stored and _GRAPH in again and str(stored[_GRAPH]) != again[_GRAPH]:
        found.append(
            "The stored graph does not match its own fingerprint."
            if "network_edges" in stored
            else f"The spec {stored.get('network')} now gives another graph."
        )
    now, then = versions(), _versions(stored)
    if "mesa_version" in again:
        now["mesa"], then["mesa"] = again["mesa_version"], stored.get("mesa_version")
    changed = [name for name in now if then.get(name) not in (None, now[name])]
    found += [
        f"It was made with {name} {then[name]}, and this is {now[name]}."
        for name in changed
        if name != "source"
    ]
    if "source" in changed and "drinknet" not in changed:
        found.append(
            f"It was made by another commit, or an edited copy, of drinknet {now['drinknet']}."
        )
    return found or [
        "No version differs, so the stored result may have been edited. Another processor can "
        "also change the last digits of real numbers."
    ]


def _versions(stored: Mapping[str, Any]) -> dict[str, Any]:
    try:
        return dict(json.loads(stored["versions"]))
    except (KeyError, TypeError, ValueError):
        return {}
