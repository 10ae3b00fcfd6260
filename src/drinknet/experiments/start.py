"""Who starts in which state, by the user's own labels."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drinknet._errors import InputError, unknown_name, warn
from drinknet._text import as_text_cell, people, printable
from drinknet.networks import Network
from drinknet.tables.columns import are_codes, quoted

# Leaves room to number the newborn after the highest label.
_LARGEST_NUMBER = 2**62
_LABEL_HEADINGS = ("label", "person", "node", "id", "name")
_STATE_HEADINGS = ("state", "start")
_THE_REST = "*"
# As pandas and spreadsheets may write a whole number: 3.0, or 3E+00.
_RESPELT_NUMBER = re.compile(r"-?[0-9]{1,30}(?=[.eE])(\.[0-9]{1,30})?([eE]\+?[0-9]{1,2})?")
_NO_ANSWER = re.compile(r"-?[0-9.]+|N/?A")
# Past this many labels, looking for the nearest takes seconds.
_MOST_SEARCHED = 20_000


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


class StartReader:
    """Gives each node's index into `states`, where `labels` names the nodes in their order."""

    def __init__(self, labels: Sequence[str], states: Sequence[str]) -> None:
        self._labels, self._states = labels, states
        # A table may be cut from our own CSV files, which mark would-be formulas.
        self._nodes = {as_text_cell(label): node for node, label in enumerate(labels)}
        self._nodes |= {label: node for node, label in enumerate(labels)}
        self._nodes.setdefault(_THE_REST, len(labels))
        folded = [state.casefold() for state in states]
        self._codes = {name: code for code, name in enumerate(folded) if folded.count(name) == 1}

    def from_table(
        self, path: str, rows: list[list[str]], missing: Sequence[str]
    ) -> NDArray[np.int8]:
        try:
            return self.from_pairs(self._answered(path, self._pairs(rows), missing))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    def from_pairs(self, pairs: Iterable[tuple[object, object]]) -> NDArray[np.int8]:
        codes = np.full(len(self._labels) + 1, -1, np.int8)
        strangers = []
        for label, state in pairs:
            text = label_text(label)
            node, code = self._node(text), self._code(str(state))
            if node is None:
                strangers.append(text)
            elif code is None:
                problem = unknown_name("state", str(state), self._states)
                if _NO_ANSWER.fullmatch(str(state)):
                    problem += f" (if it means no answer, give --missing={state})"
                raise InputError(f"for {text!r}: {problem if state else 'the state is missing'}")
            elif codes[node] not in (-1, code):
                raise InputError(
                    f"{text!r} is listed both as {self._states[codes[node]]} and as "
                    f"{self._states[code]}; keep one row for each person"
                )
            else:
                codes[node] = code
        codes = np.where(codes < 0, codes[-1], codes)[:-1]
        missing = [self._labels[node] for node in np.flatnonzero(codes < 0).tolist()]
        if strangers:
            raise _not_in_the_network(strangers, missing)
        if missing:
            raise InputError(
                f"no state is given for {people(len(missing))} of the network "
                f"({quoted(missing)}); list everyone, or give the rest a state under the label "
                f"{_THE_REST}"
            )
        return codes

    def _answered(
        self, path: str, pairs: list[tuple[str, str]], missing: Sequence[str]
    ) -> list[tuple[str, str]]:
        """A row with a missing code counts as not listed. A person's label is never a code."""
        labels, states = [label for label, _ in pairs], [state for _, state in pairs]
        unknown = np.array([self._node(label_text(label)) is None for label in labels], bool)
        skipped = are_codes(states, missing)
        skipped |= are_codes(labels, missing) & unknown
        if skipped.any():
            whose = quoted([labels[row] for row in np.flatnonzero(skipped).tolist()])
            warn(f"{path}: left out the rows of {whose}, for a missing code")
        return [pair for pair, skip in zip(pairs, skipped, strict=True) if not skip]

    def _node(self, text: str) -> int | None:
        if text not in self._nodes and _RESPELT_NUMBER.fullmatch(text):
            number = Fraction(text)
            text = str(number) if number.denominator == 1 else text
        return self._nodes.get(text)

    def _code(self, text: str) -> int | None:
        if text in self._states:
            return self._states.index(text)
        return self._codes.get(text.casefold())

    def _pairs(self, rows: list[list[str]]) -> list[tuple[str, str]]:
        """The two columns are known by their headings, or else by what they hold."""
        columns = list(zip(*rows, strict=True))
        if len(columns) < 2:
            raise InputError("it needs two columns: each person's label, and their state")
        states = [sum(self._code(cell) is not None for cell in each) for each in columns]
        labels = [len({self._node(label_text(c)) for c in each} - {None}) for each in columns]
        label = _best(columns, dict(enumerate(labels)), _LABEL_HEADINGS, self._labels)
        others = {place: score for place, score in enumerate(states) if place != label}
        state = _best(columns, others, _STATE_HEADINGS, self._states)
        pairs = [pair for pair in zip(columns[label], columns[state], strict=True) if any(pair)]
        is_heading = self._node(label_text(pairs[0][0])) is None and self._code(pairs[0][1]) is None
        return pairs[is_heading:]


def _best(
    columns: list[tuple[str, ...]],
    scores: dict[int, int],
    headings: Sequence[str],
    known: Sequence[str],
) -> int:
    """The one column that holds many `known` values, or of several the one with a heading.

    A close second counts as a rival, so that a slip in the right column cannot pick the wrong one.
    """
    most = max(scores.values())
    best = [place for place in scores if 2 * scores[place] >= most]
    named = [p for p in scores if scores[p] and columns[p][0].casefold() in headings]
    # pandas and R number the rows in a column with no heading.
    best = [p for p in named if p in best] or named or [p for p in best if columns[p][0]] or best
    if not most and len(scores) > 1:
        raise InputError(
            f"no column holds {headings[0]}s such as {quoted(known)}; each row needs a person's "
            "label in the network, and a state of the model"
        )
    if len({columns[place][1:] for place in best}) > 1:
        raise InputError(
            f"columns {best[0] + 1} and {best[1] + 1} could both be the {headings[0]}s; give the "
            f"right one, and no other, the heading {headings[0]!r}"
        )
    return best[0]


def _not_in_the_network(strangers: list[str], missing: list[str]) -> InputError:
    fix = "remove those rows, or add the people to the network, where they may have no ties"
    if missing:
        near = get_close_matches(strangers[0], missing[:_MOST_SEARCHED], n=1)
        fix = f"did you mean {near[0]!r}?" if near else f"it has {quoted(missing)}, with no state"
    return InputError(f"the network has nobody labelled {quoted(strangers)}; {fix}")
