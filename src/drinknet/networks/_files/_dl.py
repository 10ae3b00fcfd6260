"""UCINET's DL files: phrases that describe the data, then matrices or lists."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import chain, count

import numpy as np

from drinknet._arrays import Flags, Floats, Integers, require_memory
from drinknet._errors import NetworkError
from drinknet._text import counted
from drinknet.tables.columns import MISSING, are_codes, as_numbers
from .._ties import ReadingOptions, Ties
from ._elements import as_labels, chosen_relation, declared_count, tidy
from ._matrix import matrix_ties

Entries = tuple[list[str], Integers, Integers, list[str]]  # labels; each cell's row, column, text

_BYTES_PER_BYTE = 40
_UCINET_MISSING = 1e37  # it writes a missing value as 1E38
_GAP = r"[\s,=]"
_WORD = re.compile(r'"[^"\n]*"|“[^”\n]*”|[^\s,=]+')
_PHRASE = re.compile(
    rf"""(?P<size>n|nr(?:ows?)?|nc(?:ols?)?|nm(?:at)?|nl|nrel){_GAP}+(?P<number>[^\s,]+)
    | format(?:{_GAP}|:)+(?P<layout>(?:(?:full|upper|lower|edge|node)\ (?=[mhl]))?\w+)
    | diag(?:onal)?(?:{_GAP}|:)+(?P<diagonal>present|absent|yes|no)\b
    | (?:(?P<side>row|col(?:umn)?|matrix|level)\ +)?labels?
      (?=\s+embedded\b|\s*:)(?P<embedded>\s+embedded)?(?P<listed>\s*:)?
    | (?P<data>data\s*:|data[ \t,]*$)
    | (?P<file>data\ ?file)\b
    | (?P<word>{_WORD.pattern})""",
    re.IGNORECASE | re.VERBOSE | re.MULTILINE,
)
_SIZES = {
    "n": "n",
    "nr": "nr",
    "nrow": "nr",
    "nrows": "nr",
    "nc": "nc",
    "ncol": "nc",
    "ncols": "nc",
}
_SIDES = {"": ("row", "col"), "row": ("row",), "col": ("col",), "mat": ("mat",), "lev": ("mat",)}
_LAYOUTS = {
    "fullmatrix": ("fm", "full"),
    "upperhalf": ("uh",),
    "lowerhalf": ("lh",),
    "edgelist1": ("el1", "el", "edgelist"),
    "nodelist1": ("nl1", "nl", "nodelist"),
    "nodelist1b": ("nl1b",),
}
_TWO_MODE = (
    "this is a two-mode DL file, whose rows and columns are different things, such as people "
    "and events; convert it to ties between people (in UCINET: Data > Affiliations)"
)


@dataclass
class _Head:
    """`labels` and `embedded` are by side: row, col or mat."""

    sizes: dict[str, int] = field(default_factory=dict)
    layout: str = "fullmatrix"
    diagonal: bool = True
    labels: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    embedded: set[str] = field(default_factory=set)

    @property
    def nodes(self) -> int:
        """0 if it is left to the data."""
        stated = {size for name, size in self.sizes.items() if name != "nm"}
        if len(stated) > 1:
            raise NetworkError(_TWO_MODE)
        return max(stated, default=len(self.labels["row"] or self.labels["col"]))

    @property
    def matrices(self) -> int:
        return self.sizes.get("nm", len(self.labels["mat"]) or 1)


def read_dl(data: bytes, reading: ReadingOptions, notes: list[str]) -> Ties:
    require_memory(_BYTES_PER_BYTE * len(data), "reading it", "save it as an edge list")
    text = re.sub(r"(?m)^[ \t]*#( .*)?$", "", data.decode())
    head, start = _head(text)
    for side in ("row", "col"):
        if len(head.labels[side]) not in (0, head.nodes):
            raise NetworkError(
                f"it announces {counted(head.nodes, 'node')} but lists "
                f"{counted(len(head.labels[side]), 'label')}; correct N, or put quotes round "
                "labels that hold a space"
            )
    if "list" in head.layout:
        labels, rows, columns, cells = _from_lists(head, text, start, reading, notes)
    else:
        labels, rows, columns, cells = _from_matrix(head, _words(text[start:]), reading, notes)
    if len(set(labels)) < len(labels):
        notes.append("labelled the nodes by number, as some share a name")
        labels = []
    named = as_labels(labels) if labels else range(1, head.nodes + 1)
    values = _values(cells, rows != columns, reading, notes)
    rows, columns, values = (each[values != 0] for each in (rows, columns, values))
    if head.layout.endswith("half"):
        return Ties(named, np.column_stack([rows, columns]), values, mutual=True)
    return matrix_ties(named, rows, columns, values)


def _head(text: str) -> tuple[_Head, int]:
    """And where the data start."""
    opening = re.search(r'^[ \t"]*dl\b"?', text, re.IGNORECASE | re.MULTILINE)
    if not opening:
        raise NetworkError(
            "a UCINET DL file starts with the word DL; add it, or leave out --format"
        )
    listing: tuple[str, ...] = ()
    head, at = _Head(), opening.end()
    while word := _WORD.search(text, at):
        found = _PHRASE.match(text, word.start())
        assert found
        # Among labels, only its punctuation tells a phrase from somebody called N or Data.
        plain = not (re.search("[=:]", found[0]) or found["embedded"] or found["diagonal"])
        if listing and (found["word"] or plain):
            for side in listing:
                head.labels[side] += _words(word[0])
            at = word.end()
            continue
        if found["data"]:
            return head, found.end()
        if found["file"]:
            raise NetworkError("its data are in another file; paste them below a line DATA:")
        if found["word"]:
            line = text.count("\n", 0, word.start()) + 1
            raise NetworkError(
                f"line {line} has {word[0][:40]!r} out of place; before its line DATA:, a DL "
                "file has N, NM, FORMAT, DIAGONAL and LABELS"
            )
        listing, at = _take_phrase(head, found), found.end()
    raise NetworkError(
        "a DL file needs a line DATA: above its ties; add it, or get a complete copy"
    )


def _take_phrase(head: _Head, found: re.Match[str]) -> tuple[str, ...]:
    """Returns the sides whose labels follow."""
    if found["size"]:
        head.sizes[_SIZES.get(found["size"].lower(), "nm")] = declared_count(found["number"])
    elif found["diagonal"]:
        head.diagonal = found["diagonal"].lower() in ("present", "yes")
    elif found["layout"]:
        written = found["layout"].lower().replace(" ", "")
        if written.endswith("2"):
            raise NetworkError(_TWO_MODE)
        known = [name for name, short in _LAYOUTS.items() if written in (name, *short)]
        if not known:
            raise NetworkError(
                f"the DL format {written!r} cannot be read; export it as {', '.join(_LAYOUTS)}"
            )
        head.layout = known[0]
    else:
        sides = _SIDES[(found["side"] or "")[:3].lower()]
        head.embedded.update(sides if found["embedded"] else ())
        return sides if found["listed"] else ()
    return ()


def _from_matrix(
    head: _Head, words: list[str], reading: ReadingOptions, notes: list[str]
) -> Entries:
    """Line ends mean nothing here: UCINET wraps long rows."""
    if not (nodes := head.nodes):
        raise NetworkError("a DL matrix needs its size, as in DL N=5; add it")
    titled, left, top = ("mat" in head.embedded), ("row" in head.embedded), "col" in head.embedded
    half, matrices, skip = head.layout.endswith("half"), head.matrices, not head.diagonal
    body = (nodes * (nodes + 1) // 2 if half else nodes**2) - nodes * skip + nodes * left
    words = [word for word in words if word not in ("!", "|")]
    size = titled + nodes * top + body
    if top and not titled and len(words) == nodes + matrices * body:  # one heading for them all
        starts = range(nodes, len(words), body or 1)
        blocks = [words[:nodes] + words[start : start + body] for start in starts]
    elif len(words) == matrices * size:
        blocks = [words[i * size : (i + 1) * size] for i in range(matrices)]
    else:
        raise NetworkError(
            f"its {head.layout} of {counted(nodes, 'node')} needs {matrices * size:,} entries, "
            f"and it holds {len(words):,}; correct N, NM, DIAGONAL or LABELS EMBEDDED, or get a "
            "complete copy"
        )
    names = [block[0] for block in blocks] if titled else head.labels["mat"]
    block = (blocks or [words])[_chosen(head, names, reading)][titled:]
    along, block = (block[:nodes], block[nodes:]) if top else (head.labels["col"], block)

    filled = np.tri(nodes, dtype=bool) if half else np.ones((nodes, nodes), bool)
    filled = filled.T if head.layout == "upperhalf" else filled
    np.fill_diagonal(filled, head.diagonal)
    rows, columns = np.nonzero(filled)
    side = head.labels["row"]
    if left:
        firsts = (np.searchsorted(rows, np.arange(nodes)) + np.arange(nodes)).tolist()
        side, labelled = [block[i] for i in firsts], set(firsts)
        block = [word for i, word in enumerate(block) if i not in labelled]
    if side and along and (keys := _folded(side)) != _folded(along):
        places = {key: place for place, key in enumerate(keys)}
        if sorted(places) != sorted(_folded(along)):
            raise NetworkError(f"its row and column labels differ, so {_TWO_MODE}")
        columns = np.array([places[key] for key in _folded(along)])[columns]
    elif "n" not in head.sizes and not (side and along):
        notes.append("took the rows and the columns as the same people")
    return side or along, rows, columns, block


def _from_lists(
    head: _Head, text: str, start: int, reading: ReadingOptions, notes: list[str]
) -> Entries:
    blocks: list[list[tuple[int, list[str]]]] = [[]]
    for line, row in enumerate(text[start:].split("\n"), text.count("\n", 0, start) + 1):
        if (words := _words(row)) in (["!"], ["|"]):
            blocks.append([])
        elif words:
            blocks[-1].append((line, words))
    if len(blocks) > head.matrices and not blocks[-1]:
        blocks.pop()
    if len(blocks) != head.sizes.setdefault("nm", len(blocks)):
        raise NetworkError(
            f"it announces {head.matrices:,} matrices but holds {len(blocks):,}; correct NM, or "
            "end each with a line that holds only !"
        )
    names = head.labels["mat"]
    if "mat" in head.embedded:
        names = [" ".join(block.pop(0)[1]) if block else "" for block in blocks]
    chosen = _chosen(head, names, reading)
    for block in blocks:
        _check_lines(head.layout, block)
    # The people of one relation are those of them all.
    width = 2 if head.layout == "edgelist1" else None
    lines: dict[str, int] = {}
    for line, words in chain(*blocks):
        for word in words[:width]:
            lines.setdefault(word, line)
    labels, nodes = _people(head, lines, reading, notes)
    listed = [
        (nodes[words[0]], nodes[word], words[2] if width and words[2:] else "1")
        for _, words in blocks[chosen]
        for word in words[1:width]
    ]
    kept = [each for each in listed if min(each[:2]) >= 0]
    if lost := len(listed) - len(kept):
        notes.append(f"dropped {counted(lost, 'tie')} with a missing code for a person")
    rows, columns = np.array([each[:2] for each in kept], np.int32).reshape(-1, 2).T
    return labels, rows, columns, [each[2] for each in kept]


def _check_lines(layout: str, block: list[tuple[int, list[str]]]) -> None:
    """Afterwards each starts with a person, also in nodelist1b, where it started with a count."""
    for person, (line, words) in enumerate(block, 1):
        if layout == "edgelist1" and len(words) > 3:
            raise NetworkError(
                f"line {line} has {len(words)} entries, but an edge is two nodes and perhaps a "
                "value; put quotes round labels that hold a space, and write decimals with a point"
            )
        if layout == "nodelist1b":
            if words[0] != str(len(words) - 1):
                raise NetworkError(f"line {line} must start with how many it names; correct it")
            words[0] = str(person)


def _people(
    head: _Head, lines: dict[str, int], reading: ReadingOptions, notes: list[str]
) -> tuple[list[str], dict[str, int]]:
    """The labels, and the node that each word names, which is -1 for a missing code."""
    labels, size = [*(head.labels["row"] or head.labels["col"])], head.nodes
    if head.labels["col"] and _folded(labels) != _folded(head.labels["col"]):
        raise NetworkError(f"its row and column labels differ, so {_TWO_MODE}")
    coded = are_codes([*lines], reading.missing)
    nodes = {word: -1 for word, is_code in zip(lines, coded, strict=True) if is_code}
    words = [word for word in lines if word not in nodes]
    if not head.embedded & {"row", "col"} and any(map(str.isdecimal, words)):
        numbers = {w: int(w) if w.isdecimal() and len(w) < 10 else 0 for w in words}
        size = head.sizes["n"] = size or declared_count(str(max(*numbers.values(), 1)))
        if strays := [word for word, number in numbers.items() if not 1 <= number <= size]:
            raise NetworkError(
                f"line {lines[strays[0]]} has {strays[0]!r} where a node from 1 to {size:,} "
                "belongs; correct N, add LABELS EMBEDDED, or name a missing code with --missing"
            )
        return labels, nodes | {word: number - 1 for word, number in numbers.items()}
    # UCINET ignores case, but a list that has both Ann and ANN means two people.
    places = {key: place for each in (_folded(labels), labels) for place, key in enumerate(each)}
    for word in words:
        nodes[word] = places.get(word, places.get(word.casefold(), len(labels)))
        if nodes[word] == len(labels):
            if len(labels) == size > 0:
                raise NetworkError(
                    f"it announces {counted(size, 'node')}, and {word!r} on line {lines[word]} is "
                    "one more; correct the label or N, or name a missing code with --missing"
                )
            places[word.casefold()] = len(labels)
            labels.append(word)
    if twin := next((word for word in words if labels[nodes[word]] != word), None):
        notes.append(f"took {twin!r} as {labels[nodes[twin]]!r}, since DL ignores case")
    if (unnamed := size - len(labels)) > 0:
        notes.append(f"added {counted(unnamed, 'node')} with no label and no tie, as N is {size:,}")
        spare = (word for word in map(str, count(1)) if word not in places)
        labels += [next(spare) for _ in range(unnamed)]
    return labels, nodes


def _chosen(head: _Head, names: list[str], reading: ReadingOptions) -> int:
    relations = dict.fromkeys(range(1, head.matrices + 1), "") | dict(enumerate(names, 1))
    if len(relations) > head.matrices:
        raise NetworkError(f"it labels {len(names):,} matrices but holds fewer; correct NM")
    return chosen_relation(relations, reading) - 1


def _values(cells: list[str], between: Flags, reading: ReadingOptions, notes: list[str]) -> Floats:
    """With 0 for a missing one. `between` marks the cells that are off the diagonal."""
    places: defaultdict[str, int] = defaultdict(count().__next__)
    codes, words = np.array([places[cell] for cell in cells], int), [*places]
    values = as_numbers(words)
    missing = are_codes(words, [*MISSING, *reading.missing]) | (values >= _UCINET_MISSING)
    if (bad := np.isnan(values) & ~missing).any():
        raise NetworkError(
            f"its data have {words[bad.argmax()]!r} where a number belongs; correct it, add "
            "LABELS EMBEDDED, or name it with --missing"
        )
    if unknown := np.count_nonzero(missing[codes] & between):
        notes.append(f"took {counted(int(unknown), 'missing value')} as no tie")
    return np.asarray(np.where(missing, 0, values)[codes], float)


def _words(text: str) -> list[str]:
    if text.isascii() and '"' not in text:
        return text.replace(",", " ").replace("=", " ").split()
    return [tidy(word.strip('"“”')) for word in _WORD.findall(text)]


def _folded(labels: list[str]) -> list[str]:
    return [label.casefold() for label in labels]
