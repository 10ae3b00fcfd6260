"""The exact law of a pulse on a tiny network, drawing one person after another."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compartments import Pulse

from .._noise import Floats

Sets = dict[frozenset[int], float]


def after_pulse(
    pulse: Pulse,
    states: Sequence[str],
    people: NDArray[Any],
    chances: Floats,
    links: Floats,
    mixing: str,
) -> Floats:
    """`people` has a row of states for each configuration, and `chances` its probability."""
    sources = [states.index(state) for state in pulse.sources]
    places = {tuple(row): place for place, row in enumerate(people.tolist())}
    after = np.zeros_like(chances)
    for row, before in zip(people[chances > 0], chances[chances > 0], strict=True):
        eligible = np.flatnonzero(np.isin(row, sources)).tolist()
        for who, chance in chosen_sets(pulse, eligible, row < len(states), links, mixing).items():
            moved = row.copy()
            moved[list(who)] = states.index(pulse.target)
            after[places[tuple(moved)]] += before * chance
    return after


def chosen_sets(
    pulse: Pulse, eligible: list[int], alive: NDArray[Any], links: Floats, mixing: str
) -> Sets:
    """{who is moved: probability}."""
    degrees = links.sum(axis=1)
    popularity = links @ (alive / np.maximum(degrees, 1)) if mixing == "static" else degrees
    choose = "random" if mixing == "well-mixed" else pulse.choose

    def one_more(sets: Sets) -> Sets:
        grown: Sets = defaultdict(float)
        for chosen, probability in sets.items():
            left = [person for person in eligible if person not in chosen]
            weights = np.ones(len(left))
            if choose == "degree":
                weights = degrees[left] == degrees[left].max()
            elif choose == "friends" and popularity[left].any():
                weights = popularity[left]
            for person, weight in zip(left, weights / weights.sum(), strict=True):
                grown[chosen | {person}] += probability * weight
        return grown

    heads, fraction = divmod(pulse.share * len(eligible), 1)
    sets: Sets = {frozenset(): 1.0}
    for _ in range(int(heads)):
        sets = one_more(sets)
    rounded_up = {who: fraction * p for who, p in one_more(sets).items()} if fraction else {}
    return {who: (1 - fraction) * p for who, p in sets.items()} | rounded_up
