"""An alias of `drinknet.model`, with every name that programs may have imported from here."""

from drinknet._errors import unknown_name, within
from drinknet.model import *

__all__ = [name for name in dir() if not name.startswith("_")]
