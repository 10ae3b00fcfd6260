"""The ratios to the peers, and the cliffs, each beside its target."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ._figures import Row, Table
from ._page import result

MET, MISSED, NO_TARGET = "#56b4e9", "#e69f00", "#bbbbbb"


def draw(tables: dict[str, Table], path: Path) -> bool:
    """Returns whether there was anything to draw."""
    beside_peers = [row for table in tables.values() for row in table.rows if "peer" in row.cells]
    cliffs = tables["cliffs"].rows if "cliffs" in tables else []
    panels = {
        title: rows
        for title, rows in [
            ("Times as fast as the peer (more is better)", beside_peers),
            ("Cost of an event, against dense SIS (less is better)", cliffs),
        ]
        if rows
    }
    if not panels:
        return False
    heights = [len(rows) for rows in panels.values()]
    figure = Figure(figsize=(10, 1.8 + 0.26 * sum(heights)), layout="constrained")
    grid = figure.subplots(len(panels), squeeze=False, height_ratios=heights)
    for axes, (title, rows) in zip(grid[:, 0], panels.items(), strict=True):
        _bars(axes, rows)
        axes.set_title(title, loc="left")
    key = [
        Patch(color=MET, label="met"),
        Patch(color=MISSED, label="missed"),
        Line2D([], [], color="black", marker="|", markersize=12, linestyle="", label="target"),
    ]
    figure.legend(handles=key, loc="outside lower right", ncols=3, frameon=False)
    figure.savefig(path, dpi=100)
    return True


def _bars(axes: Axes, rows: list[Row]) -> None:
    for place, row in enumerate(rows):
        colour = NO_TARGET if row.target is None else MISSED if row.is_missed else MET
        axes.barh(place, (row.value or 1) - 1, left=1, height=0.7, color=colour)
        axes.text(1.01, place, result(row), va="center", transform=axes.get_yaxis_transform())
        if row.target is not None:
            axes.vlines(row.target, place - 0.45, place + 0.45, color="black")
    axes.set_yticks(range(len(rows)), [_name(row) for row in rows])
    axes.set(xscale="log", ylim=(len(rows) - 0.4, -0.6))
    axes.xaxis.set_major_formatter("{x:,g}×")
    axes.tick_params(which="minor", labelbottom=False)
    axes.spines[["top", "right"]].set_visible(False)


def _name(row: Row) -> str:
    peer = str(row.cells.get("peer", "")).partition(" ")[0]
    return f"{row.label} ({peer})" if peer else row.label
