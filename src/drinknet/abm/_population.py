"""From a model's own units to countable people, and the contacts that they have."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from drinknet._errors import SimulationError, unknown_name, whole_number
from drinknet._options import PLACEMENTS
from drinknet.model import Model
from drinknet.networks import DegreeDistribution, Network

MOST_STUBS = 2**31 - 1
MOST_WELL_MIXED = 2 * 10**9  # so that a count of pairs fits in 63 bits
# With nobody at the start, newborns draw their degrees from this many quantiles.
EMPTY_START_SAMPLE = 100_000

Contacts = Network | DegreeDistribution | None
Start = str | ArrayLike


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
