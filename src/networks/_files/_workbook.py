"""An xlsx workbook's table, as tab-separated text with a line for each row."""

import datetime
import io
import re
import warnings
import zipfile
from typing import Any

from networks._errors import NetworkError, counted
from networks._files._source import require_deflated

MOST_UNPACKED = 500 * 10**6
MOST_CELLS = 20 * 10**6

_TIES_SHEET = re.compile(r"edges?|edge.?list|ties|links", re.IGNORECASE)


def sheet_text(data: bytes, notes: list[str], *, ties: bool) -> bytes:
    """The first visible sheet that holds a table; for `ties`, one named so comes before it."""
    try:
        _check_parts(zipfile.ZipFile(io.BytesIO(data)))
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            return _chosen_sheet(data, notes, ties)
    except (NetworkError, MemoryError):
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part causes
        raise NetworkError(
            f"this is not a sound xlsx workbook ({type(error).__name__}); save it again as xlsx "
            "or CSV"
        ) from None


def _check_parts(archive: zipfile.ZipFile) -> None:
    size = sum(part.file_size for part in archive.infolist())
    if size > MOST_UNPACKED:
        raise NetworkError(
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
                    raise NetworkError(
                        "the workbook declares XML entities, which are never expanded; save it "
                        "again as xlsx or CSV"
                    )
                tail = (tail + block)[-8:]


def _chosen_sheet(data: bytes, notes: list[str], ties: bool) -> bytes:
    import openpyxl

    book = openpyxl.load_workbook(
        io.BytesIO(data), read_only=True, data_only=True, keep_links=False
    )
    sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    sheets.sort(key=lambda sheet: not (ties and _TIES_SHEET.fullmatch(sheet.title)))
    lines, chosen = [""], None
    for sheet in sheets:
        found = _lines(sheet)
        is_table = sum("\t" in line[:-1] for line in found) > 1
        if is_table or (any(found) and chosen is None):
            lines, chosen = found, sheet
        if is_table:
            break
    if chosen is not None and len(sheets) > 1:
        notes.append(
            f"read the sheet {chosen.title!r} of {counted(len(sheets), 'sheet')} (for another, "
            f"{'name it Edges' if ties else 'move it to the front'})"
        )
    return "\n".join(lines).encode(errors="replace") + b"\n"


def _lines(sheet: Any) -> list[str]:
    sheet.reset_dimensions()  # some programs state them wrongly
    lines, cells, characters = [], 0, 0
    for row in sheet.iter_rows(values_only=True):
        line = "\t".join(map(_cell, row)).rstrip("\t")
        cells, characters = cells + max(len(row), 10), characters + len(line)
        if cells > MOST_CELLS or characters > MOST_UNPACKED:
            raise NetworkError(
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
        return '"' + " ".join(value.replace('"', '""').split()) + '"'
    return str(value)
