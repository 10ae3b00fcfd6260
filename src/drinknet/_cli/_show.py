"""drinknet show"""

import sys
from typing import Annotated

from typer import Option

import drinknet

from . import _flags as flag
from ._terminal import say, say_json

_DIAGRAM = "drinknet-diagram.png"


def show(
    model: flag.Model,
    equations: Annotated[
        bool, Option("--equations", help="Print the homogeneous equations instead.")
    ] = False,
    latex: Annotated[
        bool, Option("--latex", help="Print the equations of any --closure, as LaTeX.")
    ] = False,
    closure: flag.Closure = None,
    diagram: Annotated[
        bool, Option("--diagram", help="Draw the flow chart, as a .png or .svg --out.")
    ] = False,
    out: Annotated[
        str | None,
        Option("--out", metavar="FILE", help=f"Write to a file. With --diagram: {_DIAGRAM}."),
    ] = None,
    json: flag.Json = None,
) -> None:
    """Print a model's file or its equations, or draw its flow chart.

    To start a model of your own: drinknet show sis > my.toml
    """
    out = _DIAGRAM if diagram and out is None else out
    text = drinknet.show(
        model, equations=equations, latex=latex, closure=closure, diagram=diagram, out=out
    )
    if json:
        key = "svg" if diagram else "latex" if latex else "equations" if equations else "text"
        say_json({key: text} | ({"out": out} if out else {}))
    elif out:
        say(f"Wrote {out}")
    elif sys.stdout.isatty():
        say(text.removesuffix("\n"))
    else:
        # A model file is UTF-8, whatever the locale.
        sys.stdout.buffer.write(text.encode())
        sys.stdout.buffer.flush()
