"""One ensemble to make: its graph, its pieces, and the digests that tell it from others."""

from __future__ import annotations

import hashlib
import math
import time
from collections.abc import Callable, Mapping, Sequence, Sized
from dataclasses import dataclass, field, fields, is_dataclass, replace
from functools import cache, lru_cache, partial
from importlib.metadata import version
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from drinknet import networks
from drinknet._errors import InputError, input_errors
from drinknet.model import TIME, TOTAL, Model
from drinknet.networks import Network
from drinknet.networks._build import planned_size, spec_kind, with_arguments
from .provenance import file_checksum, source_digest
from .settings import Contacts, Settings

if TYPE_CHECKING:
    from drinknet.abm import Ensemble


Outcome: TypeAlias = "Ensemble | InputError | TooLong"

# In steps of the engine: about a second of one core, which dwarfs the set-up of a piece.
PIECE_WORK = 1e8
# The estimate is far too high where drinking dies out at once; this bounds what that costs.
MOST_PIECES = 1000
_STEPS_PER_RECORDED_VALUE = 10
_STEPS_PER_SECOND = 1e8
# A piece is given up if it will take this many times too long, unless this share of it is made.
_TOO_LONG, _WORTH_KEEPING = 2, 0.2
T = TypeVar("T")
_NOT_RANDOM = ("lattice", "degrees")
# These say where a job runs and what else it writes. The seed is set apart, as it may be drawn.
_NOT_THE_JOB = ("workers", "scheduler", "out", "animate", "seed")


class TaskRefused(InputError):
    """The fault lies with one task, and not with the disk or the cluster."""


class TooLong(Exception):
    """A piece was given up at its start, since only about `args[0]` of its runs fit into one."""


@dataclass
class PieceLength:
    """What the pieces of one task share: the fewest runs in one, and how many were seen to fit."""

    fewest: int
    fitting: float = math.inf


@dataclass(frozen=True, eq=False)
class Task:
    """The arguments of `abm.simulate`, with any further keywords in `options`.

    `contacts` may also be a generator's SPEC, which is built where the task runs. A piece has a
    `cut` if it is to be cut again when it turns out long.
    """

    model: Model
    times: NDArray[np.float64]
    mixing: str
    contacts: Contacts | str | None
    size: int | None
    seed: int
    runs: int
    first_run: int = 0
    options: Mapping[str, Any] = field(default_factory=dict)
    cut: PieceLength | None = field(default=None, compare=False)

    def simulate(
        self, workers: int | None, progress: Callable[[float], None] | None = None
    ) -> Ensemble:
        from drinknet import abm

        return abm.simulate(
            self.model,
            self.times,
            mixing=self.mixing,
            contacts=generated(self.contacts) if isinstance(self.contacts, str) else self.contacts,
            size=self.size,
            seed=self.seed,
            runs=self.runs,
            first_run=self.first_run,
            workers=workers,
            progress=progress,
            **self.options,
        )

    def attempt(
        self, workers: int | None, progress: Callable[[float], None] | None = None
    ) -> Outcome:
        """A refusal is returned, to be raised in its turn, whichever piece fails first."""
        try:
            with input_errors():
                return self.simulate(workers, self._timed(progress))
        except InputError as refusal:
            return TaskRefused(str(refusal))
        except TooLong as verdict:
            return verdict.with_traceback(None)

    def _timed(self, progress: Callable[[float], None] | None) -> Callable[[float], None] | None:
        """No estimate foresees every schedule, pulse or take-off, so the real pace is watched."""
        if (cut := self.cut) is None or self.runs <= cut.fewest:
            return progress
        if self.runs > _TOO_LONG * cut.fitting:
            raise TooLong(cut.fitting)
        started = None

        def watch(share: float) -> None:
            nonlocal started
            if progress:
                progress(share)
            if started is None:  # the engine is compiled, and the runs begin
                started = time.perf_counter()
                return
            spent = (time.perf_counter() - started) * _STEPS_PER_SECOND / PIECE_WORK
            if share < _WORTH_KEEPING and spent > _TOO_LONG * share:
                raise TooLong(self.runs * share / spent)

        return watch

    def pieces(self, *, watched: bool = False) -> list[Task]:
        """Consecutive ranges of runs. They depend on the task alone, so saved ones always fit."""
        if self.runs == 1:
            return [self]
        wanted = min(self.runs * self._work_per_run() / PIECE_WORK, MOST_PIECES)
        cut = PieceLength(math.ceil(self.runs / MOST_PIECES)) if watched else None
        return replace(self, cut=cut)._divided(math.ceil(wanted))

    def shorter(self, verdict: TooLong) -> list[Task]:
        """The pieces to make in this one's place. The others of its task learn of it."""
        assert self.cut
        self.cut.fitting = max(verdict.args[0], self.cut.fewest)
        return self._divided(math.ceil(self.runs / self.cut.fitting))

    def within(self, start: int, runs: int) -> Task:
        return replace(self, first_run=self.first_run + start, runs=runs)

    def _divided(self, count: int) -> list[Task]:
        length = math.ceil(self.runs / count)
        starts = range(0, self.runs, length)
        return [self.within(start, min(length, self.runs - start)) for start in starts]

    def memory(self) -> int:
        """The bytes that it takes on one thread."""
        from drinknet.abm._population import memory_needed

        people, degree = self._people_and_degree()
        return memory_needed(
            self.model,
            nodes=people,
            links=int(people * degree),
            mixing=self.mixing,
            runs=self.runs,
            times=len(self.times),
            workers=1,
            by_person=bool(self.options.get("by_person")),
        )

    def _people_and_degree(self) -> tuple[int, float]:
        contacts, nodes, degree = self.contacts, 0, 1.0
        if isinstance(contacts, str):
            if planned := planned_size(contacts):
                nodes, degree = planned[0], 2 * planned[1] / planned[0]
        elif contacts:
            nodes, degree = (
                contacts.nodes if isinstance(contacts, Network) else 0,
                contacts.mean_degree,
            )
        return self.size or nodes or max(round(self.model.initial_total), 1), degree

    def _work_per_run(self) -> float:
        """A first guess at the engine's steps, with the people spread evenly over the states."""
        model, total = self.model, self.model.initial_total
        people, degree = self._people_and_degree()
        values = {**model.parameters, **model.initial, TIME: 0.0, TOTAL: total}
        values |= dict.fromkeys(model.states, total / len(model.states))
        pace = 0.0
        for move in model.transitions:
            reach = {"per-link": degree, "frequency": 1, "density": total}[move.incidence]
            share = 1 / (len(model.states) if move.source else total or 1)
            rate = float(move.rate.evaluate(values)) * share * (reach if move.by else 1)
            pace += rate if 0 < rate < math.inf else 0
        recorded = len(model.variables) + (people if self.options.get("by_person") else 0)
        events = people * (1 + pace * float(self.times[-1]))
        return events + _STEPS_PER_RECORDED_VALUE * recorded * len(self.times)


@lru_cache(maxsize=2)
def generated(spec: str) -> Contacts:
    """Neighbouring tasks mostly name the same graph."""
    return networks.build(spec)


def wants_new_graphs(settings: Settings) -> bool:
    wanted, source = settings.switch("new_graphs"), settings.network
    if wanted and spec_kind(source) in (None, *_NOT_RANDOM):
        raise InputError(
            "--new-graphs needs a network that is drawn at random, as in --network "
            "ba:n=10000,m=3; give one, or use --no-new-graphs"
        )
    return wanted


def graph_seed(seed: int, run: int) -> int:
    """53 bits: runs never share a graph in practice, and a float holds the number exactly."""
    return int(np.random.SeedSequence(seed, spawn_key=(run,)).generate_state(1, np.uint64)[0] >> 11)


def graph_seeds(seed: int, runs: int) -> NDArray[np.int64]:
    return np.array([graph_seed(seed, run) for run in range(runs)], np.int64)


def own_graph(spec: str, seed: int, run: int) -> str:
    return with_arguments(spec, {"seed": graph_seed(seed, run)})


def twins_on_own_graphs(make: partial[T]) -> partial[T]:
    """`make` takes a run's number, and has the keywords `network` and `seed` set."""
    spec, seed = make.keywords["network"].spec, make.keywords["seed"]
    return partial(lambda run: make(run=run, network=own_graph(spec, seed, run)))


def on_own_graph(task: Task, run: int) -> Task:
    """One run of `task`, on the graph that its generator draws for that run."""
    contacts: Contacts | str | None = task.contacts
    spec = contacts if isinstance(contacts, str) else contacts and contacts.spec
    assert spec
    return replace(task, contacts=own_graph(spec, task.seed, run), runs=1, first_run=run)


@cache
def engine() -> dict[str, str]:
    versions = {name: version(name) for name in ("drinknet", "numba", "numpy")}
    return versions | {"engine source": source_digest("abm", "model", "networks")}


def digests(tasks: Sequence[Task]) -> list[str]:
    digest = _digester(_members)
    return [digest((engine(), task)) for task in tasks]


def job_digest(settings: Settings) -> str:
    """The same when a command is repeated. It need not tell every two jobs apart."""
    flags = {
        name: (name in ("network", "start") and file_checksum(value)) or value
        for name, value in sorted(settings.given.items())
        if name not in _NOT_THE_JOB
    }
    return _digester(_outline)((engine(), settings.model, settings.scenario.grid, flags))


def _digester(members: Callable[[object], Sequence[object]]) -> Callable[[object], str]:
    # Tasks share graphs and transitions. Each object is held, so that its id stays its own.
    seen: dict[int, tuple[object, str]] = {}

    def digest(value: object) -> str:
        if value is None or isinstance(value, str | int | float | np.generic):
            return repr(value)
        if id(value) not in seen:
            seen[id(value)] = value, hashlib.sha256(contents(value)).hexdigest()
        return seen[id(value)][1]

    def contents(value: object) -> bytes:
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            whole = hashlib.sha256(np.ascontiguousarray(value).data).hexdigest()
            return f"{value.dtype}{value.shape}{whole}".encode()
        return f"{type(value).__name__}({','.join(map(digest, members(value)))})".encode()

    return digest


def _members(value: object) -> Sequence[object]:
    if isinstance(value, Network):
        return value.indptr, value.indices, value.influence
    if is_dataclass(value):
        return [getattr(value, each.name) for each in fields(value) if each.compare]
    if isinstance(value, frozenset):
        return sorted(value)
    if isinstance(value, Mapping):
        return [member for item in value.items() for member in item]
    if isinstance(value, Sequence):
        return value
    raise TypeError(f"a task cannot hold {value!r}, whose contents have no digest")


def _outline(value: object) -> Sequence[object]:
    """A flag may hold anything, such as a networkx graph, and has not been checked yet."""
    if isinstance(value, Network | Mapping | list | tuple) or is_dataclass(type(value)):
        return _members(value)
    return [str(value)] if isinstance(value, Sized) else []
