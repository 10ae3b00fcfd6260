"""From a model's own units to countable people, their links, and the memory that they take."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from drinknet._arrays import require_memory
from drinknet._errors import SimulationError, unknown_name, whole_number
from drinknet._options import PLACEMENTS
from drinknet.model import Model
from drinknet.networks import DegreeDistribution, Network
from ._engine.arrays import Floats, Indices, Wiring

MOST_STUBS = 2**31 - 1
MOST_WELL_MIXED = 2 * 10**9  # so that a count of pairs fits in 63 bits
# With nobody at the start, newborns draw their degrees from this many quantiles.
EMPTY_START_SAMPLE = 100_000

Contacts = Network | DegreeDistribution | None
Start = str | ArrayLike
_SMALLER_JOB = "lower the size, the runs, the workers or the number of recorded times"
# Bytes. A worker has each person's state, record and place in a list or two; a shared link has
# each end in the graph and in the list of pairs.
_PER_PERSON, _PER_SHARED_PERSON, _PER_END, _PER_RANKED = 25, 12, 8, 16


@dataclass(frozen=True)
class CountedPopulation:
    """`graph` is set for a static network, and `degrees` for a static or an annealed one."""

    mixing: str
    counts: tuple[int, ...]
    scale: float
    mean_degree: float
    graph: Network | None = None
    degrees: NDArray[np.int32] | None = None
    placement: str = "random"
    states: NDArray[np.uint8] | None = None  # by node, if the placement is "given"

    @property
    def size(self) -> int:
        return sum(self.counts)

    @property
    def nodes(self) -> int:
        """The places at the start. A static network keeps its nodes even if all are vacant."""
        return self.graph.nodes if self.graph else self.size

    @property
    def stubs(self) -> int:
        return 0 if self.degrees is None else int(self.degrees[: self.nodes].sum(dtype=np.int64))


def populate(
    model: Model, mixing: str, contacts: Contacts, size: int | None, start: Start = "random"
) -> CountedPopulation:
    population = _count_people(model, mixing, contacts, size)
    if not isinstance(start, str):
        return _with_states(population, np.asarray(start), len(model.states))
    if start not in PLACEMENTS:
        raise SimulationError(unknown_name("start", start, PLACEMENTS))
    if mixing not in PLACEMENTS[start]:
        needed = " or ".join(PLACEMENTS[start])
        raise SimulationError(f"the start {start!r} needs {needed} mixing, not {mixing}")
    return replace(population, placement=start)


def _with_states(
    population: CountedPopulation, states: NDArray[Any], choices: int
) -> CountedPopulation:
    if population.graph is None:
        raise SimulationError("a starting state for each person needs static mixing")
    if states.shape != (population.nodes,) or not np.isin(states, range(choices)).all():
        raise SimulationError(
            f"the start needs a state for each of the {population.nodes:,} nodes, as a number "
            f"from 0 to {choices - 1}"
        )
    numbers = states.astype(np.uint8)
    counts = tuple(np.bincount(numbers, minlength=choices).tolist())
    return replace(population, counts=counts, placement="given", states=numbers)


def _count_people(
    model: Model, mixing: str, contacts: Contacts, size: int | None
) -> CountedPopulation:
    graph = contacts if isinstance(contacts, Network) else None
    if size is not None:
        size = whole_number("the size", size, 1)
    _check_contacts(model, mixing, contacts, size)
    if size is None and graph:
        size = graph.nodes
    if size is None or model.initial_total == 0:
        size, scale = round(model.initial_total), 1.0
    else:
        scale = size / model.initial_total
    if size > MOST_WELL_MIXED:
        raise SimulationError(f"{size:,} people are too many; the limit is {MOST_WELL_MIXED:,}")
    counts = largest_remainder([model.initial[state] for state in model.states], size)

    # Without a network only frequency and density contacts get this far, and ⟨k⟩ cancels in both.
    mean_degree = contacts.mean_influence if contacts else 1.0
    if mixing == "well-mixed" or contacts is None:
        return CountedPopulation(mixing, counts, scale, mean_degree)
    if size * contacts.mean_degree > MOST_STUBS:
        raise SimulationError(
            f"{size:,} people with {contacts.mean_degree:g} links each are too many; "
            f"the limit is {MOST_STUBS // 2:,} links"
        )
    if graph and mixing == "static":
        return CountedPopulation(mixing, counts, scale, mean_degree, graph, graph.degrees)
    degrees = contacts.distribution.sequence(size or EMPTY_START_SAMPLE)
    return CountedPopulation(mixing, counts, scale, mean_degree, None, degrees)


def _check_contacts(model: Model, mixing: str, contacts: Contacts, size: int | None) -> None:
    if contacts is None:
        if mixing != "well-mixed":
            raise SimulationError(f"{mixing} mixing needs a network; give one")
        if model.needs_mean_degree:
            raise SimulationError(
                f"{model.name} has per-link contacts, so even a well-mixed run needs the mean "
                "degree; give a network to take it from, such as regular:n=1000,k=6"
            )
    elif mixing == "annealed" and isinstance(contacts, Network) and contacts.influence is not None:
        raise SimulationError(
            "annealed mixing redraws every link, so it cannot keep directions or weights; "
            "choose static mixing, or read the network without them"
        )
    elif mixing == "static" and isinstance(contacts, DegreeDistribution):
        raise SimulationError(
            "static mixing needs a graph, not a degree distribution; "
            "give one such as powerlaw:n=10000,gamma=3,kmin=3, or choose annealed mixing"
        )
    elif (
        mixing == "static" and isinstance(contacts, Network) and size not in (None, contacts.nodes)
    ):
        raise SimulationError(
            f"the size is {size:,} but the network has {contacts.nodes:,} nodes; "
            "on a static network every node is one person"
        )


def largest_remainder(amounts: list[float], size: int) -> tuple[int, ...]:
    """Whole numbers in proportion to `amounts` that sum to `size`. Ties go to the earliest."""
    if size == 0:
        return (0,) * len(amounts)
    # Decimal fractions, as the user wrote them, so that 0.3 of 10 is 3 and true ties stay ties.
    exact = [Fraction(repr(float(amount))) for amount in amounts]
    quotas = [amount * size / sum(exact) for amount in exact]
    counts = [int(quota) for quota in quotas]
    by_remainder = sorted(range(len(counts)), key=lambda i: counts[i] - quotas[i])
    for i in by_remainder[: size - sum(counts)]:
        counts[i] += 1
    return tuple(counts)


_NONE: Indices = np.zeros(0, np.uint32)
_ALL_COUNT: Floats = np.zeros(0)


class Links(NamedTuple):
    """A strong tie is several links of weight `unit` at most, and then `friends` is not empty."""

    degrees: Indices = _NONE
    wiring: Wiring = Wiring(_NONE, _ALL_COUNT, _NONE, _ALL_COUNT)
    friends: Indices = _NONE
    unit: float = 1.0
    copies: Indices = _NONE


# Sweeps and searches come back to one graph, and pairing its ends can take longer than a run.
_PREPARED: WeakKeyDictionary[Network, dict[tuple[bool, bool], Links]] = WeakKeyDictionary()


def wire(population: CountedPopulation, *, births: bool, needs_ends: bool) -> Links:
    graph, degrees = population.graph, population.degrees
    if degrees is None:
        return Links()
    if graph is None:
        owners = _NONE if births else _padded(_owners(degrees[: population.nodes]))
        return Links(_unsigned(degrees), Wiring(_NONE, _ALL_COUNT, owners, _ALL_COUNT))
    is_weighted = graph.influence is not None and graph.edges > 0
    prepared, kind = _PREPARED.setdefault(graph, {}), (births, needs_ends or births or is_weighted)
    if kind in prepared:
        return prepared[kind]
    if graph.influence is not None and is_weighted:
        return prepared.setdefault(kind, _weighted(graph, graph.influence, births))
    ends = _padded(graph.edge_array().reshape(-1).view(np.uint32)) if kind[1] else _NONE
    wiring = Wiring(_unsigned(graph.indices), _ALL_COUNT, ends, _ALL_COUNT)
    return prepared.setdefault(kind, Links(_unsigned(degrees), wiring))


def _weighted(graph: Network, influence: Floats, births: bool) -> Links:
    """Cutting ties to the mean strength keeps most contacts real, however skewed the weights.

    Births split links and draw degrees, so with them every tie stays whole.
    """
    owners, neighbours = _owners(graph.degrees), _unsigned(graph.indices)
    ties = np.column_stack([influence, influence[np.argsort(neighbours, kind="stable")]])
    strength = ties.max(axis=1)
    unit = float(strength.max() if births else strength.mean()) or 1.0
    copies = np.maximum(np.ceil(strength / unit), 1).astype(np.int64)
    ties = np.repeat(ties / (unit * copies[:, np.newaxis]), copies, axis=0)
    owners, neighbours = np.repeat(owners, copies), np.repeat(neighbours, copies)
    if len(owners) > MOST_STUBS:
        raise SimulationError(f"the ties make over {MOST_STUBS // 2:,} links, which is too many")
    upward = owners < neighbours
    ends = np.column_stack([owners[upward], neighbours[upward]]).reshape(-1)
    return Links(
        np.bincount(owners, minlength=graph.nodes).astype(np.uint32),
        Wiring(neighbours, ties.reshape(-1), ends, ties[upward].reshape(-1)),
        _NONE if births else _unsigned(graph.degrees),
        unit,
        _NONE if births else np.repeat(copies.astype(np.uint32), copies),
    )


def _owners(degrees: NDArray[np.int32]) -> Indices:
    return np.repeat(np.arange(len(degrees), dtype=np.uint32), degrees)


def _padded(ends: Indices) -> Indices:
    """Candidates that fall on people read the first link too."""
    return ends if len(ends) else np.zeros(2, np.uint32)


def _unsigned(numbers: NDArray[np.int32]) -> Indices:
    """Without a copy where possible. numba would compile the engine again for a read-only array."""
    view = np.ascontiguousarray(numbers, np.int32).view(np.uint32)
    try:
        view.flags.writeable = True
    except ValueError:
        return view.copy()
    return view


def memory_needed(
    model: Model,
    *,
    nodes: int,
    links: int,
    mixing: str,
    runs: int,
    times: int,
    workers: int,
    by_person: bool = False,
) -> int:
    """Roughly the bytes for the graph, the workers and the result. `links` counts both ends."""
    result = runs * (times * (8 * len(model.variables) + nodes * by_person) + 40)
    if mixing == "well-mixed":
        return result
    worker = nodes * (_PER_PERSON + _PER_RANKED * bool(model.pulses))
    if any(transition.kind == "birth" for transition in model.transitions):
        worker += links * _PER_END
    return result + min(workers, runs) * worker + nodes * _PER_SHARED_PERSON + links * _PER_END


def check_memory(needed: int, remedy: str = _SMALLER_JOB) -> None:
    require_memory(needed, "not enough memory: the job", remedy, SimulationError)
