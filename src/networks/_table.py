"""Split delimited text into cells, with each distinct word held once."""

import io
import math
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain, count, islice
from pathlib import Path

import numpy as np

from networks._arrays import Int32s, Int64s
from networks._errors import NetworkError
from networks._text import decode, read_bytes

EMPTY = 0  # the code of an empty or absent cell

# From the least to the most likely to occur inside a label; None is any white space.
_SEPARATORS = ("\t", ";", ",", None)
_QUOTED = r""""(?:[^"]|"")*"|'[^']*'|“[^”]*”"""
_CLOSING_QUOTE = {'"': '"', "'": "'", "“": "”"}
_NEEDS_CARE = re.compile(r"""["'“#%{]""")
_SPREADSHEET_ERROR = r"#(?:N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!)"
_DATA_LINE = re.compile(rf"""{_SPREADSHEET_ERROR}|(?!\s*[#%]|"[#%] |"?sep=.\W*$)[\s,;]*[^\s,;]""")
_HEAD_LENGTH = 1 << 14
_SAMPLE_LINES = 200
_BLOCK_LINES = 512


@dataclass(frozen=True)
class Table:
    """Row i is the next `widths[i]` entries of `cells`, which index `words`."""

    words: list[str]
    cells: Int32s
    widths: Int32s
    line_numbers: Int64s

    @property
    def rows(self) -> int:
        return len(self.widths)

    @cached_property
    def _starts(self) -> Int64s:
        return np.cumsum(self.widths, dtype=np.int64) - self.widths

    def column(self, index: int) -> Int32s:
        cells = self.cells.take(self._starts + index, mode="clip")
        return np.where(index < self.widths, cells, np.int32(EMPTY))

    def row(self, index: int) -> list[str]:
        start = self._starts[index]
        return [self.words[code] for code in self.cells[start : start + self.widths[index]]]

    def filled_widths(self) -> Int32s:
        """The widths without the empty cells at the end of each row."""
        place = np.arange(1, len(self.cells) + 1) - np.repeat(self._starts, self.widths)
        return np.maximum.reduceat(place * (self.cells != EMPTY), self._starts).astype(np.int32)

    def quote(self, index: int) -> str:
        """A row as a message shows it."""
        shown = ", ".join(repr(word) for word in self.row(index))
        return f"line {self.line_numbers[index]} ({shown[:70]}{'...' * (len(shown) > 70)})"


def split_table(text: str) -> Table:
    """The cells of every line that is neither blank nor a comment."""
    cut = text.find("\n", _HEAD_LENGTH) + 1
    if cut and text.count("\n", 0, cut) > _SAMPLE_LINES:
        head, separator = _split_lines(text[:cut])
        numbers = _whole_numbers(text[cut:], separator)
        if head.rows and numbers is not None:
            return _extended(head, numbers, first_line=text.count("\n", 0, cut) + 1)
    return _split_lines(text)[0]


def _whole_numbers(text: str, separator: str | None) -> Int64s | None:
    """A short cut for what most large files hold below their header: a grid of plain integers."""
    data = text.rstrip("\n").encode()
    allowed = b"0123456789\n" + (separator or " \t").encode()
    if not data.strip() or data.translate(None, allowed):
        return None
    characters = np.frombuffer(b"\n" + data, np.uint8)
    digit = (characters >= ord("0")) & (characters <= ord("9"))
    if (~digit[:-2] & (characters[1:-1] == ord("0")) & digit[2:]).any():
        return None  # a leading zero is part of the label
    try:
        numbers = np.loadtxt(io.BytesIO(data), np.int64, delimiter=separator, ndmin=2)
    except ValueError:
        return None
    return numbers if len(numbers) == data.count(b"\n") + 1 else None


def _extended(head: Table, numbers: Int64s, *, first_line: int) -> Table:
    values, cells = np.unique(numbers.ravel(), return_inverse=True)
    codes = _numbering(head.words)
    recoded = np.fromiter(map(codes.__getitem__, map(str, values.tolist())), np.int32)
    rows, width = numbers.shape
    return Table(
        list(codes),
        np.concatenate([head.cells, recoded[cells]]),
        np.concatenate([head.widths, np.full(rows, width, np.int32)]),
        np.concatenate([head.line_numbers, first_line + np.arange(rows)]),
    )


def _numbering(words: list[str]) -> defaultdict[str, int]:
    """A code for each word; a word that is looked up for the first time takes the next one."""
    return defaultdict(count(len(words)).__next__, zip(words, count()))


def _split_lines(text: str) -> tuple[Table, str | None]:
    lines = text.split("\n")
    is_data = np.fromiter(map(bool, map(_DATA_LINE.match, lines)), bool, len(lines))
    numbers = np.flatnonzero(is_data) + 1
    lines = [line for line, keep in zip(lines, is_data.tolist(), strict=True) if keep]
    separator = _separator(lines[:_SAMPLE_LINES])

    raw_codes = _numbering([])
    cells, widths = [np.empty(0, np.int32)], [np.empty(0, np.int32)]
    for block in _blocks(lines):
        if _NEEDS_CARE.search("".join(block)):
            rows = [_split(line, separator) for line in block]
        else:
            rows = [line.split(separator) for line in block]
        cells.append(np.fromiter(map(raw_codes.__getitem__, chain.from_iterable(rows)), np.int32))
        widths.append(np.fromiter(map(len, rows), np.int32))

    codes = _numbering([""])
    cleaned = np.fromiter((codes[_unquoted(raw)] for raw in raw_codes), np.int32)
    table = Table(list(codes), cleaned[np.concatenate(cells)], np.concatenate(widths), numbers)
    for raw, code in raw_codes.items():
        if raw.lstrip().startswith('"') and not re.fullmatch(_QUOTED, raw.strip()):
            cell = np.argmax(np.concatenate(cells) == code)
            row = int(np.searchsorted(np.cumsum(table.widths), cell, side="right"))
            raise NetworkError(f"{table.quote(row)} has an unmatched quote; close it on that line")
    return table, separator


def as_number(word: str) -> float:
    """The word's value, or NaN if it is not a number."""
    try:
        return float(word)
    except ValueError:
        return math.nan


def _blocks(lines: list[str]) -> Iterator[list[str]]:
    remaining = iter(lines)
    while block := list(islice(remaining, _BLOCK_LINES)):
        yield block


def _separator(sample: list[str]) -> str | None:
    """The separator that yields node numbers, or else the first that most lines have."""
    # A tab beside a comma or a semicolon is only padding.
    sample = [re.sub(r"\s*([,;])\s*", r"\1", line.strip()) for line in sample]

    def evidence(separator: str | None) -> tuple[int, bool]:
        pairs = [row[:2] for line in sample if len(row := _split(line, separator)) > 1]
        numbered = sum(all(_unquoted(cell).isdigit() for cell in pair) for pair in pairs)
        return numbered if 2 * numbered >= len(sample) else 0, 2 * len(pairs) >= len(sample)

    return max(_SEPARATORS, key=evidence)


def _split(line: str, separator: str | None) -> list[str]:
    """Split, keeping quoted cells and networkx's {...} whole and dropping an end comment."""
    cells: list[str] = []
    for match in _cell_pattern(separator).finditer(line):
        cell = match[1]
        if separator is None and len(cells) >= 2 and cell[0] in "#%":
            break
        if separator and cells and not re.fullmatch(_QUOTED, cell.strip()):
            kept, *comment = re.split(r"\s[#%](?:\s|$)", cell, maxsplit=1)
            if comment:
                return [*cells, kept]
        cells.append(cell)
    return cells


@cache
def _cell_pattern(separator: str | None) -> re.Pattern[str]:
    whole = rf"(?:{_QUOTED}|\{{.*\}})"
    if separator is None:
        return re.compile(rf"({whole}(?!\S)|\S+)")
    padding = rf"[^\S{separator}]*"
    return re.compile(
        rf"(?:^|(?<={separator}))({padding}{whole}{padding}(?![^{separator}])|[^{separator}]*)"
        rf"(?:{separator}|$)"
    )


def _unquoted(cell: str) -> str:
    cell = cell.strip()
    if len(cell) > 1 and _CLOSING_QUOTE.get(cell[0]) == cell[-1]:
        return cell[1:-1].replace('""', '"').strip()
    return cell


def read_table(path: str | os.PathLike[str]) -> list[list[str]]:
    """The rows of a text table, all of one length."""
    table = split_table(decode(read_bytes(Path(path)), []))
    width = int(table.widths.max(initial=0))
    return [(table.row(i) + [""] * width)[:width] for i in range(table.rows)]
