"""Paths as users give them. pathlib's own methods raise for an unknown user or an overlong name."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path
from typing import TypeAlias

PathLike: TypeAlias = str | os.PathLike[str]


def expanded(path: PathLike) -> Path:
    return Path(os.path.expanduser(path))  # noqa: PTH111


def as_path(source: object) -> Path | None:
    """None unless `source` is text or a path."""
    return expanded(source) if isinstance(source, str | os.PathLike) else None


def exists(path: PathLike) -> bool:
    return os.path.exists(path)  # noqa: PTH110


def is_file(path: PathLike) -> bool:
    return os.path.isfile(path)  # noqa: PTH113


def is_folder(path: PathLike) -> bool:
    return os.path.isdir(path)  # noqa: PTH112


def checksum(path: Path) -> str | None:
    """None unless it is an ordinary file that can be read."""
    if is_file(path):
        with suppress(OSError), path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    return None
