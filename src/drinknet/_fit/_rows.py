"""Which rows are one series: --where, and the refusal to pool what a column tells apart."""

import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from drinknet._errors import InputError

from ._cells import Column, Floats, is_gap, quoted, typed
from ._table import LEVELS, is_same

Pairs: TypeAlias = Mapping[str, Any] | Sequence[str] | str
Chosen: TypeAlias = dict[str, list[str]]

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
