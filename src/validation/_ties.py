"""What directed and weighted networks rule out."""

import abm
from networks import DegreeDistribution, Network

Contacts = Network | DegreeDistribution | None


def has_influence(contacts: Contacts) -> bool:
    """Whether ties differ in direction or weight, so that degrees do not describe them."""
    return isinstance(contacts, Network) and contacts.influence is not None


def mixings_for(contacts: Contacts) -> list[str]:
    return [each for each in abm.MIXINGS if each != "annealed" or not has_influence(contacts)]
