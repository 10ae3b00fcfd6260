"""Output paths: checked before the work starts, and written whole or not at all."""

import errno
import os
import platform
import secrets
import shutil
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from drinknet._errors import InputError
from drinknet._paths import expanded
from drinknet._text import byte_size
from .ownership import PROVENANCE, Listing

IMAGES = (".png", ".svg")

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_IN_USE = "another program may have it open, as Excel does; close it"
_TOGETHER: ContextVar["_Delivery | None"] = ContextVar("together", default=None)


class OutputFile:
    """One file. Making the object checks the path.

    Where drinknet chose the name, `is_ours` says whether what has that name may be replaced.
    """

    def __init__(
        self,
        path: object,
        *,
        suffixes: Collection[str] = (),
        inputs: Collection[Path] = (),
        is_ours: Callable[[Path], bool] = lambda _path: True,
        flag: str = "--out",
    ) -> None:
        self.path, self._is_ours = _checked(path, flag), is_ours
        with _explained(self.path, flag=flag):
            if str(path).endswith(("/", os.sep)):
                raise InputError("it names a folder; add the name of a file")
            _check_replaceable(self.path, inputs)
            if suffixes and self.path.suffix.lower() not in suffixes:
                raise InputError(f"the name must end in {' or '.join(suffixes)}")
            _check_writable(_real(self.path).parent)
            self._check_owner()

    def _check_owner(self) -> None:
        if os.path.lexists(self.path) and not self._is_ours(self.path):
            raise _not_ours("drinknet did not write that file, or it has been changed since")

    def require_room(self, needed: float) -> None:
        """Refuse at once an output of at least `needed` bytes that the disk cannot take."""
        with _explained(self.path):
            _check_room(_real(self.path).parent, needed)

    @contextmanager
    def writing(self) -> Iterator[Path]:
        """A stand-in to write to, which takes the file's place if the block succeeds."""
        with together() as delivery, _explained(self.path):
            stand_in = delivery.stage(_real(self.path).parent) / self.path.name
            yield stand_in
            _flush(stand_in.parent)
            delivery.moves[_real(self.path)] = stand_in
            delivery.checks.append((self.path, self._check_owner))


class OutputFolder:
    """A folder that may hold other things, and the `names` of the files a job may put there."""

    def __init__(
        self, path: object, command: str, *, names: Collection[str], inputs: Collection[Path] = ()
    ) -> None:
        self.path, self.command, self._inputs = _checked(path), command, inputs
        self.included: dict[str, Callable[[Path], object]] = {}
        with _explained(self.path):
            if self.path.exists() and not self.path.is_dir():
                raise InputError("it is a file, and a folder is needed; choose another name")
            _check_writable(self._nearest_folder())
        for name in names:
            with _explained(self.path / name):
                _check_replaceable(self.path / name, inputs)
        with _explained(self.path):
            self._check_owner(Listing(self.path), names)

    def _check_owner(self, listing: Listing, names: Collection[str]) -> None:
        taken = [n for n in names if os.path.lexists(self.path / n) and not listing.owns(n)]
        changed = [name for name in taken if listing.lists(name)]
        foreign = [name for name in taken if name not in changed]
        reasons = [
            f"it holds {', '.join(found)}, which {why}"
            for found, why in (
                (changed, "someone has changed since drinknet wrote there"),
                (foreign, "drinknet does not know as its own, unchanged work"),
            )
            if found
        ]
        if reasons:
            raise _not_ours(", and ".join(reasons))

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
        move in, and the rest of this command's last report is removed, so that two never mix."""
        with together() as delivery, _explained(self.path):
            stage = delivery.stage(self._nearest_folder())
            for name, write in self.included.items():
                write(stage / name)
            yield stage
            listing = Listing(self.path)
            # The list is the last to leave and the first to arrive, so a crash orphans no file.
            written = sorted((f.name for f in stage.iterdir()), key=lambda n: n != PROVENANCE)
            stale = [
                name
                for name in listing.made_by(self.command)
                if name not in written
                and listing.owns(name)
                and not _is_among(self.path / name, self._inputs)
            ]
            listing.continue_in(stage, self.command, stale)
            _flush(stage)
            _real(self.path).mkdir(exist_ok=True)
            delivery.moves |= {self.path / name: stage / name for name in written}
            delivery.removals += [self.path / name for name in stale]
            delivery.checks.append((self.path, lambda: self._check_owner(listing, written)))


@contextmanager
def together() -> Iterator["_Delivery"]:
    """The outputs that are written in the block take their places at its end, all or none."""
    if outer := _TOGETHER.get():
        yield outer
        return
    with ExitStack() as stages:
        delivery = _Delivery(stages)
        stages.callback(_TOGETHER.reset, _TOGETHER.set(delivery))
        yield delivery
        delivery.finish()


class _Delivery:
    """`moves` maps each place to its new file. `checks` are repeated, as the work takes time."""

    def __init__(self, stages: ExitStack) -> None:
        self._stages = stages
        self.moves: dict[Path, Path] = {}
        self.removals: list[Path] = []
        self.checks: list[tuple[Path, Callable[[], None]]] = []

    def stage(self, folder: Path) -> Path:
        return self._stages.enter_context(_staging(folder))

    def finish(self) -> None:
        done: list[tuple[Path, Path]] = []
        try:
            for path, check in self.checks:
                with _explained(path):
                    check()
            for place, source, target in self._renames():
                with _explained(place, denied=_IN_USE):
                    source.replace(target)
                done.append((source, target))
        except BaseException as error:
            for source, target in reversed(done):
                with suppress(OSError):
                    target.replace(source)
            if isinstance(error, InputError) and (kept := self._keep()):
                raise InputError(
                    f"{error}. Nothing was replaced, and the finished result is in {kept}"
                ) from None
            raise

    def _renames(self) -> Iterator[tuple[Path, Path, Path]]:
        """Windows cannot rename an open file, so all the old ones step aside before any is lost."""
        for place, new in self.moves.items():
            with suppress(OSError):
                shutil.copymode(place, new)
        leaving = [*self.removals, *reversed(self.moves)]
        if len(leaving) > 1:
            asides: dict[Path, Path] = {}
            for place in filter(Path.is_file, leaving):
                if place.parent not in asides:
                    with _explained(place):
                        asides[place.parent] = self.stage(place.parent)
                yield place, place, asides[place.parent] / place.name
        for place, new in self.moves.items():
            yield place, new, place

    def _keep(self) -> Path | None:
        with suppress(OSError):
            beside = next(iter(self.moves.values())).parents[1]
            kept = beside / f"drinknet-kept-{secrets.token_hex(3)}"
            kept.mkdir()
            for new in self.moves.values():
                shutil.move(new, kept / new.name)
            return kept
        return None


def _not_ours(reason: str) -> InputError:
    return InputError(f"{reason}; move or delete what is in the way, or choose another --out")


def _is_among(path: Path, inputs: Collection[Path]) -> bool:
    return any(source.exists() and path.samefile(source) for source in inputs)


def _checked(path: object, flag: str = "--out") -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in os.fspath(path):
        raise InputError(f"{flag} must be a path, not {path!r}")
    return expanded(path)


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _check_replaceable(path: Path, inputs: Collection[Path]) -> None:
    if not path.exists():
        return
    if not path.is_file():
        kind = "a folder" if path.is_dir() else "not an ordinary file"
        raise InputError(f"it is {kind}; choose another name")
    if _is_among(path, inputs):
        raise InputError("this job reads that file; choose another --out")
    if not os.access(path, os.W_OK):
        raise InputError("the file is read-only; choose another --out")
    try:
        path.open("r+b").close()
    except PermissionError:
        if os.access(path, os.R_OK):
            raise InputError(f"{_IN_USE}, or choose another --out") from None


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
    # Not by tempfile: on Windows, files made in its folders stay closed to everyone else.
    stage = folder / f"{here}{os.getpid()}-{secrets.token_hex(4)}"
    stage.mkdir()
    try:
        yield stage
    finally:
        shutil.rmtree(stage, ignore_errors=True)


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


@contextmanager
def _explained(path: Path, denied: str = "", flag: str = "--out") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"cannot write {path}: {str(error).replace('--out', flag)}") from None
    except OSError as error:
        reason = os.strerror(error.errno).lower() if error.errno else error
        fix = "make room and repeat the command, or " if error.errno in _NO_ROOM else ""
        if denied and isinstance(error, PermissionError):
            fix = f"{denied} and repeat the command, or "
        raise InputError(f"cannot write {path}: {reason}; {fix}choose another {flag}") from None
