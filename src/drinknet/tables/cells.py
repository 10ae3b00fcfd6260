"""Delimited text as rows of cells, which become strings only when they are asked for."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from drinknet._arrays import Flags, Int32s, Integers, require_memory
from drinknet._errors import TableError
from drinknet._jit import fastest
from .scan import number_cells, split_cells

EMPTY = 0  # the code of an empty or absent cell

_BYTES_PER_STEP = 8
_BYTES_PER_CELL = 60
_LARGE_TABLE = 1 << 21
_SAMPLE_ROWS = 5000
_SAMPLE_COLUMNS = 64
_SEPARATOR_LINE = re.compile(rb'\s*"?sep=([,;|:\t ])"?[,;\t ]*\n', re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(rb"\n *(#(?:N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!))")
# From the least to the most likely to occur inside a label; a space stands for any blanks.
_SEPARATORS = ("\t", ";", ",", "|", " ")
_SAMPLE_LINES = 200
_LINE = re.compile(rb"^(?![ \t]*[#%])([^\n]{1,1000})", re.MULTILINE)
_ENCLOSED = re.compile(r""""[^"]*"|(?<!\w)'[^']*'(?!\w)|\{.*\}""")
_DECIMAL_COMMAS = re.compile(r"[^\s,]+\s+[^\s,]+(\s+-?\d+(,\d+)?)+")


@dataclass(frozen=True)
class TextTable:
    """Row i is the `widths[i]` cells from number `firsts[i]` on. A space separates like a tab."""

    data: bytes
    separator: str
    starts: Int32s
    ends: Int32s
    firsts: Int32s
    widths: Int32s
    lines: Int32s
    quotes_na: bool = False
    from_r: bool = False

    def __len__(self) -> int:
        return len(self.widths)

    def __getitem__(self, rows: slice | Flags | Integers) -> TextTable:
        return replace(
            self, firsts=self.firsts[rows], widths=self.widths[rows], lines=self.lines[rows]
        )

    @property
    def width(self) -> int:
        return int(self.widths.max(initial=0))

    @cached_property
    def usual_width(self) -> int:
        """The commonest width above 1, and the greater of two that are as common."""
        counts = np.bincount(self.widths, minlength=3)[:1:-1]
        return len(counts) + 1 - int(counts.argmax())

    @property
    def sample(self) -> TextTable:
        """Some thousands of rows, evenly spread."""
        return self[:: len(self) // _SAMPLE_ROWS + 1]

    def row(self, index: int, most: int | None = None) -> list[str]:
        cells = range(self.firsts[index], self.firsts[index] + self.widths[index])[:most]
        text = b"\0".join(self.data[self.starts[cell] : self.ends[cell]] for cell in cells)
        return tidied(text.decode()).split("\0")

    def head(self, rows: int) -> list[list[str]]:
        return [self.row(i, _SAMPLE_COLUMNS) for i in range(min(rows, len(self)))]

    def column(self, index: int) -> list[str]:
        codes, words = self.coded([index])
        return [words[code] for code in codes.ravel().tolist()]

    def used_columns(self) -> list[int]:
        """Those of the first few dozen in which some sampled row has a value."""
        columns = range(min(self.width, _SAMPLE_COLUMNS))
        starts, ends = self.sample._spans(columns)
        return np.flatnonzero((ends > starts).any(axis=0)).tolist()

    def coded(self, columns: Sequence[int], *, tidy: bool = True) -> tuple[Int32s, list[str]]:
        """The columns' cells as indices into a list of distinct words, in order of appearance."""
        starts, ends = self._spans(columns)
        codes, words = self._coded(starts.ravel(), ends.ravel(), tidy)
        return codes.reshape(starts.shape), words

    def all_cells(self) -> tuple[Int32s, Int32s, Int32s, list[str]]:
        """The row, column and code of every cell, and the words."""
        rows = np.repeat(np.arange(len(self), dtype=np.int32), self.widths)
        before = np.cumsum(self.widths, dtype=np.int32) - self.widths
        columns = np.arange(len(rows), dtype=np.int32) - before[rows]
        cells = self.firsts[rows] + columns
        return rows, columns, *self._coded(self.starts[cells], self.ends[cells], True)

    def without_columns(self, count: int) -> TextTable:
        """The rows from column `count` on."""
        return replace(self, firsts=self.firsts + count, widths=np.maximum(self.widths - count, 0))

    def first_columns(self, count: int) -> TextTable:
        return replace(self, widths=np.minimum(self.widths, count))

    def without_bare_na(self) -> TextTable:
        """R writes a missing value as NA, and somebody of that name as "NA"."""
        if b'"' not in self.data or b'"NA"' not in self.data:
            return self
        text = np.frombuffer(self.data + b"\n", np.uint8)
        starts = self.starts
        bare = (
            (self.ends - starts == 2) & (text[starts] == ord("N")) & (text[starts + 1] == ord("A"))
        )
        bare &= text[starts - 1] != ord('"')
        from_r = bool(bare.any()) or self.data.startswith(b'""')
        return replace(self, ends=np.where(bare, starts, self.ends), quotes_na=True, from_r=from_r)

    def text(self, index: int) -> str:
        """The line on which a row starts, as it is written."""
        start = self.starts[self.firsts[index]]
        begin, end = self.data.rfind(b"\n", 0, start) + 1, self.data.find(b"\n", start)
        return self.data[begin:end].decode()

    def quote(self, index: int) -> str:
        """A row as a message shows it."""
        shown = ", ".join(map(repr, self.row(index, 20)))
        return f"line {self.lines[index]} ({shown[:70]}{'...' * (len(shown) > 70)})"

    def _spans(self, columns: Sequence[int]) -> tuple[Int32s, Int32s]:
        places = np.array(columns, np.int32)
        cells = np.add(self.firsts[:, None], places, dtype=np.intp)  # as `take` needs them
        starts, ends = self.starts.take(cells, mode="clip"), self.ends.take(cells, mode="clip")
        np.copyto(ends, starts, where=places >= self.widths[:, None])
        return starts, ends

    def _coded(self, starts: Int32s, ends: Int32s, tidy: bool) -> tuple[Int32s, list[str]]:
        size = int((ends - starts).sum()) + len(starts) + 1
        codes, text = np.empty(len(starts), np.int32), np.zeros(size, np.uint8)
        loop = fastest(number_cells, steps=size / _BYTES_PER_STEP)
        slots, length = 1 << min(max(len(starts) // 4, 63).bit_length(), 23), -1
        while length < 0:
            table = np.zeros((slots, 3), np.int64)
            length = loop(self.data, starts, ends, table, codes, text)
            slots *= 2 if slots > _LARGE_TABLE else 8
        written = text[:length].tobytes().decode()
        plain = tidied(written) if tidy else written
        words = plain.split("\0")
        if plain != written and len(distinct := dict.fromkeys(words)) < len(words):
            numbers = {word: number for number, word in enumerate(distinct)}
            return np.array([numbers[word] for word in words], np.int32)[codes], list(distinct)
        return codes, words


def split_table(data: bytes, separator: str | None = None) -> TextTable:
    """The rows of UTF-8 text that are neither blank nor comments."""
    if separator is None and (stated := _SEPARATOR_LINE.match(data)):
        separator = stated[1].decode()
        data = b"\n" * stated[0].count(b"\n") + data[stated.end() :]
    separator = separator or find_separator(data)
    if separator == " " and not data.isascii():
        data = data.replace("“".encode(), b'"').replace("”".encode(), b'"')
    if _SPREADSHEET_ERROR.search(b"\n" + data[: data.rfind(b"#") + 9]):
        data = _SPREADSHEET_ERROR.sub(rb'\n"\1"', b"\n" + data)[1:]
    lines = data.count(b"\n")
    cells = lines + data.count(separator.encode()) + (data.count(b"\t") if separator == " " else 0)
    cells = min(cells, len(data) // 2) + 1 if separator == " " else cells + 1
    needed = 2 * len(data) + _BYTES_PER_CELL * cells
    require_memory(needed, f"a table of up to {cells:,} cells", "use a smaller file")
    starts, ends = np.zeros((2, cells), np.int32)
    widths, numbers = np.zeros((2, lines + 1), np.int32)
    loop = fastest(split_cells, steps=len(data) / _BYTES_PER_STEP)
    rows, unmatched = loop(data, ord(separator), starts, ends, widths, numbers)
    if unmatched:
        raise TableError(f"line {unmatched} has an unmatched quote; close it on that line")
    widths = widths[:rows]
    firsts = np.cumsum(widths, dtype=np.int32) - widths
    return TextTable(data, separator, starts, ends, firsts, widths, numbers[:rows])


def tidied(words: str) -> str:
    """Words between NULs, without the differences that nobody can see."""
    if not words.isascii():
        words = unicodedata.normalize("NFC", words)
        words = re.sub(r"(?<![^\0])“([^\0“”]*)”(?![^\0])", r"\1", words)
    if '"' in words:
        words = re.sub(r'(?<![^\0])="([^\0"]*)"(?![^\0])', r"\1", words.replace('""', '"'))
    if not words.isascii() or any(gap in words for gap in ("\t", "\n", "  ")):
        words = re.sub(r"\s+", " ", words)
    return words.replace("\0 ", "\0").replace(" \0", "\0").strip(" ")


def find_separator(data: bytes) -> str:
    """The one that yields numbers, or else the one that splits the most lines alike."""
    found = (match[1].decode(errors="ignore").strip() for match in _LINE.finditer(data))
    filled = (line for line in found if line.strip(",;| \t"))
    lines = [_masked(line) for line in islice(filled, _SAMPLE_LINES)]
    if all(map(_DECIMAL_COMMAS.fullmatch, lines)) and not any("\t" in line for line in lines):
        return " "

    def evidence(separator: str) -> tuple[int, bool, float]:
        rows = [line.split(None if separator == " " else separator) for line in lines]
        rows = [row for row in rows if len(row) > 1]
        pairs = ([cell for cell in map(str.strip, row) if cell][:2] for row in rows)
        numbered = sum(len(pair) == 2 and "".join(pair).isdigit() for pair in pairs)
        common = 2 * len(rows) >= len(lines)
        alike = max(Counter(map(len, rows)).values(), default=0)
        # Spaces abound in titles and names, so they are the last resort.
        regular = len(rows) + alike / len(lines) if separator != " " else 0
        return numbered if 2 * numbered >= len(lines) else 0, common, regular

    return max(_SEPARATORS, key=evidence)


def _masked(line: str) -> str:
    """Without what only seems to separate: quoted text, and a tab that pads a comma."""
    line = _ENCLOSED.sub(lambda match: "0" if match[0][1:-1].isdigit() else "x", line)
    return re.sub(r"([,;])\t+", r"\1", line)
