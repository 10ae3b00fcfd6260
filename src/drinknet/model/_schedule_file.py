"""A schedule's times and values from a CSV file."""

import csv
import io
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from drinknet._errors import ModelError, unknown_name, within

from ._toml import read_text

_TIME_COLUMNS = ("t", "time")
_SEPARATORS = (",", ";", "\t")

Row = dict[str, str]


def read_columns(
    path: Path, column: str, where: Mapping[str, Any]
) -> tuple[tuple[float, ...], tuple[float, ...]]:
    """The times, and `column`, of the rows that have the values in `where`."""
    separator, header, rows = _table(read_text(path))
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


def _table(text: str) -> tuple[str, list[str], dict[int, Row]]:
    """The header is the first row with a column of times, and another. Titles may precede it."""
    # A remark has a space after its #, unlike a spreadsheet's #N/A.
    text = re.sub(r"(?m)^#( .*)?$", "", re.sub(r"\r\n?", "\n", text))
    for separator in _SEPARATORS:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            numbered = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
        except csv.Error as error:
            raise ModelError(f"line {reader.line_num} is not CSV: {error}") from None
        if headers := [(line, cells) for line, cells in numbered if _is_header(cells)]:
            break
    else:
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


def _number(cell: str, column: str, separator: str) -> float:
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
