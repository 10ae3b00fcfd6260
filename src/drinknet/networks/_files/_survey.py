"""Surveys and adjacency lists: each row is a person, and then everyone whom they name."""

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from drinknet._arrays import Int32s, Integers
from drinknet._errors import NetworkError
from drinknet._text import counted
from drinknet.tables.cells import EMPTY, TextTable, tidied
from drinknet.tables.columns import are_codes, is_blank, is_number
from .._ties import BACKWARD, FORWARD, ReadingOptions, Ties
from ._codes import CODES, find_nobodies
from ._columns import WEIGHTS, find_column, is_time, row_names, tokens
from ._elements import numbered_words
from ._header import node_columns

_FRIENDS = re.compile(
    r"(best|close|other|male|female|boy|girl|[mf])?"
    r"(friend|alter|nom|nomination|nominee|choice|peer|contact|buddy|freund|amigo|ami)s?|[mfb]f"
)
_COUNTING = {"first", "second", "third", "fourth", "fifth", "st", "nd", "rd", "th", "one", "two"}
_FILLERS = {"id", "aid", "name", "names", "label", "no", "three", *_COUNTING}
# From the least to the most likely to occur inside a name.
_MARKS = (r"[\n\u2028]", ";", r"\|", r",(?: and )?| and | & ", "/", r"\s")
_BRACKETS = re.compile(r"^c?[\[({]|[\])}]$")
_CODE_WORDS = {"0", "-1", *(str(code) for code in CODES if not 0 < code < 77)}
_MOST_ROWS = 100_000
_MOST_UNMARKED = 20_000


@dataclass(frozen=True)
class Survey:
    """`person` names those in `columns`, several to a cell if `mark` separates them."""

    person: int
    columns: list[int]
    mark: str | None = None
    backward: bool = False
    certain: bool = True


def split_cell(cell: str, mark: str) -> list[str]:
    names = re.split(mark, _BRACKETS.sub("", cell.strip()))
    unquoted = (re.sub(r"""^(['"])(.*)\1$""", r"\2", tidied(name).strip(",;")) for name in names)
    return [name for name in unquoted if name]


def find_survey(
    header: list[str], body: TextTable, reading: ReadingOptions, notes: list[str]
) -> Survey | None:
    """None for a table of another kind."""
    if not len(body):
        return None
    ends = [name.casefold() for name in reading.columns]
    chosen = []
    if ends not in ([], *FORWARD, *BACKWARD):
        chosen = [find_column(name, header, body) for name in reading.columns]
    header, body = [""] * row_names(header, body) + header, body[:_MOST_ROWS]
    if len(chosen) > 3 or (chosen and reading.format == "lists"):
        return _as_chosen(body, chosen)
    if len(chosen) == 2:
        return _in_one_cell(header, body, chosen[:1], chosen[1:], reading, notes)
    if chosen:
        series = {_stem(header[j]) for j in sorted(chosen)[1:] if j < len(header)}
        friends = len(series) == 1 and _FRIENDS.fullmatch(series.pop())
        return _as_chosen(body, chosen) if friends and not _is_binary(body, chosen[1:]) else None
    named = node_columns(header, body.head(300))
    found = _in_columns(header, body, named, reading, notes) if len(header) > 2 else None
    if found and ends in FORWARD and reading.format is None:
        return None
    if not found:
        columns = body.used_columns() if header else [1] * (body.width == 2)
        people, cells = (
            ([named[0]], [named[1]]) if named else (columns[:4] if header else [0], columns)
        )
        found = _in_one_cell(header, body, people, cells, reading, notes)
    return found and Survey(
        found.person, found.columns, found.mark, ends in BACKWARD, found.certain
    )


def _as_chosen(body: TextTable, chosen: list[int]) -> Survey:
    if len(set(chosen)) < len(chosen):
        raise NetworkError("--columns names one column twice; name different ones")
    backward = chosen[-1] == min(chosen)
    person, *columns = chosen[-1:] + chosen[:-1] if backward else chosen
    return Survey(person, columns, _mark(body, person, columns, asked=True), backward)


def is_about_friends(heading: str) -> bool:
    return _FRIENDS.fullmatch(_stem(heading)) is not None


def _stem(heading: str) -> str:
    """What friend1, friend_b, 2nd friend and FriendID3 share."""
    words = [word for word in tokens(heading) if word not in _FILLERS]
    stem = "".join([word for word in words if len(word) > 1] or words[:1])
    return re.sub(r"(?<=..)(a?id|name)$", "", stem)


def _in_columns(
    header: list[str],
    body: TextTable,
    named: tuple[int, int] | None,
    reading: ReadingOptions,
    notes: list[str],
) -> Survey | None:
    groups = defaultdict(list)
    # The first column is the person, unless a series of nominations comes before their own.
    stems = list(map(_stem, header))
    first = len(set(stems[:3])) == 1 < len(set(stems)) and is_about_friends(header[0])
    for j, stem in enumerate(stems):
        if (j or first) and stem not in WEIGHTS and not is_time(header[j]):
            groups[stem].append(j)
    friends = [j for stem, js in groups.items() if _FRIENDS.fullmatch(stem) for j in js]
    series = [js for js in groups.values() if len(js) > 1]
    if named == (0, 1) and stems[0] == stems[1]:
        return None  # friend1,friend2 are the ends of one tie
    numbered = [j for js in series for j in js if j in friends]
    if numbered and not _is_binary(body, numbered):
        person = _person(header, body, numbered)
        people = set(body.column(person))
        columns = [j for j in friends if j in numbered or _names(body, [j], person, people)]
        columns = [j for j in columns if j != person]
        return _checked(header, body, Survey(person, columns), reading)
    if named or not (series or len(body) < _MOST_UNMARKED):
        return None
    found = []
    for columns in series or [[j for js in groups.values() for j in js]]:
        person = _person(header, body, columns if series else [])
        people = set(body.column(person))
        if len(people) < 0.9 * len(body) or people & {header[j] for j in columns}:
            continue  # people come twice in an edge list, and head the columns of a matrix
        if not series:
            # Without a sign in the headings, small numbers are as likely to be ages or grades.
            worded = not any(label.isdigit() and len(label) < 3 for label in people)
            columns = [j for j in columns if worded and j != person]
            columns = [j for j in columns if _names(body, [j], person, people)]
        if len(columns) > 1 and _names(body, columns, person, people):
            found.append(Survey(person, columns, certain=len(columns) < len(body)))
    if not found:
        return None
    unrelated = not series and reading.format is None and set(found[0].columns) - set(friends)
    if (len(found) > 1 or unrelated) and found[0].certain:
        raise _which(header, found[0].person, [j for each in found for j in each.columns])
    return _checked(header, body, found[0], reading)


def _checked(
    header: list[str], body: TextTable, survey: Survey, reading: ReadingOptions
) -> Survey | None:
    person, columns = survey.person, survey.columns
    numbers = [re.findall(r"\d+", header[j]) for j in columns]
    if sum(len(set(each)) > 1 for each in zip(*numbers, strict=False)) > 1:
        raise _which(header, person, columns)  # as with friend1_wave1 to friend3_wave2
    if len(columns) == 2 and reading.format is None and survey.certain:
        cells = body.column(columns[0]) + body.column(columns[1])
        if reading.columns:
            return None
        if not any(is_blank(cell) or cell in _CODE_WORDS for cell in cells):
            raise NetworkError(
                f"each row may be a person who names {header[columns[0]]!r} and "
                f"{header[columns[1]]!r}, or a tie between these two; give --format lists, or "
                f"--columns {columns[0] + 1},{columns[1] + 1}"
            )
    return Survey(person, columns, _mark(body, person, columns), certain=survey.certain)


def _which(header: list[str], person: int, columns: list[int]) -> NetworkError:
    names = [
        header[j] if re.fullmatch(r"[^\W\d][\w.]*", header[j]) else str(j + 1) for j in columns
    ]
    return NetworkError(
        f"the columns {', '.join(header[j] for j in columns[:12])} name people, perhaps for "
        "different questions or waves; list the person's column and then those to use, as in "
        f"--format lists --columns {person + 1},{','.join(names[:12])}"
    )


def _person(header: list[str], body: TextTable, columns: list[int]) -> int:
    """The column that holds most of those who are named; a row number has no heading."""
    named = set(body.coded(columns)[1])

    def merit(j: int) -> tuple[bool, float, bool]:
        labels = set(body.column(j))
        share = len(labels & named - {""}) / len(named)
        return (
            len(labels) > len(body) / 10 and bool(header[j]),
            round(share, 1),
            len(labels) == len(body),
        )

    rest = [j for j in range(len(header)) if j not in columns]
    before = [j for j in rest if j < min(columns, default=2)]
    return max(before[:20] or rest, key=merit)


def _is_binary(body: TextTable, columns: list[int]) -> bool:
    """As in a matrix whose columns are headed friend1, friend2, ..."""
    words = {word for word in body.sample.coded(columns)[1] if not is_blank(word)}
    return (
        bool(words)
        and words <= {"1", "9", "10", "11", "x", *_CODE_WORDS}
        and len(words) < 5
        and "1" in words
        and ("0" in words or len(columns) >= len(body))
    )


def _names(body: TextTable, columns: list[int], person: int, people: set[str]) -> bool:
    """Whether the columns hold other people, unlike the scores that a person's number may equal."""
    rows = body.sample
    lists = [
        [cell.removesuffix(".0") for cell in row if not is_blank(cell)]
        for row in zip(*map(rows.column, columns), strict=True)
    ]
    lists = [[cell for cell in row if cell in people or cell not in _CODE_WORDS] for row in lists]
    cells = [cell for row in lists for cell in row]
    selves = sum(own in row for own, row in zip(rows.column(person), lists, strict=True))
    twice = len(cells) - sum(len(set(row)) for row in lists)
    return (
        sum(cell in people for cell in cells) > len(cells) / 2
        and selves + twice <= len(cells) / 10
        and len(set(cells)) >= min(len(cells), len(rows)) / 3
    )


def _in_one_cell(
    header: list[str],
    body: TextTable,
    people: list[int],
    columns: list[int],
    reading: ReadingOptions,
    notes: list[str],
) -> Survey | None:
    marked = [j for j in columns if _has_marks(body, j)]
    asked = reading.format == "lists" and len(people) == 1
    found = {
        j: Survey(person, [j], mark)
        for j in marked
        for person in reversed(people)
        if person < j or len(people) == 1
        if (mark := _mark(body, person, [j], asked=asked))
    }
    if len(found) > 1:
        friends = [j for j in found if is_about_friends(header[j])]
        first = found[(friends or list(found))[0]]
        if not friends:
            raise _which(header, first.person, list(found))
        return Survey(first.person, friends, first.mark)
    if not found and len(columns) <= 2 and marked and marked[-1] != people[0]:
        return _of_strangers(body, people[0], marked[-1], reading, notes)
    return next(iter(found.values()), None)


def _has_marks(body: TextTable, column: int) -> bool:
    text = "\0".join(body.sample.coded([column], tidy=False)[1])
    return re.search(r"[,;|/\s\[]", text) is not None


def _mark(body: TextTable, person: int, columns: list[int], *, asked: bool = False) -> str | None:
    """What separates several people in a cell, if the parts are people and the whole is not."""
    if not any(_has_marks(body, j) for j in columns):
        return None
    own = "\0".join(body.sample.coded([person], tidy=False)[1])
    cells = body.sample.coded(columns, tidy=False)[1][1:]
    marks = [mark for mark in _MARKS if not re.search(mark, own)]
    marks = [mark for mark in marks if any(re.search(mark, cell) for cell in cells)]
    if not marks:
        return None
    people = set(body.coded([person])[1])
    # Commas and semicolons may be mixed, but a space or a stroke is the last resort.
    usual = "|".join(mark for mark in _MARKS[:4] if not re.search(mark, own))
    for mark in [usual] * bool(usual) + marks:
        lists = [split_cell(cell, mark) for cell in cells if not is_blank(cell)]
        known = people | {names[0] for names in lists if len(names) == 1}
        parts = [name for names in lists if len(names) > 1 for name in names]
        share = sum(name in known for name in parts) / max(len(parts), 1)
        worded = mark == _MARKS[-1] and not all(map(str.isdigit, parts))
        if share >= (0.75 if worded else 0.5) and not _are_amounts(cells, lists):
            return mark
        if asked and parts and not worded:
            return mark
    return None


def _are_amounts(cells: list[str], lists: list[list[str]]) -> bool:
    """0,5 and 1,5 have decimal commas, and 1/2/2020 is a date."""
    dates = all(re.fullmatch(r"\d+/\d+/\d+", cell) for cell in cells)
    return dates or (
        all(map(is_number, cells)) and any(n[0] == "0" or len(set(n)) < len(n) for n in lists)
    )


def _of_strangers(
    body: TextTable, person: int, column: int, reading: ReadingOptions, notes: list[str]
) -> Survey | None:
    """Cells that may list people who have no rows, or be names such as "Lee, Cy"."""
    if re.search("[,;|]", "".join(body.sample.column(person))):
        return None
    cells = [cell for cell in body.sample.coded([column])[1] if re.search("[,;|]", cell)]
    cells = [
        c for c, code in zip(cells, are_codes(cells, reading.missing), strict=True) if not code
    ]
    if reading.format == "lists":
        return Survey(person, [column], "[,;|]") if cells else None
    if any(re.search(r"[;|]|,.*,|\d, ", cell) for cell in cells) and len(cells) > 1:
        raise NetworkError(
            f"{cells[0]!r} may be one person or several; give --format lists if such cells list "
            "people, or --format edges if each is one label"
        )
    if cells:
        notes.append(f"took {cells[0]!r} as one person (--format lists splits such cells)")
    return None


def has_colons(table: TextTable) -> bool:
    """As in "Ann: Bo Cy"."""
    return len(table) > 1 and all(word.endswith(":") for word in table[-20:].column(0))


def read_lists(body: TextTable, reading: ReadingOptions, notes: list[str]) -> Ties:
    if not len(body):
        raise NetworkError("the file holds no edges; write a person and their friends to a line")
    rows, _, codes, words = body.all_cells()
    if has_colons(body):
        places: dict[str, int] = {}
        bare = (word.removesuffix(":").rstrip(",;") for word in words)
        merged = [places.setdefault(word, len(places)) for word in bare]
        codes, words = np.array(merged, np.int32)[codes], list(places)
    return Ties(*_named(body, rows, codes, words, reading, notes, roll=False))


def read_survey(
    survey: Survey, header: list[str], body: TextTable, reading: ReadingOptions, notes: list[str]
) -> Ties:
    columns = [survey.person, *survey.columns]
    cells, words = body.coded(columns, tidy=survey.mark is None)
    rows: Integers
    codes: Integers
    rows, codes = np.repeat(np.arange(len(body)), len(columns)), cells.ravel()
    if survey.mark:
        rows, codes, words = _split(cells, words, survey.mark)
    header = [""] * row_names(header, body) + header
    person, *names = (
        repr(header[j]) if header[j:] and header[j] else f"column {j + 1}" for j in columns
    )
    several = ", several to a cell" * bool(survey.mark)
    notes.append(f"took {person} as naming the people in {', '.join(names)}{several}")
    labels, pairs = _named(body, rows, codes, words, reading, notes, roll=True)
    return Ties(labels, pairs[:, ::-1] if survey.backward else pairs, arrows=True)


def _split(cells: Int32s, words: list[str], mark: str) -> tuple[Integers, Int32s, list[str]]:
    places, rows, codes = {"": EMPTY}, [], []
    for row, (person, *lists) in enumerate(cells.tolist()):
        names = split_cell(words[person], "\0")[:1] or [""]
        for cell in (words[code] for code in lists):
            names += [cell] if is_blank(cell) else split_cell(cell, mark)
        rows += [row] * len(names)
        codes += [places.setdefault(name, len(places)) for name in names]
    return np.array(rows), np.array(codes, np.int32), list(places)


def _named(
    body: TextTable,
    rows: Integers,
    codes: Int32s,
    words: list[str],
    reading: ReadingOptions,
    notes: list[str],
    *,
    roll: bool,
) -> tuple[Sequence[Hashable], Int32s]:
    """The labels and the pairs, from each cell's row and word. A row starts with its person."""
    is_first = np.diff(rows, prepend=-1) > 0
    ends = np.column_stack([codes[is_first][rows], np.where(is_first, EMPTY, codes)])
    ends = find_nobodies(body, ends, words, reading, notes, roll=roll)
    if (unowned := ends[is_first, 0] == EMPTY).any():
        row = int(unowned.argmax())
        if is_blank(words[codes[is_first][row]]):
            raise NetworkError(f"{body.quote(row)} must start with a person; add one")
        notes.append(f"made no tie from rows such as {body.quote(row)}, whose person is missing")
    labels, nodes = numbered_words(ends, words, reading, notes)
    pairs = nodes[(ends != EMPTY).all(axis=1)]
    if (strangers := np.setdiff1d(pairs[:, 1], nodes[ends[:, 0] != EMPTY, 0])).size:
        notes.append(
            f"kept {counted(len(strangers), 'node')} with no row, such as "
            f"{labels[strangers[0]]!r} (if that is a code for nobody, name it with --missing)"
        )
    return labels, pairs
