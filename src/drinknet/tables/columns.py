"""A column of text, and the numbers in it."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from drinknet._arrays import Floats
from drinknet._errors import InputError, TableError
from drinknet._options import typed

from .numbers import as_numbers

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
