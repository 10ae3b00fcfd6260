"""drinknet show"""

import sys
from typing import Annotated

from typer import Option

import drinknet

from . import _flags as flag
from ._terminal import say, say_json


def show(
    model: flag.Model,
    equations: Annotated[
        bool, Option("--equations", help="Print the homogeneous equations instead.")
    ] = False,
    json: flag.Json = None,
) -> None:
    """Print a model's file, or its equations.

    To start a model of your own: drinknet show sis > my.toml
    """
    text = drinknet.show(model, equations=equations)
    if json:
        say_json({"equations" if equations else "text": text})
    elif sys.stdout.isatty():
        say(text.removesuffix("\n"))
    else:
        # A model file is UTF-8, whatever the locale.
        sys.stdout.buffer.write(text.encode())
        sys.stdout.buffer.flush()
