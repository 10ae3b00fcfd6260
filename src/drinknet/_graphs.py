"""--new-graphs: a graph from the same generator for each run."""

from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from drinknet._errors import InputError
from drinknet._execution import Task
from drinknet._settings import Contacts, Settings
from drinknet._specs import spec_kind, with_arguments

T = TypeVar("T")

_NOT_RANDOM = ("lattice", "degrees")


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
