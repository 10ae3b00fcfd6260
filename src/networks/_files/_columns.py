"""Decide which columns hold an edge's ends and its weight, or refuse to guess."""

import math
import re
from dataclasses import dataclass

import numpy as np

from networks._arrays import Floats
from networks._errors import NetworkError
from networks._files._header import node_columns
from networks._files._numbers import MISSING, as_numbers, is_number
from networks._files._table import Table
from networks._reading import Reading

_WEIGHTS = ("weight", "weights", "w", "value", "strength", "gewicht", "peso", "poids")
_NOT_WEIGHTS = {"", "t", "time", "timestamp", "date", "day", "year", "wave", "index", "id", "row"}
_NOT_NODES = {*_NOT_WEIGHTS, *_WEIGHTS} - {"id", "row"}
_DATE_OR_TIME = re.compile(r"\d{4}[-/]\d\d?[-/]\d|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?:\d\d(:\d\d)?$")
_ARROWS = {"->", "-->", "--", "-", "<->", "→"}
_CONTACT_INTERVAL = 20  # seconds, in every SocioPatterns list


@dataclass(frozen=True)
class Columns:
    """Counted from 0. `others` hold data too, and `candidates` are those that may be weights."""

    source: int
    target: int
    others: list[int]
    candidates: list[int]


def choose_columns(header: list[str], body: Table, reading: Reading, *, known: bool) -> Columns:
    """`known` says that the format puts the source, the target and the weight first."""
    used, sample = body.used_columns(), body.sample
    names = [name.casefold() for name in header]
    if reading.columns:
        source, target, *weight = chosen = [_find(c, header, body) for c in reading.columns]
        if len(set(chosen)) < len(chosen):
            raise NetworkError("--columns names one column twice; name different ones")
        return Columns(source, target, [j for j in used if j not in chosen[:2]], weight)
    if known:
        return Columns(0, 1, used[2:], used[2:3])
    if header:
        names = [""] * _row_names(header, body) + names
        _refuse_longer_rows(len(names), body)
    else:
        _refuse_ragged(body)
    if named := node_columns(header, body.head(300)):
        source, target = (j + len(names) - len(header) for j in named)
    else:
        source, target = _unnamed_ends(names, used, sample)
    others = [j for j in used if j not in (source, target)]
    others = [j for j in others if set(sample[:200].column(j)) - {"", "{}", *_ARROWS} or header]
    if header:
        candidates = [j for j in others if names[j] in _WEIGHTS][:1] or [
            j for j in others if names[j] not in _NOT_WEIGHTS and _numeric(sample[:200].column(j))
        ]
    else:
        candidates = [j for j in others if j > target and _may_weigh(sample[:200].column(j))]
    return Columns(source, target, others, candidates)


def _find(name: str, header: list[str], body: Table) -> int:
    names = [heading.casefold() for heading in header]
    width = max(body.width, len(header))
    if name.isdecimal() and len(name) < 10 and 1 <= int(name) <= width:
        return int(name) - 1
    if name.casefold() in names:
        return names.index(name.casefold()) + _row_names(header, body)
    there = f"one of {', '.join(header)}, or " if header else ""
    raise NetworkError(f"--columns: there is no column {name!r}; give {there}1 to {width}")


def _row_names(header: list[str], body: Table) -> int:
    """1 if there is a first column with no heading, as R's write.table makes."""
    if not len(body) or (body.widths != len(header) + 1).any() or body.text(0)[0] != '"':
        return 0
    names = body.sample.column(0)
    return int(len(set(names)) == len(names))


def _refuse_longer_rows(width: int, body: Table) -> None:
    if (longer := body.widths > width).any():
        raise NetworkError(
            f"{body.quote(int(longer.argmax()))} has more columns than the header; put quotes "
            "round labels that hold the separator, or choose the nodes as in --columns 1,2"
        )


def _refuse_ragged(body: Table) -> None:
    """Rows of unequal length may be adjacency lists, or labels that hold the separator."""
    usual = body.usual_width
    odd = (body.widths != usual) & (body.widths > 1)
    if not odd.any():
        return
    longest = body[body.widths > 2].sample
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


def _unnamed_ends(names: list[str], used: list[int], sample: Table) -> tuple[int, int]:
    if names:
        used = [j for j, name in enumerate(names) if name not in _NOT_NODES]
        if len(used) < 2:
            raise NetworkError(
                f"the header ({', '.join(names)}) does not have two columns of nodes; add the "
                "missing one, or choose them as in --columns 1,2"
            )
    while len(used) > 2 and all(map(_DATE_OR_TIME.match, sample[:20].column(used[0]))):
        used = used[1:]
    if len(used) < 2:
        return 0, 1
    first, second, *rest = (sample.column(j) for j in used[:3])
    if rest and set(second) <= _ARROWS:
        return used[0], used[2]
    if rest and _is_contact_list(first, second, rest[0]):
        return used[1], used[2]
    if doubt := _doubt(first, second, *rest):
        a, b, *c = (j + 1 for j in used[:3])
        choices = f"--columns {a},{b}" + (f" or --columns {b},{c[0]}" if c else "")
        raise NetworkError(f"{doubt}, as in {sample.quote(0)}; say where the nodes are: {choices}")
    return used[0], used[1]


def _is_contact_list(times: list[str], first: list[str], second: list[str]) -> bool:
    """Time, person, person: the times ascend and are not people, and nobody meets themselves."""
    steps = _steps(times)
    if len(set(times)) < 4 or not (steps >= 0).all() or any(map(str.__eq__, first, second)):
        return False
    shared, mixed = _overlap(first, second), _overlap(times, first)
    ticks = not (steps % _CONTACT_INTERVAL).any()
    return (ticks and shared > mixed) or (shared > 0.5 and mixed < 0.05 and len(times) > 50)


def _doubt(first: list[str], second: list[str], third: list[str] | None = None) -> str | None:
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


def weights_of(body: Table, column: int) -> Floats:
    """NaN where a row has no number. networkx's {...} without a weight stands for 1."""
    codes, words = body.coded([column])
    if len(words) > 1 and words[1].startswith("{"):
        found = (re.search(r"""['"]weight['"]: *(?:np\.\w+\()?([^,})]*)""", w) for w in words)
        words = [match[1] if match else "1" for match in found]
    return as_numbers(words)[codes.ravel()]


def _steps(cells: list[str]) -> Floats:
    """From each number to the next. Only their order matters, so "1,200" needs no settling."""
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
