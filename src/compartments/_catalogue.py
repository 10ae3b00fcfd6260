"""Finding a model: by its name in the catalogue, or by the path of a user's file."""

import os
from pathlib import Path

from ._errors import ModelError, unknown_name, within
from ._model import Model
from ._reader import parse_model
from ._toml import read_text

_FOLDER = Path(__file__).parent / "catalogue"


def catalogue() -> tuple[str, ...]:
    """The names of the built-in models."""
    return tuple(sorted(path.stem for path in _FOLDER.glob("*.toml")))


def load_model(source: "str | os.PathLike[str] | Model") -> Model:
    """The model with this catalogue name, or in this file. A Model passes through."""
    if isinstance(source, Model):
        return source
    if not isinstance(source, str | os.PathLike):
        raise ModelError(f"a model is a catalogue name, a path or a Model, not {source!r}")
    if source in catalogue():
        return parse_model(read_text(_FOLDER / f"{source}.toml"))
    path = Path(source)
    if isinstance(source, str) and source.isidentifier() and not os.access(path, os.F_OK):
        raise ModelError(
            f"{unknown_name('model', source, catalogue())} (A model of your own is given "
            "by the path of its file.)"
        )
    with within(str(path)):
        return parse_model(read_text(path), path=path)
