"""Whom a pulse moves."""

import math

from compartments import Pulse

from ._mixing import Static, WellMixed
from ._person import Person


def chosen(pulse: Pulse, mixing: WellMixed) -> list[Person]:
    """The share of those in the sources, rounded up or down at random so that its mean is exact."""
    random = mixing.random
    queue = [person for state in pulse.sources for person in mixing.members[state]]
    heads, fraction = divmod(pulse.share * len(queue), 1)
    # Sorting is stable, so this settles every tie at random.
    random.shuffle(queue)
    if pulse.choose == "degree":
        queue.sort(key=lambda person: -person.degree)
    elif pulse.choose == "friends":
        queue.sort(key=lambda person: _first_named(person, mixing))
    return queue[: int(heads) + (random.random() < fraction)]


def _first_named(person: Person, mixing: WellMixed) -> float:
    """When this person is first named, if everyone names a random friend once in a unit of time."""
    if isinstance(mixing, Static):
        rate = sum(1 / friend.degree for friend in person.friends)
    else:
        rate = person.degree
    return mixing.random.expovariate(rate) if rate else math.inf
