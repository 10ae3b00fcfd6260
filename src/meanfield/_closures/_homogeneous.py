"""Homogeneous mixing: everyone has the mean degree, or the mean weight of ties."""

import numpy as np

from compartments import Model
from networks import DegreeDistribution, Network

from .._errors import EquationError
from ._classes import ClassEquations
from ._terms import Classes


def equations(model: Model, contacts: Network | DegreeDistribution | None) -> ClassEquations:
    if contacts is None and model.needs_mean_degree:
        raise EquationError(
            f"the model {model.name} has a rate per link, so its equations need the mean degree; "
            "give a network, such as regular:n=1000,k=6"
        )
    # Under the other incidences any positive degree cancels.
    degree = 1.0 if contacts is None else contacts.mean_influence
    return ClassEquations(model, Classes(np.array([degree]), np.ones(1)))
