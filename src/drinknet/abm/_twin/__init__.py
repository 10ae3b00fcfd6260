"""The Mesa twin: the same process as the kernels simulate, by another method and other code."""

from ._ensemble import twin_ensemble
from ._model import Twin
from ._space import Person

__all__ = ["Person", "Twin", "twin_ensemble"]
