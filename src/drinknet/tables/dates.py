"""A column of times: the model's own, or a calendar, which becomes years with decimals.

Date libraries settle 01/02/03 cell by cell, and by a guess. Here the whole column must allow only
one reading.
"""

import calendar
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, timedelta

import numpy as np

from drinknet._arrays import Floats
from drinknet._errors import InputError, warn
from .columns import Column, is_gap

# Where a cell starts, in years, and how many more years a survey ran.
Moment = tuple[float, int]

FIRST_YEAR, _LAST_YEAR = 1800, 2200
_PIVOT = 50  # two digits stand for 1950 to 2049
_LONGEST_SURVEY = 9
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_YEAR = r"((?:1[89]|2[01])\d\d)"
_TRIMMINGS = re.compile(
    r"^(?:fy|yr?|x) ?(?=\d{4})|^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? "  # before a date
    r"|(?<=\d)(?:st|nd|rd|th)\b|(?:,? |t)\d\d?:\d\d.*$"  # ordinals, and the time of day
    r"| ?[*†‡]+$| ?\[\w+\]$| ?\([a-z]+\)$"  # footnote marks
    r"|(?<=^\d{6})\.0$|(?<=^\d{8})\.0$"  # from a column of floats
)
_PARTS_OF_A_YEAR = {"h": 2, "s": 2, "q": 4, "m": 12}
_ORDERS = ("dmy", "mdy", "ymd")


def read_times(column: Column, name: str) -> tuple[Floats, bool]:
    """The times, and whether they are years. `name`, as in "date (dmy)", says how to read them."""
    kind, _, note = name.casefold().replace("[", "(").partition("(")
    texts = {cell: _plain(cell) for cell in column.cells if not is_gap(cell)}
    if "model" in note or not texts:
        return _model_times(column), False
    readings = _readings(list(texts.values()), kind, note)
    if not readings:
        return _numeric_times(column, kind)
    (meaning, moments), *others = readings.items()
    for rival, different in others:
        for cell, one, other in zip(texts, moments, different, strict=True):
            if one != other:
                raise column.error(
                    f"{cell!r} is not clearly a date, as it can be read in two ways; give "
                    f"{column.named(meaning)} or {column.named(rival)}"
                )
    # Surveys of one length stand at their first year, and longer ones around their middle.
    shortest = min(length for _, length in moments)
    years = {c: at + (more - shortest) / 2 for c, (at, more) in zip(texts, moments, strict=True)}
    if not all(re.match(r"\d{4}(-\d\d-\d\d|$)", text) for text in texts.values()):
        ends = (pick(years, key=years.__getitem__) for pick in (min, max))
        read = " and ".join(f"{cell!r} as {years[cell]:g}" for cell in ends)
        warn(f"the column {column.heading!r} is a calendar, so time is in years: read {read}")
    return np.array([years.get(cell, np.nan) for cell in column.cells]), True


def is_on_calendar(cell: str) -> bool:
    text = _plain(cell)
    readers = (_month, _span, *map(_in_order, _ORDERS))
    return _evident(text) is not None or any(read(text) for read in readers)


def month_number(text: str) -> int | None:
    word = text.casefold().rstrip(".")
    found = (n for n, name in enumerate(_MONTHS, 1) if len(word) > 2 and name.startswith(word))
    return next(found, None)


def _plain(cell: str) -> str:
    return _TRIMMINGS.sub("", re.sub("[–—−]", "-", cell.casefold().replace("’", "'")))


def _readings(texts: Sequence[str], kind: str, note: str) -> dict[str, list[Moment]]:
    """Each way to read every cell as a calendar, under the name that would choose it."""
    order = "".join(dict.fromkeys(re.findall("[dmy]", note))) if _is_pattern(note) else ""
    readers: dict[str, Callable[[str], Moment | None]]
    if "excel" in note:
        readers = {"date (excel)": _serial}
    elif order in _ORDERS:
        readers = {f"date ({order})": _in_order(order)}
    elif order == "y" or (kind.startswith("year") and any(re.match(r"0\d$|'", t) for t in texts)):
        readers = {"year (yy)": _short_year, "year": _span}
    elif kind.startswith("week"):
        readers = {"week": _week, "date": _in_order("ymd")}
    else:
        readers = {"year": _span, "month": _month}
        readers |= {f"date ({each})": _in_order(each) for each in _ORDERS}
        if kind.startswith(("month", "year")) or any(re.search("'|[4-9].$", t) for t in texts):
            readers["month (yy)"] = _short_month
    found = {}
    for meaning, read in readers.items():
        moments = [moment for text in texts if (moment := _evident(text) or read(text))]
        if len(moments) == len(texts):
            found[meaning] = moments
    if kind.startswith(("day", "week", "month")) and all(re.fullmatch(_YEAR, t) for t in texts):
        return {}
    own = kind.strip().removesuffix("s")
    return {own: found[own]} if own in found else found


def _is_pattern(note: str) -> bool:
    return re.fullmatch(r"[dmy/. -]{2,}[)\]]", note) is not None


def _evident(text: str) -> Moment | None:
    """For a cell that has one meaning by itself."""
    if re.fullmatch(_YEAR, text):
        return int(text), 0
    if span := re.fullmatch(rf"{_YEAR} ?(?:[-/_]|to) ?{_YEAR}", text):
        first, last = map(int, span.groups())
        return (first, last - first) if first <= last else None
    if "w" in text:
        return _week(text)
    if part := re.fullmatch(rf"{_YEAR}[-/_ ]?([hsqm])(\d\d?)", text):
        return _part(part[1], part[3], _PARTS_OF_A_YEAR[part[2]])
    if part := re.fullmatch(rf"([hsq])(\d)[-/_, ]*{_YEAR}", text):
        return _part(part[3], part[2], _PARTS_OF_A_YEAR[part[1]])
    words = _words(text)
    months = [month for word in words if (month := month_number(word))]
    years = [word for word in words if re.fullmatch(_YEAR, word)]
    if len(words) == 2 and months and years:
        return _part(years[0], months[0], 12)
    if len(words) == 3 and words[0] in years:
        return _day(*words)
    if len(words) == 3 and months:
        day, name, year = words if month_number(words[1]) else (words[1], words[0], words[2])
        return _day(year, name, day) if month_number(name) else None
    if packed := re.fullmatch(rf"{_YEAR}(\d\d)(\d\d)", text):
        return _day(*packed.groups())
    return None


def _span(text: str) -> Moment | None:
    if span := re.fullmatch(rf"({_YEAR}|\d\d(?=/)) ?[-/_]? ?(\d\d)", text):
        first = _full_year(span[1])
        if 0 < (length := (int(span[3]) - first) % 100) <= _LONGEST_SURVEY:
            return first, length
    return None


def _month(text: str) -> Moment | None:
    if month := re.fullmatch(rf"{_YEAR}(?:[-/_ ](\d\d?)|\.?(\d\d))", text):
        return _part(month[1], month[2] or month[3], 12)
    month = re.fullmatch(rf"(\d\d?)[-/. ]{_YEAR}", text)
    return _part(month[2], month[1], 12) if month else None


def _short_month(text: str) -> Moment | None:
    found = re.fullmatch(r"([a-z]+)[-/.' ]*(\d\d)", text)
    return _part(found[2], month_number(found[1]) or 0, 12) if found else None


def _short_year(text: str) -> Moment | None:
    found = re.fullmatch(r"'?(\d\d?)(\.0)?", text)
    return (_full_year(found[1]), 0) if found else None


def _week(text: str) -> Moment | None:
    if week := re.fullmatch(rf"{_YEAR}[-/_ ]?w?(\d\d?)", text):
        with suppress(ValueError):
            return _moment(date.fromisocalendar(int(week[1]), int(week[2]), 1))
    return None


def _serial(text: str) -> Moment | None:
    found = re.fullmatch(r"(\d{1,5})(\.\d+)?", text)
    return _moment(_SPREADSHEET_EPOCH + timedelta(int(found[1]))) if found else None


def _in_order(order: str) -> Callable[[str], Moment | None]:
    def read(text: str) -> Moment | None:
        if not re.fullmatch(r"\d+([-/. ]+\d+){2}", text):
            return None
        return _day(*(_words(text)[order.index(letter)] for letter in "ymd"))

    return read


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", text)


def _day(year: str, month: str, day: str) -> Moment | None:
    if re.fullmatch(rf"\d\d|{_YEAR}", year):
        with suppress(ValueError, OverflowError):
            return _moment(date(_full_year(year), month_number(month) or int(month), int(day)))
    return None


def _moment(day: date) -> Moment:
    return day.year + (day.timetuple().tm_yday - 1) / (365 + calendar.isleap(day.year)), 0


def _part(year: str, number: str | int, parts: int) -> Moment | None:
    return (_full_year(year) + (int(number) - 1) / parts, 0) if 0 < int(number) <= parts else None


def _full_year(text: str) -> int:
    year = int(text)
    return year if year >= 100 else year + (1900 if year >= _PIVOT else 2000)


def _model_times(column: Column) -> Floats:
    times = column.numbers()
    if (times < 0).any():
        raise column.error(f"{np.nanmin(times):g} is before the model starts; count from 0")
    return times


def _numeric_times(column: Column, kind: str) -> tuple[Floats, bool]:
    if not column.holds_numbers or any(re.search(r"\..*\.", cell) for cell in column.cells):
        raise _no_date(column)
    times = _model_times(column)
    known = np.unique(times[np.isfinite(times)])
    others = known[(known < FIRST_YEAR) | (known > _LAST_YEAR)]
    if not (others.size or kind.startswith(("day", "week", "month"))):
        return times, True
    own = f"{column.named('t (model)')} if it is the model's own time"
    if kind.startswith(("year", "date")) and FIRST_YEAR < np.nanmedian(times) < _LAST_YEAR:
        raise column.error(f"{others[0]:g} is not a year like the others; correct it")
    if kind.startswith("date") or known[0] >= FIRST_YEAR:
        raise column.error(
            f"{known[0]:.12g} is not clearly a date; write it as in 2019-03-31, or give "
            f"{column.named('date (excel)')} if it is a spreadsheet's day number, or {own}"
        )
    if known[-1] < 100 and not (known % 1).any():
        wraps = (np.diff(known) > _PIVOT).any()
        padded = any(re.fullmatch(r"0\d", cell) for cell in column.cells)
        if (wraps or known[0] >= 10) if kind.strip() == "year" else wraps and padded:
            raise column.error(
                f"{known[-1]:g} may be the year {_full_year(f'{known[-1]:g}')}; give "
                f"{column.named('year (yy)')} if so, or {own}"
            )
    if known[0] and kind.startswith(("year", "period")):
        warn(
            f"read the column {column.heading!r} as the model's own time, which starts "
            f"{known[0]:g} before the first row; {column.named('year (yy)')} reads it as years"
        )
    return times, False


def _no_date(column: Column) -> InputError:
    cells = [cell for cell in column.cells if not is_gap(cell)]
    odd = [cell for cell in cells if not is_on_calendar(cell)]
    if not odd:
        return column.error("its dates are written in several ways; write all as in 2019-03-31")
    cell = next((cell for cell in odd if not Column("", [cell]).holds_numbers), odd[0])
    short = f", or give {column.named('month')} if it ends in a year"
    return column.error(
        f"{cell!r} is not clearly a date or a number; write it as in 2019-03-31, or as a year"
        + short * bool(_short_month(_plain(cell)))
    )
