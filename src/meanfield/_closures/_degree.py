"""The degree-based closure: one set of equations for each degree, partners drawn by degree."""

from compartments import Model
from networks import DegreeDistribution, Network

from .._errors import EquationError
from ._classes import ClassEquations
from ._influence import require_plain_ties
from ._terms import Classes


def equations(model: Model, contacts: Network | DegreeDistribution | None) -> ClassEquations:
    if contacts is None:
        raise EquationError(
            "the degree closure needs a degree distribution; give a network, such as "
            "ba:n=10000,m=3 or degrees:gamma=3,kmin=3,kmax=1000"
        )
    require_plain_ties(contacts)
    distribution = contacts.distribution
    classes = Classes(distribution.degrees.astype(float), distribution.probabilities)
    return ClassEquations(model, classes, degrees=distribution.degrees)
