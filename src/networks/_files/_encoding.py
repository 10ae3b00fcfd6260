"""Text in any usual encoding and with any line ends, as plain UTF-8."""

import codecs
import re
from contextlib import suppress

from networks._errors import NetworkError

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
        raise NetworkError(f"line {line} holds binary data (a NUL); save the file as text or xlsx")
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
            raise NetworkError(f"this is broken {wide.upper()}; save it as UTF-8") from None
    if declared := _DECLARED.match(data):
        with suppress(LookupError, UnicodeDecodeError):
            return data.decode(declared[1].decode())
    notes.append("read what is not UTF-8 as Windows-1252 (if labels look wrong, save it as UTF-8)")
    return data.decode("utf-8", "surrogateescape").translate(_WINDOWS)
