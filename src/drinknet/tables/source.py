"""A file's bytes: unpacked, within the limit on size, and as plain UTF-8."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from drinknet._arrays import require_memory
from drinknet._errors import TableError, reason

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
_DECLARED = re.compile(
    rb"""<\?xml[^>]{0,99}encoding=["']((?:iso|win|cp|gb|shift|euc|big)[\w-]+)""", re.I
)
# From the stand-ins of "surrogateescape". Latin-1 fills the five gaps, so no two bytes merge.
_WINDOWS = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}
_LOOKALIKES = {"\ufeff": "", "\u200b": "", "\xa0": " ", "\u202f": " ", "\u2009": " "}
_THOUSANDS_GAP = re.compile(r"[\xa0\u202f\u2009](?<=\d.)(?=\d{3}(?!\d))")
_COLOUR = re.compile(rb"\x1b\[[\d;]*m")
_FENCED = re.compile(rb"\s*```\w* *(?=\n)")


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
