"""Directed and weighted networks, for the closures that know people only by their degree."""

from networks import DegreeDistribution, Network

from .._errors import EquationError


def require_plain_ties(contacts: Network | DegreeDistribution) -> None:
    if isinstance(contacts, Network) and contacts.influence is not None:
        raise EquationError(
            "a closure that only counts ties cannot carry a directed or weighted network; use the "
            "quenched or the homogeneous closure, or leave out --directed and --weighted"
        )
