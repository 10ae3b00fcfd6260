"""Making pieces on the workers of a Dask scheduler."""

from __future__ import annotations

import pickle
import uuid
import warnings
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from networks import DegreeDistribution, Network

from .._errors import InputError
from ._futures import as_finished
from ._identity import engine
from ._task import Outcome, Task

if TYPE_CHECKING:
    from distributed import Client

Scheduler: TypeAlias = "str | Client"

# A backlog tells a cluster that scales itself to ask for more workers.
_AHEAD = 2000
_CONNECT_SECONDS = 10
_LOST = (
    "the Dask scheduler was lost, or cancelled the job; repeat the command once it is back "
    "(with --out, finished runs are not made again)"
)
_SAME_INSTALL = "install the same drinknet on the scheduler and every worker, and restart them"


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
    except (OSError, ValueError, TypeError, RuntimeError) as error:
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

    def close(self) -> None:
        """Frees the workers' copies, even while a traceback holds this object."""
        self._sent.clear()

    def make(
        self, pieces: Sequence[Task], under_way: Callable[[float], None]
    ) -> Generator[tuple[int, Outcome], None, None]:
        """Each piece's index and outcome as it is finished."""
        from distributed import KilledWorker

        def tick() -> None:
            if self._client.status != "running":
                raise InputError(_LOST)
            under_way(0)

        try:
            submit = partial(self._submit, pieces)
            yield from as_finished(submit, len(pieces), ahead=_AHEAD, tick=tick)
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

    def _submit(self, pieces: Sequence[Task], index: int) -> Any:
        piece = pieces[index]
        arrays = {k: self._once(a) for k, a in piece.options.items() if isinstance(a, np.ndarray)}
        rest = {key: value for key, value in piece.options.items() if key not in arrays}
        has_arrays = isinstance(piece.contacts, Network | DegreeDistribution)
        return self._client.submit(
            _make,
            engine(),
            pickle.dumps(replace(piece, contacts=None, options=rest)),
            self._once(piece.contacts) if has_arrays else piece.contacts,
            arrays,
            key=f"drinknet-runs-{uuid.uuid4().hex}",
            priority=-index,
        )

    def _once(self, value: object) -> Any:
        # As a task, not scattered: the scheduler can then hand it out again if a worker dies.
        if id(value) not in self._sent:
            bare = replace(value, labels=None) if isinstance(value, Network) else value
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                future = self._client.submit(
                    _unpack, engine(), pickle.dumps(bare), key=f"drinknet-input-{uuid.uuid4().hex}"
                )
            self._sent[id(value)] = value, future
        return self._sent[id(value)][1]


def _check_cluster(client: Client) -> None:
    if client.status != "running":
        raise InputError(f"the Dask client is {client.status}; make a new one")
    try:
        client.run_on_scheduler(engine)
        found = client.run(engine)
    except (ImportError, AttributeError) as error:
        raise InputError(f"the cluster cannot run drinknet ({error}); {_SAME_INSTALL}") from None
    for address, theirs in found.items():
        _check_engine(f"the worker at {address}", theirs, engine())
    if not found:
        warnings.warn("the Dask scheduler has no workers yet; waiting for some", stacklevel=1)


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
