"""drinknet export"""

from typing import Annotated

from typer import Option

from drinknet._errors import InputError

from . import _flags as flag
from ._terminal import say, say_json


def export(
    model: flag.Model,
    set: flag.Set = None,
    initial: flag.Initial = None,
    network: flag.Network = None,
    directed: flag.Directed = None,
    weighted: flag.Weighted = None,
    format: flag.Format = None,
    columns: flag.Columns = None,
    header: flag.Header = None,
    sheet: flag.Sheet = None,
    missing: flag.Missing = None,
    positive: flag.Positive = None,
    sbml: Annotated[
        str | None, Option("--sbml", metavar="FILE", help="The .xml file to write.")
    ] = None,
    json: flag.Json = None,
) -> None:
    """Write the homogeneous equations as SBML, for other tools.

    The network supplies only the mean degree. Needs the sbml extra.
    """
    settings = flag.settings_from(locals())
    if sbml is None:
        raise InputError("say which file to write, as in --sbml model.xml")
    from drinknet._export import write_sbml

    write_sbml(settings, sbml)
    if settings.value("json"):
        say_json({"model": settings.model.name, "sbml": sbml})
    else:
        say(f"Wrote {sbml}: the homogeneous equations of {settings.model.name}, as SBML Level 3")
