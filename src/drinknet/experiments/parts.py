"""Finished pieces, saved beside the output until the result is whole."""

from __future__ import annotations

import hashlib
import io
import os
import re
import secrets
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from drinknet._errors import InputError, warn
from drinknet._paths import is_folder
from .settings import Settings
from .task import job_digest

if TYPE_CHECKING:
    from drinknet.abm import Ensemble


# A part's name is this much of its planned piece's digest, then its place in that piece and its
# length. A job's own files, which hold its drawn seed and list its parts, have as much of theirs.
_KEY = 48
_OURS = re.compile(r"([0-9a-f]{64}\.part|[0-9a-f]{48}\.(job|seed))(\.[0-9a-f]{16})?")
# 0.1.0 kept one seed for the whole folder, and named a whole piece's part by its whole digest.
_SHARED_SEED = "drawn-seed.part"
_CHECKSUM_BYTES = 32


@dataclass
class _Claims:
    """The parts that a job uses, and the `file` that tells other jobs of them."""

    file: Path
    keys: set[str] = field(default_factory=set)


_CLAIMS: ContextVar[_Claims | None] = ContextVar("claims", default=None)


@contextmanager
def resumable(out: Path | None, settings: Settings) -> Iterator[Path | None]:
    """The folder for the parts of `out`. This job's are removed if the block succeeds.

    Enter before reading `settings.seed`: a seed that was drawn for a broken job is taken up again.
    """
    if out is None:
        yield None
        return
    parts, job = _place(out), job_digest(settings)
    seed_file, is_drawn = parts / f"{job[:_KEY]}.seed", settings.value("seed") is None
    if is_drawn and (drawn := _read(seed_file) or _read(parts / _SHARED_SEED)):
        settings.seed = int(drawn)
    seed = str(settings.seed).encode()
    claims = _Claims(parts / f"{hashlib.sha256(job.encode() + seed).hexdigest()[:_KEY]}.job")
    token = _CLAIMS.set(claims)
    try:
        if is_drawn:
            _write(seed_file, seed)
        yield parts
    except BaseException as error:
        if not _tidy(claims, seed_file, seed, set()) and isinstance(error, KeyboardInterrupt):
            message = f"the finished runs are kept in {parts}; the same command resumes"
            warn(message)
        raise
    finally:
        _CLAIMS.reset(token)
    _remove(parts, claims.keys - _claimed_by_others(claims))
    _tidy(claims, seed_file, seed, claims.keys)
    if _saved_names(parts):
        if is_drawn and seed == _read(parts / _SHARED_SEED):
            _write(seed_file, str(secrets.randbits(29)).encode())  # not that one again
        warn(
            f"{parts} still holds the runs of another, unfinished job; repeat its command to "
            "resume it, or delete that folder"
        )


def claim(digests: Iterable[str]) -> None:
    """Keep other jobs from removing the parts of these pieces, and have this job do so."""
    if claims := _CLAIMS.get():
        claims.keys |= {digest[:_KEY] for digest in digests}
        _write(claims.file, " ".join(claims.keys | _claimed(claims.file)).encode())


def own_names(parts: Path) -> set[str]:
    """The saved parts, but for those that are known to be only another job's."""
    claims = _CLAIMS.get()
    theirs = _claimed_by_others(claims) - _claimed(claims.file) if claims else set()
    return {name for name in _saved_names(parts) if name[:_KEY] not in theirs}


def part_name(digest: str, start: int, runs: int) -> str:
    return f"{digest[:_KEY]}{start:08x}{runs:08x}"


def saved_ranges(
    parts: Path, digests: Sequence[str], lengths: Sequence[int]
) -> Iterator[list[tuple[int, int, str]]]:
    """For each planned piece, the start, the length and the name of its parts, in order."""
    by_key = defaultdict(list)
    for name in sorted(_saved_names(parts)):
        by_key[name[:_KEY]].append((int(name[_KEY:-8], 16), int(name[-8:], 16), name))
    for digest, length in zip(digests, lengths, strict=True):
        ranges = by_key.get(digest[:_KEY], [])
        is_whole = any(name == digest for *_, name in ranges)
        yield [(0, length, digest)] if is_whole else [r for r in ranges if r[0] + r[1] <= length]


def _place(out: Path) -> Path:
    """Beside `out`, or in it if it is a folder already: its parent may not be ours to write in."""
    real = os.path.realpath(out)
    beside = Path(f"{real}.parts")
    return Path(real, ".parts") if is_folder(real) and not is_folder(beside) else beside


def _tidy(claims: _Claims, seed_file: Path, seed: bytes, finished: set[str]) -> bool:
    """Remove the job's own files, and then an empty folder, unless it still needs some parts."""
    parts = claims.file.parent
    needed = _claimed(claims.file) - finished
    if any(name[:_KEY] in needed for name in _saved_names(parts)):
        return False
    _remove(parts, {claims.file.stem, *[seed_file.stem] * (_read(seed_file) == seed)})
    with suppress(OSError):
        if not _saved_names(parts):
            (parts / _SHARED_SEED).unlink(missing_ok=True)
        parts.rmdir()
    return True


def _remove(parts: Path, keys: Collection[str]) -> None:
    for path in _files(parts):
        if path.name[:_KEY] in keys:
            with suppress(OSError):
                path.unlink()


def _claimed(file: Path) -> set[str]:
    return set((_read(file) or b"").decode().split())


def _claimed_by_others(claims: _Claims) -> set[str]:
    jobs = (path for path in _files(claims.file.parent) if path.suffix == ".job")
    return {key for path in jobs if path != claims.file for key in _claimed(path)}


def _saved_names(parts: Path) -> set[str]:
    return {path.stem for path in _files(parts) if path.suffix == ".part"}


def save(parts: Path, name: str, ensemble: Ensemble) -> None:
    values = {each.name: getattr(ensemble, each.name) for each in fields(ensemble)}
    # The parts and the output share the disk, and head counts seldom need eight bytes.
    values["counts"] = ensemble.counts.astype(np.min_scalar_type(ensemble.counts.max()))
    buffer = io.BytesIO()
    np.savez(buffer, **{key: value for key, value in values.items() if value is not None})
    _write(parts / f"{name}.part", buffer.getbuffer())


def load(parts: Path, name: str) -> Ensemble | None:
    """None if the part is damaged, or another process has discarded it."""
    from drinknet.abm import Ensemble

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
