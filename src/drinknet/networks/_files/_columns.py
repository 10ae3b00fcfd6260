"""Decide which columns hold an edge's ends and its weight, or refuse to guess."""

import math
import re
from dataclasses import dataclass

import numpy as np

from drinknet._arrays import Floats
from drinknet._errors import NetworkError
from drinknet.tables.cells import TextTable
from drinknet.tables.columns import MISSING, as_numbers, is_date, is_number
from .._ties import ReadingOptions
from ._header import node_columns

WEIGHTS = ("weight", "weights", "w", "value", "strength", "gewicht", "peso", "poids")
_NOT_WEIGHTS = {"", "t", "time", "timestamp", "date", "day", "year", "wave", "index", "id", "row"}
_NOT_NODES = {*_NOT_WEIGHTS, *WEIGHTS} - {"id", "row"}
_TIMES = {
    *("start", "begin", "onset", "since", "end", "stop", "finish", "terminus", "until", "t"),
    *("started", "ended", "time", "timestamp", "date", "starttime", "endtime", "tstart", "tend"),
    *("startdate", "enddate", "censored", "beginn", "ende"),
}
_AROUND_TIMES = {"at", "of", "from", "to", "first", "last", "spell", "day", "week", "month", "year"}
_ARROWS = {"->", "-->", "--", "-", "<->", "→"}
_CONTACT_INTERVAL = 20  # seconds, in every SocioPatterns list


@dataclass(frozen=True)
class Columns:
    """Counted from 0. `others` hold data too, and `candidates` are those that may be weights."""

    source: int
    target: int
    others: list[int]
    candidates: list[int]


def tokens(heading: str) -> list[str]:
    """The words of startTime, start_time and "Start time (2)" are the same."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold())


def is_time(heading: str) -> bool:
    words = set(tokens(heading))
    return bool(words & _TIMES) and words <= _TIMES | _AROUND_TIMES


def choose_columns(
    header: list[str], body: TextTable, reading: ReadingOptions, *, known: bool
) -> Columns:
    """`known` says that the format puts the source, the target and the weight first."""
    used, sample = body.used_columns(), body.sample
    names = [name.casefold() for name in header]
    if len(reading.columns) > 3:
        raise NetworkError(
            "--columns takes the source, the target and perhaps the weight of an edge list; for "
            "a person and the columns in which they name others, give --format lists"
        )
    if reading.columns:
        source, target, *weight = chosen = [find_column(c, header, body) for c in reading.columns]
        if len(set(chosen)) < len(chosen):
            raise NetworkError("--columns names one column twice; name different ones")
        return Columns(source, target, [j for j in used if j not in chosen[:2]], weight)
    if known:
        return Columns(0, 1, used[2:], used[2:3])
    if header:
        names = [""] * row_names(header, body) + names
        _refuse_longer_rows(len(names), body)
    else:
        _refuse_ragged(body)
    named = node_columns(header, body.head(300))
    if spells := _ends_of_spells(names, used, sample, named):
        source, target = spells
    elif named:
        source, target = (j + len(names) - len(header) for j in named)
    else:
        source, target = _unnamed_ends(names, used, sample)
    others = [j for j in used if j not in (source, target)]
    others = [j for j in others if set(sample[:200].column(j)) - {"", "{}", *_ARROWS} or header]
    if header:
        candidates = [j for j in others if names[j] in WEIGHTS][:1] or [
            j
            for j in others
            if names[j] not in _NOT_WEIGHTS
            and not is_time(names[j])
            and _numeric(sample[:200].column(j))
        ]
    else:
        candidates = [j for j in others if j > target and _may_weigh(sample[:200].column(j))]
    return Columns(source, target, others, candidates)


def find_column(name: str, header: list[str], body: TextTable) -> int:
    names = [heading.casefold() for heading in header]
    width = max(body.width, len(header))
    if name.isdecimal() and len(name) < 10 and 1 <= int(name) <= width:
        return int(name) - 1
    if name.casefold() in names:
        return names.index(name.casefold()) + row_names(header, body)
    there = f"one of {', '.join(header)}, or " if header else ""
    raise NetworkError(f"--columns: there is no column {name!r}; give {there}1 to {width}")


def row_names(header: list[str], body: TextTable) -> int:
    """1 if there is a first column with no heading, as R's write.table makes."""
    if not len(body) or (body.widths != len(header) + 1).any() or body.text(0)[0] != '"':
        return 0
    names = body.sample.column(0)
    return int(len(set(names)) == len(names))


def _refuse_longer_rows(width: int, body: TextTable) -> None:
    if (longer := body.widths > width).any():
        raise NetworkError(
            f"{body.quote(int(longer.argmax()))} has more columns than the header; put quotes "
            "round labels that hold the separator, or choose the nodes as in --columns 1,2"
        )


def _refuse_ragged(body: TextTable) -> None:
    """Rows of unequal length may be adjacency lists, or labels that hold the separator."""
    usual = body.usual_width
    odd = (body.widths != usual) & (body.widths > 1)
    if not odd.any():
        return
    longest = body[body.widths > 2].sample
    if _has_empty_cells(body, longest):
        return
    if body.width == 3 and _numeric(longest.column(1)) != _numeric(longest.column(2)):
        if _numeric(longest.column(2)) or _numeric(body.sample.column(0)):
            return  # only some rows have a weight, or a remark
    elif body.width == 3 and any(map(_is_fraction, longest.column(2))):
        return
    raise NetworkError(
        f"{body.quote(int(odd.argmax()))} has {body.widths[odd][0]} columns, but "
        f"{body.quote(int(np.argmax(body.widths == usual)))} has {usual}; for an adjacency list "
        "give --format lists, for one edge to a line give --columns 1,2, and put quotes round "
        "labels that hold the separator"
    )


def _has_empty_cells(body: TextTable, longest: TextTable) -> bool:
    """Whether the short rows end in separators, and the later columns do not hold people."""
    short = body[body.widths < body.width][:200]
    if not all(short.text(i).rstrip(" ").endswith(body.separator) for i in range(len(short))):
        return False
    people = set(body.sample.coded([0, 1])[1])
    third = [cell for cell in longest.column(2) if cell]
    repeated = len(set(body.sample.column(0))) < 0.9 * len(body.sample)
    unlike = _numeric(third) != _numeric(longest.column(1)) or len(set(third)) < len(third) / 2
    unlike |= len(third) == len(body.sample) > 2  # every row has one, and it is never a person
    return (not people & set(third) and (unlike or repeated)) or (repeated and _numeric(third))


def _ends_of_spells(
    names: list[str], used: list[int], sample: TextTable, named: tuple[int, int] | None
) -> tuple[int, int] | None:
    """The people, where times or dates stand before or between them."""
    if len(used) < 3:
        return None
    cells = {j: sample[:: len(sample) // 300 + 1].column(j) for j in used[:12]}
    heading = dict(enumerate(names))
    if named and not {heading.get(j) for j in named} <= {"from", "to"}:
        return None
    rest = [j for j in cells if not names or heading[j] not in _NOT_NODES]
    dates = [j for j in rest if _are_dates(cells[j])]
    marked = [j for j in rest if j not in dates and _numeric(cells[j])]
    if names:
        marked = [j for j in marked if is_time(heading[j]) or (named and j in named)]
    else:
        marked = [j for j in marked if j in rest[:3]][:2] if len(rest) > 3 else []
    marked = [j for j in marked if "censored" not in heading.get(j, "")]
    if not (dates or marked):
        return None
    rest = [j for j in rest if j not in dates + marked and "censored" not in heading.get(j, "")]
    if len(rest) < 2 or min(dates + marked) > rest[1]:
        return None
    one, other = cells[rest[0]], cells[rest[1]]
    if not marked:
        return (rest[0], rest[1]) if len(dates) > 1 or named or dates[0] > rest[0] else None
    alike = _numeric(one) == _numeric(other) and not any(map(_is_fraction, one + other))
    if not alike or sum(map(str.__eq__, one, other)) > len(one) / 20:
        return None
    start, end = (_values(cells[j]) for j in (marked[0], marked[-1]))
    if (start > end).any() and (start < end).any():
        return None
    shared = _overlap(one, other) >= 0.2
    fractions = any(_is_fraction(cell) for j in marked for cell in cells[j])
    titled = [heading.get(j, "") for j in rest[:2]]
    timed = any({"time", "date", "onset", "t"} & set(tokens(heading.get(j, ""))) for j in marked)
    if timed or node_columns(titled, [["?"]]) or (shared and (fractions or (names and not named))):
        return rest[0], rest[1]
    if (
        shared
        and len(one) > 2
        and (
            names
            or len(set(zip(cells[marked[0]], one, strict=True))) > len(set(one))
            or _numeric(one)
        )
    ):
        raise NetworkError(
            f"columns {marked[0] + 1} and {marked[-1] + 1} may be the start and end of a spell, as "
            f"in {sample.quote(0)}; say where the nodes are: --columns {rest[0] + 1},{rest[1] + 1} "
            f"or --columns {marked[0] + 1},{marked[-1] + 1}"
        )
    return None


def _are_dates(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell not in MISSING]
    return 2 * sum(map(is_date, filled)) > len(filled)


def _unnamed_ends(names: list[str], used: list[int], sample: TextTable) -> tuple[int, int]:
    if names:
        used = [j for j, name in enumerate(names) if name not in _NOT_NODES]
        if len(used) < 2:
            raise NetworkError(
                f"the header ({', '.join(names)}) does not have two columns of nodes; add the "
                "missing one, or choose them as in --columns 1,2"
            )
    while len(used) > 2 and _are_dates(sample[:20].column(used[0])):
        used = used[1:]
    if len(used) < 2:
        return 0, 1
    first, second, *rest = (sample.column(j) for j in used[:3])
    if rest and set(second) <= _ARROWS:
        return used[0], used[2]
    if rest and _is_contact_list(first, second, rest[0]):
        return used[1], used[2]
    if ambiguity := _ambiguity(first, second, *rest):
        a, b, *c = (j + 1 for j in used[:3])
        choices = f"--columns {a},{b}" + (f" or --columns {b},{c[0]}" if c else "")
        raise NetworkError(
            f"{ambiguity}, as in {sample.quote(0)}; say where the nodes are: {choices}"
        )
    return used[0], used[1]


def _is_contact_list(times: list[str], first: list[str], second: list[str]) -> bool:
    """Time, person, person: the times ascend and are not people, and nobody meets themselves."""
    steps = _steps(times)
    if len(set(times)) < 4 or not (steps >= 0).all() or any(map(str.__eq__, first, second)):
        return False
    shared, mixed = _overlap(first, second), _overlap(times, first)
    ticks = not (steps % _CONTACT_INTERVAL).any()
    return (ticks and shared > mixed) or (shared > 0.5 and mixed < 0.05 and len(times) > 50)


def _ambiguity(first: list[str], second: list[str], third: list[str] | None = None) -> str | None:
    """Why the first two columns may not be the nodes."""
    fractions = [_numeric(c) and any(map(_is_fraction, c)) for c in (first, second)]
    if fractions[0] != fractions[1] and not _overlap(first, second):
        return "one column holds fractions, which may be weights or times rather than nodes"
    if third is None or _numeric(second) != _numeric(third):
        return None
    as_read, shifted = _overlap(first, second), _overlap(second, third)
    if not _numeric(third) and not _numeric(first) and (shifted or _overlap(first, third)):
        return "three columns hold the same labels (for lists of friends, give --format lists)"
    if _numeric(first) and not _numeric(second):
        return "the first column may be a time or a row number rather than a node"
    if not _numeric(first) or any(w[:1] == "-" or _is_fraction(w) for w in third):
        return None
    # A weight may equal its target, but few people are tied to themselves.
    if np.mean(list(map(str.__eq__, second, third))) >= 0.01 and shifted < as_read + 0.5:
        return None
    steps = _steps(first)
    ascending, distinct = (steps >= 0).all() and steps.any(), (steps > 0).all()
    # A few rows with small whole weights overlap by chance.
    convincing = len(first) >= 20 or (
        ascending and (distinct or not as_read) and not as_read > shifted
    )
    if convincing and shifted >= 0.8 * as_read and (shifted > 0.2 or (ascending and distinct)):
        return "the first column may be a time or a row number rather than a node"
    return None


def weights_of(body: TextTable, column: int) -> Floats:
    codes, words = body.coded([column])
    return as_weights(words)[codes.ravel()]


def as_weights(words: list[str]) -> Floats:
    """NaN where there is no number. networkx's {...} without a weight stands for 1."""
    if len(words) > 1 and words[1].startswith("{"):
        found = (re.search(r"""['"]weight['"]: *(?:np\.\w+\()?([^,})]*)""", w) for w in words)
        words = [match[1] if match else "1" for match in found]
    return as_numbers(words)


def _values(cells: list[str]) -> Floats:
    """Only their order matters, so "1,200" needs no settling."""
    return as_numbers([cell.replace(",", ".", 1).replace(",", "") for cell in cells])


def _steps(cells: list[str]) -> Floats:
    """From each number to the next."""
    values = as_numbers([cell.replace(",", "") for cell in cells if cell not in MISSING])
    return np.diff(np.where(np.isinf(values), np.nan, values))


def _numeric(cells: list[str]) -> bool:
    """Most of them, so that a slip in a column of numbers is reported and not passed over."""
    values = [is_number(cell) for cell in cells if cell not in MISSING]
    return 2 * sum(values) > len(values)


def _is_fraction(cell: str) -> bool:
    if not is_number(cell) or re.fullmatch(r"\d{1,3}(,\d{3})+", cell):
        return False
    value = float(as_numbers([cell.replace(",", ".")])[0])
    return math.isfinite(value) and not value.is_integer()


def _may_weigh(cells: list[str]) -> bool:
    return _numeric(cells) or any("weight" in cell and cell[0] == "{" for cell in cells)


def _overlap(left: list[str], right: list[str]) -> float:
    one, other = set(left) - MISSING, set(right) - MISSING
    return len(one & other) / max(len(one | other), 1)
