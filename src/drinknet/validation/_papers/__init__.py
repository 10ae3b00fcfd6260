"""The papers' figures and numbers, recomputed.

Each paper is a folder in `data`, with `paper.toml` and one more TOML file for each section. The
files hold what the paper prints and never what drinknet finds. `_description` gives their keys,
`_quantities` the names of what can be computed, and `_exhibits` the kinds of figure and table.
"""

from ._description import exhibit_names, paper_names
from ._reproduce import reproduce_paper
from ._results import FlowChart, Panel, Plot, ReproducedPaper, Table

__all__ = [
    "FlowChart",
    "Panel",
    "Plot",
    "ReproducedPaper",
    "Table",
    "exhibit_names",
    "paper_names",
    "reproduce_paper",
]
