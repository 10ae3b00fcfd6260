"""Array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Numbers = NDArray[Any]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]


def times(left: Any, right: Any) -> Floats:
    """A product in which 0 wins over inf and nan: where nobody is, nothing flows."""
    return np.where((left == 0) | (right == 0), 0.0, left * right)


def ratio(above: Floats, below: Floats) -> Floats:
    """A quotient that is 0 where there is nothing to divide by."""
    return above / np.where(below == 0, np.inf, below)
