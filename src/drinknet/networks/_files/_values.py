"""What the other columns of an edge list say: whether a row is a tie at all, and its weight."""

import re
from dataclasses import replace

import numpy as np

from drinknet._arrays import Flags, Floats, Int32s
from drinknet._errors import NetworkError
from drinknet._text import counted
from drinknet.tables.cells import TextTable
from drinknet.tables.columns import ANSWERS, are_codes, is_blank, is_number
from .._ties import BACKWARD, ReadingOptions
from ._codes import CODES, decoded, refuse_unsaved
from ._columns import WEIGHTS, Columns, as_weights, is_time, tokens

_RELATION = re.compile(
    r"((is|are|has) )?(friend(s|ship)?|tied?|link(ed)?|edge|connected|knows?|nominat(ed|ion))"
    r"( (w|t|wave|with))?"
)
_TRAIT = re.compile(r"\b(same|recip\w*|mutual|sex|gender|(fe)?male|directed|age|wave|id|index)\b")
_DENIAL = re.compile(r"(not|no|non)[ _-].*|none|never|strangers?|don['’]?t know (him|her|them)")
_EPOCH_SECONDS = 5e8  # 1985
_MOST_SEARCHED = 300_000


def tie_values(
    header: list[str],
    body: TextTable,
    pairs: Int32s,
    columns: Columns,
    reading: ReadingOptions,
    notes: list[str],
) -> tuple[Flags | None, Floats | None]:
    """Which rows are ties, or None for all; and the weights of those, if they were read."""
    wanted, kept = reading.weighted or reading.positive, None
    _note_waves(header, body, columns, notes)
    relation = _relation(header, body, pairs, columns, reading, notes)
    if relation is not None:
        values = _answers(body, relation, reading, notes)
        kept = values != 0
        if dropped := len(kept) - int(kept.sum()):
            notes.append(
                f"made no tie from {counted(dropped, 'row')} with no, 0 or no answer in column "
                f"{_name(header, relation)}, but kept the people "
                f"(--columns {columns.source + 1},{columns.target + 1} keeps every row)"
            )
        body, values = body[kept], values[kept]
        rivals = [j for j in columns.candidates if j != relation]
        if not (wanted and rivals and (values == 1).all()):
            if reading.weighted:
                _require_numbers(body, values, relation)
            return kept, np.where(np.isnan(values), 1, values)
        columns = replace(columns, candidates=rivals)
    elif not reading.columns:
        ignored = [j for j in columns.others if not (wanted and j in columns.candidates)]
        if ignored:
            hint = " (--weighted uses weights)" if set(ignored) & set(columns.candidates) else ""
            notes.append(
                f"took the nodes from columns {columns.source + 1} and {columns.target + 1} and "
                f"ignored the extra columns, as in {body.quote(0)}{hint}"
            )
    if not (columns.candidates and len(body)):
        return kept, None
    if wanted:
        return kept, _weights(body, columns, reading, notes)
    if kept is None:
        return _without_codes(header, body, columns, reading, notes), None
    return kept, None


def _note_waves(header: list[str], body: TextTable, columns: Columns, notes: list[str]) -> None:
    for j in columns.others:
        is_wave = j < len(header) and tokens(header[j]) == ["wave"]
        if is_wave and (waves := len(body.coded([j])[1]) - 1) > 1:
            notes.append(f"joined the ties of {waves} waves (for one, keep only its rows)")


def _relation(
    header: list[str],
    body: TextTable,
    pairs: Int32s,
    columns: Columns,
    reading: ReadingOptions,
    notes: list[str],
) -> int | None:
    """The column that says which of the pairs are tied, if there is one."""
    if len(reading.columns) == 3:
        return columns.candidates[0]
    names = {j: " ".join(tokens(header[j])) if j < len(header) else "" for j in columns.others}
    named = [j for j, name in names.items() if _RELATION.fullmatch(name)]
    kinds = {
        j: _kind(body.sample, j, reading)
        for j, name in names.items()
        if not (_TRAIT.search(name) or is_time(name) or (header and not name and j == 0))
    }
    options = [j for j, kind in kinds.items() if kind in ("yes or no", "yes or blank")]
    valued = [j for j in kinds if kinds[j] == "0 or more" and j in columns.candidates]
    valued += [j for j in kinds if kinds[j] == "none or words"]
    numbered = [j for j in named if kinds.get(j) == "1 or 2"]
    if not (options or valued or numbered):
        return None
    share, repeats = _share_listed(pairs)
    every_pair = share >= 0.9 and not repeats
    ends = f"--columns {columns.source + 1},{columns.target + 1}"
    if numbered and every_pair and len(pairs) > 3 and not (reading.columns or reading.weighted):
        raise NetworkError(
            f"every pair is listed, with 1 or 2 in column {_name(header, numbered[0])}; name the "
            f"value for no tie as in --missing 2, or give {ends} if every row is a tie"
        )
    if not every_pair:
        options = [j for j in options if j in named or kinds[j] == "yes or no"]
    if not set(options) & set(named):
        options += [j for j in valued if every_pair or j in named]
    if not options:
        return None
    picks = " or ".join(f"{ends},{_name(header, j, quoted=False)}" for j in options[:4])
    listed = " or ".join(_name(header, j) for j in options[:4])
    clear = every_pair or set(options) & set(named)
    given = reading.columns and [name.casefold() for name in reading.columns] not in BACKWARD
    if given or not (clear or (share >= 0.5 and len(pairs) > 5)):
        notes.append(f"kept the rows with 0 or no in column {listed} ({picks} drops them)")
        return None
    rivalled = options[0] not in named and bool(set(columns.candidates) - {*options})
    rivalled = rivalled and any(names[j] in WEIGHTS for j in columns.candidates)
    if len(options) > 1 or rivalled or not clear:
        raise NetworkError(
            f"column {listed} may say which pairs are tied; choose the relation with {picks}, or "
            f"give {ends} if every row is a tie"
        )
    return options[0]


def _kind(sample: TextTable, column: int, reading: ReadingOptions) -> str | None:
    words = sample.coded([column])[1][1:]
    stated = [
        w for w, code in zip(words, are_codes(words, reading.missing), strict=True) if not code
    ]
    said = [ANSWERS.get(word.casefold(), word) for word in stated if not is_blank(word)]
    if not all(map(is_number, said)):
        denied = len(stated) < len(words) or any(map(_is_denial, words))
        return "none or words" if denied and len(words) < 10 else None
    values = {float(word) if re.fullmatch(r"-?\d+(\.\d*)?", word) else 0.5 for word in said}
    if any(re.fullmatch(r"0,0*", word) for word in said):
        values.add(0)
    if values - {*CODES} <= {0, 1} and 0 in values:
        return "yes or no"
    if 0 in values:
        return "0 or more"
    if values - {*CODES} == {1, 2} and len(stated) == len(words):
        return "1 or 2"
    gaps = len(said) < len(words) or "" in sample.column(column)
    return "yes or blank" if gaps and (values == {1} or len(stated) < len(words)) else None


def _is_denial(word: str) -> bool:
    word = word.casefold()
    return word == "no" or _DENIAL.fullmatch(word) is not None


def _share_listed(pairs: Int32s) -> tuple[float, bool]:
    """Of the pairs that could be listed within each class, and whether many come twice."""
    nodes = int(pairs.max()) + 1
    if len(pairs) > _MOST_SEARCHED and len(pairs) < nodes**2 / 8:
        return 0, False
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    rows = csr_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(nodes, nodes))
    classes = connected_components(rows, directed=False)[1]
    sizes, asked = np.bincount(classes), np.diff(rows.indptr) > 0
    if sizes.max() < 3:
        return 0, False
    # Nobody can have listed a pair of absentees, but a star is no roster.
    absent = np.bincount(classes, ~asked) * asked[pairs[:, 1]].any()
    possible = (sizes * (sizes - 1) - absent * (absent - 1)).sum()
    return float((rows + rows.T).nnz / possible), bool(rows.nnz < 0.9 * len(pairs))


def _answers(body: TextTable, column: int, reading: ReadingOptions, notes: list[str]) -> Floats:
    """0 for no tie, and NaN for a tie with no number."""
    codes, words = body.coded([column])
    refuse_unsaved(words)
    values = as_weights(["0" if _is_denial(w) else ANSWERS.get(w.casefold(), w) for w in words])
    blank = np.array(list(map(is_blank, words))) & np.isnan(values)
    values[are_codes(words, reading.missing) & np.isnan(values)] = 0
    # Among weights alone, a blank is a tie whose weight is not known.
    says_no = (values == 0).any()
    if says_no or (values[~blank] == 1).all() or not reading.columns or reading.positive:
        values[blank] = 0
    return decoded(values, reading, notes, every_pair=bool(says_no))[codes.ravel()]


def _weights(
    body: TextTable, columns: Columns, reading: ReadingOptions, notes: list[str]
) -> Floats:
    column, *rivals = columns.candidates
    rivals = [j for j in rivals if not (_sampled(body, j)[1:] > _EPOCH_SECONDS).all()]
    nodes = f"--columns {columns.source + 1},{columns.target + 1}"
    settle = f"give {nodes},{column + 1} for that weight, or {nodes} to count the rows of each tie"
    if rivals:
        raise NetworkError(f"column {column + 1} or {rivals[0] + 1} may be the weight; {settle}")
    codes, words = body.coded([column])
    values = as_weights(words)
    if np.isnan(values[1:]).any():
        refuse_unsaved(words)
        values[are_codes(words, reading.missing) & np.isnan(values)] = 0
    weights = decoded(values, reading, notes)[codes.ravel()]
    _require_numbers(body, weights, column)
    if weights.min() > _EPOCH_SECONDS:
        raise NetworkError(f"column {column + 1} may hold times, not weights; {settle}")
    notes.append(f"took the weights from column {column + 1}")
    return weights


def _require_numbers(body: TextTable, weights: Floats, column: int) -> None:
    if np.isnan(weights).any():
        raise NetworkError(
            f"{body.quote(int(np.isnan(weights).argmax()))} has no number for a weight in column "
            f"{column + 1}; write one, name it with --missing if it means no tie, or leave out "
            "--weighted and --positive"
        )


def _without_codes(
    header: list[str], body: TextTable, columns: Columns, reading: ReadingOptions, notes: list[str]
) -> Flags | None:
    """Weights that are not used may still hold a missing code, or show a signed network."""
    column, *rivals = columns.candidates
    name = " ".join(tokens(header[column])) if column < len(header) else ""
    if rivals and header:
        signed = (j for j in columns.candidates if (_sampled(body, j) < 0).any())
        column = next(signed, column)
    kept = None
    if reading.missing and not rivals and not _TRAIT.search(name):
        codes, words = body.coded([column])
        if (given := are_codes(words, reading.missing)).any():
            kept = ~given[codes.ravel()]
            rows = counted(len(kept) - int(kept.sum()), "row")
            notes.append(f"made no tie from {rows} with a missing code in column {column + 1}")
            body = body[kept]
    values = _sampled(body, column)
    if not rivals:
        decoded(values, reading, notes)
    if (values < 0).any() or (not rivals and 0 in values and "kept the rows" not in "".join(notes)):
        choice = f"--columns {columns.source + 1},{columns.target + 1},{column + 1} " * bool(rivals)
        notes.append(
            f"kept the ties with 0 or less in column {column + 1} ({choice}--positive drops them)"
        )
    return kept


def _sampled(body: TextTable, column: int) -> Floats:
    """Roughly, as these values only lead to notes."""
    words = body.sample.coded([column])[1]
    return as_weights([word if word[:1] == "{" else word.replace(",", ".") for word in words])


def _name(header: list[str], column: int, *, quoted: bool = True) -> str:
    name = header[column] if column < len(header) else ""
    if not re.fullmatch(r".*[^\d].*" if quoted else r"[^\W\d][\w.]*", name):
        return str(column + 1)
    return repr(name) if quoted else name
