"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from numbers import Real

import numpy as np

from drinknet._arrays import Flags, Floats
from drinknet._errors import TableError

UNSAVED = "#UNSAVED!"  # stands for a formula that was saved without its value
MISSING = frozenset(
    {"", "NA", "N/A", "n/a", "<NA>", "NaN", "nan", "NULL", "null", "None", "none", "?", "-", "."}
    | {"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", UNSAVED}
)
# In lower case. Unlike those above, each could be somebody's label.
NO_ANSWER = frozenset(
    {"don't know", "don’t know", "dont know", "do not know", "refused", "no answer", "missing"}
    | {"unknown", "nobody", "no one", "no-one", "none", "not applicable", "skipped", "n.a."}
)
ANSWERS = {
    **dict.fromkeys(("yes", "y", "true", "t", "x", "checked", "ja", "wahr", "oui", "vrai"), "1"),
    **dict.fromkeys(("no", "n", "false", "f", "unchecked", "nein", "falsch", "non", "faux"), "0"),
    **dict.fromkeys(("sí", "si", "✓", "+"), "1"),
}

_LOOSE_NUMBER = re.compile(r"[-+−]?[.,]?\d[\d.,]*([eE][-+]?\d+)?")
# Not 009, which is a label, nor 9,000 or a number too long for a float to tell from the next.
_DECIMAL = re.compile(r"[-+]?(0|[1-9]\d{0,14})(\.\d*(e[-+]?\d+)?|e[-+]\d+|,\d\d?)?")
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    r"\d{4}[-/.]\d\d?[-/.]\d|(19|20)\d\d-[01]\d$|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d\b"
    rf"|\d\d?:\d\d(:\d\d)?( ?[ap]m)?$|\d\d?[- ]?{_MONTH}[- ,]*\d\d|{_MONTH}[- ](\d\d?, )?\d{{4}}",
    re.IGNORECASE,
)
_GROUPED = r"[-+]?[1-9]\d{0,2}(?:%s\d{3})+"
_WRITTEN = {
    point: re.compile(rf"(?:{_GROUPED % marks}|[-+]?\d*)(?:[{point}]\d*)?(?:[eE][-+]?\d+)?")
    for point, marks in ((".", "[, '’]"), (",", "[. '’]"))
}


def is_number(word: str) -> bool:
    return _LOOSE_NUMBER.fullmatch(word) is not None


def is_date(word: str) -> bool:
    """Or a time of day."""
    return _DATE.match(word) is not None


def is_blank(word: str) -> bool:
    return word in MISSING or word.casefold() in NO_ANSWER


def are_codes(words: Sequence[str], codes: Sequence[str]) -> Flags:
    """Which words are one of the codes, in any case or spelling: 99 is also 99.0 and 99,00."""
    if not codes:
        return np.zeros(len(words), bool)

    def plain(word: str) -> str:
        word = word.replace("−", "-").casefold()
        if match := _DECIMAL.fullmatch(word):
            return repr(float(match[0].replace(",", ".")))
        return word

    wanted = set(map(plain, codes))
    return np.array([plain(word) in wanted for word in words], bool)


def as_numbers(cells: Sequence[str]) -> Floats:
    """One column's values, with NaN where there is no number.

    The column as a whole shows whether its decimal mark is a point or a comma.
    """
    if "_" not in "".join(cells):  # which float() would skip
        with suppress(ValueError):
            return np.array([float(cell or "nan") for cell in cells])
    plain = [unicodedata.normalize("NFKC", cell).replace("−", "-").strip() for cell in cells]
    by_point, by_comma = (np.array([_value(cell, mark) for cell in plain]) for mark in ".,")
    only_point = np.isnan(by_comma) & ~np.isnan(by_point)
    only_comma = np.isnan(by_point) & ~np.isnan(by_comma)
    if only_point.any() != only_comma.any():
        return by_point if only_point.any() else by_comma
    for cell, one, other in zip(cells, by_point.tolist(), by_comma.tolist(), strict=True):
        if abs(one - other) > 0 and ("," in cell or only_comma.any()):
            raise TableError(
                f"{cell!r} may mean {one:g} or {other:g}; write numbers with a decimal point "
                "and no mark between thousands"
            )
    return np.where(only_comma, by_comma, by_point)


def _value(cell: str, point: str) -> float:
    if _WRITTEN[point].fullmatch(cell):
        with suppress(ValueError):
            return float(re.sub(rf"[^\deE+{point}-]", "", cell).replace(",", "."))
    return math.nan


def missing_codes(missing: str | float | Sequence[str | float] | None) -> tuple[str, ...]:
    if missing is None:
        return ()
    given = missing if isinstance(missing, list | tuple | set) else [missing]
    codes = [code.strip() for each in given for code in str(each).split(",")]
    if not all(codes) or not all(isinstance(each, str | Real) for each in given):
        raise TableError(
            f"--missing takes the codes for no answer, as in --missing=-9,99; not {missing!r}"
        )
    return tuple(dict.fromkeys(codes))
