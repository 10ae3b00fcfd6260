"""Adjacency lists: each row is a person, and then everyone whom they name."""

import re
from collections import defaultdict

import numpy as np

from networks._errors import NetworkError, counted
from networks._files._header import plain_name
from networks._files._labels import numbered
from networks._files._numbers import MISSING
from networks._files._table import Table
from networks._reading import Reading
from networks._ties import Ties

_NOMINATIONS = {"friend", "bestfriend", "alter", "nomination", "nom", "choice", "peer", "contact"}


def nomination_columns(header: list[str]) -> list[int]:
    """Those of a survey's header that are named like friend1, friend2, ..."""
    stems = defaultdict(list)
    for j, heading in enumerate(header):
        if j and (match := re.fullmatch(r"(\D*)\d+", plain_name(heading))):
            stems[match[1]].append(j)
    return next((js for stem, js in stems.items() if stem in _NOMINATIONS and len(js) > 1), [])


def has_colons(table: Table) -> bool:
    """As in "Ann: Bo Cy"."""
    return len(table) > 1 and all(word.endswith(":") for word in table[-20:].column(0))


def read_lists(header: list[str], body: Table, reading: Reading, notes: list[str]) -> Ties:
    rows, columns, codes, words = body.all_cells()
    if has_colons(body):
        places: dict[str, int] = {}
        merged = [places.setdefault(word.removesuffix(":"), len(places)) for word in words]
        codes, words = np.array(merged, np.int32)[codes], list(places)
    kept = np.array([word not in MISSING for word in words])[codes]
    if not len(body):
        raise NetworkError("the file holds no edges; write a person and their friends to a line")
    if not (owned := kept[columns == 0]).all():
        raise NetworkError(f"{body.quote(int(owned.argmin()))} must start with a person; add one")
    if named := nomination_columns(header):
        kept &= np.isin(columns, [0, *named])
        notes.append(f"took {header[0]!r} as naming {header[named[0]]!r} to {header[named[-1]]!r}")
    used, cells = np.unique(codes[kept], return_inverse=True)
    labels, numbers = numbered([words[code] for code in used.tolist()], reading, notes)
    nodes, is_owner = numbers[cells], columns[kept] == 0
    pairs = np.column_stack([nodes[is_owner][rows[kept][~is_owner]], nodes[~is_owner]])
    if (strangers := np.setdiff1d(pairs[:, 1], nodes[is_owner])).size:
        notes.append(
            f"kept {counted(len(strangers), 'node')} with no row, such as "
            f"{labels[strangers[0]]!r} (if that is a code for nobody, leave such cells empty)"
        )
    return Ties(labels, pairs, arrows=bool(named))
