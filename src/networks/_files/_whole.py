"""Write a file whole or not at all."""

import gzip
import os
import shutil
from collections.abc import Iterable
from contextlib import nullcontext
from pathlib import Path
from typing import BinaryIO

from networks._errors import NetworkError, reason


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
            f"cannot write {path} ({reason(error)}); name a file in a folder that exists and "
            "that you can write to"
        ) from None


def _write(stream: BinaryIO, pieces: Iterable[str], compress: bool) -> None:
    # With no name or time in the gzip header, the same graph gives the same bytes.
    with gzip.GzipFile("", "wb", 6, stream, mtime=0) if compress else nullcontext(stream) as sink:
        for piece in pieces:
            sink.write(piece.encode())
