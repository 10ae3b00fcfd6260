"""A file's bytes, unpacked and within the limit on size."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from networks._arrays import require_memory
from networks._errors import NetworkError, reason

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
            raise NetworkError("this is a folder; name a file inside it")
        _require_size(path.stat().st_size, "it holds")
        with path.open("rb") as stream:
            data = stream.read() if path.is_file() else _drained(stream)
    except FileNotFoundError:
        raise NetworkError("there is no such file; check the path") from None
    except NetworkError:
        raise
    except (OSError, ValueError) as error:
        raise NetworkError(f"cannot read it ({reason(error)}); check the path") from None
    try:
        data = _unpacked(data)
    except NetworkError:
        raise
    except (*DAMAGED, ValueError):
        raise NetworkError("the archive is damaged or cut short; get a fresh copy") from None
    for signature, what in _REFUSED.items():
        if re.match(signature, data):
            raise NetworkError(f"this is {what}")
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
        raise NetworkError("this is an OpenDocument file; save it as xlsx or CSV")
    files = [f for f in archive.infolist() if not (f.is_dir() or f.filename.startswith("__MACOSX"))]
    if len(files) != 1:
        raise NetworkError(f"this zip archive holds {len(files)} files; unpack it and name one")
    _require_size(files[0].file_size, "it unpacks to")
    require_deflated(archive)
    with archive.open(files[0]) as stream:
        return _drained(stream)


def require_deflated(archive: zipfile.ZipFile) -> None:
    """zipfile unpacks its other methods without a bound, whatever size the archive states."""
    if any(member.compress_type > zipfile.ZIP_DEFLATED for member in archive.infolist()):
        raise NetworkError("this zip archive is packed by an unusual method; unpack it first")


def _drained(stream: IO[bytes]) -> bytes:
    content = io.BytesIO()
    while block := stream.read(_BLOCK):
        content.write(block)
        _require_size(content.tell(), "it holds at least")
    return content.getvalue()


def _require_size(size: int, verb: str) -> None:
    if size > MOST_BYTES:
        raise NetworkError(
            f"{verb} {size:,} bytes, and the limit is {MOST_BYTES / 1e9:g} GB; leave out the "
            "columns or rows that are not needed"
        )
    require_memory(4 * size, f"reading {size:,} bytes", "use a smaller file")
