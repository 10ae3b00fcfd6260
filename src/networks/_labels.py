"""Turn the words of an edge list into node labels."""

import re
import unicodedata

from networks._errors import NetworkError
from networks._table import as_number

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")
_MISSING = {"NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "None", "?", "-"}


def as_integers(words: list[str]) -> list[int] | None:
    """The words as integers, if that loses nothing: 007 stays text."""
    return list(map(int, words)) if all(map(_INTEGER.fullmatch, words)) else None


def check_text_labels(labels: list[str], notes: list[str]) -> None:
    """Refuse labels that were cut in two, and note those that are probably slips."""
    spellings: dict[str | float, str] = {}
    twins = []
    for label in labels:
        if label[0] in "([" and not re.search(r"[)\]]", label):
            raise NetworkError(
                f"the label {label!r} seems cut off at a separator; put quotes round such labels"
            )
        if (other := spellings.setdefault(_plainest(label), label)) != label:
            twins.append(f"{other!r} and {label!r}")
    if twins:
        notes.append(f"kept labels that look alike as different nodes, such as {twins[0]}")
    words = [label for label in labels if not label.isdigit()]
    if missing := sorted(_MISSING.intersection(words)):
        notes.append(f"took {missing[0]!r} as a node, not as a missing value")
    elif 0 < len(words) <= len(labels) / 4:
        notes.append(f"took {words[0]!r} as a node, although most labels are whole numbers")
    if marked := [label for label in words if label[0] in "#%"]:
        notes.append(
            f"took {marked[0]!r} as a node, but any line that starts with {marked[0][0]} as a "
            "comment (put quotes round such labels)"
        )


def _plainest(label: str) -> str | float:
    if abs(number := as_number(label)) < 2**53:
        return number
    plain = unicodedata.normalize("NFKC", label).replace("\u200b", "").casefold()
    return " ".join(plain.split()).rstrip(".")
