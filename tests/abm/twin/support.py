from functools import partial

import pytest

from drinknet import abm
from tests.abm.support import HOUSE

mixings = pytest.mark.parametrize("mixing", abm.MIXINGS)


def by_twin(model, times, mixing="well-mixed", *, runs=1, contacts=HOUSE, twin=abm.Twin, **more):
    make = partial(twin, model, times, mixing=mixing, contacts=contacts, seed=1, **more)
    return abm.twin_ensemble(make, runs=runs)
