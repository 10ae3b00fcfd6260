"""Matrix Market files."""

import re

import numpy as np

from drinknet._arrays import Floats
from drinknet._errors import NetworkError
from drinknet.tables.cells import TextTable, split_table
from drinknet.tables.numbers import as_numbers

from .._reading import ReadingOptions
from .._ties import Ties
from ._elements import without_codes
from ._labels import declared_count, numbered_columns
from ._matrix import matrix_ties

_BANNER = re.compile(
    rb"%MatrixMarket[ \t]+matrix[ \t]+(coordinate|array)[ \t]+"
    rb"(pattern|real|double|(?:unsigned-)?integer)[ \t]+(general|symmetric)\b",
    re.IGNORECASE,
)


def read_market(data: bytes, reading: ReadingOptions, notes: list[str]) -> Ties:
    banner = _BANNER.search(data)
    if banner is None:
        raise NetworkError(
            "a network's Matrix Market banner has coordinate or array; pattern, real or integer; "
            "and general or symmetric. Correct the first line, or give --format edges --header"
        )
    layout, field, symmetry = (word.lower().decode() for word in banner.groups())
    table = split_table(data, " ")
    table = table[table.lines > data.count(b"\n", 0, banner.start())]
    size = table.row(0) if len(table) else []
    if len(size) != (3 if layout == "coordinate" else 2) or not size[-1].isdecimal():
        raise NetworkError("the line with the matrix's size is missing; add it below the banner")
    nodes, body = declared_count(size[0]), table[1:]
    if size[1] != size[0]:
        raise NetworkError(
            f"the matrix is {size[0]} by {size[1]}; an adjacency matrix must be square"
        )
    mutual = symmetry == "symmetric"
    if layout == "array":
        _require_entries(body, str(nodes * (nodes + 1) // 2 if mutual else nodes**2))
        columns, rows = np.triu_indices(nodes) if mutual else np.divmod(np.arange(len(body)), nodes)
        values = _values(body, 0)
    else:
        _require_entries(body, size[2])
        rows, columns = numbered_columns(body, 2, nodes).T
        values = np.ones(len(body)) if field == "pattern" else _values(body, 2)
        if field == "pattern" and body.width > 2:
            notes.append("ignored the values, as the banner says pattern")
    labels, tied = range(1, nodes + 1), values != 0
    if mutual:
        ties = Ties(labels, np.column_stack([rows[tied], columns[tied]]), values[tied], mutual=True)
    else:
        ties = matrix_ties(labels, rows[tied], columns[tied], values[tied])
    return ties if field == "pattern" else without_codes(ties, reading, notes)


def _require_entries(body: TextTable, stated: str) -> None:
    if stated != str(len(body)):
        raise NetworkError(
            f"it announces {stated} entries but holds {len(body)}; get a complete copy, or "
            "correct the line with the size"
        )


def _values(body: TextTable, column: int) -> Floats:
    codes, words = body.coded([column])
    values = as_numbers(words)[codes.ravel()]
    if np.isnan(values).any():
        raise NetworkError(f"{body.quote(int(np.isnan(values).argmax()))} needs a value; add one")
    return values
