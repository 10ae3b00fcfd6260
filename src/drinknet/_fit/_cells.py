"""From a file or a Python table to columns of text, and from text to numbers and times."""

import calendar
import os
import re
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

import networks

from .._errors import InputError
from .._paths import exists, expanded

Floats = NDArray[np.float64]

_GAP = re.compile(r"|n\.?[/ ]?a\.?|<na>|na[nt]|null|none|missing|[-–—.…?:]+|#[a-z/0]+[!?]?", re.I)
_PERCENT = re.compile(r"\s*[%％]$")
_FIRST_YEAR, _LAST_YEAR = 1800, 2200


@dataclass(frozen=True)
class Column:
    heading: str
    cells: list[str]

    @property
    def has_percent_signs(self) -> bool:
        return any(map(_PERCENT.search, self.cells))

    def numbers(self) -> Floats:
        """NaN for a gap. Percent signs are dropped, and must stand on every value or none."""
        filled = ["" if _GAP.fullmatch(cell) else cell for cell in self.cells]
        try:
            values = networks.as_numbers([_PERCENT.sub("", cell) for cell in filled])
        except networks.NetworkError as error:
            raise self.error(str(error)) from None
        signed = self.has_percent_signs
        for cell, value in zip(filled, values, strict=True):
            if cell and not np.isfinite(value):
                raise self.error(f"{cell!r} is not a number; correct it, or leave the cell empty")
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

    def times(self) -> tuple[Floats, bool]:
        """The times, and whether they are calendar years. Dates become years with decimals."""
        kind = self.heading.casefold()
        are_years = all(re.fullmatch(r"\d{4}(\.\d+)?", c) or _GAP.fullmatch(c) for c in self.cells)
        is_dated = kind.startswith("date") and not are_years
        if is_dated or any(
            re.match(r"\d+[-/.]\d+[-/.]\d|\d{4}-\d\d$", cell) for cell in self.cells
        ):
            return np.array([self._year(cell) for cell in self.cells]), True
        times = self.numbers()
        if (times < 0).any():
            raise self.error(f"{np.nanmin(times):g} is before the model starts; count from 0")
        others = times[(times < _FIRST_YEAR) | (times > _LAST_YEAR)]
        if kind.startswith(("year", "date")) and others.size and np.nanmedian(times) > _FIRST_YEAR:
            raise self.error(f"{others[0]:g} is not a year like the others; correct it")
        return times, not (others.size or kind.startswith(("day", "week", "month")))

    def error(self, problem: str) -> InputError:
        return InputError(f"the column {self.heading!r}: {problem}")

    def _year(self, cell: str) -> float:
        if _GAP.fullmatch(cell):
            return np.nan
        try:
            day = datetime.fromisoformat(cell.replace("/", "-")).timetuple()
        except ValueError:
            raise self.error(
                f"{cell!r} is not clearly a date; write it as in 2019-03-31, or as a year"
            ) from None
        return day.tm_year + (day.tm_yday - 1) / (365 + calendar.isleap(day.tm_year))


def read_columns(data: Any) -> list[Column]:
    if isinstance(data, str | os.PathLike):
        return [Column(each[0], list(each[1:])) for each in zip(*_rows(data), strict=True)]
    if hasattr(data, "to_dataframe"):  # from xarray
        data = data.to_dataframe()
    if any(getattr(getattr(data, "index", None), "names", ())):  # from pandas
        data = data.reset_index()
    try:
        columns = [Column(str(name).strip(), list(map(_text, v))) for name, v in data.items()]
    except (AttributeError, TypeError):
        raise InputError(
            'data takes a file, a data frame, or columns as in {"t": [0, 1], "I": [0.2, 0.3]}'
        ) from None
    if len({len(column.cells) for column in columns}) > 1:
        raise InputError("the columns of the data differ in length; fill the gaps with None")
    return columns


def _rows(path: str | os.PathLike[str]) -> list[list[str]]:
    if not exists(expanded(path)):
        raise InputError(f"there is no file {path}; check the path of the data")
    return networks.read_table(path)


def _text(cell: object) -> str:
    return str(cell).strip()
