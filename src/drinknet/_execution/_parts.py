"""Finished pieces, saved beside the output until the result is whole."""

from __future__ import annotations

import hashlib
import io
import os
import re
import secrets
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError
from .._paths import is_folder
from .._settings import Settings

if TYPE_CHECKING:
    from abm import Ensemble

_SEED = "drawn-seed.part"
_OURS = re.compile(r"([0-9a-f]{64}|drawn-seed)\.part(\.[0-9a-f]{16})?")
_CHECKSUM_BYTES = 32


@contextmanager
def resumable(out: Path | None, settings: Settings) -> Iterator[Path | None]:
    """The folder for the parts of `out`, which is removed if the block succeeds.

    Enter before reading `settings.seed`: a seed that was drawn for a broken job is taken up again.
    """
    if out is None:
        yield None
        return
    parts = _place(out)
    try:
        if settings.value("seed") is None:
            if drawn := _read(parts / _SEED):
                settings.seed = int(drawn)
            else:
                _write(parts / _SEED, str(settings.seed).encode())
        yield parts
    except BaseException as error:
        if not saved_names(parts):
            discard(parts)
        elif isinstance(error, KeyboardInterrupt):
            message = f"the finished runs are kept in {parts}; the same command resumes"
            warnings.warn(message, stacklevel=1)
        raise
    discard(parts)


def _place(out: Path) -> Path:
    """Beside `out`, or in it if it is a folder already: its parent may not be ours to write in."""
    real = os.path.realpath(out)
    beside = Path(f"{real}.parts")
    return Path(real, ".parts") if is_folder(real) and not is_folder(beside) else beside


def discard(parts: Path) -> None:
    """Remove the parts, and their folder unless it holds something else."""
    with suppress(OSError):
        for path in _files(parts):
            path.unlink(missing_ok=True)
        parts.rmdir()


def saved_names(parts: Path) -> set[str]:
    return {path.stem for path in _files(parts) if path.suffix == ".part" and path.name != _SEED}


def save(parts: Path, name: str, ensemble: Ensemble) -> None:
    values = {each.name: getattr(ensemble, each.name) for each in fields(ensemble)}
    # The parts and the output share the disk, and head counts seldom need eight bytes.
    values["counts"] = ensemble.counts.astype(np.min_scalar_type(ensemble.counts.max()))
    buffer = io.BytesIO()
    np.savez(buffer, **{key: value for key, value in values.items() if value is not None})
    _write(parts / f"{name}.part", buffer.getbuffer())


def load(parts: Path, name: str) -> Ensemble | None:
    """None if the part is damaged, or another process has discarded it."""
    from abm import Ensemble

    if (data := _read(parts / f"{name}.part")) is None:
        return None
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
        values: dict[str, Any] = {key: a if a.ndim else a.item() for key, a in arrays.items()}
    return Ensemble(**values | {"counts": values["counts"].astype(np.int64)})


def _files(parts: Path) -> list[Path]:
    try:
        return [path for path in parts.iterdir() if _OURS.fullmatch(path.name)]
    except OSError:
        return []


def _checksum(path: Path, data: bytes | memoryview) -> bytes:
    """Of the name too, so that a part cannot pass for another."""
    checksum = hashlib.sha256(path.name.encode())
    checksum.update(data)
    return checksum.digest()


def _read(path: Path) -> bytes | None:
    with suppress(OSError), path.open("rb") as file:
        checksum, data = file.read(_CHECKSUM_BYTES), file.read()
        if checksum == _checksum(path, data):
            return data
    return None


def _write(path: Path, data: bytes | memoryview) -> None:
    # The disk is not waited for: what a power cut spoils fails its checksum, and is made again.
    draft = path.with_name(f"{path.name}.{secrets.token_hex(8)}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        # Another process that has finished the same output may remove the folder at any moment.
        with suppress(FileNotFoundError):
            with draft.open("xb") as file:
                file.writelines((_checksum(path, data), data))
            draft.replace(path)
    except OSError as error:
        raise InputError(
            f"cannot save finished runs in {path.parent}: {(error.strerror or 'failed').lower()}; "
            "put that right and repeat the command, which resumes, or choose another --out"
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()
