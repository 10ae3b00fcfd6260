"""drinknet network"""

from dataclasses import fields
from typing import Annotated

from typer import Argument, Option

import drinknet
from drinknet._text import number

from . import _flags as flag
from ._terminal import say, say_json, table

_LABELS = {"k2_over_k": "<k^2>/<k>", "spec": "network"}


def network(
    spec: Annotated[str, Argument(metavar="SPEC", help="A network file, or a spec as above.")],
    directed: flag.Directed = None,
    weighted: flag.Weighted = None,
    format: flag.Format = None,
    columns: flag.Columns = None,
    header: flag.Header = None,
    sheet: flag.Sheet = None,
    missing: flag.Missing = None,
    positive: flag.Positive = None,
    size: flag.Size = None,
    seed: Annotated[
        int | None, Option("--seed", metavar="S", help="For a spec without seed=. Default: 1.")
    ] = None,
    out: Annotated[str | None, Option("--out", metavar="FILE", help="Write an edge list.")] = None,
    json: flag.Json = None,
) -> None:
    """Make or read a network, and describe it.

    A file may be an edge list, an adjacency matrix or list (text or xlsx), Pajek, GML, GraphML
    or Matrix Market, also gzipped. The specs are:

    \b
    ba:n=10000,m=3                              preferential attachment
    powerlaw:n=10000,gamma=2.5,kmin=3,kmax=100  random, with power-law degrees
    er:n=10000,k=6                              random, with mean degree k
    regular:n=10000,k=6                         random, everyone of degree k
    ws:n=10000,k=6,p=0.1                        small world
    lattice:side=100                            square and periodic
    degrees:gamma=3,kmin=3,kmax=1000            a degree distribution, with no graph
    """
    summary = drinknet.network(**{name: v for name, v in locals().items() if name != "json"})
    facts = {each.name: getattr(summary, each.name) for each in fields(summary) if each.repr}
    if json:
        say_json({**facts, "out": out})
        return
    rows = [
        [_LABELS.get(name, name.replace("_", " ")), _shown(value)]
        for name, value in facts.items()
        if name != "notes" and value is not None and value is not False
    ]
    say(*table(rows, align="<"), *([f"Wrote {out}"] if out else []))


def _shown(value: str | float) -> str:
    return "yes" if value is True else value if isinstance(value, str) else number(value, 7)
