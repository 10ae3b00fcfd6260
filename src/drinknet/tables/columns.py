"""Columns of text, and the numbers in them as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from drinknet._arrays import Flags, Floats
from drinknet._errors import InputError, TableError
from drinknet._options import typed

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
_GAP = re.compile(
    r"|n\.?[/ ]?[adr]\.?|<na>|na[nt]|null|none|missing|[-–—.…?:*~†‡]+|#[a-z/0]+[!?]?"
    r"|no data|suppressed|(data )?not (available|applicable|reported)|[(\[][a-z][)\]]",
    re.IGNORECASE,
)
_PERCENT = re.compile(r"\s*[%％]$")
_FIGURE = r"[<>]?-?[\d.,]*\d(?: \d{3})*"
_INTERVAL = rf"(?:95 ?% ?CI:? )?{_FIGURE}%? ?(?:[-–—,;]|to) ?{_FIGURE}%?"
# What may follow an estimate: its interval or standard error, and footnote marks.
_AFTER = re.compile(
    rf"(?<=[\d%])[*†‡]*(?: ?[(\[] ?(?:{_INTERVAL}|{_FIGURE}|[a-z]) ?[)\]]| ?± ?{_FIGURE}%?)?"
    r" ?[*†‡]*$"
)
_MOST_SHOWN = 8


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


@dataclass(frozen=True)
class Column:
    heading: str
    cells: list[str]

    @property
    def key(self) -> str:
        """The heading's letters and digits, since downloads differ in case and punctuation."""
        return re.sub(r"[\W_]", "", self.heading.casefold())

    @property
    def filled(self) -> NDArray[np.bool_]:
        gaps = set(filter(is_gap, set(self.cells)))
        return np.array([cell not in gaps for cell in self.cells], bool)

    @property
    def has_percent_signs(self) -> bool:
        return any(_PERCENT.search(_estimate(cell)) for cell in self.cells)

    @property
    def holds_numbers(self) -> bool:
        filled = [cell for cell in set(self.cells) if not is_gap(cell)]
        return bool(filled) and all(map(is_figure, filled))

    def at(self, rows: Iterable[int]) -> "Column":
        return replace(self, cells=[self.cells[row] for row in rows])

    def numbers(self) -> Floats:
        """NaN for a gap. Percent signs are dropped, and must stand on every value or none."""
        filled = ["" if is_gap(cell) else _estimate(cell) for cell in self.cells]
        try:
            values = as_numbers([_PERCENT.sub("", cell) for cell in filled])
        except TableError as error:
            raise self.error(str(error)) from None
        signed = self.has_percent_signs
        for cell, value in zip(filled, values, strict=True):
            if cell and not np.isfinite(value):
                raise self.error(
                    f"{cell!r} is not a number; correct it, or leave it out with "
                    f"{typed('missing', cell)}"
                )
            if cell and value and signed and not _PERCENT.search(cell):
                raise self.error(f"{cell!r} lacks the % that others have; write all alike")
        return values

    def of_people(self) -> "Column":
        """Among numbers of people, 1,500 is no decimal, and 1.500 may well not be."""
        for cell in self.cells:
            if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell):
                raise self.error(f"{cell!r} may mean thousands; write it whole, with no mark")
        grouped = re.compile(r"[1-9]\d{0,2}(,\d{3})+")
        cells = [cell.replace(",", "") if grouped.fullmatch(cell) else cell for cell in self.cells]
        return Column(self.heading, cells)

    def error(self, problem: str) -> InputError:
        return InputError(f"the column {self.heading!r}: {problem}")

    def named(self, name: str) -> str:
        """The flag that says what this column holds."""
        return typed("column", f"{name}={self.heading}")


def is_gap(cell: str) -> bool:
    return _GAP.fullmatch(cell) is not None


def is_figure(cell: str) -> bool:
    return re.fullmatch(r"[-+−<>]?[.,]?\d[\d., ]*(e[-+]?\d+)? ?[%％]?", _estimate(cell)) is not None


def quoted(texts: Sequence[str], most: int = _MOST_SHOWN) -> str:
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return (", ".join(map(repr, texts[:most])) or "none") + more


def _estimate(cell: str) -> str:
    return _AFTER.sub("", cell, count=1)
