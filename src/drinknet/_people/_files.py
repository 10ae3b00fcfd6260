"""The CSV files that go beside a run's own: each person's states, and the event log."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from drinknet._output import OutputFile, together
from drinknet._ownership import begins
from drinknet._warnings import warn
from drinknet._writers import write_csv

from ._records import HEADINGS, Records

if TYPE_CHECKING:
    from drinknet._settings import Settings

_ROWS = {"people": Records.people_rows, "log": Records.log_rows}
_FLAGS = {"people": "by_person", "log": "log"}


class SideFiles:
    """For runs.csv, runs-people.csv and runs-log.csv. A NetCDF file holds everything itself.

    Making the object checks the paths.
    """

    def __init__(self, out: Path, settings: "Settings") -> None:
        inputs, flags = settings.inputs, _FLAGS if out.suffix.lower() == ".csv" else {}
        wanted = {kind: settings.switch(flag) for kind, flag in flags.items()}
        paths = {kind: out.with_stem(f"{out.stem}-{kind}") for kind in wanted}
        self._files = {
            kind: OutputFile(path, inputs=inputs, is_ours=partial(_was_written_with, out, kind))
            for kind, path in paths.items()
            if wanted[kind]
        }
        self._unwanted = [paths[k] for k in wanted if not wanted[k] and paths[k] not in inputs]

    @property
    def paths(self) -> list[Path]:
        return [file.path for file in self._files.values()]

    @contextmanager
    def writing(self, records: Records | None) -> Iterator[None]:
        """The files take their places only if the block succeeds too."""
        with together():
            for kind, file in self._files.items():
                assert records is not None
                with file.writing() as path:
                    write_csv(path, HEADINGS[kind], _ROWS[kind](records))
            yield
        for path in filter(Path.is_file, self._unwanted):
            warn(f"{path} is not from this job, and was left as it is")


def _was_written_with(out: Path, kind: str, path: Path) -> bool:
    """A CSV file has no room for a checksum, but ours is written just before its run's own."""
    heading = ",".join(HEADINGS[kind]).encode() + b"\n"
    if not begins(path, heading):
        return False
    return not out.is_file() or path.stat().st_mtime <= out.stat().st_mtime
