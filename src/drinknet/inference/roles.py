"""What each column is for: by --column, by its heading, or by the habits of public downloads."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Literal

from drinknet._errors import InputError, warn
from drinknet.model import Model
from drinknet.tables.columns import Column, is_figure, is_gap, quoted
from drinknet.tables.dates import is_on_calendar, month_number
from .table import Chosen, find

Unit = Literal["percent", "share", "count", "units"]

_TIMES = ("t", "time", "year", "years", "date", "month", "months", "week", "weeks", "day", "days")
_SAMPLE_SIZES = ("n", "sample", "sample size", "samplesize", "respondents")
_DRINKING = ("drinking", "drinkers", "prevalence")
_UNITS: dict[Unit, str] = {
    "percent": "%|percent|per cent|percentage|pct",
    "share": "share|fraction|proportion",
    "count": "count|heads|people",
    "units": "units|model units",
}
_NOTE = re.compile(r"\s*[(\[].*[)\]]$")
# These hold a Column.key, best first.
_PERIODS = ("yearstart", "startyear", "period", "dimtime", "timeperiod", "surveyyear", "quarter")
_LAST_YEARS = ("yearend", "endyear")
_VALUES = (
    *("datavalue", "factvaluenumeric", "numericvalue", "numeric", "obsvalue", "value"),
    *("displayvalue", "rateper100n", "percentpopn"),
)
_REPEATS = ("run", "replicate", "replication", "rep", "repeat")
_UNIT = re.compile(r"datavalueunit|factvalueuom|units?|unit(of)?measure")
_SUBJECT = re.compile(r"indicator(name)?|indname|seriesname|ghodisplay|question|datavaluetype")
_PUBLISHED = ("entity", "spatialdim", "locationabbr")
_ABOUT_TIME = re.compile(r"year|date|period|wave|survey|cycle")
_PERCENT = re.compile(
    r"(?<!\d)(?<!\d )%|per ?cent|\bpct\b|^pc$|per.100(?![\d,' ]*\d)", re.IGNORECASE
)
_NO_PREVALENCE = re.compile(
    r"\b(lit(re|er)s|gallons|grams|per (capita|1[\d,' ]*000)|mean|deaths|mortality)\b",
    re.IGNORECASE,
)
_DENIAL = re.compile(r"(no|do not)\b", re.IGNORECASE)


@dataclass(frozen=True)
class Heading:
    """`variables` are the states that the column adds up, or one field.

    `is_certain` says that the `unit` cannot be a spreadsheet's way of showing a share.
    `is_published` marks a download that gives no unit, where 0.4 is as often 0.4% as 40%.
    """

    name: str
    variables: tuple[str, ...]
    unit: Unit | None = None
    is_certain: bool = False
    is_published: bool = False


def is_time(text: str) -> bool:
    return _plain(_NOTE.sub("", text)) in _TIMES


def is_sample_size(text: str) -> bool:
    return _plain(_NOTE.sub("", text)) in _SAMPLE_SIZES


def read_heading(text: str, model: Model) -> Heading | None:
    """None if the column holds nothing that the model has."""
    if text not in model.variables:
        text = unicodedata.normalize("NFKC", text)
    if text not in model.variables and (is_time(text) or is_sample_size(text)):
        return None
    if whole := _summed(text, model):
        return whole
    for unit, words in _UNITS.items():
        mark = rf"[(\[]?(?:in )?(?:{words})[)\]]?"
        gap = r"(?:[\s_,]+|(?=[(\[%])|(?<=%))"
        if re.fullmatch(mark, text, re.IGNORECASE) and model.drinking and unit != "units":
            return Heading("drinking", model.drinking, unit)
        for pattern in (rf"(.+?){gap}{mark}", rf"{mark}{gap}(?:of )?(.+)"):
            marked = re.fullmatch(pattern, text, re.IGNORECASE)
            if marked and (rest := _summed(marked[1], model)):
                return Heading(rest.name, rest.variables, unit)
    return None


def _summed(text: str, model: Model) -> Heading | None:
    terms = [_term(each.strip(), model) for each in text.split("+")]
    known = [term for term in terms if term]
    if len(known) < len(terms):
        return None
    variables = tuple(name for term in known for name in term.variables)
    if len(set(variables)) < len(variables):
        raise InputError(f"the column {text!r} counts a state twice; name each once")
    if len(variables) > 1 and set(variables) & set(model.field_names):
        raise InputError(f"the column {text!r} adds a field to something else; give it its own")
    return Heading("+".join(term.name for term in known), variables)


def _term(text: str, model: Model) -> Heading | None:
    if text in model.variables:
        return Heading(text, (text,))
    if _plain(text) in _DRINKING and model.drinking:
        return Heading("drinking", model.drinking)
    alike = [
        name
        for name in model.variables
        if _plain(text) in (_plain(name), _plain(model.labels.get(name) or name))
    ]
    return Heading(alike[0], (alike[0],)) if len(alike) == 1 else None


def _plain(text: str) -> str:
    return " ".join(text.replace("_", " ").casefold().split())


@dataclass(frozen=True)
class Roles:
    """`time` is the name that says how to read the `clock`. `labels` are the columns left over.

    `is_guessed` says that the one series was taken for drinking for want of any other.
    """

    clock: Column
    time: str
    series: list[tuple[Column, Heading]]
    sample: Column | None
    labels: list[Column]
    is_guessed: bool

    def at(self, rows: Collection[int]) -> "Roles":
        return replace(
            self,
            clock=self.clock.at(rows),
            series=[(column.at(rows), heading) for column, heading in self.series],
            sample=self.sample and self.sample.at(rows),
            labels=[column.at(rows) for column in self.labels],
        )


def assign(columns: list[Column], named: Chosen, model: Model) -> Roles:
    times, samples, series, repeats = [], [], [], []
    for name, headings in named.items():
        heading = read_heading(name, model)
        if not (heading or is_time(name) or is_sample_size(name) or name.casefold() in _REPEATS):
            raise InputError(
                f"--column: {name!r} names nothing in {model.name}; before the = put one of "
                f"{_names(model)}, t, year, date, n or run, and after it the heading in the file"
            )
        found = [find(columns, each, "--column") for each in headings if each]
        if heading:
            series += [(c, replace(heading, is_certain=heading.unit is not None)) for c in found]
        elif is_time(name):
            times += [(column, name) for column in found]
        elif is_sample_size(name):
            samples.append(found)
        else:
            repeats += found
    sizes = [column for found in samples for column in found]
    rest = _without(columns, [*(c for c, _ in (*times, *series)), *sizes, *repeats])
    settled = {variable for _, heading in series for variable in heading.variables}
    read = [(c, heading) for c in rest if (heading := read_heading(c.heading, model))]
    series += [(c, heading) for c, heading in read if not settled & set(heading.variables)]
    rest = _without(rest, [column for column, _ in read])

    clock, time, rest = _clock(times, rest, columns)
    sample = _only(sizes if samples else [c for c in rest if is_sample_size(c.heading)], "n")
    repeats += [column for column in rest if column.key in _REPEATS]
    rest = [c for c in _without(rest, repeats) if not is_sample_size(c.heading)]
    if is_guessed := not series:
        series = [(_value(rest, columns, model), Heading("drinking", model.drinking))]
        rest = _without(rest, [series[0][0]])
    labels = [c for c in rest if any(c.cells) and not _is_course(c, repeats, clock)]
    return Roles(clock, time, series, sample, labels, is_guessed)


def with_units(roles: Roles, model: Model) -> list[tuple[Column, Heading]]:
    """The series, in the units that a heading or the columns beside it give. For one group."""
    constant = [column for column in roles.labels if len(set(column.cells) - {""}) == 1]
    units, subjects = (
        [max(column.cells) for column in constant if pattern.fullmatch(column.key)]
        for pattern in (_UNIT, _SUBJECT)
    )
    is_download = bool(units or subjects) or any(c.key in _PUBLISHED for c in roles.labels)
    answers = [max(column.cells) for column in constant if column.key == "response"]
    series = []
    for column, heading in roles.series:
        texts = [*units, column.heading.replace("_", " "), *subjects]
        about = f" ({subjects[0]})" if subjects else ""
        telling = (t for t in texts if _PERCENT.search(t) or _NO_PREVALENCE.search(t))
        is_own = read_heading(column.heading, model) is not None
        text = "" if heading.unit or (is_own and not is_download) else next(telling, "")
        if _PERCENT.search(text):
            heading = replace(heading, unit="percent", is_certain=is_download)
        elif text:
            raise column.error(
                f"{text!r} is not a number or a share of people; choose a prevalence, or insist "
                f"with {column.named(f'{heading.name} (units)')}"
            )
        elif is_download and not (heading.unit or is_own):
            heading = replace(heading, is_published=True)
        if roles.is_guessed:
            if denial := next(filter(_DENIAL.match, answers), None):
                raise column.error(
                    f"it counts those who answered {denial!r}; keep the other response, or name "
                    f"their state, as in {column.named(model.states[0])}"
                )
            if "abstain" in " ".join(texts).casefold():
                flag = column.named(model.states[0])
                raise column.error(f"it counts abstainers{about}; name their state, as in {flag}")
            warn(f"took the column {column.heading!r}{about} for drinking")
        series.append((column, heading))
    return series


def with_whole_samples(columns: list[Column]) -> list[Column]:
    """BRFSS's Sample_Size counts those who gave one response, so the sample is their sum."""
    by_key = {column.key: column for column in columns}
    if not {"samplesize", "response", "breakout"} <= by_key.keys():
        return columns
    keys = ("year", "locationabbr", "locationdesc", "topic", "question", "breakout")
    groups = list(zip(*(by_key[key].cells for key in keys if key in by_key), strict=True))
    totals: Counter[tuple[str, ...]] = Counter()
    answers = Counter(group for group, _ in set(zip(groups, by_key["response"].cells, strict=True)))
    for group, cell in zip(groups, by_key["samplesize"].cells, strict=True):
        digits = re.sub(r",|\.0$", "", cell)
        totals[group] += int(digits) if digits.isdecimal() else 0
    # Beside a median, the column counts states.
    sums = {
        group: str(total)
        for group, total in totals.items()
        if answers[group] > 1 and "(median)" not in "".join(group)
    }
    whole = replace(by_key["samplesize"], cells=[sums.get(group, "") for group in groups])
    return [whole if column.key == "samplesize" else column for column in columns]


def _clock(
    named: list[tuple[Column, str]], rest: list[Column], columns: list[Column]
) -> tuple[Column, str, list[Column]]:
    by_key = {column.key: column for column in rest if any(column.cells)}
    # The WHO's Date is the day of the last revision, and YEAR (URL) no time at all.
    found = [c for c in rest if is_time(c.heading) and c.key != "yearurl"]
    if named or "timedim" in by_key:
        found = [column for column, _ in named] or [by_key["timedim"]]
    found = [column for column in found if any(column.cells)] or found[:1]
    found = found or [by_key[key] for key in _PERIODS if key in by_key][:1]
    found = [c for at, c in enumerate(found) if c.cells not in [each.cells for each in found[:at]]]
    years = [column for column in found if column.key == "year"]
    parts = [by_key[key] for key in ("month", "quarter", "week") if key in by_key][:1]
    parts += [by_key["day"]] if {"month", "day"} <= by_key.keys() else []
    if years and parts and (dated := _with_parts(years[0], *parts)):
        return dated, "date", _without(rest, [years[0], *parts])
    if not found and len(calendars := list(filter(_is_calendar, rest))) == 1:
        return (
            calendars[0],
            "year" if "year" in calendars[0].key else "t",
            _without(rest, calendars),
        )
    if not (clock := _only(found, "t")):
        raise InputError(
            "no column is headed t, time, year or date; name it, as in --column year=HEADING. "
            f"The headings are {quoted([column.heading for column in columns], 12)}"
        )
    time = named[0][1] if named else clock.heading
    rest = _without(rest, [clock])
    if "start" in clock.key and (last := next(filter(None, map(by_key.get, _LAST_YEARS)), None)):
        spans = zip(clock.cells, last.cells, strict=True)
        clock = replace(clock, cells=[a if b in (a, "") else f"{a}-{b}" for a, b in spans])
    return clock, time, rest


def _is_calendar(column: Column) -> bool:
    """Under a heading such as "School year" or "Wave"."""
    cells = (cell for cell in set(column.cells) if not is_gap(cell))
    return bool(_ABOUT_TIME.search(column.key) and any(column.cells)) and all(
        map(is_on_calendar, cells)
    )


def _with_parts(years: Column, part: Column, days: Column | None = None) -> Column | None:
    """Years beside their quarters, weeks or months, and perhaps days, as one column."""
    cells = []
    for row, (year, cell) in enumerate(zip(years.cells, part.cells, strict=True)):
        number = re.fullmatch(r"[qmw]?(\d\d?)(\.0)?", cell, re.IGNORECASE)
        if is_gap(year) or is_gap(cell):
            cells.append(year)
        elif re.fullmatch(r"\d{4}(\.0)?", year) and (number or month_number(cell)):
            place = number[1] if number else month_number(cell)
            day = days.cells[row].removesuffix(".0") if days else ""
            cells.append(year[:4] + (f"{part.key[0]}{place}" if is_gap(day) else f"-{place}-{day}"))
        else:
            return None
    return Column(f"{years.heading} and {part.heading}", cells)


def _value(rest: list[Column], columns: list[Column], model: Model) -> Column:
    keys = {column.key: column for column in rest}
    numeric = [c for c in rest if any(map(is_figure, set(c.cells))) and c.key != "code"]
    usual = [keys[key] for key in _VALUES if key in keys]
    found = [column for column in usual if column.filled.any()] or usual
    if not found and len(numeric) == 1 and keys.keys() & {"entity", "country"}:
        found = numeric
    if found and model.drinking and "value2" not in keys:
        return found[0]
    example = (found or numeric or [Column("HEADING", [])])[0]
    raise InputError(
        f"no column is named for something in {model.name}; the headings are "
        f"{quoted([column.heading for column in columns], 12)}, and should be among "
        f"{_names(model)}, or sums of states joined by +. Or name one, as in "
        f"{example.named('drinking' if model.drinking else model.states[-1])}"
    )


def _is_course(column: Column, repeats: list[Column], clock: Column) -> bool:
    """Numbers beside runs that have one row for each time, and that change within a run."""
    if not repeats or not column.holds_numbers:
        return False
    runs = list(zip(*(each.cells for each in repeats), strict=True))
    moments, values = (set(zip(runs, each.cells, strict=True)) for each in (clock, column))
    return len(moments) == len(runs) and len(values) > len(set(runs))


def _only(columns: list[Column], name: str) -> Column | None:
    if len(columns) > 1:
        one, other = columns[:2]
        what = "the time" if name == "t" else "the sample size"
        raise InputError(
            f"both {one.heading!r} and {other.heading!r} could be {what}; choose one, as in "
            f"{one.named(one.key if is_time(one.key) else name)}"
        )
    return columns[0] if columns else None


def _without(columns: list[Column], taken: list[Column]) -> list[Column]:
    return [column for column in columns if not any(column is each for each in taken)]


def _names(model: Model) -> str:
    return ", ".join([*model.variables, *["drinking"] * bool(model.drinking)])
