"""Remove what surrounds a table: titles, a row of units, totals and footnotes."""

import re
from collections.abc import Sequence

from .cells import TextTable, split_table
from .numbers import MISSING, is_number

MOST_MARGIN = 30

_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|average|mean)\b\W*", re.IGNORECASE)
_CAPTION = re.compile(r"[^\W\d][^:]*:( |$)|\(\d+ rows?|[-=_*+| ]{3,}$")
_REMARKS = re.compile(r"remarks?|notes?|comments?", re.IGNORECASE)
_RULE = re.compile(r"[-=_:+]{3,}")
_UNIT = re.compile(r"|[-–%#]|\(.*\)|\[.*\]|units?")


def skipped(table: TextTable, rows: int, what: str) -> str:
    """A note on the first `rows` rows."""
    return f"skipped {table.quote(0)}{f' and {rows - 1} more' if rows > 1 else ''} as {what}"


def without_titles(table: TextTable, notes: list[str], *, lone_cells: bool = True) -> TextTable:
    """`lone_cells` says that no row of data has a single cell."""
    head, usual, count = table.head(MOST_MARGIN), table.usual_width, 0
    for i, row in enumerate(head[: len(table) - 1]):
        cells = [cell for cell in row if cell]
        if not cells or all(map(is_number, cells[:2])):
            break
        lone = len(row) == 1 and table.width > 1
        set_apart = table.lines[i + 1] > table.lines[i] + 1 and len(cells) < usual
        if (
            _is_prose(cells)
            or (lone and (lone_cells or set_apart))
            or (set_apart and i + 2 < len(table) and not set(cells) & _words(head[i + 1 :]))
        ):
            count += 1
        else:
            break
    if count:
        notes.append(skipped(table, count, "a title"))
    return table[count:]


def without_footers(table: TextTable, notes: list[str], keep: Sequence[str] = ()) -> TextTable:
    end = len(table)
    while end > max(1, len(table) - MOST_MARGIN):
        cells = [cell for cell in table.row(end - 1) if cell] or [""]
        above = table[max(end - 200, 0) : end - 1]
        set_apart = table.lines[end - 1] > above.lines[-1] + 1
        odd = len(cells) == 1 or len(cells) > above.width
        is_note = set_apart and odd and " " in " ".join(cells) and not is_number(cells[0])
        is_total = _TOTAL.fullmatch(cells[0]) and all(
            is_number(c) or c in MISSING for c in cells[1:]
        )
        if not (is_total or is_note or _is_prose(cells)):
            break
        if cells[0] in above.coded([0, 1])[1] or cells[0].casefold() in map(str.casefold, keep):
            break  # somebody's label
        end -= 1
    if end < len(table):
        notes.append(skipped(table[end:], len(table) - end, "a total or a footnote"))
    return table[:end]


def without_side_margins(table: TextTable, notes: list[str]) -> TextTable:
    """For a matrix: empty columns on the left, and totals or remarks on the right."""
    table = table.without_columns(min(table.used_columns(), default=0))
    while len(table) and len(header := table.row(0)) > 3:
        if not (_TOTAL.fullmatch(header[-1]) or _REMARKS.fullmatch(header[-1])):
            break
        notes.append(f"skipped the column {header[-1]!r}")
        table = table.first_columns(len(header) - 1)
    return table


def without_units(body: TextTable, notes: list[str]) -> TextTable:
    """For the rows below a header."""
    if len(body) > 1 and all(_UNIT.fullmatch(c) or _RULE.fullmatch(c) for c in body.row(0)):
        below = [cell for cell in body.row(1) if cell]
        if not all(map(_UNIT.fullmatch, below)):
            notes.append(skipped(body, 1, "a row of units"))
            return body[1:]
    return body


def comment_above(table: TextTable) -> list[str]:
    """The cells of a comment just above the first row, if they are as many as a row's."""
    start = table.data.rfind(b"\n", 0, table.starts[table.firsts[0]])
    line = table.data[table.data.rfind(b"\n", 0, max(start, 0)) + 1 : start + 1].strip()
    if not line.startswith((b"#", b"%")) or line.count(b'"') % 2:
        return []
    rows = split_table(line.lstrip(b"#% ").replace(b'"', b"") + b"\n", table.separator)
    return rows.row(0) if len(rows) and rows.width == table.usual_width else []


def _is_prose(cells: list[str]) -> bool:
    listed = cells[0].endswith(":") and len(cells[0]) < 5  # "Bo: Ann Cy" is a list of friends
    captioned = _CAPTION.match(cells[0]) is not None and not listed
    sentence = len(cells) == 1 and cells[0].count(" ") > 3
    return sentence or (captioned and (len(cells) == 1 or cells[0].endswith(":")))


def _words(rows: list[list[str]]) -> set[str]:
    return {cell for row in rows for cell in row}
