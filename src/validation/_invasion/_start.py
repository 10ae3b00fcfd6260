"""The drink-free population, and how a few carriers behave in it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

import meanfield
from compartments import TOTAL, Expression, Model, Transition, carriers, is_recruitment

from .._contacts import Contacts
from .._noise import Floats

_NUDGE = 1e-9  # a share of the population, for the slope of a rate at no drinkers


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
        return float(np.nan_to_num(meanfield.limiting_rate(model, expression, values)))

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
