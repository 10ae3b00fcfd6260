"""Files in and out as text: compression, encodings, line ends and whole-or-nothing writing."""

import codecs
import gzip
import os
import shutil
import zlib
from collections.abc import Iterable
from contextlib import nullcontext
from pathlib import Path
from typing import BinaryIO

from networks._errors import NetworkError

# UTF-32 comes first because its little-endian mark begins like UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path) -> bytes:
    """The file's content, unpacked if it is gzip, whatever its name."""
    if path.is_dir():
        raise NetworkError("this is a folder; name an edge-list file inside it")
    try:
        data = path.read_bytes()
    except FileNotFoundError:
        raise NetworkError(
            "there is no such file; check the path, or give a SPEC such as ba:n=10000,m=3"
        ) from None
    except (OSError, ValueError) as error:
        raise NetworkError(f"cannot read it ({_reason(error)}); check the path") from None
    try:
        return gzip.decompress(data) if data.startswith(b"\x1f\x8b") else data
    except (OSError, EOFError, zlib.error):
        raise NetworkError("the gzip data is damaged or cut short; get a fresh copy") from None


def decode(data: bytes, notes: list[str]) -> str:
    """Text with \\n line ends and no byte-order marks."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise NetworkError(f"this is broken {encoding.upper()}; save it as UTF-8") from None
        # Latin-1 maps bytes one to one, so the graph is right whatever the real code page.
        text = data.removeprefix(codecs.BOM_UTF8).decode("latin-1")
        notes.append("read it as Latin-1 because it is not UTF-8, so labels may look wrong")
    if "\0" in text:
        raise NetworkError("this is binary data, not text; save the edges as text, two to a line")
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + min(len(data), 4096) // 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def write_whole(path: Path, pieces: Iterable[str]) -> None:
    """Write UTF-8, gzipped for `.gz`, to a temporary file that then takes the path's place."""
    compress = path.suffix.lower() == ".gz"
    try:
        if path.exists() and not path.is_file():  # a pipe or a device must not be replaced
            with path.open("wb") as stream:
                _write(stream, pieces, compress)
            return
        target = path.resolve()
        partial = target.with_name(f".{os.urandom(8).hex()}.partial")
        try:
            with partial.open("xb") as stream:
                _write(stream, pieces, compress)
            if target.exists():
                shutil.copymode(target, partial)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise NetworkError(
            f"cannot write {path} ({_reason(error)}); name a file in a folder that exists and "
            "that you can write to"
        ) from None


def _write(stream: BinaryIO, pieces: Iterable[str], compress: bool) -> None:
    # With no name or time in the gzip header, the same graph gives the same bytes.
    with gzip.GzipFile("", "wb", 6, stream, mtime=0) if compress else nullcontext(stream) as sink:
        for piece in pieces:
            sink.write(piece.encode())


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
