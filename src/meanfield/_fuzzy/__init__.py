"""What follows from an uncertain parameter: the fuzzy R0, critical values and bands."""

from ._bands import Bands, alpha_bands
from ._crisp import uncertainty_of
from ._threshold import FuzzyThreshold

__all__ = ["Bands", "FuzzyThreshold", "alpha_bands", "uncertainty_of"]
