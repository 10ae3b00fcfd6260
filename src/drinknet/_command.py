"""The shell command that repeats a job."""

import re
import shlex
import sys
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from drinknet import networks
from drinknet._scenario import Scenario
from drinknet._settings import Contacts, Settings, files_among
from drinknet._text import exact
from drinknet.model import Model, catalogue, load_model, parse_model
from drinknet.networks._spec import is_generated

# A model or a graph that exists only in Python is saved in a job's folder under these names.
MODEL_COPY = "copied-model.toml"
NETWORK_COPY = "copied-network.txt"
# Flags that take a list as one word, with commas. Any other list repeats its flag.
_JOINED = ("columns", "missing")


def repeat_command(
    command: str,
    settings: Settings,
    contacts: Contacts | None,
    folder: Path | None,
    *,
    files: Sequence[Path] = (),
    varied: Collection[str] = (),
    scenario: Scenario | None = None,
    **flags: object,
) -> str | None:
    """With every value spelt out, so that it outlives a change of defaults.

    `folder` holds the copies; without it, a job that needs one has no command. The file of a
    `scenario` stands for the model, so `flags` must override whatever else it says. `files`
    are the command's arguments after the model.
    """
    model = settings.model
    source, written = model_source(model), parse_model(model.text)
    if scenario and scenario.path:
        source, written = _path(scenario.path), scenario.model
    if folder is None and (source is None or (contacts and contacts.spec is None)):
        return None
    words = ["drinknet", command, source or _path(Path(folder or "", MODEL_COPY))]
    words += [*map(_path, files), *value_flags(model, written, varied)]
    network = contacts and (contacts.spec or _path(Path(folder or "", NETWORK_COPY)))
    if network_files := files_among(settings.network):
        network = _path(network_files[0])
    return shell_line(words, {"network": network, **_reading(settings, contacts), **flags})


def shell_line(words: Iterable[str], flags: Mapping[str, object]) -> str:
    """The `words` and then the `flags` that are not None, quoted for this system's shell."""
    quote = _quoted_for_windows if sys.platform == "win32" else shlex.quote
    flagged = (word for name, setting in flags.items() for word in _flag(name, setting))
    return " ".join(map(quote, [*words, *flagged]))


def _flag(name: str, setting: object) -> Iterator[str]:
    name = name.replace("_", "-")
    if isinstance(setting, bool):
        yield f"--{name}" if setting else f"--no-{name}"
    elif setting is not None:
        values = _words(setting)
        for value in [",".join(values)] if name in _JOINED and values else values:
            yield from [f"--{name}={value}"] if value.startswith("-") else [f"--{name}", value]


def _words(setting: object) -> list[str]:
    if isinstance(setting, Mapping):
        return [f"{key}={word}" for key, each in setting.items() for word in _words(each)]
    if isinstance(setting, Iterable) and not isinstance(setting, str):
        return [word for each in setting for word in _words(each)]
    return [exact(setting) if isinstance(setting, float) else str(setting)]


def _quoted_for_windows(word: str) -> str:
    """cmd.exe knows only double quotes. Backslashes are doubled where a quote follows them."""
    if re.fullmatch(r"[\w+=:./\\-]+", word):
        return word
    inside = re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""')
    return f'"{inside}"'


def value_flags(model: Model, written: Model, varied: Collection[str] = ()) -> list[str]:
    """The --set and --initial that turn `written` into `model`, but for what is `varied`."""
    words = []
    for flag, prefix, used, in_file in (
        ("--set", "", model.parameters, written.parameters),
        ("--initial", "initial.", model.initial, written.initial),
    ):
        for name, value in used.items():
            if value != in_file[name] and prefix + name not in varied:
                words += [flag, f"{name}={exact(value)}"]
    return words


def _reading(settings: Settings, contacts: Contacts | None) -> dict[str, object]:
    if isinstance(contacts, networks.Network) and not files_among(settings.network):
        kept = {"directed": contacts.directed or None, "weighted": contacts.weighted or None}
        return kept | settings.tables
    return settings.reading


def model_source(model: Model) -> str | None:
    """None if no name or path gives the model as it is."""
    if model.path and not model.amended:
        return _path(model.path)
    built_in = model.name in catalogue() and load_model(model.name).text == model.text
    return model.name if built_in else None


def _path(path: Path) -> str:
    """As text that cannot be taken for a flag, a catalogue name or a spec."""
    text = str(path)
    ambiguous = text.startswith(("-", "~")) or text in catalogue() or is_generated(text)
    return f"./{text}" if ambiguous else text
