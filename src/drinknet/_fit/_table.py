"""From a file or a Python table, in any layout, to columns with one row for each time."""

import os
import re
from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from drinknet._errors import InputError
from drinknet._paths import exists, expanded
from drinknet.tables.rows import read_table

from ._cells import Column, is_figure, is_gap
from ._times import is_on_calendar

# The heading that numbers get when they stood under nothing but their years.
VALUE = "value"
# Between the levels of a heading, as the WHO joins them.
LEVELS = "; "
_MOST_PREAMBLE = 8


def read_columns(data: Any, tables: Mapping[str, Any], wanted: list[str]) -> list[Column]:
    """`tables` holds --sheet and --missing, and `wanted` the values of --where."""
    if isinstance(data, str | os.PathLike):
        if not exists(expanded(data)):
            raise InputError(f"there is no file {data}; check the path of the data")
        rows = read_table(data, keep=wanted, **tables)
        header, *body = _with_one_header(_without_preamble(rows))
        return [Column(name, [row[at] for row in body]) for at, name in enumerate(header)]
    if hasattr(data, "to_dataframe"):  # from xarray
        data = data.to_dataframe()
    if any(getattr(getattr(data, "index", None), "names", ())):  # from pandas
        data = data.reset_index()
    is_missing = _among(tables.get("missing", ()))
    try:
        columns = [
            Column(_heading(name), ["" if is_missing(c) else c for c in map(_text, cells)])
            for name, cells in data.items()
        ]
    except (AttributeError, TypeError):
        raise InputError(
            'data takes a file, a data frame, or columns as in {"t": [0, 1], "I": [0.2, 0.3]}'
        ) from None
    if len({len(column.cells) for column in columns}) > 1:
        raise InputError("the columns of the data differ in length; fill the gaps with None")
    return columns


def with_years_down(
    columns: list[Column], is_time: Callable[[str], bool], is_known: Callable[[str], bool]
) -> list[Column]:
    """If the times are headings, as in 2010 or "Male; 2010", a row for each cell below them."""
    dated = [(column, *found) for column in columns if (found := _split(column.heading))]
    labels = [c for c in columns if not _split(c.heading) and (c.heading or any(c.cells))]
    times = list(dict.fromkeys(time for _, time, _ in dated))
    if len(times) < 2 or any(is_time(c.heading) and any(map(_is_time, c.cells)) for c in labels):
        return columns
    if len(labels) == 1 and any(map(is_known, labels[0].cells)):  # a table on its side
        rows = enumerate(labels[0].cells)
        clock = Column(_clock_name(labels[0], is_time), [time for _, time, _ in dated])
        return [clock, *(Column(name, [c.cells[row] for c, *_ in dated]) for row, name in rows)]
    count = len(columns[0].cells)
    blocks: dict[str, dict[str, list[str]]] = {}
    seen: Counter[tuple[str, str]] = Counter()
    for column, time, name in dated:
        seen[name, time] += 1
        again = f" {seen[name, time]}" * (seen[name, time] > 1)
        blocks.setdefault(name + again, {})[time] = column.cells
    return [
        *(
            Column("group" if is_time(c.heading) else c.heading, c.cells * len(times))
            for c in labels
        ),
        Column("year" if _are_years(times) else "date", [t for t in times for _ in range(count)]),
        *(
            Column(name, [cell for time in times for cell in block.get(time, [""] * count)])
            for name, block in blocks.items()
        ),
    ]


def is_same(one: str, other: str) -> bool:
    """Of two cells, so that 4 finds 04 and 4.0."""
    with suppress(ValueError):
        return float(one) == float(other) or one == other
    return one == other


def _clock_name(corner: Column, is_time: Callable[[str], bool]) -> str:
    return corner.heading if is_time(corner.heading) else "date"


def _are_years(times: list[str]) -> bool:
    """Plain years, or survey years such as 2010-11 and 2011-12."""
    found = [re.search(r"(\d{4})(?:[-/](\d\d)$)?", time) for time in times]
    return all(f and (not f[2] or int(f[2]) == (int(f[1]) + 1) % 100) for f in found)


def _is_time(cell: str) -> bool:
    return is_figure(cell) or is_on_calendar(cell)


def _split(heading: str) -> tuple[str, str] | None:
    """The time in a heading, and the rest of it."""
    levels = [level.strip() for level in heading.split(LEVELS.strip())]
    times = [level for level in levels if is_on_calendar(re.sub(r"\.0$", "", level))]
    if len(times) == 1:
        rest = LEVELS.join(level for level in levels if level != times[0])
        return re.sub(r"\.0$", "", times[0]), rest or VALUE
    year = r"(?P<year>(?:19|20)\d\d)"
    for pattern in (rf"(?P<rest>\D+?)[ _.(]*{year}\)?", rf"{year}[ _]+(?P<rest>\D+)"):
        if found := re.fullmatch(pattern, heading):
            return found["year"], found["rest"]
    return None


def _without_preamble(rows: list[list[str]]) -> list[list[str]]:
    """The World Bank puts its name and a date above the headings."""
    for at, row in enumerate(rows[:_MOST_PREAMBLE]):
        if sum(map(bool, row)) > 2:
            is_preamble = all(above[0] and not is_figure(above[0]) for above in rows[:at])
            return rows[at:] if is_preamble and sum(map(is_on_calendar, row)) > 1 else rows
    return rows


def _with_one_header(rows: list[list[str]]) -> list[list[str]]:
    """The WHO stacks several rows of headings, of which only one names the first column."""
    last = max((at for at, cell in enumerate(rows[0]) if cell), default=0)
    depth, is_named = 1, bool(rows[0][0])
    for row in rows[1:-1]:
        has_data = any(is_figure(cell) and not is_on_calendar(cell) for cell in row)
        if has_data or is_gap(row[last]) or (is_named and row[0]):
            break
        depth, is_named = depth + 1, is_named or bool(row[0])
    if depth == 1 or not is_named:
        return rows
    levels = [list(row) for row in rows[:depth]]
    for level in levels[:-1]:
        for at in range(2, len(level)):  # a merged cell is stored in its first column
            level[at] = level[at] or level[at - 1] * bool(levels[-1][at])
    header = [LEVELS.join(filter(None, names)) for names in zip(*levels, strict=True)]
    return [header, *rows[depth:]]


def _among(codes: Any) -> Callable[[str], bool]:
    if isinstance(codes, str):
        codes = codes.split(",")
    texts = [_text(code) for code in (codes if hasattr(codes, "__iter__") else [codes])]
    return lambda cell: any(is_same(cell, code) for code in texts)


def _heading(name: object) -> str:
    levels = name if isinstance(name, tuple) else (name,)
    return LEVELS.join(filter(None, map(_text, levels)))


def _text(cell: object) -> str:
    return " ".join(str(cell).split())
