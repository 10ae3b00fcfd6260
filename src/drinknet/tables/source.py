"""A file's bytes or a workbook's sheet: unpacked, within the limit on size, and as plain UTF-8."""

import bz2
import codecs
import datetime
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress
from numbers import Integral
from pathlib import Path
from typing import IO, Any

from drinknet._arrays import require_memory
from drinknet._errors import TableError, ignoring, reason
from drinknet._text import counted
from .columns import UNSAVED

MOST_BYTES = 2 * 10**9  # also keeps every offset within 32 bits
DAMAGED = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)

_BLOCK = 1 << 22
_HELD_ON_TRUST = 1 << 28
_UNPACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_REFUSED = {
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as plain xlsx or CSV",
    rb"(?s).{257}ustar[ \0]": "a tar archive; unpack it and name the file inside",
    rb"\x80[\x02-\x05]": "a Python pickle, which could run code; save it as text instead",
}
_DECLARED = re.compile(
    rb"""<\?xml[^>]{0,99}encoding=["']((?:iso|win|cp|gb|shift|euc|big)[\w-]+)""", re.I
)
# From the stand-ins of "surrogateescape". Latin-1 fills the five gaps, so no two bytes merge.
_WINDOWS = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}
_LOOKALIKES = {"\ufeff": "", "\u200b": "", "\xa0": " ", "\u202f": " ", "\u2009": " "}
_THOUSANDS_GAP = re.compile(r"[\xa0\u202f\u2009](?<=\d.)(?=\d{3}(?!\d))")
_COLOUR = re.compile(rb"\x1b\[[\d;]*m")
_FENCED = re.compile(rb"\s*```\w* *(?=\n)")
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


def read_bytes(path: Path) -> bytes:
    """The content, unpacked whatever the file's name. A workbook stays a zip archive."""
    try:
        if path.is_dir():
            raise TableError("this is a folder; name a file inside it")
        _require_size(path.stat().st_size, "it holds")
        with path.open("rb") as stream:
            data = stream.read() if path.is_file() else _drained(stream)
    except FileNotFoundError:
        raise TableError("there is no such file; check the path") from None
    except TableError:
        raise
    except (OSError, ValueError) as error:
        raise TableError(f"cannot read it ({reason(error)}); check the path") from None
    try:
        data = _unpacked(data)
    except TableError:
        raise
    except (*DAMAGED, ValueError):
        raise TableError("the archive is damaged or cut short; get a fresh copy") from None
    for signature, what in _REFUSED.items():
        if re.match(signature, data):
            raise TableError(f"this is {what}")
    return data


def is_zip(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def _unpacked(data: bytes) -> bytes:
    if is_zip(data):
        return _only_member(data)
    for signature, unpack in _UNPACKERS.items():
        if re.match(signature, data):
            stream = unpack(io.BytesIO(data))
            # The size that an archive states can be false, so a large one is measured first.
            start: bytes = stream.read(_HELD_ON_TRUST)
            size = len(start)
            while block := stream.read(_BLOCK):
                size += len(block)
                _require_size(size, "it unpacks to at least")
            return start if size == len(start) else bytes(unpack(io.BytesIO(data)).read())
    return data


def _only_member(data: bytes) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "[Content_Types].xml" in archive.namelist():
        return data
    if "mimetype" in archive.namelist():
        raise TableError("this is an OpenDocument file; save it as xlsx or CSV")
    files = [f for f in archive.infolist() if not (f.is_dir() or f.filename.startswith("__MACOSX"))]
    if len(files) != 1:
        raise TableError(f"this zip archive holds {len(files)} files; unpack it and name one")
    _require_size(files[0].file_size, "it unpacks to")
    require_deflated(archive)
    with archive.open(files[0]) as stream:
        return _drained(stream)


def require_deflated(archive: zipfile.ZipFile) -> None:
    """zipfile unpacks its other methods without a bound, whatever size the archive states."""
    if any(member.compress_type > zipfile.ZIP_DEFLATED for member in archive.infolist()):
        raise TableError("this zip archive is packed by an unusual method; unpack it first")


def _drained(stream: IO[bytes]) -> bytes:
    content = io.BytesIO()
    while block := stream.read(_BLOCK):
        content.write(block)
        _require_size(content.tell(), "it holds at least")
    return content.getvalue()


def _require_size(size: int, verb: str) -> None:
    if size > MOST_BYTES:
        raise TableError(
            f"{verb} {size:,} bytes, and the limit is {MOST_BYTES / 1e9:g} GB; leave out the "
            "columns or rows that are not needed"
        )
    require_memory(4 * size, f"reading {size:,} bytes", "use a smaller file")


# UTF-32 comes first because its little-endian mark begins like UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def as_utf8(data: bytes, notes: list[str]) -> bytes:
    """Every line ends in \\n, and keeps its number."""
    wide = _wide_encoding(data)
    if wide or not data.isascii():
        text = _decoded(data, wide, notes)
        if any(separator in text for separator in "\t;,"):
            text = _THOUSANDS_GAP.sub("", text)
        for odd, plain in _LOOKALIKES.items():
            text = text.replace(odd, plain)
        data = text.encode()
    if data.strip(b"\0"):
        data = data.rstrip(b"\0\x1a")
    if (at := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, at) + 1
        raise TableError(f"line {line} holds binary data (a NUL); save the file as text or xlsx")
    if b"\x1b" in data:
        data = _COLOUR.sub(b"", data)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if fence := _FENCED.match(data):
        data = b"\n" * fence[0].count(b"\n") + data[fence.end() :].rstrip().removesuffix(b"```")
    return data if data.endswith(b"\n") else data + b"\n"


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + max(min(len(data), 4096) // 20, 1):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decoded(data: bytes, wide: str | None, notes: list[str]) -> str:
    try:
        return data.decode(wide or "utf-8")
    except UnicodeDecodeError:
        if wide:
            raise TableError(f"this is broken {wide.upper()}; save it as UTF-8") from None
    if declared := _DECLARED.match(data):
        with suppress(LookupError, UnicodeDecodeError):
            return data.decode(declared[1].decode())
    notes.append("read what is not UTF-8 as Windows-1252 (if labels look wrong, save it as UTF-8)")
    return data.decode("utf-8", "surrogateescape").translate(_WINDOWS)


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
