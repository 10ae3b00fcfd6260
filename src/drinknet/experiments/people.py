"""Each person's states and the event log: asked for, kept by label, and written."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import repeat
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from drinknet._errors import InputError, warn
from drinknet._options import PLACEMENTS
from drinknet._paths import as_path, exists
from drinknet._text import printable
from drinknet._types import pandas, xarray
from drinknet.model import Model
from drinknet.networks import Network
from drinknet.networks._ties import from_record
from drinknet.tables.columns import missing_codes
from drinknet.tables.rows import is_frame, name_of, read_table
from drinknet.tables.source import NoSuchSheet
from .output import OutputFile, together
from .ownership import begins
from .settings import Contacts, Settings
from .start import StartReader, label_texts, node_names
from .writers import write_csv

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
_RANDOM, _TABLE = "random", "table"
_FLAGS = {"people": "by_person", "log": "log"}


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


def people(runs: xarray.Dataset) -> pandas.DataFrame:
    """Each person's state at each time: the columns run, t, person and state.

    `runs` comes from `run(..., by_person=True)`. Where nobody lives, the state is missing.
    """
    codes = _kept(runs, f"{PERSON}.state", "by_person")
    states = codes.attrs["flag_meanings"].split()[1:]
    frame: pandas.DataFrame = codes.reset_coords(drop=True).to_dataframe("state").reset_index()
    frame["state"] = pandas.Categorical.from_codes(frame["state"], states)
    return frame


def events(runs: xarray.Dataset) -> pandas.DataFrame:
    """Every change of state: the columns run, t, person, from, to and by.

    `runs` comes from `run(..., log=True)`. `by` is missing where nobody brought the change about.
    """
    columns = {name: _kept(runs, f"{EVENT}.{name}", "log").values for name in _LOG_COLUMNS}
    frame = pandas.DataFrame(columns).astype({"from": "category", "to": "category"})
    by = frame["by"].convert_dtypes()
    frame["by"] = by.mask(by.isin([-1, ""]))
    return frame


def _kept(runs: object, name: str, keyword: str) -> xarray.DataArray:
    if not isinstance(runs, xarray.Dataset) or name not in runs:
        raise InputError(f"these are not runs with {name}; make them with run(..., {keyword}=True)")
    return runs[name]


def _event_variable(name: str, column: NDArray[Any]) -> tuple[Any, ...]:
    if column.dtype != object:
        return EVENT, column, {}, _PACKED if len(column) else {}
    if not len(column):
        return EVENT, column.astype(str)  # xarray would store no objects as numbers.
    # NetCDF's own strings take 40 bytes or more each, and only padded ones can be compressed.
    padded = {"dtype": "S1", "char_dim_name": f"{EVENT}.{name}.letter", **_PACKED}
    return EVENT, column, {}, padded if 0 < max(map(len, column)) <= _LONGEST_PADDED else {}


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
        model, source = settings.model, settings.value("start")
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
    model, source = settings.model, settings.value("start")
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
    if not (file or is_frame(source)):
        return reader.from_pairs(source.items())
    rows = _start_rows(file or source, settings.tables.get("sheet"), contacts)
    return reader.from_table(name_of(source), rows, missing_codes(settings.tables.get("missing")))


def _start_rows(file: Any, sheet: str | int | None, graph: Network) -> list[list[str]]:
    """A sheet that the network's workbook has need not be in this one too."""
    try:
        return read_table(file, sheet=sheet)
    except NoSuchSheet:
        if "sheet" in graph.reading:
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


_ROWS = {"people": Records.people_rows, "log": Records.log_rows}


class SideFiles:
    """For runs.csv, runs-people.csv and runs-log.csv. A NetCDF file holds everything itself.

    Making the object checks the paths.
    """

    def __init__(self, out: Path, settings: Settings) -> None:
        inputs, flags = settings.inputs, _FLAGS if out.suffix.lower() == ".csv" else {}
        wanted = {kind: settings.switch(flag) for kind, flag in flags.items()}
        paths = {kind: out.with_stem(f"{out.stem}-{kind}") for kind in wanted}
        self._files = {
            kind: OutputFile(path, inputs=inputs, is_ours=partial(_was_written_with, out, kind))
            for kind, path in paths.items()
            if wanted[kind]
        }
        self._unwanted = [paths[k] for k in wanted if not wanted[k] and paths[k] not in inputs]

    @property
    def paths(self) -> list[Path]:
        return [file.path for file in self._files.values()]

    @contextmanager
    def writing(self, records: Records | None) -> Iterator[None]:
        """The files take their places only if the block succeeds too."""
        with together():
            for kind, file in self._files.items():
                assert records is not None
                with file.writing() as path:
                    write_csv(path, HEADINGS[kind], _ROWS[kind](records))
            yield
        for path in filter(Path.is_file, self._unwanted):
            warn(f"{path} is not from this job, and was left as it is")


def _was_written_with(out: Path, kind: str, path: Path) -> bool:
    """A CSV file has no room for a checksum, but ours is written just before its run's own."""
    heading = ",".join(HEADINGS[kind]).encode() + b"\n"
    if not begins(path, heading):
        return False
    return not out.is_file() or path.stat().st_mtime <= out.stat().st_mtime
