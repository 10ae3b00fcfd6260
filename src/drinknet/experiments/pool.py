"""Making pieces side by side: on this machine's threads, or on the workers of a Dask scheduler."""

from __future__ import annotations

import asyncio
import math
import pickle
import time
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from importlib import metadata
from itertools import count
from queue import Empty, SimpleQueue
from threading import Event
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np

from drinknet._errors import InputError, ignoring, warn
from drinknet.networks import DegreeDistribution, Network
from .task import Outcome, Task, engine, generated

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")

_TICK_SECONDS = 0.1
_AHEAD_PER_CORE = 8
# A backlog tells a cluster that scales itself to ask for more workers.
_AHEAD = 2000
_CONNECT_SECONDS = 10
_CHECK_SECONDS = 2
_LOST = (
    "the Dask scheduler was lost, or cancelled the job; repeat the command once it is back "
    "(with --out, finished runs are not made again)"
)
_SAME_INSTALL = "install the same drinknet on the scheduler and every worker, and restart them"


def as_finished(
    submit: Callable[[T], Any], waiting: deque[T], *, ahead: int, tick: Callable[[], None]
) -> Generator[tuple[T, Any], None, None]:
    """Each of `waiting`, which may grow, with its result. At most `ahead` futures are outstanding.

    `tick` is called while nothing finishes. Closing the generator cancels what is left.
    """
    finished: SimpleQueue[Any] = SimpleQueue()
    pending: dict[Any, T] = {}
    try:
        while pending or waiting:
            while waiting and len(pending) < ahead:
                future = submit(each := waiting.popleft())
                pending[future] = each
                future.add_done_callback(finished.put)
            try:
                future = finished.get(timeout=_TICK_SECONDS)
            except Empty:
                tick()
            else:
                yield pending.pop(future), future.result()
    finally:
        for future in pending:
            future.cancel()


def make_here(
    pieces: deque[Task], under_way: Callable[[float], None], *, workers: int | None
) -> Generator[tuple[Task, Outcome], None, None]:
    """Each piece and its outcome as it is finished. `under_way` gets the runs made since."""
    try:
        if len(pieces) == 1:
            lone = pieces.pop()
            yield lone, lone.attempt(workers, lambda share: under_way(share * lone.runs))
        if pieces:
            _prepare(pieces[0])
            yield from _side_by_side(pieces, under_way, _threads(pieces, workers))
    finally:
        generated.cache_clear()


def _threads(pieces: Sequence[Task], workers: int | None) -> int:
    """Fewer than the cores if memory is short, since pieces do not share their tables of links."""
    from drinknet._arrays import available_memory
    from drinknet.abm._ensemble import available_cores

    largest = max(piece.memory() for piece in pieces)
    return max(min(workers or available_cores(), available_memory() // (2 * largest)), 1)


def _prepare(piece: Task) -> None:
    """Compile the engine in this thread, the only one that Ctrl-C reaches."""

    def stop(_share: float) -> None:
        raise CancelledError

    with suppress(CancelledError):
        piece.within(0, 1).attempt(1, stop)


def _side_by_side(
    pieces: deque[Task], under_way: Callable[[float], None], cores: int
) -> Generator[tuple[Task, Outcome], None, None]:
    cancelled = Event()
    made: dict[Task, float] = {}
    submitted: set[Task] = set()

    def make(piece: Task) -> Outcome:
        def watch(share: float) -> None:
            if cancelled.is_set():
                raise CancelledError
            made[piece] = share * piece.runs

        # The last pieces take several threads each, so that no core idles at the end.
        left = len(submitted) + len(pieces)
        submitted.remove(piece)
        return piece.attempt(math.ceil(cores / left), watch)

    with ThreadPoolExecutor(cores, "drinknet-piece") as pool:

        def submit(piece: Task) -> Future[Outcome]:
            submitted.add(piece)
            return pool.submit(make, piece)

        results = as_finished(
            submit,
            pieces,
            ahead=_AHEAD_PER_CORE * cores,
            tick=lambda: under_way(sum(made.copy().values())),
        )
        try:
            with closing(results):
                for piece, outcome in results:
                    made.pop(piece, None)
                    yield piece, outcome
        finally:
            cancelled.set()


Scheduler: TypeAlias = "str | Client"


@contextmanager
def connected(scheduler: Scheduler | Cluster) -> Iterator[Cluster]:
    """A cluster whose workers make the same runs as this machine."""
    if isinstance(scheduler, Cluster):
        yield scheduler
        return
    with _client(scheduler) as client:
        _check_cluster(client)
        with closing(Cluster(client)) as cluster:
            yield cluster


@contextmanager
def _client(scheduler: Scheduler) -> Iterator[Client]:
    """The caller's own stays open."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask; install drinknet with its extra, as in "
            "pip install '.[dask]' from its folder, or leave --scheduler out"
        ) from None
    if isinstance(scheduler, Client):
        yield scheduler
        return
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(
            "--scheduler takes an address such as tcp://127.0.0.1:8786, or in Python a "
            f"distributed.Client, not {scheduler!r}"
        )
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # the scheduler's own errors are raised here too
        if not isinstance(error, OSError):
            _check_dask(scheduler)
        raise InputError(
            f"cannot reach a Dask scheduler at {scheduler} ({error}); give the address that "
            "`dask scheduler` prints, such as tcp://127.0.0.1:8786, or leave --scheduler out"
        ) from None
    try:
        yield client
    finally:
        client.close()


class Cluster:
    """A client, and the graphs and arrays that it has sent."""

    def __init__(self, client: Client) -> None:
        self._client = client
        # Each object is held beside its future, so that its id stays its own.
        self._sent: dict[int, tuple[object, Any]] = {}
        self._order = count()
        self._checked: set[str] = set()
        self._last_check = time.monotonic()

    def close(self) -> None:
        """Frees the workers' copies, even while a traceback holds this object."""
        self._sent.clear()

    def make(
        self, pieces: deque[Task], under_way: Callable[[float], None]
    ) -> Generator[tuple[Task, Outcome], None, None]:
        """Each piece and its outcome as it is finished."""
        from distributed import KilledWorker

        def tick() -> None:
            if self._client.status != "running":
                raise InputError(_LOST)
            self._check_newcomers()
            under_way(0)

        try:
            yield from as_finished(self._submit, pieces, ahead=_AHEAD, tick=tick)
        except (ImportError, AttributeError) as error:
            raise InputError(f"a worker cannot run drinknet ({error}); {_SAME_INSTALL}") from None
        except KilledWorker:
            raise InputError(
                "the same runs were under way on several workers as they died, most likely for "
                "lack of memory; give each worker more memory or fewer threads"
            ) from None
        except CancelledError:
            raise InputError(_LOST) from None
        except (OSError, RuntimeError):
            if self._client.status == "running":
                raise
            raise InputError(_LOST) from None

    def _check_newcomers(self) -> None:
        """One without drinknet would try for ever to fetch a graph from the others."""
        if time.monotonic() - self._last_check > _CHECK_SECONDS:
            with suppress(OSError):  # a worker may leave at any moment
                if (present := set(self._client.nthreads())) - self._checked:
                    _check_workers(self._client)
                    self._checked = present
            self._last_check = time.monotonic()

    def _send(self, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        return self._client.submit(*_by_name(function, *arguments), **options)

    def _submit(self, piece: Task) -> Any:
        arrays = {k: self._once(a) for k, a in piece.options.items() if isinstance(a, np.ndarray)}
        rest = {key: value for key, value in piece.options.items() if key not in arrays}
        has_arrays = isinstance(piece.contacts, Network | DegreeDistribution)
        return self._send(
            _make,
            engine(),
            pickle.dumps(replace(piece, contacts=None, options=rest)),
            self._once(piece.contacts) if has_arrays else piece.contacts,
            arrays,
            key=f"drinknet-runs-{uuid.uuid4().hex}",
            priority=-next(self._order),
        )

    def _once(self, value: object) -> Any:
        # As a task, not scattered: the scheduler can then hand it out again if a worker dies.
        if id(value) not in self._sent:
            bare = replace(value, labels=None) if isinstance(value, Network) else value
            with ignoring("Sending large graph"):
                future = self._send(
                    _unpack, engine(), pickle.dumps(bare), key=f"drinknet-input-{uuid.uuid4().hex}"
                )
            self._sent[id(value)] = value, future
        return self._sent[id(value)][1]


def _by_name(function: Callable[..., Any], *arguments: Any) -> tuple[Any, str, dict[str, Any]]:
    """A call that can be unpickled without drinknet, so that its absence is an `ImportError`.

    A worker that cannot unpickle a function drops out, or answers with a bare `Exception`.
    """
    names = {"module": function.__module__, "name": function.__name__, "arguments": list(arguments)}
    return eval, "getattr(__import__(module, fromlist=[name]), name)(*arguments)", names


def _check_dask(address: str) -> None:
    """After a failure: refuse a scheduler of another Dask, which still answers this question."""
    import distributed

    async def ask() -> str:
        async with distributed.rpc(address, timeout=_CONNECT_SECONDS) as scheduler:
            answer = await asyncio.wait_for(scheduler.versions(), _CONNECT_SECONDS)
        return str(answer["packages"]["distributed"])

    theirs = ours = metadata.version("distributed")
    with suppress(Exception), ThreadPoolExecutor(1) as thread:  # a notebook has its own event loop
        theirs = thread.submit(asyncio.run, ask()).result()
    if theirs != ours:
        raise InputError(
            f"the scheduler at {address} has Dask {theirs}, and this machine has {ours}; install "
            "the same version here, on the scheduler and on every worker, and restart them"
        ) from None


def _check_cluster(client: Client) -> None:
    if client.status != "running":
        raise InputError(f"the Dask client is {client.status}; make a new one")
    try:
        client.run_on_scheduler(*_by_name(engine))
        found = _check_workers(client)
    except (ImportError, AttributeError) as error:
        raise InputError(f"the cluster cannot run drinknet ({error}); {_SAME_INSTALL}") from None
    if not found:
        warn("the Dask scheduler has no workers yet; waiting for some")


def _check_workers(client: Client) -> int:
    """How many there are."""
    found = client.run(*_by_name(engine))
    for address, theirs in found.items():
        _check_engine(f"the worker at {address}", theirs, engine())
    return len(found)


def _check_engine(who: str, theirs: Mapping[str, str], ours: Mapping[str, str]) -> None:
    for name, version in ours.items():
        if theirs.get(name) != version:
            raise InputError(
                f"{who} has {name} {theirs.get(name)}, and this machine has {version}, so their "
                f"runs could differ; {_SAME_INSTALL}"
            )


def _unpack(expected: Mapping[str, str], packed: bytes) -> Any:
    """On a worker, which may have joined since the check of the cluster."""
    _check_engine("a worker", engine(), expected)
    return pickle.loads(packed)


def _make(
    expected: Mapping[str, str], packed: bytes, contacts: Any, arrays: Mapping[str, Any]
) -> Outcome:
    piece: Task = _unpack(expected, packed)
    return replace(piece, contacts=contacts, options={**piece.options, **arrays}).attempt(1)
