"""The two loops over a file's bytes: plain Python, which numba compiles for a large file.

They call nothing outside this file, because numba's cache would not notice an edit there.
"""

from networks._arrays import Int32s, Int64s, UInt8s

TAB, NEWLINE, SPACE, QUOTE, HASH, PERCENT, APOSTROPHE, ZERO, NINE, OPEN, CLOSE = b"\t\n \"#%'09{}"
_PACKED_BYTES = 7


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
    data: bytes,
    starts: Int32s,
    ends: Int32s,
    slots: Int64s,
    codes: Int32s,
    text: UInt8s,
    offsets: Int32s,
) -> int:
    """Give equal cells equal `codes`, from 1 in order of appearance, and empty cells 0.

    Each new word is added to `text` after a NUL. `slots` is a zeroed hash table of keys and codes.
    Returns the length of the text, or -1 if the table is too small.
    """
    mask, words, filled = len(slots) - 1, 0, 0
    for cell in range(len(starts)):
        start, length = int(starts[cell]), int(ends[cell] - starts[cell])
        if length == 0:
            codes[cell] = 0
            continue
        # A short word is its own key, which saves looking at the text. Nothing overflows 63 bits.
        key = 0
        if length <= _PACKED_BYTES:
            for i in range(start, start + length):
                key = key * 256 + data[i]
        else:
            for i in range(start, start + length):
                key = (key * 251 + data[i]) & (2**54 - 1)
            key = -key - 1
        slot = (key % 2147483647 * 1597334677 >> 20) & mask
        while slots[slot, 0] != 0:
            if slots[slot, 0] == key:
                if key > 0:
                    break
                at, same = int(offsets[slots[slot, 1]]), 0
                while same < length and text[at + same] == data[start + same]:
                    same += 1
                if same == length and text[at + same] == 0:
                    break
            slot = (slot + 1) & mask
        if slots[slot, 0] == 0:
            words += 1
            if 2 * words > mask:
                return -1
            slots[slot, 0], slots[slot, 1], offsets[words] = key, words, filled + 1
            for i in range(length):
                text[filled + 1 + i] = data[start + i]
            filled += length + 1
        codes[cell] = slots[slot, 1]
    return filled
