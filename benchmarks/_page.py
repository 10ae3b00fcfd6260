"""Figures as Markdown tables, and their place between the markers of a page."""

import re

from ._figures import Row, Table


def markdown(table: Table) -> str:
    lines = [_cells(row) for row in table.rows]
    details = dict.fromkeys(name for row in table.rows for name in row.cells)
    targets = ["target", "verdict"] if any("target" in line for line in lines) else []
    columns = ["work", *details, "result", *targets]
    grid = [columns, *([line.get(name, "") for name in columns] for line in lines)]
    head, *body = ("| " + " | ".join(cells) + " |" for cells in grid)
    rule = "|---" + "|---:" * (len(columns) - 1) + "|"
    return "\n".join([head, rule, *body, "", f"<sub>{table.circumstances}</sub>"])


def filled(page: str, group: str, table: Table) -> str:
    """`page` with the table of `group` in place of whatever lay between its markers."""
    return _placed(page, group, markdown(table))


def with_plot(page: str, file: str) -> str:
    return _placed(page, "plot", f"![The ratios of the tables below, with their targets]({file})")


def _placed(page: str, place: str, text: str) -> str:
    opening, closing = f"<!-- benchmark: {place} -->", "<!-- end -->"
    found = re.search(f"{opening}\n((?:(?!<!--).)*){closing}", page, re.S)
    if not found:
        raise SystemExit(f"the page has no place for these figures: add {opening} and {closing}")
    return f"{page[: found.start(1)]}\n{text}\n\n{page[found.end(1) :]}"


def number(value: float) -> str:
    """Three significant digits, and all that are before the point."""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def result(row: Row) -> str:
    return "the two disagree" if row.value is None else number(row.value) + row.unit


def _cells(row: Row) -> dict[str, str]:
    cells = {name: v if isinstance(v, str) else number(v) for name, v in row.cells.items()}
    cells |= {"work": row.label, "result": result(row)}
    if row.target is not None:
        cells["target"] = f"{'≤' if row.at_least is None else '≥'} {number(row.target)}{row.unit}"
        cells["verdict"] = "**missed**" if row.is_missed else "met"
    return cells
