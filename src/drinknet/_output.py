"""Output paths: checked before the work starts, and written whole or not at all."""

import errno
import os
import platform
import shutil
import tempfile
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ._errors import InputError
from ._paths import expanded
from ._text import byte_size

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class OutputFile:
    """One file. Making the object checks the path."""

    def __init__(
        self, path: object, *, suffixes: Collection[str] = (), inputs: Collection[Path] = ()
    ) -> None:
        self.path = _checked(path)
        with _explained(self.path):
            if str(path).endswith(("/", os.sep)):
                raise InputError("it names a folder; add the name of a file")
            _check_replaceable(self.path, inputs)
            if suffixes and self.path.suffix.lower() not in suffixes:
                raise InputError(f"the name must end in {' or '.join(suffixes)}")
            _check_writable(_real(self.path).parent)

    def require_room(self, needed: float) -> None:
        """Refuse at once an output of at least `needed` bytes that the disk cannot take."""
        with _explained(self.path):
            _check_room(_real(self.path).parent, needed)

    @contextmanager
    def writing(self) -> Iterator[Path]:
        """A stand-in to write to, which takes the file's place if the block succeeds."""
        with _explained(self.path), _staging(_real(self.path).parent) as stage:
            yield stage / self.path.name
            _flush(stage)
            _replace(stage / self.path.name, _real(self.path))


class OutputFolder:
    """A folder that may hold other things, and the `names` of every file a job can put there."""

    def __init__(
        self, path: object, *, names: Collection[str], inputs: Collection[Path] = ()
    ) -> None:
        self.path = _checked(path)
        self.names = names
        self.included: dict[str, Callable[[Path], object]] = {}
        with _explained(self.path):
            if self.path.exists() and not self.path.is_dir():
                raise InputError("it is a file, and a folder is needed; choose another name")
            _check_writable(self._nearest_folder())
        for name in names:
            with _explained(self.path / name):
                _check_replaceable(self.path / name, inputs)

    def require_room(self, needed: float) -> None:
        """Refuse at once files of at least `needed` bytes that the disk cannot take."""
        with _explained(self.path):
            _check_room(self._nearest_folder(), needed)

    def _nearest_folder(self) -> Path:
        real = _real(self.path)
        return real if real.is_dir() else real.parent

    @contextmanager
    def writing(self) -> Iterator[Path]:
        """A folder to fill, with only the `included` files in it. If the block succeeds its files
        move in, and any of `names` that it left out is removed, so that two jobs never mix."""
        with _explained(self.path), _staging(self._nearest_folder()) as stage:
            for name, write in self.included.items():
                write(stage / name)
            yield stage
            _flush(stage)
            _real(self.path).mkdir(exist_ok=True)
            written = {file.name for file in stage.iterdir()}
            for name in written:
                _replace(stage / name, self.path / name)
            for name in set(self.names) - written:
                (self.path / name).unlink(missing_ok=True)


def _checked(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in os.fspath(path):
        raise InputError(f"--out must be a path, not {path!r}")
    return expanded(path)


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _check_replaceable(path: Path, inputs: Collection[Path]) -> None:
    if not path.exists():
        return
    if not path.is_file():
        kind = "a folder" if path.is_dir() else "not an ordinary file"
        raise InputError(f"it is {kind}; choose another name")
    if any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError("this job reads that file; choose another --out")
    if not os.access(path, os.W_OK):
        raise InputError("the file is read-only; choose another --out")


def _check_writable(folder: Path) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder; choose another --out")
    if not folder.exists():
        raise InputError(f"the folder {folder} does not exist; create it, or choose another --out")
    # Only trying tells: permissions say nothing of read-only disks.
    with _staging(folder):
        pass


def _check_room(folder: Path, needed: float) -> None:
    disk = shutil.disk_usage(folder)
    if disk.total and needed > disk.free:  # some network drives report no size at all
        raise InputError(
            f"it needs at least {byte_size(needed)}, and the disk has {byte_size(disk.free)} free; "
            "make room, choose another --out, lower --runs or use a larger --step"
        )


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    # Beside the destination, because a move is atomic only within one file system.
    here = f".drinknet-{zlib.crc32(platform.node().encode()):08x}-"
    for stage in folder.glob(f"{here}*"):
        if _has_ended(stage.name.removeprefix(here).partition("-")[0]):
            shutil.rmtree(stage, ignore_errors=True)  # what a killed job was writing
    with tempfile.TemporaryDirectory(prefix=f"{here}{os.getpid()}-", dir=folder) as name:
        yield Path(name)


def _has_ended(process: str) -> bool:
    try:
        if os.name == "posix":  # where signal 0 only asks
            os.kill(int(process), 0)
    except (OSError, ValueError, OverflowError) as error:
        return isinstance(error, ProcessLookupError)
    return False


def _flush(stage: Path) -> None:
    """Before the move: a power cut could leave an empty file, and a full disk can show late."""
    for path in stage.rglob("*"):
        if path.is_file():
            with path.open("r+b") as file:
                os.fsync(file.fileno())


def _replace(new: Path, old: Path) -> None:
    with suppress(OSError):
        shutil.copymode(old, new)
    new.replace(old)


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"cannot write {path}: {error}") from None
    except OSError as error:
        reason = os.strerror(error.errno).lower() if error.errno else error
        fix = "make room and repeat the command, or " if error.errno in _NO_ROOM else ""
        raise InputError(f"cannot write {path}: {reason}; {fix}choose another --out") from None
