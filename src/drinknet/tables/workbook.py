"""An xlsx workbook's table, as tab-separated text with a line for each row."""

import datetime
import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from numbers import Integral
from typing import Any

from drinknet._errors import TableError
from drinknet._text import counted
from drinknet._warnings import ignoring

from .numbers import UNSAVED
from .source import require_deflated

MOST_UNPACKED = 500 * 10**6
MOST_CELLS = 20 * 10**6
NO_SAVED_VALUE = "no saved value"

_TIES_SHEET = re.compile(r"edges?|edge.?list|ties|links", re.IGNORECASE)
# openpyxl's streaming reader shows neither merged cells nor which empty cells hold a formula.
_MERGED_DOWN = re.compile(rb"""mergeCell ref=["']([A-Z]{1,3})(\d{1,7}):\1(\d{1,7})["']""")
_FORMULA = re.compile(
    rb"<(?:\w+:)?c ([^<>]*)>\s*<(?:\w+:)?f\b[^<]*(?:</(?:\w+:)?f>\s*)?(?:<(?:\w+:)?v>([^<]*))?"
)
_PLACE = re.compile(rb"""\br=["']([A-Z]{1,3})(\d{1,7})""")


class NoSuchSheet(TableError):
    """The workbook lacks the sheet that was asked for."""


def check_sheet(sheet: object) -> None:
    if isinstance(sheet, bool) or not isinstance(sheet, str | Integral | None):
        raise TableError(f"--sheet takes a name, or a number from 1; not {sheet!r}")


def sheet_text(data: bytes, wanted: str | int | None, notes: list[str], *, ties: bool) -> bytes:
    """The sheet that is `wanted`, or else the first visible one that holds a table.

    For `ties`, one named so comes first, and a formula with no value is marked as `UNSAVED`.
    """
    try:
        _check_parts(zipfile.ZipFile(io.BytesIO(data)))
        with ignoring():  # about styles and extensions
            return _chosen_sheet(data, wanted, notes, ties)
    except (TableError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part causes
        raise TableError(
            f"this is not a sound xlsx workbook ({type(error).__name__}); save it again as xlsx "
            "or CSV"
        ) from None


def _check_parts(archive: zipfile.ZipFile) -> None:
    size = sum(part.file_size for part in archive.infolist())
    if size > MOST_UNPACKED:
        raise TableError(
            f"the workbook unpacks to {size:,} bytes, and the limit is {MOST_UNPACKED / 1e6:g} "
            "MB; save the sheet as CSV"
        )
    require_deflated(archive)
    for part in archive.infolist():
        # In blocks, a part that is longer than stated fails its checksum and fills no memory.
        with archive.open(part) as stream:
            tail = b""
            while block := stream.read(1 << 20).replace(b"\0", b"") or stream.read(1):
                if b"<!ENTITY" in tail + block:
                    raise TableError(
                        "the workbook declares XML entities, which are never expanded; save it "
                        "again as xlsx or CSV"
                    )
                tail = (tail + block)[-8:]


def _chosen_sheet(data: bytes, wanted: str | int | None, notes: list[str], ties: bool) -> bytes:
    import openpyxl

    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=True, keep_links=False
    )
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    sheets.sort(key=lambda sheet: not (ties and _TIES_SHEET.fullmatch(sheet.title)))
    if wanted is not None:
        sheets = [_named_sheet(book.worksheets, str(wanted))]
    lines, chosen, unsaved = [""], None, []
    for sheet in sheets:
        with sheet._get_source() as stream:
            source = stream.read()
        formulas = _unsaved_formulas(source, book)
        found = _lines(sheet, source, formulas)
        is_table = sum("\t" in line[:-1] for line in found) > 1
        if is_table or (any(found) and chosen is None):
            lines, chosen, unsaved = found, sheet, formulas
        if is_table:
            break
    if wanted is not None and chosen is None:
        raise TableError(f"the sheet {sheets[0].title!r} is empty; give another with --sheet")
    if chosen is not None and len(sheets) > 1:
        notes.append(
            f"read the sheet {chosen.title!r} of {counted(len(sheets), 'sheet')} (--sheet names "
            "another)"
        )
    if unsaved:
        notes.append(
            f"found {counted(len(unsaved), 'formula')} with {NO_SAVED_VALUE}, as in cell "
            f"{''.join(map(str, unsaved[0]))} (open the workbook in a spreadsheet and save it)"
        )
    text = "\n".join(lines) if ties else "\n".join(lines).replace(f'"{UNSAVED}"', "")
    return text.encode(errors="replace") + b"\n"


def _named_sheet(sheets: list[Any], wanted: str) -> Any:
    """A name comes before a number, as a sheet may be called 2019."""
    for sheet in sheets:
        if sheet.title.strip().casefold() == wanted.strip().casefold():
            return sheet
    numbered = {str(number): sheet for number, sheet in enumerate(sheets, 1)}
    if wanted not in numbered:
        there = ", ".join(f"{number} {sheet.title!r}" for number, sheet in numbered.items())
        raise NoSuchSheet(f"--sheet: there is no sheet {wanted!r}; the sheets are {there}")
    return numbered[wanted]


def _unsaved_formulas(source: bytes, book: Any) -> list[tuple[str, int]]:
    """The column and row of each. A formula that gave empty text says that it is text."""
    if not re.search(rb"[<:]f[ >]", source):
        return []
    found = _FORMULA.findall(source)
    # XlsxWriter saves 0 for every formula, and asks the spreadsheet to work them out.
    if not (
        book.calculation and book.calculation.fullCalcOnLoad and {v for _, v in found} == {b"0"}
    ):
        found = [(tag, value) for tag, value in found if not value and b'"str"' not in tag]
    places = (_PLACE.search(tag) for tag, _ in found)
    return [(place[1].decode(), int(place[2])) for place in places if place]


def _rows(sheet: Any, source: bytes, unsaved: list[tuple[str, int]]) -> Iterator[list[object]]:
    """A cell that is merged down a column stands in each of its rows."""
    from openpyxl.utils import column_index_from_string as index

    marks, merges = defaultdict(list), defaultdict(list)
    for letters, number in unsaved:
        marks[number].append(index(letters) - 1)
    for name, first, last in _MERGED_DOWN.findall(source):
        merges[int(first)].append((index(name.decode()) - 1, int(last)))
    carried: list[tuple[int, int, object]] = []
    sheet.reset_dimensions()  # some programs state them wrongly
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        row = list(values)
        carried = [each for each in carried if each[1] >= number]
        for column, _, value in carried + [(j, number, UNSAVED) for j in marks.get(number, ())]:
            row += [None] * (column + 1 - len(row))
            row[column] = value
        carried += [(j, last, row[j]) for j, last in merges.get(number, ()) if j < len(row)]
        yield row


def _lines(sheet: Any, source: bytes, unsaved: list[tuple[str, int]]) -> list[str]:
    lines, cells, characters = [], 0, 0
    for row in _rows(sheet, source, unsaved):
        line = "\t".join(map(_cell, row)).rstrip("\t")
        cells, characters = cells + max(len(row), 10), characters + len(line)
        if cells > MOST_CELLS or characters > MOST_UNPACKED:
            raise TableError(
                f"the sheet {sheet.title!r} is past the limit of {MOST_CELLS:,} cells or "
                f"{MOST_UNPACKED / 1e6:g} MB of text; save it as CSV"
            )
        is_comment = line.startswith(('"#', '"%')) and "\t" not in line
        lines.append("#" if is_comment else line and f"{line}\t")
    return lines


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return str(int(value))
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, str):
        # A line break may separate names, and as U+2028 it leaves each row on one line.
        lines = (" ".join(line.split()) for line in value.replace('"', '""').strip().splitlines())
        return '"' + "\u2028".join(lines) + '"'
    return str(value)
