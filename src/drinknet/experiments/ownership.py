"""Which files drinknet wrote, and nobody has changed since. It may replace only those."""

import base64
import html
import io
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from drinknet._paths import checksum

PAGE, SUMMARY, PROVENANCE = "report.html", "summary.json", "provenance.nc"
_FILES = "files"
# What HDF5 and JSON raise for a file that is not what its name says.
_UNREADABLE = (OSError, KeyError, TypeError, ValueError, RuntimeError, AttributeError)
_MARKS = {
    ".png": b"Software\0drinknet",
    ".svg": b"<dc:title>drinknet</dc:title>",
    ".toml": rb"Fitted to \d+ observations: ",
}
# The data files of 0.1.0, whose folders have no list, by how each begins. Its pages name the rest.
_UNLISTED = {
    "analyse": {"branches.csv": b"branch,"},
    "control": {
        **dict.fromkeys(("strategies.csv", "controls.csv", "courses.csv"), b"strategy,"),
        "courses.nc": b"\x89HDF",
    },
    "fit": {"observations.csv": b"", "residuals.csv": b"t,series,"},
    "fuzzy": {
        "r0.csv": b"",
        "bands.csv": b"source,variable,",
        **dict.fromkeys(("equations.nc", "ensembles.nc"), b"\x89HDF"),
    },
    "reproduce": {"numbers.csv": b"paper,case,"},
    "sweep": {"sweep.nc": b"\x89HDF", "points.csv": b"", "sensitivity.csv": b"index,outcome,"},
}
# A report took longer than this to write. If not, its times are those of a copy, in any order.
_DRAWING_SECONDS, _COPYING_SECONDS = 0.2, 2.0


class Listing:
    """The list in a folder's provenance.nc: each file's command and checksum."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._entries: dict[str, tuple[str, str]] = {}
        self._is_report = False
        with suppress(*_UNREADABLE):
            about = _attributes(folder / PROVENANCE)
            self._is_report = "keywords" in about and "format_version" in about
            if _FILES in about:
                # Only what is in the folder, since a stranger's list could name any path.
                here = {path.name for path in folder.iterdir()} - {PROVENANCE}
                listed = json.loads(about[_FILES]).items()
                self._entries = {name: (by, sum_) for name, (by, sum_) in listed if name in here}
            elif self._is_report:
                found = (folder / name for name in _unlisted(folder, about))
                self._entries = _entries(about["made_by"], found)

    def owns(self, name: str) -> bool:
        path = self._folder / name
        if name == PROVENANCE or path.is_symlink():
            return self._is_report and not path.is_symlink()
        return name in self._entries and self._entries[name][1] == checksum(path)

    def lists(self, name: str) -> bool:
        return name in self._entries

    def made_by(self, command: str) -> list[str]:
        return [name for name, (by, _) in self._entries.items() if by == command]

    def continue_in(self, stage: Path, command: str, removed: list[str]) -> None:
        """List the files of `stage` in its provenance.nc, with those of this list that stay."""
        import h5netcdf

        entries = {name: each for name, each in self._entries.items() if name not in removed}
        entries |= _entries(command, (p for p in stage.iterdir() if p.name != PROVENANCE))
        buffer = io.BytesIO((stage / PROVENANCE).read_bytes())
        with h5netcdf.File(buffer, "r+") as file:
            file.attrs[_FILES] = json.dumps(entries, sort_keys=True)
        (stage / PROVENANCE).write_bytes(buffer.getbuffer())


def begins(path: Path, pattern: bytes) -> bool:
    try:
        with path.open("rb") as file:
            return bool(re.match(pattern, file.readline(1 << 16)))
    except OSError:
        return False


def is_result(path: Path, variables: Sequence[str]) -> bool:
    """Whether a file outside any report is of a kind that drinknet writes for such a model."""
    suffix = path.suffix.lower()
    if suffix == ".csv":
        series = re.escape(",".join(variables).encode())
        return begins(path, rb"(.*,)?run,t,|strategy,t,|t,%b\n" % series)
    with suppress(*_UNREADABLE):
        if suffix == ".nc":
            return "format_version" in _attributes(path)
        return bool(re.search(_MARKS[suffix], path.read_bytes()))
    return False


def _entries(command: str, paths: Iterator[Path]) -> dict[str, tuple[str, str]]:
    return {path.name: (command, checksum(path) or "") for path in paths}


def _attributes(path: Path) -> dict[str, Any]:
    if not path.is_file():
        return {}
    import h5py

    with h5py.File(path, "r") as file:
        wanted = ("format_version", "made_by", "keywords", "model", _FILES)
        return {name: file.attrs[name] for name in wanted if name in file.attrs}


def _unlisted(folder: Path, about: Mapping[str, Any]) -> Iterator[str]:
    """The files that the page accounts for. They were written after provenance.nc and before it."""
    page = html.unescape((folder / PAGE).read_text(encoding="utf-8"))
    if "· drinknet</title>" not in page or not page.rstrip().endswith("</html>"):
        return
    times = {path.name: path.stat().st_mtime for path in folder.iterdir() if path.is_file()}
    first, last = times[PROVENANCE], times[PAGE]
    if not (first <= times.get(SUMMARY, first) <= last and last - first > _DRAWING_SECONDS):
        first, last = min(first, last) - _COPYING_SECONDS, max(first, last) + _COPYING_SECONDS

    command, figures = about["made_by"], re.findall(r'<figure id="([^"]+)"', page)
    suffixes = (".png", ".svg", *[".csv"] * (command == "reproduce"))
    names = [PAGE, SUMMARY, "copied-model.toml", "copied-network.txt"]
    names += [figure + suffix for figure in figures for suffix in suffixes]
    for listed in re.findall(r"(?:Beside this page|any command can run it): (.*)\.</p>", page):
        names += listed.split(", ")
    starts = dict.fromkeys([*names, *["fitted.toml"] * (command == "fit")], b"")
    for name, start in (starts | _UNLISTED.get(command, {})).items():
        path = folder / name
        in_time = name in times and first <= times[name] <= last
        if in_time and begins(path, start) and _agrees(path, page, about):
            yield name


def _agrees(path: Path, page: str, about: Mapping[str, Any]) -> bool:
    """With the second copy that a report holds of some of its files."""
    if path.suffix == ".svg":
        return base64.b64encode(path.read_bytes()).decode() in page
    if path.name == "copied-model.toml":
        return bool(path.read_text("utf-8", "replace") == about.get("model"))
    if path.name == "fitted.toml":
        # The page's copy does not name a graph from Python.
        copied = r'(?ms)^network = "copied-network.txt"\n(?:(?:directed|weighted) = true\n)*'
        return f"<pre>{re.sub(copied, '', path.read_text('utf-8', 'replace'))}</pre>" in page
    return True
