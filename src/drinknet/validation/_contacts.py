"""What the mixings make of a network: which can carry it, and which degrees people get."""

import numpy as np

from drinknet import abm
from drinknet.networks import DegreeDistribution, Network

Contacts = Network | DegreeDistribution | None


def has_influence(contacts: Contacts) -> bool:
    """Whether ties differ in direction or weight, so that degrees do not describe them."""
    return isinstance(contacts, Network) and contacts.influence is not None


def mixings_for(contacts: Contacts) -> list[str]:
    return [each for each in abm.MIXINGS if each != "annealed" or not has_influence(contacts)]


def degrees_among(people: int, contacts: Network | DegreeDistribution) -> DegreeDistribution:
    """Annealed people get the quantiles of the degrees, which cut a long tail short."""
    degrees, heads = np.unique(contacts.distribution.sequence(people), return_counts=True)
    return DegreeDistribution(degrees.astype(np.int64), heads / people)
