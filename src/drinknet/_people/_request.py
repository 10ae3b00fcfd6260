"""The flags --start, --by-person and --log: checked, passed to the engine, and stored."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from drinknet import networks
from drinknet._errors import InputError
from drinknet._paths import as_path, exists
from drinknet._text import printable
from drinknet.model import Model
from drinknet.networks import Network
from drinknet.networks._convert import from_record
from drinknet.tables.numbers import missing_codes
from drinknet.tables.rows import read_table

from ._labels import label_texts
from ._records import EVENT, PERSON, Records
from ._start import StartReader

if TYPE_CHECKING:
    from drinknet._settings import Contacts, Settings
    from drinknet.abm import Ensemble

_RANDOM, _TABLE = "random", "table"
# Each with the mixings that can follow it.
PLACEMENTS = {
    _RANDOM: ("static", "annealed", "well-mixed"),
    "hubs": ("static", "annealed"),
    "cluster": ("static",),
}


@dataclass(frozen=True)
class Request:
    """`start` is a placement's name, or each node's index into the model's states.

    `graph` is set under static mixing, where the people are its nodes.
    """

    model: Model
    graph: Network | None
    start: str | NDArray[np.int8]
    file: Path | None
    by_person: bool
    log: bool

    @classmethod
    def of(cls, settings: Settings, contacts: Contacts | None, mixing: str) -> Request:
        model, source = settings.model, settings.value("start", _RANDOM)
        by_person, log = settings.switch("by_person"), settings.switch("log")
        for wanted, flag, axis, mixings in (
            (by_person, "--by-person", PERSON, ("static",)),
            (log, "--log", EVENT, ("static", "annealed")),
        ):
            if wanted:
                _require(flag, mixing, mixings)
            if wanted and axis in model.variables:
                raise InputError(f"{flag} adds a dimension {axis!r}; rename the model's {axis!r}")
        graph = contacts if mixing == "static" and isinstance(contacts, Network) else None
        if (by_person or log) and graph and graph.labels:
            label_texts(graph)  # A clash is refused before the work starts.
        start = read_start(settings, contacts, mixing)
        file = None if isinstance(start, str) else as_path(source)
        return cls(model, graph, start, file, by_person, log)

    @property
    def placement(self) -> str:
        return self.start if isinstance(self.start, str) else _TABLE

    @property
    def options(self) -> dict[str, Any]:
        """Keywords for `abm.simulate`; none for an ordinary job."""
        start = {} if self.placement == _RANDOM else {"start": self.start}
        return start | {name: True for name in ("by_person", "log") if getattr(self, name)}

    @property
    def mesa_options(self) -> dict[str, Any]:
        """Keywords for `MesaModel`; none for an ordinary job."""
        options = {name: value for name, value in self.options.items() if name != "by_person"}
        if self.graph and not isinstance(self.start, str):
            options["start"] = _by_label(self.start, self.graph.labels, self.model)
        return options

    @property
    def attributes(self) -> dict[str, Any]:
        """For a stored result; `stored_flags` reads them back."""
        stored: dict[str, Any] = dict.fromkeys(self.options, 1)
        if "start" in stored:
            stored["start"] = self.placement
        if self.placement == _TABLE:
            stored["start_states"] = self.start
        return stored | ({"start_file": printable(str(self.file))} if self.file else {})

    def least_bytes(self, out: Path, rows: int) -> int:
        """What the per-person results add to the output, for `rows` runs times recording times."""
        if not (self.by_person and self.graph and out.suffix.lower() == ".csv"):
            return 0
        return rows * self.graph.nodes * len("0,0.0,0,S\n")

    def records(self, ensemble: Ensemble) -> Records | None:
        return Records(self.model, ensemble, self.graph) if self.by_person or self.log else None


def read_start(
    settings: Settings, contacts: Contacts | None, mixing: str
) -> str | NDArray[np.int8]:
    """The value of --start as the engines take it."""
    model, source = settings.model, settings.value("start", _RANDOM)
    if isinstance(source, str) and source in PLACEMENTS:
        _require(f"--start {source}", mixing, PLACEMENTS[source])
        if source != _RANDOM and not model.drinking:
            raise InputError(
                f"--start {source} places the drinkers, and the model names none; add a line "
                f'such as drinking = ["{model.states[-1]}"]'
            )
        return source
    file = as_path(source)
    if file and not exists(file):
        raise InputError(
            f"--start takes {', '.join(PLACEMENTS)} or a table of labels and states, and there "
            f"is no file {str(file)!r}"
        )
    if not (file or hasattr(source, "items")):
        raise InputError(
            f"start takes {', '.join(map(repr, PLACEMENTS))}, the path of a table, or a dict of "
            f"labels and states, not a value of type {type(source).__name__}"
        )
    _require("a starting state for each person", mixing, ("static",))
    assert isinstance(contacts, Network)
    reader = StartReader(label_texts(contacts), model.states)
    if not file:
        return reader.from_pairs(source.items())
    rows = _start_rows(file, settings.tables.get("sheet"), contacts)
    return reader.from_table(file, rows, missing_codes(settings.tables.get("missing")))


def _start_rows(file: Path, sheet: str | int | None, graph: Network) -> list[list[str]]:
    """A sheet that the network's workbook has need not be in this one too."""
    try:
        return read_table(file, sheet=sheet)
    except networks.NetworkError as error:
        if "sheet" in graph.reading and "there is no sheet" in str(error):
            return read_table(file)
        raise


def stored_flags(attributes: Mapping[str, Any], model: Model) -> dict[str, Any]:
    """The keywords of `run` that repeat a stored result's start and records."""
    start = attributes.get("start")
    if start == _TABLE:
        codes = np.atleast_1d(attributes.get("start_states", -1))
        is_whole = codes.shape == (attributes.get("network_nodes"),)
        if not (is_whole and np.isin(codes, range(len(model.states))).all()):
            raise InputError("the stored starting states are damaged; get a fresh copy")
        labels = from_record(attributes).labels if "network_labels" in attributes else None
        start = _by_label(codes, labels, model)
    return {"start": start} | {name: bool(attributes.get(name)) for name in ("by_person", "log")}


def _by_label(codes: NDArray[Any], labels: Any, model: Model) -> dict[Hashable, str]:
    states = (model.states[int(code)] for code in codes)
    return dict(zip(labels or range(len(codes)), states, strict=True))


def _require(what: str, mixing: str, mixings: tuple[str, ...]) -> None:
    if mixing not in mixings:
        raise InputError(
            f"{what} needs {' or '.join(mixings)} mixing, not {mixing}; give a graph with "
            f"--network, and use --mixing {mixings[0]}"
        )
