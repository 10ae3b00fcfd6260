"""From a file or a Python table, in any layout, to the rows and columns of one series."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from difflib import get_close_matches
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from drinknet._arrays import Floats
from drinknet._errors import InputError
from drinknet._options import typed
from drinknet._paths import exists, expanded
from drinknet.tables.columns import Column, is_figure, is_gap, quoted
from drinknet.tables.dates import is_on_calendar
from drinknet.tables.rows import read_table

# The heading that numbers get when they stood under nothing but their years.
VALUE = "value"
# Between the levels of a heading, as the WHO joins them.
LEVELS = "; "
_MOST_PREAMBLE = 8
# These match a Column.key. Groups are never one series, even if their times do not overlap.
_GROUP = re.compile(
    r"(entity|country|location|state|region|sex|gender|age(group)?|group|race|ethnicity|indicator"
    r"|series|breakout|stratification\d?|dim\d|dimsex|dimage|spatialdim|geo|refarea|response"
    r"|datavaluetype|gho|question)(name(short)?|desc|display)?"
)
_CODE = re.compile(r".*(code|id\d?|abbr|url)|geolocation")
_ABOUT_THE_VALUE = re.compile(
    r"|unnamed\d+|index|se|sd|ci|[lu]c[il]|std(err|dev)\w*|standard(error|deviation)|datavalue(alt)?"
    r"|(factvaluenumeric|ci|95ci)?(low|high|lower|upper)(ci|95|bound|limit)?|\w*confidence\w*"
)
_EVERYONE = re.compile(
    r"(all|total|overall|both|yes|meet|world|crude|(sex_)?btsx)\b.*", re.IGNORECASE
)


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


Pairs: TypeAlias = Mapping[str, Any] | Sequence[str] | str
Chosen: TypeAlias = dict[str, list[str]]


def read_pairs(flag: str, given: object) -> Chosen:
    """From NAME=VALUE texts, or from a dict whose values may be lists."""
    if isinstance(given, Mapping):
        pairs = [(name, each) for name, values in given.items() for each in _listed(values)]
    else:
        pairs = []
        for text in () if given is None else _listed(given):
            if not isinstance(text, str) or "=" not in text:
                form = "COLUMN=VALUE" if flag == "where" else "NAME=HEADING"
                raise InputError(f"--{flag} takes {form}, not {text!r}; repeat --{flag} for each")
            key, _, value = text.partition("=")
            pairs.append((key, value))
    chosen: Chosen = {}
    for name, value in pairs:
        text = "" if value is None else " ".join(str(value).split())
        chosen.setdefault(" ".join(str(name).split()), []).append(text)
    return chosen


def headed(columns: Sequence[Column], heading: str) -> list[Column]:
    """By the whole heading, or else loosely, or else by one of its levels."""
    key = Column(heading, []).key
    levels = set(heading.casefold().split(LEVELS))
    return (
        [c for c in columns if c.heading == heading]
        or [c for c in columns if key and c.key == key]
        or [c for c in columns if levels <= set(c.heading.casefold().split(LEVELS))]
    )


def find(columns: Sequence[Column], heading: str, flag: str) -> Column:
    found = headed(columns, heading)
    if len(found) > 1:
        names = quoted([column.heading for column in found])
        raise InputError(f"{flag}: {heading!r} fits several columns, {names}; name one in full")
    if found:
        return found[0]
    for column in columns:
        if heading in column.cells:
            raise InputError(
                f"{flag}: {heading!r} is no heading, but a value; to keep its rows, give "
                f"{typed('where', f'{column.heading}={heading}')}"
            )
    known = _nearest_first(heading, [column.heading for column in columns if column.heading])
    raise InputError(f"{flag}: no column is headed {heading!r}; there are {quoted(known, 12)}")


def rows_where(columns: list[Column], where: Chosen) -> list[Column]:
    """A row must match every column, and may match any of the values given for one."""
    for heading, values in where.items():
        column = find(columns, heading, "--where")
        present = list(dict.fromkeys(column.cells))
        wanted: set[str] = set()
        for value in values:
            alike = [cell for cell in present if is_same(cell.casefold(), value.casefold())]
            if not (alike := alike if value else list(filter(is_gap, present))):
                others = " that the other --where flags keep" * (heading != next(iter(where)))
                raise InputError(
                    f"--where: no row{others} has {value!r} in the column {column.heading!r}; "
                    f"it holds {quoted(_nearest_first(value, present))}"
                )
            wanted.update(alike)
        rows = [row for row, cell in enumerate(column.cells) if cell in wanted]
        columns = [each.at(rows) for each in columns]
    return columns


def refuse_pooling(
    labels: list[Column], times: Floats, observed: NDArray[np.bool_], where: Chosen
) -> None:
    """`observed` is by row and series. The message gives flags that leave one series."""
    asked_for = {column.heading for heading in where for column in headed(labels, heading)}
    rows = np.flatnonzero(observed.any(axis=1) & np.isfinite(times))
    splits: list[tuple[Column, str]] = []
    while True:
        here = [label.at(rows) for label in labels]
        telling = [
            (_rank(column), at)
            for at, column in enumerate(here)
            if _tells_apart(column, times[rows], observed[rows], column.heading in asked_for)
        ]
        if not telling:
            break
        column = here[min(telling)[1]]
        value = next(filter(_EVERYONE.fullmatch, column.cells), column.cells[0])
        splits.append((column, value))
        rows = rows[[cell == value for cell in column.cells]]
    if splits:
        raise _pooled(splits)


def _pooled(splits: list[tuple[Column, str]]) -> InputError:
    holds = "; ".join(
        f"the column {column.heading!r} holds {quoted(list(dict.fromkeys(column.cells)))}"
        for column, _ in splits
    )
    flags = " ".join(typed("where", f"{column.heading}={value}") for column, value in splits)
    last = splits[-1][0]
    otherwise = f", or {last.named('run')} if it only numbers repeats of one survey"
    return InputError(
        f"the rows are not one series: {holds}. Choose one, as in {flags}"
        + otherwise * (not _GROUP.fullmatch(last.key))
    )


def _tells_apart(column: Column, times: Floats, observed: Any, is_asked_for: bool) -> bool:
    values = set(column.cells)
    if len(values) < 2:
        return False
    if _GROUP.fullmatch(column.key) and not is_asked_for:
        return True
    cells = np.unique(column.cells, return_inverse=True)[1]
    most = 1
    for rows in observed.T:
        distinct = np.unique(np.column_stack([times, cells])[rows], axis=0)
        most = max(most, np.unique(distinct[:, 0], return_counts=True)[1].max(initial=0))
    if most == 1 or not column.holds_numbers:
        return most > 1
    # A label comes back at other times, and a measurement does not.
    is_measured = len(values) > most and any(re.search(r"[.,]\d*[1-9]", cell) for cell in values)
    return not (is_measured or _ABOUT_THE_VALUE.fullmatch(column.key))


def _rank(column: Column) -> tuple[bool, ...]:
    """Names before codes, and before what is new in every row."""
    is_unique = len(set(column.cells)) == len(column.cells)
    is_code = bool(_CODE.fullmatch(column.key))
    return not _GROUP.fullmatch(column.key), is_unique, column.holds_numbers, is_code


def _nearest_first(text: str, choices: list[str]) -> list[str]:
    within = [each for each in choices if text.casefold() in each.casefold()]
    return list(dict.fromkeys([*within, *get_close_matches(text, choices), *choices]))


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
