"""`rerun`: make a stored result again, and compare."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from drinknet._control import steer
from drinknet._errors import InputError, input_errors
from drinknet._execution import Scheduler
from drinknet._folder import names_a_file
from drinknet._notebook import notebook_html
from drinknet._ode import ode
from drinknet._ownership import PROVENANCE
from drinknet._paths import PathLike, expanded
from drinknet._progress import Progress
from drinknet._run import simulate
from drinknet._settings import Settings
from drinknet._sweep import survey
from drinknet._text import Section

from ._causes import causes, changed_file
from ._differences import between_datasets, between_folders
from ._load import check_format, existing, load, read_dataset
from ._recipe import Recipe, read_recipe

if TYPE_CHECKING:
    import xarray


@dataclass(frozen=True, kw_only=True)
class Rerun:
    """True if `identical`. `made_by` names the command that was repeated.

    `differences` says what differs, and `notes` what has changed since the result was made.
    """

    identical: bool
    made_by: str
    differences: tuple[str, ...]
    notes: tuple[str, ...]

    def __bool__(self) -> bool:
        return self.identical

    def _repr_html_(self) -> str:
        verdict = "identical" if self.identical else "not identical"
        rows = [["difference"], *([each] for each in self.differences)] if self.differences else []
        title = f"{self.made_by} was repeated, and the result is {verdict}."
        return notebook_html(title, [Section(rows=rows)], self.notes)


@input_errors()
def rerun(
    result: PathLike | xarray.Dataset,
    *,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    out: PathLike | None = None,
) -> Rerun:
    """Repeat a result from what it stores, and say whether it comes out identical.

    `result` is a .nc file, the folder of a report, or a dataset. `out` keeps the new result.
    """
    return repeat(result, {"workers": workers, "scheduler": scheduler, "out": out})


def repeat(result: object, flags: Mapping[str, Any], progress: Progress | None = None) -> Rerun:
    import xarray

    folder = None
    if isinstance(result, xarray.Dataset):
        stored, name = result, "the dataset"
        check_format(stored.attrs, name)
    else:
        path = existing(result)
        _protect(path, flags["out"])
        name = str(path)
        if path.name == PROVENANCE or (path / PROVENANCE).exists():
            folder = path if path.is_dir() else path.parent
        stored = read_dataset(folder / PROVENANCE) if folder else load(path)
    recipe = _with_flags(read_recipe(stored.attrs, name, folder), flags)
    if progress:
        progress(f"repeating {recipe.command}", 0)
    if folder:
        differences, again = _repeat_folder(recipe, folder)
    else:
        again = _repeat_dataset(recipe, name, progress)
        differences = tuple(between_datasets(stored, again))
    notes = (
        *changed_file(stored.attrs),
        *(causes(stored.attrs, again.attrs) if differences else ()),
    )
    return Rerun(
        identical=not differences, made_by=recipe.command, differences=differences, notes=notes
    )


def _protect(stored: Path, out: object) -> None:
    if isinstance(out, str | os.PathLike):
        new, old = Path(os.path.realpath(expanded(out))), stored.resolve()
        if new == old or new.parent == old or (new == old.parent and old.name == PROVENANCE):
            raise InputError(f"--out {out} would write over the stored result; choose another name")


def _with_flags(recipe: Recipe, flags: Mapping[str, Any]) -> Recipe:
    if flags["scheduler"] is not None and not recipe.takes("scheduler"):
        raise InputError(f"{recipe.command} runs on this machine; leave out --scheduler")
    usable = {key: value for key, value in flags.items() if value is not None and recipe.takes(key)}
    return Recipe(recipe.command, recipe.keywords | usable)


def _repeat_folder(recipe: Recipe, stored: Path) -> tuple[tuple[str, ...], xarray.Dataset]:
    with tempfile.TemporaryDirectory(prefix="drinknet-rerun-") as scratch:
        keywords = {"out": Path(scratch, "again"), **recipe.keywords}
        if names_a_file(keywords["out"]):
            raise InputError(f"{stored} is a folder, so --out must name one too")
        recipe.function(**keywords)
        again = Path(keywords["out"]).expanduser()
        return tuple(between_folders(stored, again)), read_dataset(again / PROVENANCE)


def _repeat_dataset(recipe: Recipe, name: str, progress: Progress | None) -> xarray.Dataset:
    out = recipe.keywords.get("out")
    if recipe.command == "run":
        return simulate(Settings(**recipe.keywords), out, progress).to_dataset()
    if recipe.command == "sweep":
        return survey(Settings(**recipe.keywords), out, progress)[0].to_dataset()
    if recipe.command == "control":
        return steer(Settings(**recipe.keywords), out, progress).courses
    if recipe.command == "ode":
        return ode(**recipe.keywords)
    raise InputError(f"{name} is part of a report of {recipe.command}; give the whole folder")
