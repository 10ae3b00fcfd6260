"""One drinker in a drink-free population: whom they recruit, and whether drinking takes off.

Each carrier state gets a copy for each generation, and a generation recruits into the next.
Nothing else can tell the copies apart. The last generation recruits nobody, which ends the run.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv

from drinknet import abm, meanfield
from drinknet._arrays import Floats
from drinknet.abm._population import largest_remainder
from drinknet.meanfield._algebra import limiting_rate
from drinknet.meanfield._questions import recruits
from drinknet.model import (
    MAX_STATES,
    TOTAL,
    Expression,
    Model,
    Transition,
    carriers,
    is_recruitment,
)
from ._contacts import Contacts, degrees_among, has_influence
from ._noise import MISS, standard_error, t_quantile

_NUDGE = 1e-9  # a share of the population, for the slope of a rate at no drinkers
_COMPLEX_STEP = 1e-30
_MOST_STEPS = 100
_MOST_GENERATIONS = 4
# Generations are followed while they can be expected to stay under this share of the people.
_RARE = 0.02
_TAKE_OFF_HEADS = (20, 200)
# Runs are looked at twice in a mean stay, for this many mean stays.
_STAYS = 150
_FEWEST_FAMILIES = 30


@dataclass(frozen=True)
class Habitat:
    """Rates for a carrier among the drink-free, with `carriers` along each axis.

    The first axis of each array tells what a carrier does anyway (0) from what they do for each
    link that they have (1). `recruits[link, c, d]` is the rate at which someone in c brings a
    newcomer into d. `model` starts drink-free, and has no delays, which leave offspring as it is.
    """

    model: Model
    carriers: tuple[str, ...]
    moves: Floats
    exits: Floats
    recruits: Floats

    def entry(self, lasting: Mapping[str, float]) -> str:
        """The state that most `lasting` recruits start in; failing those, most of any."""
        arrivals = self.recruits.sum(axis=(0, 1))
        first = self.carriers[int(arrivals.argmax())] if arrivals.any() else self.model.drinking[0]
        return max(lasting, key=lasting.__getitem__, default=first)

    @property
    def recruits_alike(self) -> bool:
        """Whether every carrier's recruits enter the states in the same proportions."""
        return bool(np.linalg.matrix_rank(np.vstack(list(self.recruits)), rtol=1e-6) <= 1)

    def longest_stay(self, mean_degree: float) -> float:
        """The mean time as a carrier, from the state that makes it longest."""
        moves, exits = (each[0] + mean_degree * each[1] for each in (self.moves, self.exits))
        leaving = np.diag(exits + moves.sum(axis=1)) - moves
        return float(np.linalg.lstsq(leaving, np.ones(len(exits)))[0].max())

    def with_one(self, state: str, size: int) -> dict[str, float]:
        """Starting values at which one of `size` people is in `state`."""
        model = self.model
        one, amounts = model.initial_total / size, model.initial
        # They come from those who could be recruited, so that each group keeps its size.
        sources = {t.source for t in model.transitions if t.source and t.target == state}
        if sum(amounts[name] for name in sources) < one:
            sources = {*model.states}
        left = 1 - one / sum(amounts[name] for name in sources)
        return {**amounts, **{name: amounts[name] * left for name in sources}, state: one}


def find_habitat(model: Model, contacts: Contacts) -> Habitat:
    model = model.without_delays()
    meanfield.r0(model, contacts=contacts)  # for its plain refusal where R0 has no meaning
    free = next(each for each in meanfield.equilibria(model, contacts=contacts) if each.drink_free)
    model = model.with_values(initial=free.state)
    inside, total = carriers(model), model.initial_total
    values = {**model.parameters, **model.initial, TOTAL: total}
    mean_degree = contacts.mean_influence if contacts else 1.0
    per_link = {"per-link": mean_degree, "frequency": 1.0, "density": total}

    def value_of(expression: Expression) -> float:
        # Only a rate that acts on nobody is left without a value: R0 would have refused any other.
        return float(np.nan_to_num(limiting_rate(model, expression, values)))

    moves, recruits = np.zeros((2, 2, len(inside), len(inside)))
    exits = np.zeros((2, len(inside)))
    for each in model.transitions:
        link, rate = int(bool(each.by)), value_of(each.rate)
        if link:
            rate *= per_link[each.incidence] / mean_degree if mean_degree else 0
        weights = {state: value_of(weight) for state, weight in each.by.items()}
        if is_recruitment(each, inside):
            _check_traceable(each, inside)
            pull = _pull(each, inside, values) if not link else [weights.get(c, 0) for c in inside]
            available = values[str(each.source)] * (rate / total if link else 1)
            recruits[link, :, inside.index(str(each.target))] += available * np.array(pull)
        elif each.source in inside:
            if link:
                rate *= sum(weight * values[state] / total for state, weight in weights.items())
            if each.target in inside:
                moves[link, inside.index(each.source), inside.index(each.target)] += rate
            else:
                exits[link, inside.index(each.source)] += rate
    return Habitat(model, inside, moves, exits, recruits)


def _pull(transition: Transition, inside: tuple[str, ...], values: Mapping[str, float]) -> Floats:
    """For a rate written as beta * I: its slope in each carrier."""
    nudge = _NUDGE * values[TOTAL]
    return np.array([transition.rate.evaluate({**values, c: nudge}) / nudge for c in inside])


def _check_traceable(transition: Transition, inside: tuple[str, ...]) -> None:
    causes = set(transition.by) if transition.by else transition.rate.names
    if transition.source is None or not causes.intersection(inside):
        raise meanfield.NoThreshold(
            f"offspring cannot be counted, because no one drinker is behind {transition}; that "
            "takes a contact `by` drinkers, or a rate that names them, and a state to come from"
        )


def take_off_chance(habitat: Habitat, entry: str, degrees: Floats, shares: Floats) -> float:
    """For a first drinker in `entry`, drawn at random from these degree classes.

    Given the chance that each kind of recruit's line dies out, a carrier's own follows from a
    linear system. Newton's method from 0 climbs to the least solution, which is the true one.
    """
    links = np.stack([np.ones_like(degrees), degrees])
    moves = np.einsum("lk,lcd->kcd", links, habitat.moves)
    exits = links.T @ habitat.exits
    # Recruits met along a link have degrees in proportion to their links.
    reach = shares * links / np.maximum(links @ shares, np.finfo(float).tiny)[:, np.newaxis]
    identity = np.eye(len(habitat.carriers))

    def dies_out(recruit_dies_out: NDArray[Any]) -> NDArray[Any]:
        lasting = np.einsum("lk,lcd,ld->kc", links, habitat.recruits, 1 - recruit_dies_out)
        leaving = exits + moves.sum(axis=2) + lasting
        # Someone to whom nothing can happen, such as a drinker without links, founds no line.
        stuck = leaving == 0
        system = (leaving + stuck)[..., np.newaxis] * identity - moves
        return np.linalg.solve(system, (exits + stuck)[..., np.newaxis])[..., 0]

    def mismatch(flat: NDArray[Any]) -> NDArray[Any]:
        return np.asarray((reach @ dies_out(flat.reshape(2, -1))).ravel() - flat)

    chances = np.zeros(2 * len(identity))
    nudges = 1j * _COMPLEX_STEP * np.eye(len(chances))
    for _ in range(_MOST_STEPS):
        slopes = np.array([mismatch(chances + nudge).imag for nudge in nudges]).T / _COMPLEX_STEP
        step = np.linalg.lstsq(slopes, -mismatch(chances))[0]
        chances += step
        if np.abs(step).max() < 1e-12:
            break
    survival = 1 - shares @ dies_out(chances.reshape(2, -1))[:, habitat.carriers.index(entry)]
    return float(survival) if survival > 1e-7 else 0.0


def copy_of(state: str, generation: int) -> str:
    return f"{state}_of_generation_{generation}"


def by_generation(model: Model, inside: tuple[str, ...], last: int) -> Model:
    """Its carriers start empty. A control problem names the states uncopied, so it is left out."""
    generations = range(last + 1)

    def copies(state: str) -> list[str]:
        return [copy_of(state, g) for g in generations] if state in inside else [state]

    whole = {state: Expression.parse(" + ".join(copies(state))) for state in inside}

    def merged(by: Mapping[str, Expression]) -> dict[str, Expression]:
        return {copy: by[state].substituted(whole) for state in by for copy in copies(state)}

    def recruitment(old: Transition, g: int) -> Transition:
        target = copy_of(str(old.target), g + 1)
        if old.by:
            by = {copy_of(c, g): old.by[c].substituted(whole) for c in old.by if c in inside}
            return replace(old, target=target, rate=old.rate.substituted(whole), by=by)
        own = {state: Expression.parse(copy_of(state, g)) for state in inside}
        return replace(old, target=target, rate=old.rate.substituted(own))

    def transitions() -> Iterator[Transition]:
        for old in model.transitions:
            new = replace(old, rate=old.rate.substituted(whole), by=merged(old.by))
            if is_recruitment(old, inside):
                yield from (recruitment(old, g) for g in range(last))
            elif old.source in inside:
                for g in generations:
                    target = copy_of(old.target, g) if old.target in inside else old.target
                    yield replace(new, source=copy_of(old.source, g), target=target)
            else:
                yield new

    states = tuple(copy for state in model.states for copy in copies(state))
    return replace(
        model,
        states=states,
        drinking=tuple(copy for state in model.drinking for copy in copies(state)),
        transitions=tuple(transitions()),
        fields=tuple(
            replace(f, inflow=f.inflow.substituted(whole), decay=f.decay.substituted(whole))
            for f in model.fields
        ),
        initial={name: model.initial.get(name, 0.0) for name in states + model.field_names},
        control=None,
    )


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
    lasting = recruits(habitat.model, closure=closure, contacts=contacts)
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
    flows: list[NDArray[np.int64]] = []
    for state, count in zip(founders, largest_remainder([*founders.values()], runs), strict=True):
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
