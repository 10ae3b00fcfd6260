"""Digests of everything that decides a run: the task, and the code that makes it."""

import hashlib
from collections.abc import Callable, Mapping, Sequence, Sized
from dataclasses import fields, is_dataclass
from functools import cache
from importlib.metadata import version

import numpy as np

from drinknet._provenance import file_checksum, source_digest
from drinknet._settings import Settings
from drinknet.networks import Network

from ._task import Task

# These say where a job runs and what else it writes. The seed is set apart, as it may be drawn.
_NOT_THE_JOB = ("workers", "scheduler", "out", "animate", "seed")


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
