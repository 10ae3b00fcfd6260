"""The registry of closures. Each is one module whose `equations` returns an `Equations`."""

from collections.abc import Callable, Mapping
from typing import TypeAlias

from drinknet._errors import EquationError, unknown_name
from drinknet.model import Model
from drinknet.networks import DegreeDistribution, Network

from .._interface import Equations
from ._classes import degree_equations as by_degree
from ._classes import homogeneous_equations as alike

Contacts: TypeAlias = Network | DegreeDistribution | None

_REGISTRY: Mapping[str, Callable[[Model, Contacts], Equations]] = {
    "homogeneous": alike,
    "degree": by_degree,
}

# These two have too many unknowns for an `Equations`; the package _static solves them.
STATIC_CLOSURES = ("quenched", "pair")
CLOSURES = (*_REGISTRY, *STATIC_CLOSURES)


def close(model: Model, closure: str, contacts: Contacts) -> Equations:
    """The equations of `model` under the named closure."""
    if closure not in _REGISTRY:
        raise EquationError(unknown_name("closure", str(closure), CLOSURES))
    if not isinstance(contacts, Network | DegreeDistribution | None):
        raise EquationError(
            f"contacts must be a Network or a DegreeDistribution, not {type(contacts).__name__}; "
            "make one with networks.build"
        )
    return _REGISTRY[closure](model, contacts)
