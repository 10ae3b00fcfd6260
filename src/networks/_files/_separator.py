"""Find what separates the cells of a text table."""

import re
from collections import Counter
from itertools import islice

# From the least to the most likely to occur inside a label; a space stands for any blanks.
_SEPARATORS = ("\t", ";", ",", "|", " ")
_SAMPLE_LINES = 200
_LINE = re.compile(rb"^(?![ \t]*[#%])([^\n]{1,1000})", re.MULTILINE)
_ENCLOSED = re.compile(r""""[^"]*"|(?<!\w)'[^']*'(?!\w)|\{.*\}""")
_DECIMAL_COMMAS = re.compile(r"[^\s,]+\s+[^\s,]+(\s+-?\d+(,\d+)?)+")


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
