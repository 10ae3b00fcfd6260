"""The two loops over a file's bytes: plain Python, which numba compiles for a large file.

They call nothing outside this file, because numba's cache would not notice an edit there.
"""

import numpy as np

from drinknet._arrays import Int32s, Int64s, UInt8s

TAB, NEWLINE, SPACE, QUOTE, HASH, PERCENT, APOSTROPHE, ZERO, NINE, OPEN, CLOSE = b"\t\n \"#%'09{}"
_PACKED = 7  # bytes to a key, so that nothing overflows 63 bits
_BATCH = 256


def split_cells(
    data: bytes, separator: int, starts: Int32s, ends: Int32s, widths: Int32s, lines: Int32s
) -> tuple[int, int]:
    """Fill in where each cell lies, and each row's width and line, for `data` that ends a line.

    SPACE separates at any run of blanks. Comments, padding, quotes and the empty cells at the end
    of a row are left out. Returns the number of rows, and the line of an unmatched quote or 0.
    """
    blank = SPACE if separator == TAB else TAB
    other = TAB if separator == SPACE else separator

    def past_blanks(i: int) -> int:
        while data[i] == SPACE or data[i] == blank:
            i += 1
        return i

    def line_end(i: int) -> int:
        while data[i] != NEWLINE:
            i += 1
        return i

    def closing_quote(i: int) -> tuple[int, int]:
        """Where it is, or -1, and the line breaks before it."""
        mark, breaks = data[i], 0
        i += 1
        while i < len(data):
            if data[i] == mark:
                if mark != QUOTE or data[i + 1] != QUOTE:
                    return i, breaks
                i += 1
            elif data[i] == NEWLINE:
                if mark != QUOTE or separator == SPACE:
                    break
                breaks += 1
            i += 1
        return -1, 0

    def plain_end(i: int, column: int) -> int:
        if data[i] == OPEN and column > 1:  # networkx writes attributes as {'weight': 2, ...}
            while data[i] != NEWLINE and data[i] != CLOSE:
                i += 1
        while data[i] != NEWLINE and data[i] != separator and data[i] != other:
            # Only after a number is " #" surely a comment, and no part of a label.
            if data[i] == HASH and column and data[i - 1] == SPACE and ZERO <= data[i - 2] <= NINE:
                break
            i += 1
        return i

    i, line, rows, cell = 0, 1, 0, 0
    while i < len(data):
        first = filled = cell
        lines[rows] = line
        while True:
            i = past_blanks(i)
            column, byte = cell - first, data[i]
            may_comment = column == 0 or (column > 1 and separator == SPACE)
            if byte == NEWLINE or (may_comment and byte in (HASH, PERCENT)):
                break
            start, end = i, -1
            if byte in (QUOTE, APOSTROPHE):
                close, breaks = closing_quote(i)
                after = past_blanks(close + 1) if close >= 0 else i
                spaced = after > close + 1 and (separator == SPACE or data[after] == HASH)
                if close >= 0 and (spaced or data[after] == NEWLINE or data[after] == separator):
                    start, end, i, line = i + 1, close, after, line + breaks
                elif byte == QUOTE and (close < 0 or breaks):
                    return rows, line
            if end < 0:
                end = i = plain_end(i, column)
            while end > start and (data[end - 1] == SPACE or data[end - 1] == TAB):
                end -= 1
            starts[cell], ends[cell] = start, end
            cell += 1
            if end > start:
                filled = cell
            if separator != SPACE:
                if data[i] != separator:
                    break
                i += 1
        i, line, cell = line_end(i) + 1, line + 1, filled
        if filled > first:
            widths[rows] = filled - first
            rows += 1
    return rows, 0


def number_cells(
    data: bytes, starts: Int32s, ends: Int32s, slots: Int64s, codes: Int32s, text: UInt8s
) -> int:
    """Give equal cells equal `codes`, from 1 in order of appearance, and empty cells 0.

    Each new word is added to `text` after a NUL. `slots` is a zeroed hash table, whose rows hold
    a short word's bytes in two keys, or a long word's negative hash and its place in `text`; and
    then the code. Returns the length of the text, or -1 if the table is too small.
    """

    def packed(start: int, end: int) -> int:
        key = 0
        for i in range(start, end):
            key = key * 256 + data[i]
        return key

    def hashed(start: int, end: int) -> int:
        key = 0
        for i in range(start, end):
            key = (key * 251 + data[i]) & (2**54 - 1)
        return -key - 1

    def is_stored(at: int, start: int, end: int) -> bool:
        while start < end and text[at] == data[start]:
            at, start = at + 1, start + 1
        return bool(start == end and text[at] == 0)

    mask, words, filled = len(slots) - 1, 0, 0
    batch = np.zeros((_BATCH, 4), np.int64)
    for first in range(0, len(starts), _BATCH):
        count = min(_BATCH, len(starts) - first)
        for j in range(count):
            start, end = int(starts[first + j]), int(ends[first + j])
            if end - start > 2 * _PACKED:
                key, rest = hashed(start, end), 0
            else:
                key, rest = packed(start, min(end, start + _PACKED)), packed(start + _PACKED, end)
            mixed = (key % 2147483647 * 48271 + rest) % 2147483647 * 1597334677
            batch[j, 0], batch[j, 1], batch[j, 2] = key, rest, (mixed >> 20) & mask
        # These loads only fetch what the next loop needs, so that the cache misses overlap.
        for j in range(count):
            batch[j, 3] = slots[batch[j, 2], 0] ^ slots[batch[j, 2], 2]
        for j in range(count):
            if batch[j, 0] < 0 and slots[batch[j, 2], 0] < 0:
                batch[j, 3] = text[slots[batch[j, 2], 1]]
        for j in range(count):
            key, rest, slot = batch[j, 0], batch[j, 1], batch[j, 2]
            start, end = int(starts[first + j]), int(ends[first + j])
            if start == end:
                codes[first + j] = 0
                continue
            while slots[slot, 0] != 0:
                if slots[slot, 0] == key and (
                    slots[slot, 1] == rest if key > 0 else is_stored(slots[slot, 1], start, end)
                ):
                    break
                slot = (slot + 1) & mask
            if slots[slot, 0] == 0:
                words += 1
                if 2 * words > mask:
                    return -1
                slots[slot, 0], slots[slot, 2] = key, words
                slots[slot, 1] = rest if key > 0 else filled + 1
                for i in range(end - start):
                    text[filled + 1 + i] = data[start + i]
                filled += end - start + 1
            codes[first + j] = slots[slot, 2]
    return filled
