"""One call of a command: its settings, where it writes, and the record that repeats it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any, TypeAlias

from drinknet import networks
from drinknet._abilities import require_abilities
from drinknet._errors import InputError
from drinknet._options import READING, Command
from drinknet._paths import PathLike, as_path, expanded, is_file
from drinknet._types import Progress
from .output import IMAGES, OutputFile, OutputFolder
from .ownership import PAGE, PROVENANCE, SUMMARY, is_result
from .parts import resumable
from .provenance import (
    MODEL_COPY,
    NETWORK_COPY,
    inputs,
    job_attributes,
    model_source,
    repeat_command,
    stamp,
)
from .settings import Contacts, Settings
from .writers import SUFFIXES, write_attributes

Place: TypeAlias = OutputFile | OutputFolder

_OF_FILES = (*SUFFIXES, *IMAGES, ".json", ".html", ".pdf", ".toml", ".xlsx")
# Which commands follow an `out` that a model's or a scenario's file gives.
_WRITE_SERIES = ("run", "ode", "sweep", "control")
_WRITE_NO_FOLDER = ("run", "ode")
_HEED_THE_MODEL = ("run", "ode", "compare")


@dataclass
class Call:
    """`flags` are as given, with None for one left out. `perform` calls one of the `commands`."""

    command: Command
    flags: Mapping[str, Any]
    progress: Progress | None
    from_shell: bool
    commands: Mapping[str, Command]
    perform: Callable[..., tuple["Call", Any]]
    cleanup: ExitStack = field(default_factory=ExitStack)

    @cached_property
    def settings(self) -> Settings:
        settings = Settings(**self.flags, options=self.command.options)
        able = {name: each.can for name, each in self.commands.items() if "set" in each.options}
        able[self.command.name] = self.command.can
        require_abilities(settings.model.features, self.command.name, able, "{} cannot handle {}")
        return settings

    @property
    def wants_json(self) -> bool:
        """A model's file may ask for it too, if the command read one."""
        has_model = "settings" in vars(self)
        return bool(self.settings.value("json") if has_model else self.flags["json"])

    def parts(self, place: Place | None) -> Path | None:
        """The folder that keeps finished runs until the call ends, so that it can be resumed."""
        return self.cleanup.enter_context(resumable(place.path if place else None, self.settings))

    def begin(self, stage: str) -> None:
        """Name a last stage, whose progress is not measured."""
        if self.progress:
            self.progress(stage, 1)

    def out(self, usual: str | None = None) -> PathLike | None:
        """Python writes only where it is told to. The command line also follows an `out` in a
        file, if its suffix suits the command, or else takes the `usual` place."""
        given: PathLike | None = self.flags.get("out")
        if given is not None or not self.from_shell:
            return given
        settings, name, usual = self.settings, self.command.name, usual or self.command.folder
        out = settings.scenario.flags.get("out") if self._is_the_scenario_s_job() else None
        if out is None and name in _HEED_THE_MODEL:
            out = settings.model.defaults.get("out")
        if out is None:
            return usual
        is_series = Path(out).suffix.lower() in SUFFIXES
        suits = name in _WRITE_SERIES if is_series else name not in _WRITE_NO_FOLDER
        # A model or a scenario may be a stranger's, so its `out` replaces only a result.
        path = expanded(out)
        if suits and is_file(path) and not is_result(path, settings.model.variables):
            raise InputError(
                f"the model's or the scenario's `out` names {path}, which drinknet does not know "
                "as one of its results; move it, or give --out, which may name that file"
            )
        return str(out) if suits else usual

    def _is_the_scenario_s_job(self) -> bool:
        """So that no quick look with another command replaces the scenario's result."""
        scenario, typed, name = self.settings.scenario, self.settings.typed, self.command.name
        if scenario.grid:
            return name == "sweep" and "vary" not in typed
        for key in ("vary", "free"):
            if key in scenario.flags:
                return key in self.command.options and key not in typed
        return name in ("run", "ode", "compare", "fuzzy", "control")

    def file(self, suffixes: Collection[str]) -> OutputFile | None:
        out = self.out()
        if out is None:
            return None
        return OutputFile(out, suffixes=suffixes, inputs=self.settings.inputs)

    def folder(self, names: Collection[str], usual: str | None = None) -> OutputFolder | None:
        """`names` are the files that the job may write besides those of every report."""
        out = self.out(usual)
        return None if out is None else self._folder(out, names, "; leave out the suffix")

    def file_or_folder(
        self, suffixes: Sequence[str], names: Collection[str], usual: str | None = None
    ) -> Place | None:
        out = self.out(usual)
        if out is None:
            return None
        if str(out).lower().endswith(tuple(suffixes)):
            return OutputFile(out, inputs=self.settings.inputs)
        advice = f", or one {' or '.join(suffixes)} file; --json prints the numbers"
        return self._folder(out, names, advice)

    def _folder(self, out: PathLike, names: Collection[str], advice: str) -> OutputFolder:
        settings, command = self.settings, self.command.name
        if names_a_file(out):
            raise InputError(
                f"cannot write {out}: {command} writes a folder, with a report and its data in "
                f"it{advice}"
            )
        shared = [PAGE, SUMMARY, PROVENANCE]
        if model_source(settings.model) is None:
            shared.append(MODEL_COPY)
        if settings.network is not None and as_path(settings.network) is None:
            shared.append(NETWORK_COPY)
        return OutputFolder(out, command, names=[*shared, *names], inputs=settings.inputs)

    def with_the_rest(self, flags: Mapping[str, Any]) -> dict[str, Any]:
        """The `flags` that a command spells out, and any other given option that has a say in
        the result. Those of the model and the network are kept with these two."""
        kept = {*self.command.arguments, "set", "initial", "network", *READING, *flags}
        given, options = self.settings.given, self.command.options
        rest = [name for name in options if name in given and options[name].changes_result]
        return {**flags, **{name: given[name] for name in rest if name not in kept}}

    def record(self, place: Place | None, contacts: Contacts | None, **flags: Any) -> str | None:
        """Have a folder hold all that repeats this job, and give the shell command that does."""
        flags = self.with_the_rest(flags)
        self.store(place, contacts, flags)
        return repeat_command(self.command.name, self.settings, contacts, folder_of(place), **flags)

    def store(
        self,
        place: Place | None,
        contacts: Contacts | None,
        keywords: Mapping[str, Any],
        *,
        has_model: bool = True,
    ) -> None:
        if not isinstance(place, OutputFolder):
            return
        model = self.settings.model
        about = inputs(model, self.settings, contacts) if has_model else stamp()
        about |= job_attributes(self.command.name, keywords)
        place.included[PROVENANCE] = partial(write_attributes, about)
        if has_model and model_source(model) is None:
            place.included[MODEL_COPY] = lambda path: path.write_text(model.text, encoding="utf-8")
        if isinstance(contacts, networks.Network) and contacts.spec is None:
            place.included[NETWORK_COPY] = partial(networks.write_edge_list, contacts)


def names_a_file(out: object) -> bool:
    return str(out).lower().endswith(_OF_FILES)


def folder_of(place: Place | None) -> Path | None:
    return place.path if isinstance(place, OutputFolder) else None


def report_in(place: Place | None) -> Path | None:
    """The file to open."""
    if isinstance(place, OutputFolder):
        return place.path / PAGE
    return place.path if place else None
