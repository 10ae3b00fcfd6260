"""drinknet models"""

import drinknet

from . import _flags as flag
from ._terminal import say, say_json, table


def models(json: flag.Json = None) -> None:
    """List the built-in models."""
    titles = drinknet.models()
    if json:
        say_json(titles)
    else:
        say(*table(list(titles.items()), align="<"))
