"""Adjacency lists and surveys: each row is a person, and then everyone whom they name."""

from collections.abc import Hashable, Sequence

import numpy as np

from drinknet._arrays import Int32s, Integers
from drinknet._errors import NetworkError
from drinknet._text import counted
from drinknet.tables.cells import EMPTY, TextTable
from drinknet.tables.numbers import is_blank

from .._reading import ReadingOptions
from .._ties import Ties
from ._codes import find_nobodies
from ._columns import row_names
from ._labels import numbered_words
from ._survey import Survey, split_cell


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
