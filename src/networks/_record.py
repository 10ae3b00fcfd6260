"""A network as a few flat values that NetCDF attributes can hold, and back."""

import json
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from networks._convert import from_edges
from networks._errors import NetworkError
from networks._network import Network


def to_record(network: Network) -> dict[str, Any]:
    """The graph and how it was read. A label that JSON cannot hold becomes its text."""
    record: dict[str, Any] = {
        "network_nodes": network.nodes,
        "network_edges": network.edge_array().ravel(),
    }
    if network.influence is not None:
        record["network_influence"] = network.influence
    if network.labels is not None:
        record["network_labels"] = json.dumps(network.labels, default=_plain)
    if network.reading:
        record["network_reading"] = json.dumps(dict(network.reading))
    if network.notes:
        record["network_notes"] = json.dumps(network.notes)
    return record


def from_record(record: Mapping[str, Any]) -> Network:
    """The network of `to_record`. Of the other keys only `network` counts: it is the spec."""
    try:
        graph = from_edges(np.reshape(record["network_edges"], (-1, 2)), record["network_nodes"])
        labels = record.get("network_labels")
        return replace(
            graph,
            labels=None if labels is None else [_hashable(each) for each in json.loads(labels)],
            spec=record.get("network"),
            influence=record.get("network_influence"),
            reading=json.loads(record.get("network_reading", "{}")),
            notes=tuple(json.loads(record.get("network_notes", "[]"))),
        )
    except (KeyError, TypeError, ValueError, RecursionError) as error:
        raise NetworkError(f"the stored network is damaged ({error}); get a fresh copy") from None


def _plain(label: object) -> object:
    return label.item() if isinstance(label, np.integer | np.floating) else str(label)


def _hashable(label: Any) -> Hashable:
    return tuple(map(_hashable, label)) if isinstance(label, list) else label
