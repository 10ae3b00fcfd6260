"""Counting offspring and take-offs in simulation, beside the theory for the same people."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv

import abm
import meanfield
from compartments import MAX_STATES, Model

from .._contacts import Contacts, degrees_among, has_influence
from .._noise import MISS, standard_error, t_quantile
from ._branching import take_off_chance
from ._generations import by_generation, copy_of
from ._start import Habitat, find_habitat

_MOST_GENERATIONS = 4
# Generations are followed while they can be expected to stay under this share of the people.
_RARE = 0.02
_TAKE_OFF_HEADS = (20, 200)
# Runs are looked at twice in a mean stay, for this many mean stays.
_STAYS = 150
_FEWEST_FAMILIES = 30


@dataclass(frozen=True)
class Generation:
    """The mean `offspring` of `drinkers` people over all runs. Generation 0 is placed at random."""

    generation: int
    drinkers: int
    offspring: float
    interval: tuple[float, float]


@dataclass(frozen=True)
class Share:
    estimate: float
    interval: tuple[float, float]


@dataclass(frozen=True)
class Invasion:
    """`take_off` is the share of runs that reach `take_off_heads` carriers or outlast the time.

    `branching` is its value in the branching process of `closure`, and `r0` that closure's R0.
    """

    entry: str
    generations: tuple[Generation, ...]
    take_off: Share
    take_off_heads: int
    closure: str
    r0: float
    branching: float


def invade(
    model: Model,
    *,
    mixing: str,
    contacts: Contacts,
    size: int,
    runs: int,
    seed: int,
    workers: int | None = None,
    progress: Callable[[str, float], None] | None = None,
) -> Invasion:
    """Place one drinker at random among `size` people in the drink-free state, `runs` times."""
    if contacts and mixing == "annealed" and not has_influence(contacts):
        contacts = degrees_among(size, contacts)
    habitat = find_habitat(model, contacts)
    mean_degree = contacts.mean_influence if contacts else 1.0
    closure, classes, shares = "homogeneous", np.array([mean_degree]), np.ones(1)
    if contacts and mixing != "well-mixed" and not has_influence(contacts):
        closure, shares = "degree", contacts.distribution.probabilities
        classes = contacts.distribution.degrees.astype(float)
    r0 = meanfield.r0(habitat.model, closure=closure, contacts=contacts)
    lasting = meanfield.recruits(habitat.model, closure=closure, contacts=contacts)
    entry = habitat.entry(lasting)
    times = np.linspace(0, _STAYS * habitat.longest_stay(mean_degree), 2 * _STAYS + 1)

    def simulate(
        stage: str, model: Model, limits: abm.Between, seed: int, runs: int
    ) -> abm.Ensemble:
        return abm.simulate(
            model,
            times,
            mixing=mixing,
            contacts=contacts,
            size=size,
            runs=runs,
            seed=seed,
            workers=workers,
            flows=True,
            while_=limits,
            progress=partial(progress, stage) if progress else None,
        )

    last = _last_generation(habitat, r0, size)
    traced = by_generation(habitat.model, habitat.carriers, last)
    parents = abm.Between([copy_of(c, g) for c in habitat.carriers for g in range(last)], low=1)
    # Where groups favour their own, only first drinkers in the lasting mix pass that mix on.
    founders = {entry: 1.0} if habitat.recruits_alike or not lasting else lasting
    flows = []
    for state, count in zip(
        founders, abm.largest_remainder([*founders.values()], runs), strict=True
    ):
        if count:
            start = habitat.with_one(state, size)
            others = {name: v for name, v in start.items() if name not in habitat.carriers}
            founded = traced.with_values(initial={**others, copy_of(state, 0): start[state]})
            families = simulate("offspring", founded, parents, seed + 2 * len(flows), int(count))
            assert families.flows is not None
            flows.append(families.flows)

    heads = int(np.clip(_RARE * size, *_TAKE_OFF_HEADS))
    few = abm.Between(habitat.carriers, 1, heads - 1)
    seeded = habitat.model.with_values(initial=habitat.with_one(entry, size))
    outbreaks = simulate("take-off", seeded, few, seed + 1, runs)
    return Invasion(
        entry=entry,
        generations=tuple(_generations(traced, habitat.carriers, np.concatenate(flows), last)),
        take_off=_share(int(np.sum(~outbreaks.died_out)), runs),
        take_off_heads=heads,
        closure=closure,
        r0=r0,
        branching=take_off_chance(habitat, entry, classes, shares),
    )


def _last_generation(habitat: Habitat, r0: float, size: int) -> int:
    rare_until = math.log(_RARE * size) / math.log(r0) if r0 > 1 else _MOST_GENERATIONS
    room = (MAX_STATES - len(habitat.model.states)) // len(habitat.carriers)
    if room == 0:
        raise abm.SimulationError(
            f"counting offspring takes a second copy of each drinking state, which would pass "
            f"the limit of {MAX_STATES} states"
        )
    return max(1, int(min(rare_until, _MOST_GENERATIONS, room)))


def _generations(
    traced: Model, inside: tuple[str, ...], flows: NDArray[np.int64], last: int
) -> Iterator[Generation]:
    parents = np.ones(len(flows))
    for generation in range(last):
        young = np.isin(traced.states, [copy_of(state, generation + 1) for state in inside])
        children = flows[:, ~young][:, :, young].sum(axis=(1, 2))
        families = int(np.count_nonzero(parents))
        if families < _FEWEST_FAMILIES:
            return
        # Runs are independent and people within one are not, so this is a ratio of run totals.
        mean = children.sum() / parents.sum()
        error = standard_error(children - mean * parents) / parents.mean()
        margin = t_quantile(families, MISS) * error
        # With no offspring seen there is no spread to go by, but they cannot be common.
        high = mean + margin if mean else -math.log(MISS) / parents.sum()
        interval = max(float(mean - margin), 0.0), float(high)
        yield Generation(generation, int(parents.sum()), float(mean), interval)
        parents = children


def _share(count: int, runs: int) -> Share:
    """With Clopper and Pearson's interval."""
    low = betaincinv(count, runs - count + 1, MISS / 2) if count else 0
    high = betaincinv(count + 1, runs - count, 1 - MISS / 2) if count < runs else 1
    return Share(count / runs, (float(low), float(high)))
