"""Missing codes, among people's labels and among the values of ties.

One that the user named makes no tie, and nor does one that can be nothing else. One that may be
real is refused or noted. `--missing none` turns the guessing off.
"""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress

import numpy as np

from drinknet._arrays import Floats, Int32s
from drinknet._errors import NetworkError
from drinknet.tables.cells import EMPTY, TextTable
from drinknet.tables.columns import MISSING, NO_ANSWER, UNSAVED, are_codes, as_numbers
from .._ties import ReadingOptions

_NINES = [10**digits - less for digits in range(2, 10) for less in (1, 2, 3)]
_LARGE = [*_NINES, *(int(digit * n) for digit in "78" for n in range(2, 10)), 99959995]
_NEGATIVE = [-code for code in (7, 8, 9, *_LARGE)]
SIENA = (9, 10, 11)  # missing, a tie that cannot be, and one that must be
CODES = (*SIENA, *_LARGE, *_NEGATIVE)

_SUSPECT = re.compile(r"\n([-−][1-9]\d{0,8}|0|[789]{1,9}|99959995)(\.0*)?(?=\n)")
_SPELLINGS = {spell(w) for w in NO_ANSWER for spell in (str, str.upper, str.capitalize, str.title)}
_MOST_NEGATIVE = 9  # more than these are labels, not codes
_MOST_TYPED = 100_000
_KEEP = "--missing none"


def find_nobodies(
    body: TextTable,
    ends: Int32s,
    words: list[str],
    reading: ReadingOptions,
    notes: list[str],
    *,
    roll: bool,
) -> Int32s:
    """`ends` with EMPTY wherever a word stands for nobody.

    Its first column names the second. `roll` says that everyone who was asked has a row.
    """
    marks = _marks(body, ends, words, reading)
    given = np.flatnonzero(are_codes(words, reading.missing)).tolist()
    namers = [code for code in given if _is_person(code, ends, words)]
    # The code of another column, such as 9 for no answer, may also be somebody's number.
    people = [code for code in namers if _is_in_other_columns(body, words[code], ends, code)]
    if people:
        notes.append(f"kept {words[people[0]]!r} as a person, and as a code in the other columns")
    namers = [code for code in namers if code not in people and _gap(code, words, given) < 0]
    if namers:
        notes.append(
            f"kept the ties that {words[namers[0]]!r} names, but none to it, as it is both a "
            "person and a code of --missing"
        )
    nobodies = marks + [code for code in given if code not in people + namers]
    nobodies += _guessed(ends, words, marks + given, reading, notes, roll)
    if nobodies or namers:
        ends = np.where(np.isin(ends, nobodies), EMPTY, ends)
        ends[np.isin(ends[:, 1], namers), 1] = EMPTY
    return ends


def refuse_unsaved(words: Collection[str]) -> None:
    if UNSAVED in words:
        raise NetworkError("a tie depends on a formula that was never worked out")


def _marks(body: TextTable, ends: Int32s, words: list[str], reading: ReadingOptions) -> list[int]:
    """The words such as NA, which say "no value" in any table."""
    marks = set(MISSING.intersection(words)) - {""}
    refuse_unsaved(marks)
    if "NA" in marks:
        initials = all(len(word) == 2 and word.isupper() for word in words[1:50])
        quoted = body.quotes_na and not all(w.isdigit() or w in MISSING for w in words[:50])
        if initials or (quoted and (body.from_r or words.index("NA") in ends[:, 0])):
            marks.remove("NA")
    return [words.index(mark) for mark in marks]


def _is_person(code: int, ends: Int32s, words: list[str]) -> bool:
    return bool(code in ends[:, 0] and _gap(code, words, [code]) < 5)


def _is_in_other_columns(body: TextTable, word: str, ends: Int32s, code: int) -> bool:
    *_, codes, words = body.all_cells()
    return bool(are_codes(words, [word])[codes].sum() > np.count_nonzero(ends == code))


def _guessed(
    ends: Int32s,
    words: list[str],
    known: list[int],
    reading: ReadingOptions,
    notes: list[str],
    roll: bool,
) -> list[int]:
    """The words that can only be codes. Those that may be people are noted."""
    suspects = [code for code in _suspects(words) if code not in known]
    sure, ambiguous = [], []
    for code in suspects:
        value = _number(words[code])
        # Most large files have a person 99, whom a sample of the others shows to be ordinary.
        step = len(words) // 5000 + 1
        if value >= 0 and step > 1 and _gap(code, words, suspects + known, step) < 1:
            continue
        apart = not value >= 0 or _gap(code, words, suspects + known) > 5
        if not apart and not (roll and value == 0):
            continue
        times, names = int(np.count_nonzero(ends[:, 1] == code)), code in ends[:, 0]
        if value == 0:
            sure += [code] * (roll and not names)
        elif names or value == 9 or not (times > 1 or roll or _is_usual(value)):
            ambiguous += [code] * (value != 9 or (times > 1 and not names))
        else:
            sure.append(code)
    if not _guesses(reading):
        sure, ambiguous = [], sure + ambiguous
    if sure:
        notes.append(
            f"took {_listed([words[code] for code in sure])} as no answer, not as a person "
            f"({_KEEP} keeps such labels)"
        )
    if ambiguous:
        labels = [words[code] for code in ambiguous]
        notes.append(f"kept {_listed(labels)} as a person (if it is a code, give {_flag(labels)})")
    elif (hub := _silent_hub(ends, words, known + sure)) is not None:
        notes.append(
            f"kept {words[hub]!r} as a person, who is named most but names nobody (if it is a "
            f"code, give {_flag([words[hub]])})"
        )
    return sure


def _is_usual(value: float) -> bool:
    """A code even if it occurs once, unlike -1 or 77."""
    return bool(np.isnan(value)) or value in (*_NINES, *_NEGATIVE) or value >= 7777


def _suspects(words: list[str]) -> list[int]:
    text = "\n".join([*words, ""])
    found = [match[0][1:] for match in _SUSPECT.finditer(text)]
    negative = [word for word in found if word[0] in "-−"]
    found = [word for word in found if _number(word) in (0, 9, *_LARGE)]
    found += negative if len(negative) <= _MOST_NEGATIVE else []
    if len(words) < _MOST_TYPED:
        found += sorted(_SPELLINGS.intersection(words))
    return [text.count("\n", 0, text.index(f"\n{word}\n")) + 1 for word in found]


def _gap(code: int, words: list[str], skipped: list[int], step: int = 1) -> float:
    """How far a label lies beyond the others, in their mean spacing; below 0 if among them."""
    value = _number(words[code])
    # 98 and 99 may both be codes, but small numbers are people.
    left_out = {code, *(each for each in skipped if not 0 <= _number(words[each]) < 77)}
    others = np.array([_number(words[i]) for i in range(1, len(words), step) if i not in left_out])
    numbers = others[np.isfinite(others)]
    if np.isnan(value) or not len(numbers) or 2 * len(numbers) < len(others):
        return np.inf if len(others) and len(numbers) < len(others) / 4 + 1 else 0
    low, high = numbers.min(), numbers.max()
    return float(max(value - high, low - value) / max((high - low) / len(numbers), 1))


def _silent_hub(ends: Int32s, words: list[str], known: list[int]) -> int | None:
    """Someone who is named far more than those who answered, in a file where most did."""
    rows = ends[:: len(ends) // _MOST_TYPED + 1]
    named, times = np.unique(rows[~np.isin(rows[:, 1], [EMPTY, *known]), 1], return_counts=True)
    if times.max(initial=0) < 3:
        return None
    people = len(np.unique(rows))
    if people > 4 and len(rows) >= people * (people - 1) / 2:
        return None  # in a table of every pair, the last person has no row
    hub, answered = int(named[times.argmax()]), np.isin(named, rows[:, 0])
    if hub in rows[:, 0] or answered.sum() < (len(named) - 1) / 4:
        return None
    stands_out = times.max() >= 1.5 * times[answered].max(initial=0) + len(words) ** 0.5 / 10
    return hub if stands_out and hub not in ends[:, 0] else None


def decoded(
    values: Floats,
    reading: ReadingOptions,
    notes: list[str],
    *,
    every_pair: bool = False,
    whole_rows: Collection[float] = (),
) -> Floats:
    """The values of ties, with 0 for each code that makes no tie.

    `every_pair` says that the table also lists those who are not tied, and `whole_rows` has the
    values that somebody gave to everybody.
    """
    given = np.isin(values, [_number(code) for code in reading.missing])
    if given.any():
        notes.append(f"made no tie where the value is {_listed(np.unique(values[given]))}")
        values = np.where(given, 0, values)
    whole = values[values == np.round(values)]
    present = np.unique(whole[np.isin(whole, [*CODES, *whole_rows])]).tolist()
    if not present:
        return values
    others = values[~np.isin(values, present) & ~np.isnan(values)]
    top, binary = others.max(initial=0), np.isin(others, (0, 1)).all()
    siena = [code for code in present if code in SIENA]
    codes = [code for code in present if code >= 4 * max([top, *siena, 3])]
    codes += [code for code in present if _is_below(code, others, whole_rows) and every_pair]
    if not (binary or (every_pair and np.isin(others, range(7)).all())):
        siena = []
    plain = every_pair and binary and (top == 1 or 11 in siena)
    sure = [code for code in codes if plain or code < 0 or code in whole_rows]
    if (plain and not reading.weighted) or any(code in whole_rows for code in siena):
        sure += siena
    sure = sorted(sure) if _guesses(reading) else []
    if ambiguous := [code for code in sorted(siena + codes) if code not in sure]:
        matters = (every_pair and binary) or (
            max(ambiguous) > 11 and (every_pair or reading.weighted)
        )
        if matters and not reading.missing:
            raise NetworkError(
                f"{_listed(ambiguous)} may be a weight, or a code for no answer or no tie; give "
                f"{_flag(ambiguous)} if it is a code, or {_KEEP} if it is a weight"
            )
        notes.append(
            f"took {_listed(ambiguous)} as a tie (if it is a code, give {_flag(ambiguous)})"
        )
    if sure:
        meanings = {10: "SIENA's code for no tie", 11: "SIENA's code for a tie"}
        taken = ", ".join(f"{code:.0f} as {meanings.get(code, 'no answer')}" for code in sure)
        notes.append(f"took {taken} ({_KEEP} reads such values as weights)")
    return np.where(np.isin(values, sure), values == 11, values)


def _is_below(code: float, others: Floats, whole_rows: Collection[float]) -> bool:
    """Whether a negative value stands apart, unlike the dislikes of a signed network."""
    return bool((others >= 0).all()) and code < (
        0 if code in whole_rows else -others.max(initial=0)
    )


def _guesses(reading: ReadingOptions) -> bool:
    return "none" not in map(str.casefold, reading.missing)


def _number(word: str) -> float:
    with suppress(NetworkError):
        return float(word) if word.isascii() and word.isdigit() else float(as_numbers([word])[0])
    return np.nan


def _listed(codes: Sequence[str] | Sequence[float] | Floats) -> str:
    return " or ".join(repr(code) if isinstance(code, str) else f"{code:.15g}" for code in codes)


def _flag(codes: Sequence[str] | Sequence[float]) -> str:
    words = [code if isinstance(code, str) else f"{code:.0f}" for code in codes]
    text = ",".join([word for word in words if word != "11"] or words)
    return f"--missing {text}" if re.fullmatch(r"[-\w,.]+", text) else f'--missing "{text}"'
