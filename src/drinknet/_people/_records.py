"""Each person's states and the event log, by label, for a dataset and for CSV files."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from drinknet.model import Model
from drinknet.networks import Network

from ._labels import node_names

if TYPE_CHECKING:
    from drinknet.abm import Ensemble

PERSON, EVENT = "person", "event"
# In brackets, which no state's name can have.
_VACANT, _BIRTH, _DEATH = "(vacant)", "(birth)", "(death)"
_LOG_COLUMNS = ("run", "t", "person", "from", "to", "by")
HEADINGS = {"people": ("run", "t", PERSON, "state"), "log": _LOG_COLUMNS}
_EVENTS_PER_BLOCK = 1 << 16
_PACKED = {"zlib": True, "complevel": 1}
_LONGEST_PADDED = 64

Rows = Iterator[tuple[Any, ...]]


@dataclass(frozen=True)
class Records:
    """`graph` is None under annealed mixing, whose people are not the nodes of any graph."""

    model: Model
    ensemble: Ensemble
    graph: Network | None

    def variables(self) -> dict[str, tuple[Any, ...]]:
        """As xarray takes them. The dot keeps them apart from every name that a model can use."""
        found: dict[str, tuple[Any, ...]] = {}
        if (codes := self.ensemble.people) is not None:
            states, axes = self.model.states, ("run", "t", PERSON)
            meanings = {
                "flag_values": np.arange(-1, len(states), dtype=np.int8),
                "flag_meanings": " ".join([_VACANT, *states]),
            }
            found[PERSON] = (PERSON, self._names[: codes.shape[-1]])
            found[f"{PERSON}.state"] = (axes, codes, meanings, _PACKED)
            if self.model.drinking:
                drinks = np.append(np.isin(states, self.model.drinking), False)
                found[f"{PERSON}.drinking"] = (axes, drinks[codes], {}, _PACKED)
        if (log := self.ensemble.log) is not None:
            for name, column in zip(_LOG_COLUMNS, self._columns(log, self._names), strict=True):
                found[f"{EVENT}.{name}"] = _event_variable(name, column)
        return found

    def people_rows(self) -> Rows:
        people = self.ensemble.people
        assert people is not None
        labels = self._cells[: people.shape[-1]].tolist()
        states = np.array([*self.model.states, _VACANT], object)
        for run, course in enumerate(people):
            for time, codes in zip(self.ensemble.times.tolist(), course, strict=True):
                yield from zip(repeat(run), repeat(time), labels, states[codes].tolist())

    def log_rows(self) -> Rows:
        log = self.ensemble.log
        assert log is not None
        for first in range(0, len(log), _EVENTS_PER_BLOCK):
            columns = self._columns(log[first : first + _EVENTS_PER_BLOCK], self._cells)
            yield from zip(*(column.tolist() for column in columns), strict=True)

    @cached_property
    def _names(self) -> NDArray[Any]:
        nodes = [self.graph.nodes if self.graph else 0]
        if (log := self.ensemble.log) is not None:
            nodes += [1 + int(log[each].max(initial=-1)) for each in ("person", "influencer")]
        return node_names(self.graph, max(nodes))

    @cached_property
    def _cells(self) -> NDArray[np.object_]:
        """The names as a CSV file has them, where nobody is an empty cell."""
        return np.array([*map(str, self._names[:-1].tolist()), ""], object)

    def _columns(self, log: NDArray[Any], names: NDArray[Any]) -> list[NDArray[Any]]:
        states = self.model.states
        return [
            log["run"].astype(np.int64),
            log["time"].astype(np.float64),
            names[log["person"]],
            np.array([*states, _BIRTH], object)[log["source"]],
            np.array([*states, _DEATH], object)[log["target"]],
            names[log["influencer"]],
        ]


def _event_variable(name: str, column: NDArray[Any]) -> tuple[Any, ...]:
    if column.dtype != object:
        return EVENT, column, {}, _PACKED if len(column) else {}
    if not len(column):
        return EVENT, column.astype(str)  # xarray would store no objects as numbers.
    # NetCDF's own strings take 40 bytes or more each, and only padded ones can be compressed.
    padded = {"dtype": "S1", "char_dim_name": f"{EVENT}.{name}.letter", **_PACKED}
    return EVENT, column, {}, padded if 0 < max(map(len, column)) <= _LONGEST_PADDED else {}
