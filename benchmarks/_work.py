"""What is simulated, and how drinknet is timed on it."""

import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from drinknet import Model, abm, networks

MODELS = Path(__file__).parent / "models"
RECOVERY = 0.4
STEP = 1 / RECOVERY  # between records: the only step that dynSIS offers

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Effort:
    turns: int = 3
    is_trial: bool = False

    def size(self, full: int) -> int:
        """A number of nodes or of many runs; a trial takes a hundredth."""
        return max(min(full, 1000), full // 100) if self.is_trial else full

    @property
    def seeds(self) -> range:
        return range(1, self.turns + 1)


@dataclass(frozen=True)
class Work:
    """A model on a static graph, or well-mixed among a number of people."""

    model: Model
    people: networks.Network | int
    until: float

    @property
    def size(self) -> int:
        return self.people if isinstance(self.people, int) else self.people.nodes

    @property
    def graph(self) -> networks.Network:
        assert isinstance(self.people, networks.Network)
        return self.people

    @property
    def times(self) -> Floats:
        return np.linspace(0, self.until, max(round(self.until / STEP), 2) + 1)

    @property
    def heads(self) -> dict[str, int]:
        """People in each state at the start."""
        shares = self.model.initial
        return {state: round(shares.get(state, 0) * self.size) for state in self.model.states}

    def simulate(self, runs: int, seed: int, workers: int = 1) -> "OwnTurn":
        mixed = isinstance(self.people, int)
        marks: list[float] = []  # The first report of progress comes once all is loaded.
        started = time.process_time()
        ensemble = abm.simulate(
            self.model,
            self.times,
            mixing="well-mixed" if mixed else "static",
            contacts=None if mixed else self.graph,
            size=self.size,
            runs=runs,
            seed=seed,
            workers=workers,
            progress=lambda _share: marks.append(time.process_time()),
        )
        seconds = time.process_time() - marks[0]
        drinkers = [self.model.states.index(state) for state in self.model.drinking]
        return OwnTurn(
            seconds=seconds / runs,
            loading=marks[0] - started,
            events=float(ensemble.events.mean()),
            drinking=ensemble.counts[:, :, drinkers].sum(axis=2) / self.size,
        )


@dataclass(frozen=True)
class OwnTurn:
    seconds: float  # of CPU, for one run
    loading: float
    events: float  # in one run
    drinking: Floats  # a share, by run and time

    @property
    def nanoseconds(self) -> float:
        """For one event."""
        return 1e9 * self.seconds / self.events


@cache
def barabasi_albert(nodes: int) -> networks.Network:
    graph = networks.build(spec(nodes))
    assert isinstance(graph, networks.Network)
    return graph


def spec(nodes: int) -> str:
    return f"ba:n={nodes},m=3,seed=1"


def sis(beta: float = 0.2, drinking: float = 0.2) -> Model:
    return Model.load("sis").with_values(
        parameters={"beta": beta, "mu": RECOVERY}, initial={"S": 1 - drinking, "I": drinking}
    )


def model(name: str) -> Model:
    """One of the benchmark's own models, or of the catalogue's."""
    path = MODELS / f"{name}.toml"
    return Model.load(path if path.exists() else name)
