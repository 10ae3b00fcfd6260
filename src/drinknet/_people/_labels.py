"""What the nodes of a network are called, in tables and in results."""

import unicodedata
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drinknet._errors import InputError
from drinknet._text import printable
from drinknet.networks import Network

# Leaves room to number the newborn after the highest label.
_LARGEST_NUMBER = 2**62


def label_text(label: object) -> str:
    return unicodedata.normalize("NFC", printable(str(label)))


def label_texts(graph: Network) -> list[str]:
    """In node order. Files hold labels as text, so as text they must differ."""
    if graph.labels is None:
        return list(map(str, range(graph.nodes)))
    texts = list(map(label_text, graph.labels))
    if len(set(texts)) < len(texts):
        twice = Counter(texts).most_common(1)[0][0]
        raise InputError(f"two nodes' labels are both written {twice!r}; rename one of them")
    return texts


def node_names(graph: Network | None, nodes: int) -> NDArray[Any]:
    """For `nodes` nodes, the graph's own first, and then for nobody, whom -1 indexes.

    They are whole numbers if every label is one, 0 or more, and otherwise text.
    """
    if graph is None or graph.labels is None:
        return np.append(np.arange(nodes, dtype=np.int64), -1)
    added = range(1, nodes - graph.nodes + 1)
    if all(map(_is_number, graph.labels)):
        numbers = np.array(graph.labels, np.int64)
        return np.concatenate([numbers, numbers.max() + np.array(added, np.int64), [-1]])
    texts, prefix = label_texts(graph), "new-"
    while added and any(text.startswith(prefix) for text in texts):
        prefix = f"_{prefix}"
    return np.array([*texts, *(f"{prefix}{count}" for count in added), ""], object)


def _is_number(label: object) -> bool:
    whole = isinstance(label, int | np.integer) and not isinstance(label, bool)
    return whole and 0 <= int(label) < _LARGEST_NUMBER  # type: ignore[call-overload]
