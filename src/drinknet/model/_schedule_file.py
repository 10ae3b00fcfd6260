"""A schedule's times and values from a table."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from drinknet._errors import ModelError, NetworkError, unknown_name, within
from drinknet.tables.cells import split_table
from drinknet.tables.rows import file_text

_TIME_COLUMNS = ("t", "time")

Row = dict[str, str]


def read_columns(
    source: object, column: str, where: Mapping[str, Any]
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The times, and `column`, of the rows that have the values in `where`."""
    separator, header, rows = _table(source)
    clock = next(name for name in header if name.lower() in _TIME_COLUMNS)
    alike = [name for name in header if name.lower() == column.lower()]
    column = alike[0] if len(alike) == 1 and alike != [clock] else column
    for name in (clock, column, *where):
        if name not in header:
            raise ModelError(unknown_name("column", name, header))
        if header.count(name) > 1:
            raise ModelError(f"two columns are named {name!r}; rename one")
    for name, wanted in where.items():
        seen = dict.fromkeys(row[name] for row in rows.values())
        if str(wanted) not in seen:
            raise ModelError(unknown_name(name, str(wanted), seen))
        rows = {line: row for line, row in rows.items() if row[name] == str(wanted)}
    points = []
    for line, row in rows.items():
        with within(f"line {line}"):
            points.append([_number(row[name], name, separator) for name in (clock, column)])
    times, values = zip(*points, strict=True)
    if len(set(times)) < len(times):
        _suggest_where(list(rows.values()), clock, column)
    return times, values


def _table(source: object) -> tuple[str | None, list[str], dict[int, Row]]:
    """The header is the first row with a column of times, and another. Titles may precede it."""
    try:
        table = split_table(*file_text(source, None, [], ties=False))
    except NetworkError as error:
        raise ModelError(str(error)) from None
    separator = table.separator
    numbered = [(int(table.lines[row]), table.row(row)) for row in range(len(table))]
    if not (headers := [(line, cells) for line, cells in numbered if _is_header(cells)]):
        raise ModelError("a header must name the columns, 't' for the time and more, as in t,beta")
    top, header = headers[0]
    lines = {line: cells for line, cells in numbered if line > top and any(cells)}
    if not lines:
        raise ModelError("it has no rows below its header")
    for line, cells in lines.items():
        if any(cells[len(header) :]):
            raise ModelError(
                f"line {line} has {len(cells)} cells, but the header has {len(header)}; "
                "write decimals with a point, and no separator in a number"
            )
        cells += [""] * (len(header) - len(cells))
    rows = {line: dict(zip(header, cells, strict=False)) for line, cells in lines.items()}
    return separator, header, rows


def _is_header(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and any(cell.lower() in _TIME_COLUMNS for cell in cells)


def _number(cell: str, column: str, separator: str | None) -> float:
    if not cell:
        raise ModelError(f"there is a gap, as {column} is empty; fill it in, or remove the row")
    # Only where semicolons part the cells is a comma surely a decimal comma.
    try:
        number = float(cell.replace(",", ".") if separator == ";" else cell)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ModelError(f"{column} is {cell[:40]!r}; write a finite number, such as 0.5")
    return number


def _suggest_where(rows: Sequence[Row], clock: str, column: str) -> None:
    """Raises if the times repeat because the file holds several series, which a column names."""
    for name in rows[0]:
        series = list(dict.fromkeys(row[name] for row in rows))
        apart = len({(row[name], row[clock]) for row in rows}) == len(rows)
        if name not in (clock, column) and apart and 2 * len(series) <= len(rows):
            raise ModelError(
                f"its times repeat for each {name} ({', '.join(series[:8])}); choose one, as in "
                f'where = {{ {name} = "{series[-1]}" }}'
            )
